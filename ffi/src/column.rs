//! The layouts of a column that C can hand over, for the core to sort.

use std::ops::Range;

use pss_core::{Column, Error, Offsets};

/// A number at any address: Arrow only recommends that buffers be aligned.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(crate) struct Unaligned<T>(pub(crate) T);

impl<T: TryInto<usize>> TryFrom<Unaligned<T>> for usize {
    type Error = ();

    #[inline(always)]
    fn try_from(number: Unaligned<T>) -> Result<usize, ()> {
        { number.0 }.try_into().map_err(drop)
    }
}

/// A bit for each row from `offset` on, lowest first: 0 for null. With no bits, no row is null.
#[derive(Clone, Copy, Default)]
pub(crate) struct Validity<'a> {
    pub(crate) bits: &'a [u8],
    pub(crate) offset: usize,
}

impl<'a> Validity<'a> {
    fn bitmap(self) -> Option<(&'a [u8], usize)> {
        (!self.bits.is_empty()).then_some((self.bits, self.offset))
    }

    #[inline(always)]
    fn is_valid(self, row: usize) -> bool {
        let bit = self.offset + row;
        self.bits.get(bit / 8).is_none_or(|byte| byte >> (bit % 8) & 1 == 1)
    }

    /// Whether no row is null among `count` from `first` on, nor in the same bytes as they.
    fn is_full(self, first: usize, count: usize) -> bool {
        let (start, end) = (self.offset + first, self.offset + first + count);
        self.bits.iter().take(end.div_ceil(8)).skip(start / 8).all(|&byte| byte == 0xff)
    }
}

/// Arrow's views: a length, then up to twelve bytes, or four and where the whole key lies.
pub(crate) struct Views<'a> {
    pub(crate) views: &'a [[u8; 16]],
    pub(crate) buffers: Buffers<'a>,
}

/// The buffers of long keys. `Buffers::new` says what holds for them.
pub(crate) struct Buffers<'a> {
    starts: &'a [*const u8],
    sizes: &'a [Unaligned<i64>],
}

// SAFETY: the buffers are only read.
unsafe impl Sync for Buffers<'_> {}

impl<'a> Buffers<'a> {
    /// # Safety
    /// Each start is NULL, or points to as many bytes as its size says, which nobody changes.
    pub(crate) unsafe fn new(starts: &'a [*const u8], sizes: &'a [Unaligned<i64>]) -> Self {
        Self { starts, sizes }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Option<&'a [u8]> {
        let start = *self.starts.get(index).filter(|start| !start.is_null())?;
        let size = usize::try_from(isize::try_from(self.sizes.get(index)?.0).ok()?).ok()?;
        // SAFETY: `new` requires that a start which is not NULL has as many bytes as its size.
        Some(unsafe { std::slice::from_raw_parts(start, size) })
    }
}

impl<'a> Views<'a> {
    /// `None` if the view is out of range.
    #[inline(always)]
    fn get(&self, row: usize) -> Option<&'a [u8]> {
        let view = &self.views[row];
        let field =
            |at: usize| usize::try_from(i32::from_ne_bytes(*view[at..].first_chunk()?)).ok();
        match field(0)? {
            len @ ..=12 => Some(&view[4..4 + len]),
            len => self.buffers.get(field(8)?)?.get(field(12)?..)?.get(..len),
        }
    }

    /// The largest of the last few buffers, which are the largest that a growing column has.
    fn largest_buffer(&self) -> &'a [u8] {
        /// Looking at all buffers would make a call on a few rows take as long as the column is.
        const MOST: usize = 4;
        let buffers = (0..self.buffers.starts.len())
            .rev()
            .take(MOST)
            .filter_map(|index| self.buffers.get(index));
        buffers
            .chain([self.views.as_flattened()])
            .max_by_key(|buffer| buffer.len())
            .unwrap_or_default()
    }
}

pub(crate) enum Layout<'a> {
    Narrow(Offsets<'a, Unaligned<u32>>),
    Wide(Offsets<'a, Unaligned<u64>>),
    Views(Views<'a>),
    Fixed { bytes: &'a [u8], width: usize },
}

/// A column that holds its keys itself.
pub(crate) struct Values<'a> {
    pub(crate) rows: usize,
    pub(crate) validity: Validity<'a>,
    pub(crate) layout: Layout<'a>,
}

impl Column for Values<'_> {
    fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Option<&[u8]> {
        match &self.layout {
            _ if !self.validity.is_valid(row) => None,
            Layout::Narrow(offsets) => offsets.key(row),
            Layout::Wide(offsets) => offsets.key(row),
            Layout::Views(views) => views.get(row),
            Layout::Fixed { bytes, width } => Some(&bytes[row * width..][..*width]),
        }
    }

    #[inline(always)]
    fn check(&self, mut rows: Range<usize>) -> Result<(), Error> {
        match &self.layout {
            Layout::Narrow(offsets) => offsets.check(rows),
            Layout::Wide(offsets) => offsets.check(rows),
            // The view of a null may hold anything.
            Layout::Views(views)
                if rows.any(|row| self.validity.is_valid(row) && views.get(row).is_none()) =>
            {
                Err(Error::ViewOutOfRange)
            }
            Layout::Views(_) | Layout::Fixed { .. } => Ok(()),
        }
    }

    fn buffer(&self) -> &[u8] {
        match &self.layout {
            Layout::Narrow(offsets) => offsets.buffer(),
            Layout::Wide(offsets) => offsets.buffer(),
            Layout::Views(views) => views.largest_buffer(),
            Layout::Fixed { bytes, .. } => bytes,
        }
    }

    #[inline]
    fn edges(&self, first: usize, edges: &mut [usize]) -> bool {
        match &self.layout {
            _ if !self.validity.is_full(first, edges.len() - 1) => false,
            Layout::Narrow(offsets) => offsets.edges(first, edges),
            Layout::Wide(offsets) => offsets.edges(first, edges),
            Layout::Views(_) => false,
            Layout::Fixed { width, .. } => {
                edges.iter_mut().zip(first..).for_each(|(edge, row)| *edge = row * width);
                true
            }
        }
    }

    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        self.validity.bitmap()
    }
}

/// Rows that are indices into a dictionary.
pub(crate) struct Indices<'a> {
    pub(crate) validity: Validity<'a>,
    pub(crate) bytes: &'a [u8],
    /// Bytes in an index: 1, 2, 4 or 8.
    pub(crate) width: usize,
    pub(crate) signed: bool,
}

impl Indices<'_> {
    /// Fills `out` for the rows from `first` on. Null is `usize::MAX`, and a negative index lies past any end.
    #[inline(always)]
    fn read(&self, first: usize, out: &mut [usize]) {
        #[inline(always)]
        fn widen<const N: usize, T: TryInto<isize>>(
            bytes: &[u8],
            out: &mut [usize],
            number: impl Fn([u8; N]) -> T,
        ) {
            let index = |&bytes| {
                number(bytes)
                    .try_into()
                    .map_or(usize::MAX, isize::cast_unsigned)
                    .min(usize::MAX - 1)
            };
            out.iter_mut().zip(bytes.as_chunks().0).for_each(|(out, bytes)| *out = index(bytes));
        }
        let bytes = &self.bytes[first * self.width..][..out.len() * self.width];
        match (self.width, self.signed) {
            (1, false) => widen(bytes, out, u8::from_ne_bytes),
            (1, true) => widen(bytes, out, i8::from_ne_bytes),
            (2, false) => widen(bytes, out, u16::from_ne_bytes),
            (2, true) => widen(bytes, out, i16::from_ne_bytes),
            (4, false) => widen(bytes, out, u32::from_ne_bytes),
            (4, true) => widen(bytes, out, i32::from_ne_bytes),
            (_, false) => widen(bytes, out, u64::from_ne_bytes),
            (_, true) => widen(bytes, out, i64::from_ne_bytes),
        }
        if !self.validity.bits.is_empty() {
            (first..).zip(out).for_each(|(row, index)| {
                *index |= usize::from(self.validity.is_valid(row)).wrapping_sub(1)
            });
        }
    }
}

/// A column whose rows are indices into a dictionary.
pub(crate) struct Dictionary<'a> {
    pub(crate) values: Values<'a>,
    pub(crate) indices: Indices<'a>,
}

impl Column for Dictionary<'_> {
    fn rows(&self) -> usize {
        self.indices.bytes.len() / self.indices.width
    }

    #[inline]
    fn key(&self, row: usize) -> Option<&[u8]> {
        let index = &mut [0];
        self.indices.read(row, index);
        if index[0] == usize::MAX { None } else { self.values.key(index[0]) }
    }

    /// Only the values that the rows use must be well formed.
    #[inline(always)]
    fn check(&self, rows: Range<usize>) -> Result<(), Error> {
        const BATCH: usize = 64;
        // A short dictionary is checked faster as a whole.
        let all_pass =
            self.values.rows <= rows.len() && self.values.check(0..self.values.rows).is_ok();
        let batch = &mut [0; BATCH];
        for first in rows.clone().step_by(BATCH) {
            let indices = &mut batch[..BATCH.min(rows.end - first)];
            self.indices.read(first, indices);
            // Null wraps round to 0. No early exit, so that the loop is vectorised.
            if all_pass
                && indices
                    .iter()
                    .fold(true, |all, index| all & (index.wrapping_add(1) <= self.values.rows))
            {
                continue;
            }
            indices.iter().filter(|&&index| index != usize::MAX).try_for_each(
                |&index| match index < self.values.rows {
                    true => self.values.check(index..index + 1),
                    false => Err(Error::IndexOutOfRange),
                },
            )?;
        }
        Ok(())
    }

    fn buffer(&self) -> &[u8] {
        self.values.buffer()
    }

    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        // A null value makes nulls that the rows' own bitmap does not show.
        self.indices.validity.bitmap().filter(|_| self.values.validity.bits.is_empty())
    }

    fn dictionary_values(&self) -> Option<&dyn Column> {
        Some(&self.values)
    }

    #[inline]
    fn dictionary_indices(&self, first: usize, indices: &mut [usize]) {
        self.indices.read(first, indices);
    }
}

pub(crate) enum AnyColumn<'a> {
    Plain(Values<'a>),
    Dictionary(Dictionary<'a>),
}

//! The layouts of a column that C can hand over, as one type for the core to sort.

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

impl Validity<'_> {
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

    /// The buffer that most likely holds the most keys.
    fn largest_buffer(&self) -> &'a [u8] {
        let buffers = (0..self.buffers.starts.len()).filter_map(|index| self.buffers.get(index));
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

impl Values<'_> {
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
    /// A negative index counts as one past any end.
    #[inline(always)]
    fn get(&self, row: usize) -> usize {
        let index = match self.bytes[row * self.width..][..self.width] {
            [a] => a.into(),
            [a, b] => u16::from_ne_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]).into(),
            ref bytes => bytes.try_into().map_or(u64::MAX, u64::from_ne_bytes),
        };
        let negative = self.signed && index >> (8 * self.width - 1) == 1;
        usize::try_from(index).ok().filter(|_| !negative).unwrap_or(usize::MAX)
    }
}

pub(crate) struct AnyColumn<'a> {
    pub(crate) values: Values<'a>,
    /// If there are any, `values` are their dictionary.
    pub(crate) indices: Option<Indices<'a>>,
}

impl Column for AnyColumn<'_> {
    fn rows(&self) -> usize {
        self.indices
            .as_ref()
            .map_or(self.values.rows, |indices| indices.bytes.len() / indices.width)
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Option<&[u8]> {
        self.values.key(match &self.indices {
            None => row,
            Some(indices) if indices.validity.is_valid(row) => indices.get(row),
            Some(_) => return None,
        })
    }

    fn check(&self, rows: Range<usize>) -> Result<(), Error> {
        let Some(indices) = &self.indices else { return self.values.check(rows) };
        let mut used =
            rows.filter(|&row| indices.validity.is_valid(row)).map(|row| indices.get(row));
        used.try_for_each(|index| match index < self.values.rows {
            true => self.values.check(index..index + 1),
            false => Err(Error::IndexOutOfRange),
        })
    }

    fn buffer(&self) -> &[u8] {
        match &self.values.layout {
            Layout::Narrow(offsets) => offsets.buffer(),
            Layout::Wide(offsets) => offsets.buffer(),
            Layout::Views(views) => views.largest_buffer(),
            Layout::Fixed { bytes, .. } => bytes,
        }
    }

    fn edges(&self, first: usize, edges: &mut [usize]) -> bool {
        match &self.values.layout {
            _ if self.indices.is_some()
                || !self.values.validity.is_full(first, edges.len() - 1) =>
            {
                false
            }
            Layout::Narrow(offsets) => offsets.edges(first, edges),
            Layout::Wide(offsets) => offsets.edges(first, edges),
            Layout::Views(_) => false,
            Layout::Fixed { width, .. } => {
                edges.iter_mut().zip(first..).for_each(|(edge, row)| *edge = row * width);
                true
            }
        }
    }
}

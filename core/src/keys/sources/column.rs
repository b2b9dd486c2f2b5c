//! Columns: keys that are reached by row number.

use core::ops::Range;

use crate::keys::arrays::ViewBuffers;
use crate::types::Error;

/// A column of byte strings, some of which may be null. [`argsort`](crate::argsort) sorts its rows.
///
/// Slices of `AsRef<[u8]>` are columns, and so are [`Offsets`] and an [`Array`](crate::Array) of strings.
pub trait Column: Sync {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The key of a row, or `None` for null. It is asked only for rows that passed `check`.
    fn key(&self, row: usize) -> Option<&[u8]>;

    /// Refuses rows that are malformed. All rows to sort pass through here before any key is read.
    ///
    /// # Errors
    /// Whatever the sort should return.
    fn check(&self, _rows: Range<usize>) -> Result<(), Error> {
        Ok(())
    }

    /// A buffer that holds the keys, if there is one. A key inside it is then read without asking
    /// `key` again, which spares a cache miss each time.
    fn buffer(&self) -> &[u8] {
        &[]
    }

    /// A faster way to find the rows from `first` on, if they lie one after another in `buffer`
    /// and none is null. Returns whether it has filled `edges`, so that row `first + i` lies at
    /// `edges[i]..edges[i + 1]`.
    fn edges(&self, _first: usize, _edges: &mut [usize]) -> bool {
        false
    }

    /// A faster way to find the nulls, if there are any: a bitmap as Arrow's, and the bit where it starts. Row
    /// `i` is null just if bit `j % 8` of byte `j / 8` is 0, where `j` is that start plus `i`.
    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        None
    }

    /// If each row is an index into a dictionary, that. A short one is then sorted once, and the rows are only
    /// counted. A column that gives one must have [`dictionary_indices`](Self::dictionary_indices) too.
    fn dictionary_values(&self) -> Option<&dyn Column> {
        None
    }

    /// Fills `indices` for the rows from `first` on, which have passed `check`. Null is `usize::MAX`.
    ///
    /// # Panics
    /// Unless the column has its own version.
    fn dictionary_indices(&self, _first: usize, _indices: &mut [usize]) {
        panic!("a column with dictionary_values must have dictionary_indices");
    }

    /// The keys of several rows.
    #[doc(hidden)]
    #[inline(always)]
    fn keys_of_rows<'s>(&'s self, rows: &[u64], out: &mut [Option<&'s [u8]>], _: Private) {
        out.iter_mut().zip(rows).for_each(|(key, &row)| *key = self.key(row as usize));
    }

    /// How many rows from `first` on may have one [`layout`](Self::layout). It is at least one.
    #[doc(hidden)]
    #[inline(always)]
    fn rows_together(&self, _first: usize, _: Private) -> usize {
        usize::MAX
    }

    /// How many buffers hold the keys. `buffer` is the one that holds the most.
    #[doc(hidden)]
    fn buffer_count(&self, _: Private) -> usize {
        1
    }

    #[doc(hidden)]
    fn buffer_at(&self, _index: usize, _: Private) -> &[u8] {
        self.buffer()
    }

    /// Like `edges`, for more layouts. The rows are one fewer than the `edges`, which it need not fill for views.
    #[doc(hidden)]
    #[inline(always)]
    fn layout(&self, first: usize, edges: &mut [usize], _: Private) -> Option<Layout<'_>> {
        self.edges(first, edges).then(|| Layout::Edges(self.buffer()))
    }
}

/// Whether each row is the one after the row before it. Only such rows can have one [`Layout`].
#[inline(always)]
pub(crate) fn are_consecutive(rows: &[u64]) -> bool {
    // No early exit, so that the loop is vectorised.
    rows.iter().zip(0..).fold(true, |all, (&row, i)| all & (row == rows[0] + i))
}

/// No other crate can name this, so none can call or replace a method that takes it.
pub struct Private;

/// How some rows lie, none of which is null.
pub enum Layout<'a> {
    /// Between their edges in this buffer.
    Edges(&'a [u8]),
    Views(&'a [[u8; 16]], ViewBuffers<'a>),
}

impl<T: AsRef<[u8]> + Sync> Column for [T] {
    fn rows(&self) -> usize {
        self.len()
    }

    #[inline]
    fn key(&self, row: usize) -> Option<&[u8]> {
        Some(self[row].as_ref())
    }
}

/// A column whose keys lie one after another: row `i` is `bytes[offsets[i]..offsets[i + 1]]`.
#[derive(Clone, Copy, Debug)]
pub struct Offsets<'a, O> {
    bytes: &'a [u8],
    offsets: &'a [O],
}

impl<'a, O> Offsets<'a, O> {
    /// There is one offset more than there are rows. They are checked by the sort.
    pub const fn new(bytes: &'a [u8], offsets: &'a [O]) -> Self {
        Self { bytes, offsets }
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize) -> &'a [u8]
    where
        O: Copy + TryInto<usize>,
    {
        &self.bytes[widen(self.offsets[row])..widen(self.offsets[row + 1])]
    }
}

/// A negative offset counts as one past any end.
#[inline(always)]
fn widen(offset: impl TryInto<usize>) -> usize {
    offset.try_into().unwrap_or(usize::MAX)
}

impl<O: Copy + TryInto<usize> + Sync> Column for Offsets<'_, O> {
    fn rows(&self) -> usize {
        self.offsets.len().saturating_sub(1)
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Option<&[u8]> {
        Some(self.get(row))
    }

    #[inline]
    fn check(&self, rows: Range<usize>) -> Result<(), Error> {
        let Some(offsets) = self.offsets.get(rows.start..=rows.end) else { return Ok(()) };
        // No early exit, so that the loop is vectorised.
        let pairs = offsets.iter().zip(&offsets[1..]);
        let decreases = pairs.fold(false, |any, (&start, &end)| any | (widen(start) > widen(end)));
        match () {
            () if decreases => Err(Error::OffsetsDecrease),
            () if widen(offsets[rows.len()]) > self.bytes.len() => Err(Error::OffsetPastEnd),
            () => Ok(()),
        }
    }

    fn buffer(&self) -> &[u8] {
        self.bytes
    }

    #[inline]
    fn edges(&self, first: usize, edges: &mut [usize]) -> bool {
        let offsets = &self.offsets[first..][..edges.len()];
        edges.iter_mut().zip(offsets).for_each(|(edge, &offset)| *edge = widen(offset));
        true
    }
}

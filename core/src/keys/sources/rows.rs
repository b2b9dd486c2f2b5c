//! Row numbers into a column.
//!
//! A row number needs far fewer than its 64 bits. While it is sorted, the rest say where its key
//! lies, so that reading the key costs one cache miss and not two. From the top, the bits hold:
//!
//! | name | holds |
//! | --- | --- |
//! | rank | the place in the input, from the end if the result will be reversed |
//! | row | the row, if it is not simply the place |
//! | length | the key's length; all ones if the column must be asked for the key |
//! | offset | where the key starts in the column's buffer |
//!
//! They are stored big-endian, so that the item's own bytes are its rank.
//!
//! The top bit of the length marks a key as *unpadded*. Any other is followed at once by [`REACH`](crate::keys::REACH)
//! bytes of other keys that are being sorted, so a load that runs on past it still reads only keys.

use super::column::Column;
use crate::keys::position::Position;
use crate::keys::source::Source;
use crate::keys::text::Counted;
use crate::types::Error;

#[derive(Clone, Copy)]
pub(super) struct BitField {
    shift: u32,
    /// Its largest value.
    pub(super) mask: u64,
}

impl BitField {
    /// The top `bits` of the `free` lowest bits, which are then no longer free.
    fn take(free: &mut u32, bits: u32) -> Option<Self> {
        *free = free.checked_sub(bits)?;
        Some(Self { shift: *free % 64, mask: u64::MAX.checked_shr(64 - bits).unwrap_or(0) })
    }

    #[inline(always)]
    fn of(self, item: u64) -> usize {
        (u64::from_be(item) >> self.shift & self.mask) as usize
    }

    #[inline(always)]
    pub(super) fn with(self, value: usize) -> u64 {
        (value as u64) << self.shift
    }
}

/// The bits that any number up to `most` fits in.
fn bits(most: usize) -> u32 {
    usize::BITS - most.leading_zeros()
}

/// What is sorted.
#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub(crate) count: usize,
    /// Whether the rows are given. Otherwise they are all of the column's, in order.
    pub(crate) given: bool,
    pub(crate) descending: bool,
}

/// An item is valid if [`pack`](Self::pack) of these same rows made it.
pub(crate) struct Rows<'a, C: ?Sized> {
    pub(super) column: &'a C,
    pub(super) buffer: &'a [u8],
    pub(super) selection: Selection,
    pub(super) rank: BitField,
    pub(super) row: BitField,
    pub(super) length: BitField,
    /// The largest offset. That field is the lowest.
    offset_mask: usize,
    /// The top bit of the length field.
    pub(super) unpadded: usize,
}

impl<'a, C: Column + ?Sized> Rows<'a, C> {
    /// Uses `free` bits of each item, which are all 64 but in tests.
    pub(crate) fn new(column: &'a C, selection: Selection, mut free: u32) -> Result<Self, Error> {
        let mut take = |most: usize| BitField::take(&mut free, bits(most.saturating_sub(1)));
        let rank = take(selection.count).ok_or(Error::Count)?;
        let row = take(if selection.given { column.rows() } else { 0 }).ok_or(Error::Count)?;
        let buffer =
            Some(column.buffer()).filter(|buffer| bits(buffer.len()) < free).unwrap_or_default();
        let length_bits = if buffer.is_empty() { 0 } else { (free - bits(buffer.len())).min(31) };
        let length = BitField::take(&mut free, length_bits).ok_or(Error::Count)?;
        let offset_mask = (1 << bits(buffer.len())) - 1;
        Ok(Self {
            column,
            buffer,
            selection,
            rank,
            row,
            length,
            offset_mask,
            unpadded: length.mask.div_ceil(2) as usize,
        })
    }

    /// Turns a place into a rank, and back.
    #[inline(always)]
    pub(super) fn mirror(&self, place: usize) -> usize {
        if self.selection.descending { self.selection.count - 1 - place } else { place }
    }

    /// Turns items into rows.
    #[inline(always)]
    pub(crate) fn unpack(&self, order: &mut [u64]) {
        order.iter_mut().for_each(|item| *item = self.row(*item) as u64);
    }

    pub(crate) fn is_null(&self, item: u64) -> bool {
        self.column.key(self.row(item)).is_none()
    }

    #[inline(always)]
    fn row(&self, item: u64) -> usize {
        if self.selection.given { self.row.of(item) } else { self.mirror(self.rank.of(item)) }
    }

    /// The fields of offset and length.
    #[inline(always)]
    pub(super) fn location(&self, item: u64) -> (usize, usize) {
        (u64::from_be(item) as usize & self.offset_mask, self.length.of(item))
    }

    /// A null row has the empty key.
    #[cold]
    #[inline(never)]
    fn ask_column(&self, item: u64) -> &'a [u8] {
        self.column.key(self.row(item)).unwrap_or_default()
    }
}

impl<C: Column + ?Sized> Source for Rows<'_, C> {
    type Item = u64;
    type Text<'a>
        = Counted<'a>
    where
        Self: 'a;

    const RANKED: bool = true;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, item: &'a u64, position: Position) -> Counted<'a> {
        if position.is_in_rank() {
            // SAFETY: a `u64` is eight initialised bytes.
            return Counted::new(unsafe { &*core::ptr::from_ref(item).cast::<[u8; 8]>() });
        }
        let (offset, len) = self.location(*item);
        let start = self.buffer.as_ptr().wrapping_add(offset);
        // SAFETY: a valid item is from `pack`, which found the key in the buffer, and `REACH` bytes after
        // it unless it is marked.
        unsafe {
            if len < self.unpadded {
                Counted::from_raw_parts(start, len, true)
            } else if len != self.length.mask as usize {
                Counted::from_raw_parts(start, len & !self.unpadded, false)
            } else {
                Counted::new(self.ask_column(*item))
            }
        }
    }
}

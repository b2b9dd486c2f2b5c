//! Row numbers into a column.
//!
//! A row number needs far fewer than its 64 bits. While it is sorted, the rest say where its key
//! lies, so that reading the key costs one cache miss and not two. From the top, the bits hold:
//!
//! | name | holds |
//! | --- | --- |
//! | rank | the place in the input, from the end if the result will be reversed |
//! | row | the row, unless the rank tells it |
//! | length | the key's length; all ones if the column must be asked for the key |
//! | offset | where the key starts in the [map](super::address_map) of the column's buffers |
//!
//! They are stored big-endian, so that the item's own bytes are its rank.
//!
//! The top bit of the length marks a key as *unpadded*. Any other is followed at once by [`REACH`](crate::keys::REACH)
//! bytes of other keys that are being sorted, so a load that runs on past it still reads only keys.

use super::address_map::AddressMap;
use super::ranks::{KeyOfRow, Ranks};
use crate::keys::hint_store::HintStore;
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

/// An item is valid if [`pack`](Self::pack) of this same source made it.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    key_of_row: KeyOfRow<'a>,
    pub(super) map: AddressMap<'a>,
    pub(super) ranks: Ranks,
    pub(super) rank: BitField,
    pub(super) row: BitField,
    pub(super) length: BitField,
    /// The largest offset. Those bits are the lowest.
    offset_mask: usize,
    /// The top bit of the length.
    pub(super) unpadded: usize,
    /// The bits below the rank and the row.
    location_bits: u32,
}

impl<'a> Rows<'a> {
    /// For a column of so many `rows`. It uses `free` bits of each item, which are all 64 but in tests.
    pub(crate) fn new(
        key_of_row: KeyOfRow<'a>,
        map: AddressMap<'a>,
        rows: usize,
        ranks: Ranks,
        mut free: u32,
    ) -> Result<Self, Error> {
        let mut take = |most: usize| BitField::take(&mut free, bits(most.saturating_sub(1)));
        let rank = take(ranks.places).ok_or(Error::Count)?;
        let row = take(if ranks.by_row { 0 } else { rows }).ok_or(Error::Count)?;
        let (location_bits, map) =
            (free, if bits(map.end) < free { map } else { AddressMap::single(&[]) });
        let length_bits = if map.end == 0 { 0 } else { (free - bits(map.end)).min(31) };
        let length = BitField::take(&mut free, length_bits).ok_or(Error::Count)?;
        let (offset_mask, unpadded) = ((1 << bits(map.end)) - 1, length.mask.div_ceil(2) as usize);
        Ok(Self { key_of_row, map, ranks, rank, row, length, offset_mask, unpadded, location_bits })
    }

    /// A store for hints, if the rank and the row leave room.
    ///
    /// # Safety
    /// `recall` calls this source's own method of that name.
    pub(crate) unsafe fn hint_store<'r>(&self, recall: Recall<'r>) -> Option<InLocation<'r>> {
        (self.location_bits >= u32::BITS).then(|| InLocation {
            recall,
            ask: self.length.with(self.length.mask as usize).to_be(),
        })
    }

    /// Turns items into rows.
    #[inline(always)]
    pub(crate) fn unpack(&self, order: &mut [u64]) {
        order.iter_mut().for_each(|item| *item = self.row(*item) as u64);
    }

    #[inline(always)]
    fn row(&self, item: u64) -> usize {
        if self.ranks.by_row { self.ranks.place(self.rank.of(item)) } else { self.row.of(item) }
    }

    /// The offset and the length.
    #[inline(always)]
    pub(super) fn location(&self, item: u64) -> (usize, usize) {
        (u64::from_be(item) as usize & self.offset_mask, self.length.of(item))
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn ask_column(&self, item: u64) -> Option<&'a [u8]> {
        (self.key_of_row)(self.row(item))
    }
}

type Recall<'a> = &'a (dyn Fn(&mut [u64]) + Sync);

/// Keeps a hint in place of the key's offset and length. Only the ties need their keys again, and ask the column.
pub(crate) struct InLocation<'a> {
    recall: Recall<'a>,
    /// The length that says so.
    ask: u64,
}

// SAFETY: the hint leaves the rank and the row alone, and an item that asks the column needs nothing else.
unsafe impl HintStore<u64> for InLocation<'_> {
    const HAS_RANK: bool = true;

    #[inline(always)]
    fn rank(item: &u64) -> u32 {
        (u64::from_be(*item) >> 32) as u32
    }

    fn has_room(&self, _: &[u64]) -> bool {
        true
    }

    #[inline(always)]
    fn get(item: &u64) -> u32 {
        (*item >> HINT_SHIFT) as u32
    }

    #[inline(always)]
    unsafe fn put(&self, item: &mut u64, hint: u32) {
        *item = *item & !(u64::from(u32::MAX) << HINT_SHIFT) | u64::from(hint) << HINT_SHIFT;
    }

    #[inline(always)]
    unsafe fn remove(&self, item: &mut u64) {
        *item |= self.ask;
    }

    unsafe fn recall(&self, items: &mut [u64]) {
        (self.recall)(items);
    }
}

/// Where the last four bytes of an item lie in its value.
const HINT_SHIFT: u32 = if cfg!(target_endian = "little") { 32 } else { 0 };

impl Source for Rows<'_> {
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
        let start = self.map.address(offset);
        // SAFETY: a valid item is from `pack`, which found the key in a buffer of the map, and `REACH` bytes after
        // it unless it is marked.
        unsafe {
            if len < self.unpadded {
                Counted::from_raw_parts(start, len, true)
            } else if len != self.length.mask as usize {
                Counted::from_raw_parts(start, len & !self.unpadded, false)
            } else {
                Counted::new(self.ask_column(*item).unwrap_or_default())
            }
        }
    }
}

//! Numbers the bytes of several buffers, so that a key in any of them is found by a short *offset*.
//!
//! The buffers follow each other in that numbering, and each starts at a new *page*. A table says which
//! buffer a page is in. With pages of 64 bytes:
//!
//! | buffer | length | offsets | pages |
//! | --- | --- | --- | --- |
//! | A | 100 | 0 to 99 | 0 and 1 |
//! | B | 30 | 128 to 157 | 2 |

use core::mem::MaybeUninit;

use super::column::{Column, Private};
use crate::platform::{Arena, FixedVec, hit};

/// The pages for each buffer, on average. More waste fewer offsets, and make the table larger.
const PAGES: usize = 2;

/// A buffer, and the offset of its first byte.
#[derive(Clone, Copy, Default)]
pub(super) struct Mapped<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl Mapped<'_> {
    #[inline(always)]
    pub(super) fn holds(self, key: &[u8]) -> bool {
        let start = key.as_ptr().addr().wrapping_sub(self.bytes.as_ptr().addr());
        (start <= self.bytes.len()) & (start.wrapping_add(key.len()) <= self.bytes.len())
    }

    /// The offset of a key that it holds.
    #[inline(always)]
    pub(super) fn offset_of(self, key: &[u8]) -> usize {
        key.as_ptr().addr().wrapping_sub(self.origin().0.addr())
    }

    #[inline(always)]
    fn origin(self) -> Origin {
        Origin(self.bytes.as_ptr().wrapping_sub(self.offset))
    }
}

/// What to add an offset to, for the address of that byte of one buffer.
#[derive(Clone, Copy)]
struct Origin(*const u8);

// SAFETY: it stands for a shared slice of bytes.
unsafe impl Send for Origin {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for Origin {}

#[derive(Clone, Copy)]
pub(crate) struct AddressMap<'a> {
    /// By address. If there is only one, it is `first`, and both arrays are empty.
    buffers: &'a [Mapped<'a>],
    pages: &'a [Origin],
    first: Mapped<'a>,
    page_bits: u32,
    /// No offset is larger.
    pub(super) end: usize,
}

impl<'a> AddressMap<'a> {
    /// The map of a single buffer needs no memory.
    pub(crate) fn single(bytes: &'a [u8]) -> Self {
        let first = Mapped { bytes, offset: 0 };
        Self { buffers: &[], pages: &[], first, page_bits: 0, end: bytes.len() }
    }

    /// The only buffer that can hold `key`, but for buffers that overlap.
    #[inline(never)]
    pub(super) fn buffer_for(&self, key: &[u8]) -> Mapped<'a> {
        let after = self.buffers.partition_point(|buffer| buffer.bytes.as_ptr() <= key.as_ptr());
        self.buffers.get(after.wrapping_sub(1)).copied().unwrap_or(self.first)
    }

    #[inline(always)]
    pub(super) fn address(&self, offset: usize) -> *const u8 {
        let page = self.pages.get(offset >> self.page_bits);
        page.map_or(self.first.bytes.as_ptr(), |origin| origin.0).wrapping_add(offset)
    }
}

pub(crate) struct AddressMapMemory<'w, 'c> {
    buffers: FixedVec<'w, Mapped<'c>>,
    pages: FixedVec<'w, Origin>,
}

impl<'w, 'c> AddressMapMemory<'w, 'c> {
    /// For a column with so many `buffers`.
    pub(crate) fn new_in(arena: &mut Arena<'w>, buffers: usize) -> Self {
        let buffers = if buffers > 1 { buffers } else { 0 };
        Self { buffers: arena.vec(buffers), pages: arena.vec(buffers.saturating_mul(PAGES + 1)) }
    }

    /// A map of all the column's buffers if there is room, and else of its main one.
    pub(crate) fn map<C: Column + ?Sized>(&mut self, column: &'c C) -> AddressMap<'_> {
        let (Self { buffers, pages }, count) = (self, column.buffer_count(Private));
        buffers.clear();
        pages.clear();
        if !(2..=buffers.room()).contains(&count) {
            return AddressMap::single(column.buffer());
        }
        hit("map of buffers");
        buffers.extend(
            (0..count).map(|index| Mapped { bytes: column.buffer_at(index, Private), offset: 0 }),
        );
        // Batches often share their buffers. Of those that start together, the longest is kept.
        buffers.sort_unstable_by_key(|buffer| (buffer.bytes.as_ptr(), !buffer.bytes.len()));
        let mut kept = 1;
        for i in 1..count {
            if !buffers[i].bytes.is_empty() && !buffers[kept - 1].holds(buffers[i].bytes) {
                (buffers[kept], kept) = (buffers[i], kept + 1);
            }
        }
        let buffers = &mut buffers[..kept];
        let total = buffers.iter().try_fold(0usize, |sum, own| sum.checked_add(own.bytes.len()));
        let Some(total) = total.filter(|&total| total < usize::MAX / 8) else {
            return AddressMap::single(column.buffer());
        };
        let page_bits = (total / (PAGES * kept) + 1).next_power_of_two().ilog2();
        for buffer in &mut *buffers {
            // The offset just past its end is its own too, so keys in two buffers never seem to be neighbours.
            buffer.offset = pages.len() << page_bits;
            pages.extend((0..=buffer.bytes.len() >> page_bits).map(|_| buffer.origin()));
        }
        let end = (pages.len() << page_bits) - 1;
        AddressMap { first: buffers[0], buffers, pages, page_bits, end }
    }
}

/// Bytes for the maps of one column after another, each of which may live less long than the bytes do.
pub(crate) struct MapRoom<'w> {
    bytes: &'w mut [MaybeUninit<u8>],
    buffers: usize,
}

impl<'w> MapRoom<'w> {
    /// For columns with up to so many `buffers`.
    pub(crate) fn new_in(arena: &mut Arena<'w>, buffers: usize) -> Self {
        let size = Arena::measure(|arena| _ = AddressMapMemory::new_in(arena, buffers));
        Self { bytes: arena.uninit(size), buffers }
    }

    pub(crate) fn lay_out<'c>(&mut self) -> AddressMapMemory<'_, 'c> {
        AddressMapMemory::new_in(&mut Arena::new(self.bytes), self.buffers)
    }
}

//! The memory of the distribution by [blocks](super::blocks), and the terms for its parts.

use core::ops::Range;

use crate::platform::{Arena, FixedVec, SharedSlice};

/// The label of a slot whose items are elsewhere. A slot that holds a block has the number of the
/// block's bucket.
pub(super) const EMPTY: u16 = u16::MAX;

/// What the blocks of a sort are like.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockFormat {
    /// Items in a block: a power of two up to `BATCH`, or 0 if the sort uses no blocks.
    pub(crate) len: usize,
    /// Whether each item is accompanied by its cached word.
    pub(crate) words: bool,
}

/// Items, and the words that move with them if there are any.
pub(super) struct Items<'a, T> {
    pub(super) items: SharedSlice<'a, T>,
    pub(super) words: SharedSlice<'a, u64>,
}

impl<T> Clone for Items<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Items<'_, T> {}

impl<'a, T> Items<'a, T> {
    fn new_in(arena: &mut Arena<'a>, len: usize, words: bool) -> Self {
        Self { items: arena.shared(len), words: arena.shared(if words { len } else { 0 }) }
    }

    /// # Safety
    /// The source holds items that nobody writes; nobody else touches the destination.
    #[inline(always)]
    pub(super) unsafe fn copy(self, from: Range<usize>, target: Items<T>, to: usize) {
        let (to, len) = (to..to + from.len(), from.len());
        // SAFETY: `part` checks the bounds, and this function requires that nobody else is in the way.
        unsafe {
            target.items.part(to.clone()).at(0).copy_from(self.items.part(from.clone()).at(0), len);
            if !self.words.is_empty() {
                target.words.part(to).at(0).copy_from(self.words.part(from).at(0), len);
            }
        }
    }
}

/// One part's buffers.
pub(super) struct Buffers<'w, T> {
    /// A block for each bucket, in any order.
    pub(super) blocks: Items<'w, T>,
    /// For each bucket, the index in `blocks` of its next item.
    pub(super) cursors: FixedVec<'w, u32>,
    /// Slots that this part has emptied and not refilled. They would just hold what is buffered.
    pub(super) holes: FixedVec<'w, usize>,
    /// Two blocks in transit, then the block whose slot would reach past the end of the set.
    pub(super) spare: Items<'w, T>,
    /// In the first part's only: for each bucket, its number of blocks.
    pub(super) totals: SharedSlice<'w, usize>,
    /// For each bucket, the claims so far on this part's share of its slots.
    pub(super) claimed: SharedSlice<'w, usize>,
}

impl<'w, T> Buffers<'w, T> {
    pub(super) fn new_in(arena: &mut Arena<'w>, buckets: usize, format: BlockFormat) -> Self {
        let buckets = if format.len == 0 { 0 } else { buckets };
        Self {
            blocks: Items::new_in(arena, buckets * format.len, format.words),
            cursors: arena.vec(buckets),
            holes: arena.vec(buckets + 1),
            spare: Items::new_in(arena, 3 * format.len, format.words),
            totals: arena.shared(buckets),
            claimed: arena.shared(buckets),
        }
    }

    /// Where the partly filled block of `bucket` lies in `blocks`.
    pub(super) fn partial(&self, bucket: usize, block: usize) -> Range<usize> {
        let end = self.cursors[bucket] as usize;
        end & !(block - 1)..end
    }
}

/// The set as slots.
pub(super) struct Slots<'a, T> {
    pub(super) set: Items<'a, T>,
    pub(super) block: usize,
    /// One for each whole slot.
    pub(super) labels: SharedSlice<'a, u16>,
}

impl<T> Slots<'_, T> {
    pub(super) fn range(&self, slot: usize) -> Range<usize> {
        slot * self.block..(slot + 1) * self.block
    }
}

/// Where the blocks of each bucket belong.
pub(super) struct Homes<'a> {
    pub(super) bounds: &'a [usize],
    pub(super) blocks: &'a [usize],
    pub(super) block: usize,
}

impl Homes<'_> {
    /// The last of these may reach past the end of the bucket, and even of the set.
    #[inline(always)]
    pub(super) fn slots(&self, bucket: usize) -> Range<usize> {
        let first = (self.bounds[bucket] + self.block - 1) >> self.block.trailing_zeros();
        first..first + self.blocks[bucket]
    }

    /// How far the bucket's last block reaches past its end.
    pub(super) fn overhang(&self, bucket: usize) -> usize {
        let slots = self.slots(bucket);
        if slots.is_empty() {
            0
        } else {
            (slots.end * self.block).saturating_sub(self.bounds[bucket + 1])
        }
    }
}

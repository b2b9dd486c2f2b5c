//! Distribution block by block: in place and in parallel, with no shadow array and no oracle.
//!
//! The set is cut into *slots* of one block each. There are three phases:
//!
//! 1. [`collect`]: each part claims slots and deals their items into one small buffer for each
//!    bucket. A full buffer is written back over a slot that the part has emptied, and labelled.
//! 2. [`permute`]: the blocks trade places, until those of each bucket fill the slots from the
//!    first one that starts inside it.
//! 3. The partly filled buffers go into the gaps at both ends of each bucket.
//!
//! The idea is that of Axtmann, Witt, Ferizovic and Sanders' IPS⁴o. With one splitter, it is the
//! paper's block-wise three-way partition: three blocks to a thread.

mod collect;
mod permute;

use core::mem;
use core::ops::Range;
use core::sync::atomic::AtomicUsize;

use super::{Step, atomic, prefix_sum};
use crate::keys::{Keys, Pocket};
use crate::parallel::{Progress, Stopped, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::ps5::classify::BATCH;

/// The label of a slot whose items are elsewhere. A slot that holds a block has the number of the
/// block's bucket.
const EMPTY: u16 = u16::MAX;

/// What the blocks of a sort are like.
#[derive(Clone, Copy, Default)]
pub(crate) struct Format {
    /// Items in a block: a power of two up to `BATCH`, or 0 if the sort uses no blocks.
    pub(crate) len: usize,
    /// Whether each item is accompanied by its cached word.
    pub(crate) words: bool,
}

/// Items, and the words that move with them if there are any.
pub(crate) struct Columns<'a, T> {
    items: SharedSlice<'a, T>,
    words: SharedSlice<'a, u64>,
}

impl<T> Clone for Columns<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Columns<'_, T> {}

impl<'a, T> Columns<'a, T> {
    fn new_in(arena: &mut Arena<'a>, len: usize, words: bool) -> Self {
        Self { items: arena.shared(len), words: arena.shared(if words { len } else { 0 }) }
    }

    /// # Safety
    /// The source holds items that nobody writes; nobody else touches the destination.
    #[inline(always)]
    unsafe fn copy(self, from: Range<usize>, target: Columns<T>, to: usize) {
        let (to, len) = (to..to + from.len(), from.len());
        // SAFETY: `part` checks the bounds; the caller vouches for the rest.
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
    blocks: Columns<'w, T>,
    /// For each bucket, the index in `blocks` of its next item.
    cursors: FixedVec<'w, u32>,
    /// Slots that this part has emptied and not refilled. They would just hold what is buffered.
    holes: FixedVec<'w, usize>,
    /// Two blocks in transit, then the block whose slot would reach past the end of the set.
    spare: Columns<'w, T>,
    /// In the first lane: for each bucket, its number of blocks.
    table: FixedVec<'w, usize>,
    /// For each bucket, the claims so far on this part's share of its slots.
    claimed: SharedSlice<'w, usize>,
}

impl<'w, T> Buffers<'w, T> {
    pub(super) fn new_in(arena: &mut Arena<'w>, buckets: usize, format: Format) -> Self {
        let buckets = if format.len == 0 { 0 } else { buckets };
        Self {
            blocks: Columns::new_in(arena, buckets * format.len, format.words),
            cursors: arena.vec(buckets),
            holes: arena.vec(buckets + 1),
            spare: Columns::new_in(arena, 3 * format.len, format.words),
            table: arena.vec(buckets),
            claimed: arena.shared(buckets),
        }
    }

    /// Where the partly filled block of `bucket` lies in `blocks`.
    fn partial(&self, bucket: usize, block: usize) -> Range<usize> {
        let end = self.cursors[bucket] as usize;
        end & !(block - 1)..end
    }
}

/// The set as slots.
struct Slots<'a, T> {
    set: Columns<'a, T>,
    block: usize,
    /// One for each whole slot.
    labels: SharedSlice<'a, u16>,
}

impl<T> Slots<'_, T> {
    fn range(&self, slot: usize) -> Range<usize> {
        slot * self.block..(slot + 1) * self.block
    }
}

/// Where the blocks of each bucket belong.
struct Homes<'a> {
    bounds: &'a [usize],
    blocks: &'a [usize],
    block: usize,
}

impl Homes<'_> {
    /// The last of these may reach past the end of the bucket, and even of the set.
    #[inline(always)]
    fn slots(&self, bucket: usize) -> Range<usize> {
        let first = (self.bounds[bucket] + self.block - 1) >> self.block.trailing_zeros();
        first..first + self.blocks[bucket]
    }
}

/// `labels` has an element for each whole block of the set. `words` is empty, or has each item's
/// cached word. Both are the step's own. With a `pocket`, each item gets the classifier's hint.
pub(crate) fn distribute<K: Keys>(
    step: Step<K>,
    block: usize,
    labels: SharedSlice<u16>,
    words: SharedSlice<u64>,
    pocket: Option<&dyn Pocket<K::Item>>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let Step { keys, classifier, items, executor, lanes, bounds } = step;
    let (buckets, parts) = (classifier.bucket_count(), executor.parts());
    assert!(block.is_power_of_two() && block <= BATCH && labels.len() == items.len() / block);
    assert!(buckets < usize::from(permute::LEAST_MARK) && lanes.len() == parts);
    let slots = Slots { set: Columns { items, words }, block, labels };
    // SAFETY: the executor has not begun. The table lies in the workspace, not in the lane, and no
    // part uses it through the lane.
    let (blocks, overflow) = unsafe {
        lanes.write(0..parts).iter_mut().for_each(|lane| lane.buffers.cursors.clear());
        let first = &mut lanes.one(0).buffers;
        (first.table.reset(buckets, 0), first.spare)
    };

    let bounds = bounds.reset(buckets + 1, 0);

    let rescue = collect::Rescue { slots: &slots, lanes };
    let phase = collect::Phase {
        keys,
        classifier,
        pocket,
        slots: &slots,
        claimed: AtomicUsize::new(0),
        parts,
        sizes: atomic(bounds),
        blocks: atomic(blocks),
    };
    // SAFETY: each part has its own lane.
    executor
        .try_each(progress, |part, progress| phase.run(unsafe { lanes.one(part) }, progress))?;
    // From here on no key is read and nothing fails, and the step runs to its end.
    mem::forget(rescue);

    prefix_sum(bounds);
    let homes = Homes { bounds, blocks, block };
    // SAFETY: the lanes are only read from here on; each part has its own spare blocks.
    let lanes = unsafe { lanes.read(0..parts) };
    let shares = &lanes[..permute::shares(labels.len(), buckets, parts)];
    let phase = permute::Phase { slots: &slots, homes: &homes, shares, overflow };
    executor.each(progress, &|part, progress| {
        phase.run(part, stripe(labels.len(), part, parts), lanes[part].buffers.spare, progress);
    });
    // A bucket's last block may overhang its end, by no more than the gap at its start. Going
    // through the buckets in order, that gap has been vacated by the time it is needed.
    let overhang = |bucket: usize| match homes.slots(bucket) {
        slots if slots.is_empty() => 0,
        slots => (slots.end * block).saturating_sub(bounds[bucket + 1]),
    };
    for bucket in (0..buckets).filter(|&bucket| overhang(bucket) > 0) {
        let (start, end) = (bounds[bucket], bounds[bucket + 1]);
        let last = slots.range(homes.slots(bucket).end - 1);
        // SAFETY: the executor is idle. The sources are this bucket's last block, and the
        // destinations lie in this bucket and hold nothing live.
        unsafe {
            if last.end <= items.len() {
                slots.set.copy(end..last.end, slots.set, start);
            } else {
                let cut = 2 * block + (end - last.start);
                overflow.copy(2 * block..cut, slots.set, last.start);
                overflow.copy(cut..3 * block, slots.set, start);
            }
        }
    }

    executor.each(progress, &|part, _| {
        for bucket in stripe(buckets, part, parts) {
            let (start, end, home) = (bounds[bucket], bounds[bucket + 1], homes.slots(bucket));
            let mut gap = start + overhang(bucket)..end.min(home.start * block);
            for buffers in lanes.iter().map(|lane| &lane.buffers) {
                let mut rest = buffers.partial(bucket, block);
                while !rest.is_empty() {
                    if gap.is_empty() {
                        gap = home.end * block..end;
                    }
                    let len = rest.len().min(gap.len());
                    // SAFETY: the gaps lie in this part's bucket, and hold nothing live.
                    unsafe {
                        buffers.blocks.copy(rest.start..rest.start + len, slots.set, gap.start)
                    };
                    rest.start += len;
                    gap.start += len;
                }
            }
        }
    });
    Ok(())
}

//! Distribution block by block: in place and in parallel, with no shadow array and no oracle.
//!
//! The set is cut into *slots* of one block each. There are three phases:
//!
//! 1. [`Collect`]: each part claims slots and deals their items into one small buffer for each
//!    bucket. A full buffer is written back over a slot that the part has emptied, and labelled.
//! 2. [`Permute`]: the blocks trade places, until those of each bucket fill the slots from the
//!    first one that starts inside it.
//! 3. The partly filled buffers go into the gaps at both ends of each bucket.
//!
//! The idea is that of Axtmann, Witt, Ferizovic and Sanders' IPS⁴o. With one splitter, it is the
//! paper's block-wise three-way partition: three blocks to a thread.

use core::mem;
use core::sync::atomic::AtomicUsize;

use super::buffers::{Homes, Items, Slots};
use super::collect::{Collect, Rescue};
use super::common::{Distribution, PartMemory, atomic};
use super::permute::{LEAST_MARK, Permute, shares};
use crate::arch::prefix_sum;
use crate::keys::Keys;
use crate::parallel::{Executor, Progress, Stopped, stripe};
use crate::platform::SharedSlice;
use crate::ps5::classify::BATCH;

/// Moves the items in blocks of `block`, and gives each its hint if the classifier makes hints. `bounds`
/// has a zero for each bucket and one more, and receives their edges.
///
/// # Safety
/// The distribution is sound. `labels` has an element for each whole block. `words` is empty, or has each
/// item's word. Nobody else uses either. If hints are made, the caller sees to their removal.
pub(crate) unsafe fn distribute<K: Keys>(
    set: &Distribution<K>,
    (block, labels): (usize, SharedSlice<u16>),
    words: SharedSlice<u64>,
    bounds: &mut [usize],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (&Distribution { items, memories, .. }, buckets, parts) =
        (set, bounds.len() - 1, executor.parts());
    assert!(block.is_power_of_two() && block <= BATCH && labels.len() == items.len() / block);
    assert!(buckets < usize::from(LEAST_MARK) && memories.len() == parts);
    let slots = Slots { set: Items { items, words }, block, labels };
    // SAFETY: no part has begun, and none uses the totals through its memory.
    let (blocks, overflow) = unsafe {
        memories.write_all().iter_mut().for_each(|memory| memory.buffers.cursors.clear());
        let first = &memories.one(0).buffers;
        (first.totals.part(0..buckets).zeroed(), first.spare)
    };

    let rescue = Rescue { slots: &slots, memories };
    let collect = Collect {
        set,
        slots: &slots,
        claimed: AtomicUsize::new(0),
        parts,
        sizes: atomic(bounds),
        blocks: atomic(blocks),
    };
    // SAFETY: the distribution is sound, and each part has its own memory.
    executor.try_each(progress, |part, progress| unsafe {
        collect.run(memories.one(part), progress)
    })?;
    // From here on no key is read and nothing fails, and the step runs to its end.
    mem::forget(rescue);

    prefix_sum(bounds);
    let homes = Homes { bounds, blocks, block };
    // SAFETY: the memories are only read from here on.
    let memories = unsafe { memories.read(0..parts) };
    let permute = Permute {
        slots: &slots,
        homes: &homes,
        shares: &memories[..shares(labels.len(), buckets, parts)],
        overflow,
    };
    // SAFETY: the first phase has labelled every slot, and each part has its own spare blocks.
    executor.each(progress, &|part, progress| unsafe {
        permute.run(
            part,
            stripe(labels.len(), part, parts),
            memories[part].buffers.spare,
            progress,
        );
    });

    // SAFETY: every block is at home, and no part is at work.
    unsafe { fold_overhangs(&slots, &homes, overflow) };
    executor.each(progress, &|part, _| {
        stripe(buckets, part, parts)
            // SAFETY: the overhangs are folded, and each bucket is in one part's stripe.
            .for_each(|bucket| unsafe { fill_gaps(&slots, &homes, memories, bucket) })
    });
    Ok(())
}

/// A bucket's last block may overhang its end, by no more than the gap at its start, and this moves that
/// piece there. Going through the buckets in order, the gap has been vacated by the time it is needed.
///
/// # Safety
/// Every block is at home, and nobody else uses the set.
unsafe fn fold_overhangs<T>(slots: &Slots<T>, homes: &Homes, overflow: Items<T>) {
    let Slots { set, block, .. } = *slots;
    for bucket in (0..homes.blocks.len()).filter(|&bucket| homes.overhang(bucket) > 0) {
        let (start, end) = (homes.bounds[bucket], homes.bounds[bucket + 1]);
        let last = slots.range(homes.slots(bucket).end - 1);
        // SAFETY: the sources are this bucket's last block, and the destinations lie in this bucket and
        // hold nothing live.
        unsafe {
            if last.end <= set.items.len() {
                set.copy(end..last.end, set, start);
            } else {
                let cut = 2 * block + (end - last.start);
                overflow.copy(2 * block..cut, set, last.start);
                overflow.copy(cut..3 * block, set, start);
            }
        }
    }
}

/// The third phase, for one bucket.
///
/// # Safety
/// The overhangs are folded, and nobody else uses this bucket's range.
unsafe fn fill_gaps<T>(slots: &Slots<T>, homes: &Homes, memories: &[PartMemory<T>], bucket: usize) {
    let (start, end, home) = (homes.bounds[bucket], homes.bounds[bucket + 1], homes.slots(bucket));
    let mut gap = start + homes.overhang(bucket)..end.min(home.start * slots.block);
    for buffers in memories.iter().map(|memory| &memory.buffers) {
        let mut rest = buffers.partial(bucket, slots.block);
        while !rest.is_empty() {
            if gap.is_empty() {
                gap = home.end * slots.block..end;
            }
            let len = rest.len().min(gap.len());
            // SAFETY: the gaps lie in this bucket, and hold nothing live.
            unsafe { buffers.blocks.copy(rest.start..rest.start + len, slots.set, gap.start) };
            rest.start += len;
            gap.start += len;
        }
    }
}

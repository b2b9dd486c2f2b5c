//! The paper's fully parallel distribution: out of place, into a shadow array.

use super::common::{Distribution, atomic, tally};
use crate::arch::prefix_sum;
use crate::keys::Keys;
use crate::parallel::{Executor, PIECE, Progress, Stopped, pieces, stripe};
use crate::platform::SharedSlice;

/// Moves the items into `shadow`. `bounds` has a zero for each bucket and one more, and receives their edges.
///
/// # Safety
/// The distribution is sound. `shadow` and `oracle` are as long as the set, and nobody else uses them.
pub(crate) unsafe fn distribute<K: Keys>(
    set: &Distribution<K>,
    shadow: SharedSlice<K::Item>,
    oracle: SharedSlice<u16>,
    bounds: &mut [usize],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (&Distribution { items, memories, .. }, buckets, parts) =
        (set, bounds.len() - 1, executor.parts());
    let totals = atomic(bounds);
    executor.try_each(progress, |part, progress| {
        // SAFETY: each part has its own memory.
        let counts = unsafe { memories.one(part) }.counts.reset(buckets, 0);
        // SAFETY: each part has its own stripe of the oracle, and no item is written in this phase.
        unsafe { set.fill_oracle(stripe(items.len(), part, parts), oracle, counts, progress) }?;
        // Each count becomes this part's offset within the bucket.
        counts.iter_mut().zip(totals).for_each(|(count, total)| *count = tally(total, *count));
        Ok(())
    })?;

    prefix_sum(bounds);

    // Items are only copied here, so giving up leaves the set as it was.
    executor.try_each(progress, |part, progress| {
        // SAFETY: each part has its own memory.
        let next = &mut *unsafe { memories.one(part) }.counts;
        next.iter_mut().zip(&*bounds).for_each(|(offset, start)| *offset += start);
        for piece in pieces(stripe(items.len(), part, parts), PIECE) {
            // SAFETY: this part wrote that piece of the oracle. It counted the same values, so
            // the places from `next` on are inside the shadow array, and its own.
            unsafe {
                for (i, &bucket) in piece.clone().zip(oracle.read(piece.clone())) {
                    let to = &mut next[usize::from(bucket)];
                    shadow.at(*to).write(items.at(i).read());
                    *to += 1;
                }
            }
            progress.visited(piece.len())?;
        }
        Ok(())
    })
}

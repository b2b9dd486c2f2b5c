//! The paper's fully parallel distribution: out of place, into a shadow array.

use super::{Step, atomic, classify_and_count, prefix_sum, tally};
use crate::keys::Keys;
use crate::parallel::{Progress, Stopped, pieces, stripe};
use crate::platform::SharedSlice;

/// Moves the items into `shadow`. It and `oracle` are as long as the set, and the step's own.
pub(crate) fn distribute<K: Keys>(
    step: Step<K>,
    shadow: SharedSlice<K::Item>,
    oracle: SharedSlice<u16>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let Step { keys, classifier, items, executor, lanes, bounds } = step;
    assert_eq!(shadow.len(), items.len());
    let (buckets, parts) = (classifier.bucket_count(), executor.parts());
    let bounds = bounds.reset(buckets + 1, 0);

    let totals = atomic(bounds);
    executor.try_each(progress, |part, progress| {
        let range = stripe(items.len(), part, parts);
        // SAFETY: each part has its own lane, and no item is written in this phase.
        let (lane, items) = unsafe { (lanes.one(part), items.read(range.clone())) };
        let counts = lane.counts.reset(buckets, 0);
        classify_and_count((keys, classifier), items, oracle.part(range), counts, progress)?;
        // Each count becomes this part's offset within the bucket.
        counts.iter_mut().zip(totals).for_each(|(count, total)| *count = tally(total, *count));
        Ok(())
    })?;

    prefix_sum(bounds);

    // Items are only copied here, so giving up leaves the set as it was.
    executor.try_each(progress, |part, progress| {
        // SAFETY: each part has its own lane.
        let next = &mut *unsafe { lanes.one(part) }.counts;
        next.iter_mut().zip(&*bounds).for_each(|(offset, start)| *offset += start);
        for piece in pieces(stripe(items.len(), part, parts), 1024) {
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

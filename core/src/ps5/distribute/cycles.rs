//! The paper's sequential distribution: in place, by walking the cycles of the permutation.

use super::{Step, classify_and_count, prefix_sum};
use crate::arch::prefetch;
use crate::keys::Keys;
use crate::parallel::{Progress, Stopped};
use crate::platform::SharedSlice;

/// Uses the calling thread alone. `oracle` is as long as the set, and the step's own.
pub(crate) fn distribute<K: Keys>(
    step: Step<K>,
    oracle: SharedSlice<u16>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let Step { keys, classifier, items, lanes, bounds, .. } = step;
    // SAFETY: the step has its items and its lanes to itself.
    let (items, lane) = unsafe { (items.write(0..items.len()), lanes.one(0)) };
    let buckets = classifier.bucket_count();
    let bounds = bounds.reset(buckets + 1, 0);
    let oracle = classify_and_count((keys, classifier), items, oracle, bounds, progress)?;
    prefix_sum(bounds);

    // The first place in each bucket that may hold a stranger.
    let next = lane.counts.reset(buckets, 0);
    next.copy_from_slice(&bounds[..buckets]);
    for home in 0..buckets {
        for start in next[home]..bounds[home + 1] {
            // The cycle's current item waits at `start`, so the array is whole at every moment.
            let mut bucket = usize::from(oracle[start]);
            while bucket != home {
                let to = next[bucket];
                next[bucket] = to + 1;
                // Each bucket fills from the front, too slowly for the hardware to notice.
                prefetch(items.as_ptr().wrapping_add(to).wrapping_byte_add(64));
                prefetch(oracle.as_ptr().wrapping_add(to).wrapping_byte_add(64));
                bucket = usize::from(oracle[to]);
                items.swap(start, to);
                progress.visited(1)?;
            }
        }
    }
    Ok(())
}

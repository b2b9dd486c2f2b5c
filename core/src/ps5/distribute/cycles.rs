//! The paper's sequential distribution: in place, by walking the cycles of the permutation.

use super::common::Distribution;
use crate::arch::{prefetch, prefix_sum};
use crate::keys::Keys;
use crate::parallel::{Progress, Stopped};
use crate::platform::SharedSlice;

/// Uses the calling thread alone. `bounds` has a zero for each bucket and one more, and receives their edges.
///
/// # Safety
/// The distribution is sound. `oracle` is as long as the set, and nobody else uses it.
pub(crate) unsafe fn distribute<K: Keys>(
    set: &Distribution<K>,
    oracle: SharedSlice<u16>,
    bounds: &mut [usize],
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // SAFETY: nobody else uses the items, the memory or the oracle, which is written before it is borrowed.
    let (items, memory, oracle) = unsafe {
        set.fill_oracle(0..set.items.len(), oracle, bounds, progress)?;
        (set.items.write_all(), set.memories.one(0), oracle.write_all())
    };
    let buckets = bounds.len() - 1;
    prefix_sum(bounds);

    // The first place in each bucket that may hold a stranger.
    let next = memory.counts.reset(buckets, 0);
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

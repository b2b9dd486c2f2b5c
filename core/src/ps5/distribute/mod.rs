//! Distribution: moves the items of a set into the order of their buckets.
//!
//! There are three ways. If the sort is stopped, or the keys panic, each leaves the set with the
//! same items, in the array where it found them.

pub(crate) mod blocks;
pub(crate) mod cycles;
pub(crate) mod shadow;

use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::classify::{BATCH, Batch, Classifier, Scratch};
use crate::keys::Keys;
use crate::parallel::{Executor, Progress, Stopped};
use crate::platform::{Arena, FixedVec, SharedSlice};

/// What a step works with. It has all of this to itself.
pub(crate) struct Step<'a, 'b, 'w, K: Keys> {
    pub(crate) keys: &'a K,
    pub(crate) classifier: &'a dyn Classifier<K>,
    pub(crate) items: SharedSlice<'a, K::Item>,
    pub(crate) executor: &'a dyn Executor,
    /// One for each part of the executor.
    pub(crate) lanes: SharedSlice<'a, Lane<'w, K::Item>>,
    /// Receives the start of each bucket, and then the number of items.
    pub(crate) bounds: &'a mut FixedVec<'b, usize>,
}

/// The memory of one part of an executor.
pub(crate) struct Lane<'w, T> {
    /// A number for each bucket.
    counts: FixedVec<'w, usize>,
    buffers: blocks::Buffers<'w, T>,
}

impl<'w, T> Lane<'w, T> {
    /// Memory for up to `buckets`. `blocks` is needed only by [`blocks`].
    pub(crate) fn new_in(arena: &mut Arena<'w>, buckets: usize, blocks: blocks::Format) -> Self {
        Self {
            counts: arena.vec(buckets),
            buffers: blocks::Buffers::new_in(arena, buckets, blocks),
        }
    }
}

/// Fills `oracle` for `items`, and adds to the count of each bucket. Classifying and counting are
/// separate loops, so that neither waits for the other.
fn classify_and_count<'a, K: Keys>(
    (keys, classifier): (&K, &dyn Classifier<K>),
    items: &[K::Item],
    oracle: SharedSlice<'a, u16>,
    counts: &mut [usize],
    progress: &mut Progress,
) -> Result<&'a mut [u16], Stopped> {
    assert_eq!(oracle.len(), items.len());
    let scratch = &mut Scratch::new();
    for start in (0..items.len()).step_by(BATCH) {
        let mut batch = [0; BATCH];
        let batch = &mut batch[..BATCH.min(items.len() - start)];
        let read = classifier
            .classify(keys, Batch { items: &items[start..], words: &[], oracle: batch, scratch });
        batch.iter().for_each(|&bucket| counts[usize::from(bucket)] += 1);
        // SAFETY: the batch lies inside the oracle, which the caller has to itself.
        unsafe { oracle.at(start).copy_from_nonoverlapping(batch.as_ptr(), batch.len()) };
        progress.visited(batch.len())?;
        progress.scanned(read)?;
    }
    // SAFETY: the loop wrote every element.
    Ok(unsafe { oracle.write(0..items.len()) })
}

/// Lets an executor add to `counters`. Relaxed operations will do: the executor orders its phases.
fn atomic(counters: &mut [usize]) -> &[AtomicUsize] {
    const { assert!(align_of::<AtomicUsize>() == align_of::<usize>()) };
    // SAFETY: the two types have one layout, and the borrow is exclusive.
    unsafe { slice::from_raw_parts(counters.as_mut_ptr().cast(), counters.len()) }
}

/// Adds `count` to `total`, and returns what was there. As each part adds its own counts, the
/// serial prefix sum does not grow with the number of threads.
fn tally(total: &AtomicUsize, count: usize) -> usize {
    if count == 0 { 0 } else { total.fetch_add(count, Relaxed) }
}

/// Turns sizes into starts.
fn prefix_sum(sizes: &mut [usize]) {
    let mut sum = 0;
    for size in sizes {
        sum += core::mem::replace(size, sum);
    }
}

//! What the three ways to distribute have in common.

use core::ops::Range;
use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::buffers::{BlockFormat, Buffers};
use crate::keys::{Keys, Position, Set};
use crate::parallel::{Progress, Stopped, pieces};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::ps5::classify::{BATCH, Batch, Classifier};

/// A set to distribute.
///
/// It is *sound* if nobody else uses its items and memories meanwhile, the items are valid and reach the
/// position, and the classifier was built for them.
pub(crate) struct Distribution<'a, 'w, K: Keys> {
    pub(crate) keys: &'a K,
    pub(crate) position: Position,
    pub(crate) items: SharedSlice<'a, K::Item>,
    pub(crate) classifier: &'a Classifier<'a>,
    /// One for each part of the executor.
    pub(crate) memories: SharedSlice<'a, PartMemory<'w, K::Item>>,
}

/// The memory of one part of a distribution.
pub(crate) struct PartMemory<'w, T> {
    /// A number for each bucket.
    pub(super) counts: FixedVec<'w, usize>,
    pub(super) buffers: Buffers<'w, T>,
}

impl<'w, T> PartMemory<'w, T> {
    /// Memory for up to `buckets`.
    pub(crate) fn new_in(arena: &mut Arena<'w>, buckets: usize, blocks: BlockFormat) -> Self {
        Self { counts: arena.vec(buckets), buffers: Buffers::new_in(arena, buckets, blocks) }
    }
}

impl<K: Keys> Distribution<'_, '_, K> {
    /// Classifies the first batch of `range`. `cached` is empty, or has the words from there on.
    ///
    /// # Safety
    /// The distribution is sound, and the items in `range` are in place and not being written.
    #[inline(always)]
    pub(super) unsafe fn classify(
        &self,
        range: Range<usize>,
        cached: &[u64],
        batch: &mut Batch,
    ) -> usize {
        // SAFETY: a sound distribution has valid items, and the classifier for them.
        unsafe {
            self.classifier.classify(
                Set::new(self.keys, self.items.read(range), self.position),
                cached,
                batch,
            )
        }
    }

    /// Fills `range` of the oracle, and adds to the count of each bucket. Classifying and counting are
    /// separate loops, so that neither waits for the other.
    ///
    /// # Safety
    /// The distribution is sound, no item is being written, and nobody else uses that range of the oracle.
    pub(super) unsafe fn fill_oracle(
        &self,
        range: Range<usize>,
        oracle: SharedSlice<u16>,
        counts: &mut [usize],
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let batch = &mut Batch::new();
        for piece in pieces(range.clone(), BATCH) {
            // SAFETY: this function requires both; and `part` checks that the piece lies in the oracle.
            let read = unsafe {
                let read = self.classify(piece.start..range.end, &[], batch);
                oracle
                    .part(piece.clone())
                    .at(0)
                    .copy_from_nonoverlapping(batch.oracle.as_ptr(), piece.len());
                read
            };
            batch.oracle[..piece.len()].iter().for_each(|&bucket| counts[usize::from(bucket)] += 1);
            progress.visited(piece.len())?;
            progress.scanned(read)?;
        }
        Ok(())
    }
}

/// Lets all parts add to `counters`. Relaxed operations will do: the executor orders its phases.
pub(super) fn atomic(counters: &mut [usize]) -> &[AtomicUsize] {
    const { assert!(align_of::<AtomicUsize>() == align_of::<usize>()) };
    // SAFETY: the two types have one layout, and the borrow is exclusive.
    unsafe { slice::from_raw_parts(counters.as_mut_ptr().cast(), counters.len()) }
}

/// Adds `count` to `total`, and returns what was there. As each part adds its own counts, the
/// serial prefix sum does not grow with the number of threads.
pub(super) fn tally(total: &AtomicUsize, count: usize) -> usize {
    if count == 0 { 0 } else { total.fetch_add(count, Relaxed) }
}

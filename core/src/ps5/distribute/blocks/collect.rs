//! The first phase: turns the set into blocks that each hold items of one bucket.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Buffers, EMPTY, Slots};
use crate::arch::{prefetch_all, prefetch_store};
use crate::keys::{Keys, Pocket};
use crate::parallel::{Progress, Stopped, pieces};
use crate::platform::SharedSlice;
use crate::ps5::classify::{BATCH, Batch, Classifier, Scratch};
use crate::ps5::distribute::{Lane, tally};

/// The most slots in one claim. Prefetching starts anew in each, but the parts finish together
/// only to within one.
const CLAIM: usize = 256;

/// How many bytes beyond an item's place in its buffer are prefetched. A store that had to ask for its
/// own line would wait for it.
const AHEAD: usize = 32;

/// How far ahead the items themselves are prefetched, as the CPU's own prefetcher stops at each page.
/// It must be beyond the items whose strings are prefetched; too far, and it is lost at a claim's end.
const BATCHES_AHEAD: usize = 4;

pub(super) struct Phase<'a, K: Keys> {
    pub(super) keys: &'a K,
    pub(super) classifier: &'a dyn Classifier<K>,
    pub(super) pocket: Option<&'a dyn Pocket<K::Item>>,
    pub(super) slots: &'a Slots<'a, K::Item>,
    /// Items that some part has claimed. Relaxed: it only hands out disjoint ranges.
    pub(super) claimed: AtomicUsize,
    pub(super) parts: usize,
    /// For each bucket, receives the number of its items, and of its full blocks.
    pub(super) sizes: &'a [AtomicUsize],
    pub(super) blocks: &'a [AtomicUsize],
}

impl<K: Keys> Phase<'_, K> {
    pub(super) fn run(
        &self,
        lane: &mut Lane<K::Item>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Slots { set, block, .. } = *self.slots;
        let (len, buckets) = (set.items.len(), self.blocks.len());
        let (full, buffers) = (lane.counts.reset(buckets, 0), &mut lane.buffers);
        assert!(buckets * block <= buffers.blocks.items.len());
        buffers.holes.clear();
        // SAFETY: the lane is this part's.
        unsafe { buffers.claimed.part(0..buckets).at(0).write_bytes(0, buckets) };
        // Every other bucket is an equality bucket, and often idle. In their order, the busy buffers
        // would crowd into half of the cache's sets.
        let place = |bucket: usize| bucket / 2 + bucket % 2 * buckets.div_ceil(2);
        (0..buckets).for_each(|bucket| buffers.cursors.push((place(bucket) * block) as u32));

        let claim = (len / BATCH / (8 * self.parts)).clamp(1, CLAIM) * BATCH;
        let scratch = &mut Scratch::new();
        loop {
            let start = self.claimed.fetch_add(claim, Relaxed);
            if start >= len {
                break;
            }
            let end = len.min(start + claim);
            for batch in pieces(start..end, BATCH) {
                let oracle = &mut [0; BATCH][..batch.len()];
                // SAFETY: this part has claimed these items, and has not moved them yet.
                let (items, words) = unsafe {
                    let cached = if set.words.is_empty() { 0..0 } else { batch.clone() };
                    (set.items.read(batch.start..end), set.words.read(cached))
                };
                prefetch_all(items.as_ptr().wrapping_add(BATCHES_AHEAD * BATCH), BATCH);
                let read =
                    self.classifier.classify(self.keys, Batch { items, words, oracle, scratch });
                if let Some(pocket) = self.pocket {
                    // SAFETY: as above. No key is read from them again in this step.
                    pocket.put(unsafe { set.items.write(batch.clone()) }, &scratch.hints);
                }
                for (slot, oracle) in pieces(batch.clone(), block).zip(oracle.chunks(block)) {
                    match set.words.is_empty() {
                        true => self.deal::<false>(slot, oracle, buffers, full),
                        false => self.deal::<true>(slot, oracle, buffers, full),
                    }
                }
                progress.visited(batch.len())?;
                progress.scanned(read)?;
            }
        }

        for (bucket, &full) in full.iter().enumerate() {
            tally(&self.sizes[bucket], full * block + buffers.partial(bucket, block).len());
            tally(&self.blocks[bucket], full);
        }
        Ok(())
    }

    /// Moves the items of one slot into the buffers. The slot may be the set's last, short one.
    #[inline(always)]
    fn deal<const WORDS: bool>(
        &self,
        range: Range<usize>,
        oracle: &[u16],
        buffers: &mut Buffers<K::Item>,
        full: &mut [usize],
    ) {
        let Slots { set, block, labels } = *self.slots;
        let Buffers { blocks, cursors, holes, .. } = buffers;
        let (blocks, cursors) = (*blocks, &mut cursors[..]);
        let own = range.start >> block.trailing_zeros();
        let mut refilled = false;
        for (i, &bucket) in range.clone().zip(oracle) {
            let cursor = &mut cursors[usize::from(bucket)];
            let end = *cursor as usize + 1;
            // SAFETY: the item is this part's, and a cursor stays inside its bucket's block. The
            // buffers hold as many items as the holes lack, plus those dealt from this slot. So a
            // full buffer finds a hole, unless this slot is whole and has just given up its last.
            unsafe {
                // Words come with only three buckets, whose buffers stay in L1.
                if !WORDS {
                    prefetch_store(blocks.items.at(end - 1).wrapping_byte_add(AHEAD));
                }
                blocks.items.at(end - 1).write(set.items.at(i).read());
                if WORDS {
                    blocks.words.at(end - 1).write(set.words.at(i).read());
                }
                *cursor = end as u32;
                if end & (block - 1) == 0 {
                    refilled = holes.is_empty();
                    let slot = holes.pop().unwrap_or(own);
                    blocks.copy(end - block..end, set, slot * block);
                    labels.at(slot).write(bucket);
                    *cursor = (end - block) as u32;
                    full[usize::from(bucket)] += 1;
                }
            }
        }
        if !refilled && range.len() == block {
            holes.push(own);
            // SAFETY: the slot is whole, so it has a label, and it is this part's.
            unsafe { labels.at(own).write(EMPTY) };
        }
    }
}

/// Puts the buffered items back into the set when dropped, after a stop or a panic in this phase.
pub(super) struct Rescue<'a, 'w, T> {
    pub(super) slots: &'a Slots<'a, T>,
    pub(super) lanes: SharedSlice<'a, Lane<'w, T>>,
}

impl<T> Drop for Rescue<'_, '_, T> {
    fn drop(&mut self) {
        let Slots { set, block, labels } = *self.slots;
        // SAFETY: the executor has ended, even after a panic.
        for Lane { buffers, .. } in unsafe { self.lanes.read(0..self.lanes.len()) } {
            let buffered =
                (0..buffers.cursors.len()).flat_map(|bucket| buffers.partial(bucket, block));
            // Only the part that dealt the short slot has more items than its holes take.
            let holes = buffers.holes.iter().flat_map(|&slot| self.slots.range(slot));
            for (from, to) in buffered.zip(holes.chain(labels.len() * block..set.items.len())) {
                // SAFETY: the executor has ended, and those places hold nothing live.
                unsafe { buffers.blocks.copy(from..from + 1, set, to) };
            }
        }
    }
}

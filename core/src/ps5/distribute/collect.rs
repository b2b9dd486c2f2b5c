//! The first phase: turns the set into blocks that each hold items of one bucket.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::buffers::{Buffers, EMPTY, Slots};
use super::common::{Distribution, PartMemory, tally};
use crate::arch::{prefetch_all, prefetch_store, scatter};
use crate::keys::{HintStore, Keys};
use crate::parallel::{Progress, Stopped, pieces};
use crate::platform::SharedSlice;
use crate::ps5::classify::{BATCH, Batch};

/// The most slots in one claim. Prefetching starts anew in each, but the parts finish together
/// only to within one.
const CLAIM: usize = 256;

/// How many bytes beyond an item's place in its buffer are prefetched. A store that had to ask for its
/// own line would wait for it.
const AHEAD: usize = 32;

/// How far ahead the items themselves are prefetched, as the CPU's own prefetcher stops at each page.
/// It must be beyond the items whose strings are prefetched; too far, and it is lost at a claim's end.
const BATCHES_AHEAD: usize = 4;

pub(super) struct Collect<'a, 'w, K: Keys> {
    pub(super) set: &'a Distribution<'a, 'w, K>,
    pub(super) slots: &'a Slots<'a, K::Item>,
    /// Items that some part has claimed. Relaxed: it only hands out disjoint ranges.
    pub(super) claimed: AtomicUsize,
    pub(super) parts: usize,
    /// For each bucket, receives the number of its items, and of its full blocks.
    pub(super) sizes: &'a [AtomicUsize],
    pub(super) blocks: &'a [AtomicUsize],
}

impl<K: Keys> Collect<'_, '_, K> {
    /// One part's work.
    ///
    /// # Safety
    /// As for [`distribute`](super::blocks::distribute). Only this phase's parts use the set meanwhile.
    pub(super) unsafe fn run(
        &self,
        memory: &mut PartMemory<K::Item>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Slots { set, block, .. } = *self.slots;
        let (len, buckets) = (set.items.len(), self.blocks.len());
        let (full, buffers) = (memory.counts.reset(buckets, 0), &mut memory.buffers);
        assert!(buckets * block <= buffers.blocks.items.len());
        buffers.holes.clear();
        // SAFETY: the memory is this part's.
        unsafe { buffers.claimed.part(0..buckets).zeroed() };
        // Every other bucket is an equality bucket, and often idle. In their order, the busy buffers
        // would crowd into half of the cache's sets.
        let place = |bucket: usize| bucket / 2 + bucket % 2 * buckets.div_ceil(2);
        (0..buckets).for_each(|bucket| buffers.cursors.push((place(bucket) * block) as u32));

        let claim = (len / BATCH / (8 * self.parts)).clamp(1, CLAIM) * BATCH;
        let (batch, store) =
            (&mut Batch::new(), self.set.classifier.hinter().and(self.set.keys.hint_store()));
        loop {
            let start = self.claimed.fetch_add(claim, Relaxed);
            if start >= len {
                break;
            }
            let end = len.min(start + claim);
            for piece in pieces(start..end, BATCH) {
                prefetch_all(set.items.at(piece.start).wrapping_add(BATCHES_AHEAD * BATCH), BATCH);
                // SAFETY: this part has claimed these items, and has not moved them yet. Once they hold
                // hints, no key is read from them in this step.
                let read = unsafe {
                    let words = set.words.part_if_any(piece.clone()).write_all();
                    let read = self.set.classify(piece.start..end, words, batch);
                    if let Some(store) = store {
                        set.items
                            .write(piece.clone())
                            .iter_mut()
                            .zip(batch.hints)
                            .for_each(|(item, hint)| store.put(item, hint));
                    }
                    for (slot, oracle) in
                        pieces(piece.clone(), block).zip(batch.oracle.chunks(block))
                    {
                        match set.words.is_empty() {
                            true => self.deal::<false>(slot, oracle, buffers, full),
                            false => self.deal::<true>(slot, oracle, buffers, full),
                        }
                    }
                    read
                };
                progress.visited(piece.len())?;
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
    ///
    /// # Safety
    /// This part has claimed the slot, and has not dealt it yet.
    #[inline(always)]
    unsafe fn deal<const WORDS: bool>(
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
        let oracle = &oracle[..range.len()];
        // A cursor goes round its bucket's block.
        let claim = |i: usize| {
            let cursor = &mut cursors[usize::from(oracle[i])];
            let (place, last) = (*cursor, block as u32 - 1);
            *cursor = place & !last | (place + 1) & last;
            place as usize
        };
        // SAFETY: the item is this part's, and its place is in its bucket's block. The buffers hold as many
        // items as the holes lack, plus those dealt from this slot. So a full buffer finds a hole, unless
        // this slot is whole and has just given up its last.
        scatter(
            range.len(),
            claim,
            #[inline(always)]
            |i, place| unsafe {
                // Words come with only three buckets, whose buffers stay in L1.
                if !WORDS {
                    prefetch_store(blocks.items.at(place).wrapping_byte_add(AHEAD));
                }
                blocks.items.at(place).write(set.items.at(range.start + i).read());
                if WORDS {
                    blocks.words.at(place).write(set.words.at(range.start + i).read());
                }
                if (place + 1) & (block - 1) == 0 {
                    refilled = holes.is_empty();
                    let slot = holes.pop().unwrap_or(own);
                    blocks.copy(place + 1 - block..place + 1, set, slot * block);
                    labels.at(slot).write(oracle[i]);
                    full[usize::from(oracle[i])] += 1;
                }
            },
        );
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
    pub(super) memories: SharedSlice<'a, PartMemory<'w, T>>,
}

impl<T> Drop for Rescue<'_, '_, T> {
    fn drop(&mut self) {
        let Slots { set, block, labels } = *self.slots;
        // SAFETY: every part has ended, even after a panic.
        for PartMemory { buffers, .. } in unsafe { self.memories.read(0..self.memories.len()) } {
            let buffered =
                (0..buffers.cursors.len()).flat_map(|bucket| buffers.partial(bucket, block));
            // Only the part that dealt the short slot has more items than its holes take.
            let holes = buffers.holes.iter().flat_map(|&slot| self.slots.range(slot));
            for (from, to) in buffered.zip(holes.chain(labels.len() * block..set.items.len())) {
                // SAFETY: every part has ended, and those places hold nothing live.
                unsafe { buffers.blocks.copy(from..from + 1, set, to) };
            }
        }
    }
}

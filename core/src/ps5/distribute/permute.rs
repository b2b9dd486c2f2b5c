//! The second phase: moves each block to a slot of its bucket.
//!
//! A part lifts a block that is out of place, and claims the next slot of that block's bucket.
//! If another block lies there, it swaps the two and goes on, until it meets an empty slot.
//!
//! Each bucket's slots are cut into *shares*, and a part claims from its own as long as that lasts.
//! So counters and labels stay in one core's cache, where a claim is up to four times as fast.

use core::ops::Range;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU16, AtomicUsize};

use super::buffers::{EMPTY, Homes, Items, Slots};
use super::common::PartMemory;
use crate::arch::prefetch_all;
use crate::parallel::Progress;
use crate::platform::futex::spin_until;

/// A part is copying this slot's block out, and will then label it `EMPTY`.
const LIFTING: u16 = EMPTY - 1;
/// This slot has been claimed for the block that ends there.
const TAKEN: u16 = EMPTY - 2;
/// Labels below this are bucket numbers.
pub(super) const LEAST_MARK: u16 = TAKEN;

/// The fewest slots in the average share: a cache line of labels. With more shares, the parts would
/// meet in those lines anyway, and take longer to find the last free slots.
const LEAST_SHARE: usize = 32;

/// How many shares each bucket is cut into.
pub(super) fn shares(slots: usize, buckets: usize, parts: usize) -> usize {
    1 << (slots / buckets / LEAST_SHARE).clamp(1, parts).ilog2()
}

pub(super) struct Permute<'a, 'w, T> {
    pub(super) slots: &'a Slots<'a, T>,
    pub(super) homes: &'a Homes<'a>,
    /// For each share, the memory with its counters. Their number is a power of two.
    pub(super) shares: &'a [PartMemory<'w, T>],
    /// Its third block stands in for the slot that would reach past the end of the set.
    pub(super) overflow: Items<'a, T>,
}

impl<T> Permute<'_, '_, T> {
    /// Exchanging a bucket number for a mark wins the slot's block; it can be relaxed, because
    /// the block was written in the phase before. Storing `EMPTY` releases, and pairs with the
    /// acquiring load in `claim`: the block has been read before another is written there.
    fn label(&self, slot: usize) -> &AtomicU16 {
        // SAFETY: the first phase wrote every label, and this one uses them only as atomics.
        unsafe { AtomicU16::from_ptr(self.slots.labels.part(slot..slot + 1).at(0)) }
    }

    /// One part's work, on its `stripe` of the slots.
    ///
    /// # Safety
    /// The first phase has ended. Only this phase's parts use the set, and each has its own `spare` blocks.
    pub(super) unsafe fn run(
        &self,
        part: usize,
        stripe: Range<usize>,
        spare: Items<T>,
        progress: &mut Progress,
    ) {
        let Slots { set, block, .. } = *self.slots;
        for slot in stripe {
            let label = self.label(slot);
            let bucket = label.load(Relaxed);
            let misplaced = bucket < LEAST_MARK && !self.homes.slots(bucket.into()).contains(&slot);
            if misplaced && label.compare_exchange(bucket, LIFTING, Relaxed, Relaxed).is_ok() {
                // SAFETY: the exchange won the slot, and the spare blocks are this part's.
                unsafe {
                    set.copy(self.slots.range(slot), spare, 0);
                    label.store(EMPTY, Release);
                    self.carry(part, bucket, spare, progress);
                }
            }
            _ = progress.visited(block / 64);
        }
    }

    /// Takes the first spare block to `bucket`, and each block that it displaces to its own.
    ///
    /// # Safety
    /// The spare blocks are this part's, and the first holds a block of `bucket` that it has lifted.
    unsafe fn carry(&self, part: usize, bucket: u16, spare: Items<T>, progress: &mut Progress) {
        let Slots { set, block, labels } = *self.slots;
        let mut held = 0;
        let (mut slot, mut found) = self.claim(part, bucket);
        while found != EMPTY {
            // Claiming one step ahead lets the next slot's cache misses overlap these copies.
            let next = self.claim(part, found);
            // SAFETY: `claim` won the slot, and the spare blocks are this part's.
            unsafe {
                set.copy(self.slots.range(slot), spare, block - held);
                spare.copy(held..held + block, set, slot * block);
            }
            held = block - held;
            (slot, found) = next;
            _ = progress.visited(1 + block / 8);
        }
        let (target, at) =
            if slot < labels.len() { (set, slot * block) } else { (self.overflow, 2 * block) };
        // SAFETY: `claim` won this empty slot. Only one claim in a step gives the slot past the end.
        unsafe { spare.copy(held..held + block, target, at) };
    }

    /// A slot of `bucket` that no other call gives. There is one as long as a block is in transit.
    #[inline(always)]
    fn next_slot(&self, part: usize, bucket: usize) -> usize {
        let (home, shares) = (self.homes.slots(bucket), self.shares.len());
        let edge = |share: usize| home.start + ((home.len() * share) >> shares.trailing_zeros());
        let try_share = |share: usize| {
            let claimed = self.shares[share].buffers.claimed.part(bucket..bucket + 1);
            // SAFETY: the first phase zeroed the counter, and this one uses it only as an atomic.
            // Relaxed: it only hands out each slot once.
            let claimed = unsafe { AtomicUsize::from_ptr(claimed.at(0)) };
            let slot =
                |claims: usize| Some(edge(share) + claims).filter(|&at| at < edge(share + 1));
            // Looking first keeps the counters of used-up shares in every core's cache.
            slot(claimed.load(Relaxed)).and_then(|_| slot(claimed.fetch_add(1, Relaxed)))
        };
        // The far shares come first. Neighbouring parts run at the same time, and so stay apart the longest.
        let far_first = |turn: usize| turn.reverse_bits().rotate_left(shares.trailing_zeros());
        let mut shares_in_turn = (0..shares).map(|turn| (part ^ far_first(turn)) & (shares - 1));
        shares_in_turn.find_map(try_share).expect("a bucket has a slot for each of its blocks")
    }

    /// Wins a slot of `bucket`. Returns it with the bucket of the block in it, or `EMPTY`.
    fn claim(&self, part: usize, bucket: u16) -> (usize, u16) {
        let Slots { set, block, labels } = *self.slots;
        loop {
            let slot = self.next_slot(part, bucket.into());
            if slot >= labels.len() {
                return (slot, EMPTY);
            }
            let label = self.label(slot);
            // The only wait in a step: for another part's copy of one block.
            let found = spin_until(|| {
                let found = Some(label.load(Acquire)).filter(|&found| found != LIFTING)?;
                label.compare_exchange(found, TAKEN, Relaxed, Relaxed).ok()
            });
            // A block that is at home stays, and nobody lifts it.
            if found != bucket {
                prefetch_all(set.items.at(slot * block), block);
                return (slot, found);
            }
        }
    }
}

//! A bounded lock-free queue for many producers and many consumers.
//!
//! Values lie in slots. Two rings of slot numbers, after Nikolaev's circular queue, list the free
//! slots and the filled ones. A slot belongs to the thread that took its number from a ring.
//!
//! # Progress
//! Both operations are lock-free: a thread retries only because another has advanced, and none
//! ever waits for another. A thread that stalls inside an operation keeps one slot out of use,
//! so `push` may report a full queue that much early; it delays nobody. The queue is not
//! wait-free: one thread can be overtaken again and again.

use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use crossbeam_utils::CachePadded;

use super::sync::{AtomicUsize, UnsafeCell, retry};
use crate::platform::Arena;

/// A queue of the numbers below its size, each at most once; so it is never too full for a push.
///
/// Every write here releases and every read acquires. A push's exchange of an entry pairs with
/// the pop's load of it, and hands over the slot. An advance of `head` or `tail` pairs with the
/// loads of it, so that whoever sees a position also sees the entries before it.
struct Ring<'w> {
    /// Position `p` uses entry `p % size`. An entry holds the lap of the position that wrote it
    /// (`p` without its low bits), and a number in those low bits. The size is a power of two.
    entries: &'w [AtomicUsize],
    /// The next position to pop.
    head: CachePadded<AtomicUsize>,
    /// The next position to push, or the one before it: any pusher finishes another's advance.
    tail: CachePadded<AtomicUsize>,
}

impl<'w> Ring<'w> {
    fn new_in(arena: &mut Arena<'w>, size: usize, full: bool) -> Self {
        let mut numbers = 0..;
        Self {
            entries: arena.build(size, |_| AtomicUsize::new(numbers.next().unwrap_or(0))),
            head: CachePadded::new(AtomicUsize::new(if full { 0 } else { size })),
            tail: CachePadded::new(AtomicUsize::new(size)),
        }
    }

    fn push(&self, number: usize) {
        let size = self.entries.len();
        let lap = |value: usize| value & !(size - 1);
        loop {
            let tail = self.tail.load(Acquire);
            let entry = &self.entries[tail & (size - 1)];
            let old = entry.load(Acquire);
            let won = lap(old).wrapping_add(size) == lap(tail)
                && entry.compare_exchange(old, lap(tail) | number, AcqRel, Acquire).is_ok();
            if won || lap(old) == lap(tail) {
                _ = self.tail.compare_exchange(tail, tail.wrapping_add(1), AcqRel, Acquire);
            }
            if won {
                return;
            }
            retry();
        }
    }

    fn pop(&self) -> Option<usize> {
        let size = self.entries.len();
        let lap = |value: usize| value & !(size - 1);
        loop {
            let head = self.head.load(Acquire);
            let entry = self.entries[head & (size - 1)].load(Acquire);
            if lap(entry).wrapping_add(size) == lap(head) {
                return None;
            }
            if lap(entry) == lap(head)
                && self.head.compare_exchange(head, head.wrapping_add(1), AcqRel, Acquire).is_ok()
            {
                return Some(entry & (size - 1));
            }
            retry();
        }
    }
}

pub(super) struct Queue<'w, T> {
    /// Initialised while their numbers are in `filled`.
    slots: &'w [UnsafeCell<MaybeUninit<T>>],
    free: Ring<'w>,
    filled: Ring<'w>,
}

// SAFETY: the rings give each slot to one thread at a time.
unsafe impl<T: Send> Sync for Queue<'_, T> {}
// SAFETY: it owns its values, which may be sent.
unsafe impl<T: Send> Send for Queue<'_, T> {}

impl<'w, T: Copy> Queue<'w, T> {
    /// `capacity` is rounded up to a power of two.
    pub(super) fn new_in(arena: &mut Arena<'w>, capacity: usize) -> Self {
        let size = capacity.next_power_of_two();
        Self {
            slots: arena.build(size, |_| UnsafeCell::new(MaybeUninit::uninit())),
            free: Ring::new_in(arena, size, true),
            filled: Ring::new_in(arena, size, false),
        }
    }

    /// False if the queue is full.
    pub(super) fn push(&self, value: T) -> bool {
        let Some(number) = self.free.pop() else { return false };
        // SAFETY: the slot is this thread's until its number is in a ring again.
        self.slots[number].with_mut(|slot| unsafe { slot.write(MaybeUninit::new(value)) });
        self.filled.push(number);
        true
    }

    pub(super) fn pop(&self) -> Option<T> {
        let number = self.filled.pop()?;
        // SAFETY: `push` initialised the slot, which is this thread's until its number is in a ring again.
        let value = self.slots[number].with_mut(|slot| unsafe { slot.read().assume_init() });
        self.free.push(number);
        Some(value)
    }

    /// A hint that may be out of date. Relaxed: it guards no memory.
    pub(super) fn seems_empty(&self) -> bool {
        self.filled.head.load(Relaxed) == self.filled.tail.load(Relaxed)
    }
}

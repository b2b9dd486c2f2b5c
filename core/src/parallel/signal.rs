//! Lets threads sleep until a condition holds, at no cost to others while none sleeps.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::time::Duration;

use super::sync::{AtomicU32, Futex, fence};

/// An event count. Whoever makes a sleeper's condition true calls `notify` afterwards.
///
/// The two sequentially consistent fences pair with each other: either the sleeper sees the
/// condition, or the notifier sees the sleeper.
pub(super) struct Signal {
    /// Threads that are asleep or about to be.
    sleepers: AtomicU32,
    /// Counts notifications. Its release pairs with the sleeper's acquire, so that a sleeper that
    /// has seen a notification also sees its cause.
    epoch: Futex,
}

impl Signal {
    pub(super) fn new() -> Self {
        Self { sleepers: AtomicU32::new(0), epoch: Futex::new() }
    }

    /// Sleeps, unless `ready` finds something. May wake for no reason.
    pub(super) fn sleep_unless<T>(
        &self,
        timeout: Option<Duration>,
        ready: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        self.sleepers.fetch_add(1, Relaxed);
        fence(SeqCst);
        let epoch = self.epoch.word.load(Acquire);
        let found = ready();
        if found.is_none() {
            self.epoch.wait(epoch, timeout);
        }
        self.sleepers.fetch_sub(1, Relaxed);
        found
    }

    /// Wakes up to `count` sleepers.
    pub(super) fn notify(&self, count: usize) {
        fence(SeqCst);
        if self.sleepers.load(Relaxed) > 0 {
            self.epoch.word.fetch_add(1, Release);
            self.epoch.wake(count);
        }
    }
}

//! Ways for a thread to wait for another.

use core::sync::atomic::AtomicU32;
use core::time::Duration;

use super::coverage::hit;

#[cfg(target_os = "linux")]
use linux as system;
#[cfg(not(target_os = "linux"))]
use polling as system;

/// A word that threads can sleep on.
#[cfg_attr(loom, allow(dead_code, reason = "the models have a futex of their own"))]
pub(crate) struct Futex {
    pub(crate) word: AtomicU32,
}

#[cfg_attr(loom, allow(dead_code, reason = "the models have a futex of their own"))]
impl Futex {
    pub(crate) fn new() -> Self {
        Self { word: AtomicU32::new(0) }
    }

    /// Sleeps while the word holds `seen`, until `timeout` has passed. A signal may end it early.
    pub(crate) fn wait(&self, seen: u32, timeout: Option<Duration>) {
        system::wait(&self.word, seen, timeout);
    }

    /// Wakes up to `count` sleepers, after the word has been changed.
    pub(crate) fn wake(&self, count: usize) {
        system::wake(&self.word, count);
    }
}

/// Waits for something that another thread is about to do. That thread may have been preempted, so
/// after a moment this one gives up its CPU.
#[inline]
pub(crate) fn spin_until<T>(mut found: impl FnMut() -> Option<T>) -> T {
    /// About a microsecond, which is what a yield costs.
    const SPINS: usize = 64;
    let mut spins = 0..SPINS;
    loop {
        match found() {
            Some(found) => return found,
            None if spins.next().is_some() => core::hint::spin_loop(),
            None => yield_now(),
        }
    }
}

#[cold]
fn yield_now() {
    hit("yield");
    #[cfg(feature = "std")]
    std::thread::yield_now();
    #[cfg(all(unix, not(feature = "std")))]
    // SAFETY: the call takes no arguments.
    unsafe {
        libc::sched_yield();
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use super::{AtomicU32, Duration};

    pub(super) fn wait(word: &AtomicU32, seen: u32, timeout: Option<Duration>) {
        let timeout = timeout.map(|time| {
            // SAFETY: zero is a valid `timespec`, padding included.
            let mut timeout: libc::timespec = unsafe { core::mem::zeroed() };
            timeout.tv_sec = time.as_secs() as _;
            timeout.tv_nsec = time.subsec_nanos() as _;
            timeout
        });
        call(word, libc::FUTEX_WAIT, seen, timeout.as_ref());
    }

    pub(super) fn wake(word: &AtomicU32, count: usize) {
        call(word, libc::FUTEX_WAKE, count.min(i32::MAX as usize) as u32, None);
    }

    fn call(word: &AtomicU32, operation: i32, value: u32, timeout: Option<&libc::timespec>) {
        let operation = operation | libc::FUTEX_PRIVATE_FLAG;
        let timeout = timeout.map_or(core::ptr::null(), core::ptr::from_ref);
        // SAFETY: the kernel only reads the word and the timeout, which outlive the call.
        unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, timeout) };
    }
}

/// Without a futex, a waiter looks at the word between naps.
#[cfg(any(not(target_os = "linux"), test))]
#[cfg_attr(target_os = "linux", allow(dead_code, reason = "here it is only tested"))]
mod polling {
    use core::sync::atomic::Ordering::Relaxed;

    use super::{AtomicU32, Duration};

    /// A shorter nap sees work sooner, and costs an idle thread more CPU time.
    const NAP: Duration = Duration::from_micros(200);

    pub(super) fn wait(word: &AtomicU32, seen: u32, timeout: Option<Duration>) {
        let mut waited = Duration::ZERO;
        // Relaxed: the waiter reads its condition again, with the ordering that this needs.
        while word.load(Relaxed) == seen && timeout.is_none_or(|timeout| waited < timeout) {
            waited += nap();
        }
    }

    pub(super) fn wake(_: &AtomicU32, _count: usize) {}

    /// Returns how long it took.
    #[cfg(feature = "std")]
    fn nap() -> Duration {
        let start = std::time::Instant::now();
        std::thread::sleep(NAP);
        start.elapsed()
    }

    #[cfg(all(unix, not(feature = "std")))]
    fn nap() -> Duration {
        // SAFETY: the call takes only a number.
        unsafe { libc::usleep(NAP.as_micros() as _) };
        NAP
    }

    /// With no clock, a spin counts as a nanosecond. None is faster, so no wait ends early.
    #[cfg(not(any(unix, feature = "std")))]
    fn nap() -> Duration {
        core::hint::spin_loop();
        NAP / NAP.as_nanos() as u32
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use core::sync::atomic::Ordering::Relaxed;
    use std::time::Instant;

    use super::{AtomicU32, Duration, polling, spin_until, system};
    use crate::platform::coverage::Hits;

    #[test]
    fn a_wait_lasts_until_its_timeout_or_a_change() {
        let timeout = Duration::from_millis(5);
        for wait in [system::wait, polling::wait] {
            let (word, start) = (AtomicU32::new(0), Instant::now());
            wait(&word, 0, Some(timeout));
            assert!(start.elapsed() >= timeout);
            std::thread::scope(|scope| {
                scope.spawn(|| wait(&word, 0, None));
                word.store(1, Relaxed);
                system::wake(&word, 1);
            });
        }
    }

    #[test]
    fn a_long_spin_yields_and_a_short_one_does_not() {
        let yields = |looks: usize| {
            let mut misses = 0..looks;
            Hits::during(|| spin_until(|| misses.next().is_none().then_some(()))).of("yield")
        };
        assert_eq!((yields(10), yields(100)), (0, 36));
    }
}

//! Times the serial work of a sort, for the benchmark. Not part of the stable interface.
//!
//! Without the `probe` feature, all of this is compiled away.

/// What a thread is spending CPU time on, until the guard is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    /// One of several parts of a step, or a stack of sets: other threads have work meanwhile.
    Shared,
    /// One set, during which the thread shares nothing.
    Stretch,
}

#[cfg(not(feature = "probe"))]
#[inline(always)]
pub(crate) fn span(_: Work) -> impl Sized {}

#[cfg(feature = "probe")]
pub(crate) use clocks::span;
#[cfg(feature = "probe")]
pub use clocks::{Times, measure, now};

#[cfg(feature = "probe")]
mod clocks {
    use core::cell::Cell;
    use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use core::time::Duration;
    use std::sync::Mutex;

    use super::Work;

    /// CPU times of one sort.
    #[derive(Clone, Copy)]
    pub struct Times {
        /// What the calling thread did while the others had nothing to do, waiting included.
        pub serial: Duration,
        /// What all threads did besides.
        pub shared: Duration,
        /// The longest piece of serial work, or the longest time on one set without sharing.
        pub longest: Duration,
    }

    const NONE: Times =
        Times { serial: Duration::ZERO, shared: Duration::ZERO, longest: Duration::ZERO };

    /// Relaxed: it is set before the sort's threads start.
    static ON: AtomicBool = AtomicBool::new(false);
    static TIMES: Mutex<Times> = Mutex::new(NONE);

    std::thread_local! {
        /// On the calling thread, when its present piece of serial work began.
        static SERIAL_SINCE: Cell<Option<Duration>> = const { Cell::new(None) };
    }

    /// The CPU time of this thread.
    pub fn now() -> Duration {
        // SAFETY: zero is a valid `timespec`, and the call only fills it in.
        let time = unsafe {
            let mut time = core::mem::zeroed();
            libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
            time
        };
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    fn record(change: impl FnOnce(&mut Times)) {
        change(&mut TIMES.lock().unwrap_or_else(|poisoned| poisoned.into_inner()));
    }

    fn end_serial(now: Duration) -> bool {
        let Some(since) = SERIAL_SINCE.take() else { return false };
        record(|times| {
            times.serial += now - since;
            times.longest = times.longest.max(now - since);
        });
        true
    }

    pub(crate) struct Span {
        work: Work,
        start: Duration,
        was_serial: bool,
    }

    pub(crate) fn span(work: Work) -> Option<Span> {
        let start = ON.load(Relaxed).then(now)?;
        Some(Span { work, start, was_serial: work == Work::Shared && end_serial(start) })
    }

    impl Drop for Span {
        fn drop(&mut self) {
            let end = now();
            record(|times| match self.work {
                Work::Shared => times.shared += end - self.start,
                Work::Stretch => times.longest = times.longest.max(end - self.start),
            });
            if self.was_serial {
                SERIAL_SINCE.set(Some(end));
            }
        }
    }

    /// Times the one sort that `sort` makes. No other may run meanwhile.
    pub fn measure<R>(sort: impl FnOnce() -> R) -> (R, Times) {
        ON.store(true, Relaxed);
        SERIAL_SINCE.set(Some(now()));
        let result = sort();
        end_serial(now());
        ON.store(false, Relaxed);
        let mut taken = NONE;
        record(|times| core::mem::swap(times, &mut taken));
        (result, taken)
    }
}

//! Tells the caller how far a sort has come, and tells its threads when to stop.
//!
//! Every loop reports its work to its thread's [`Progress`], which now and then *polls*: it calls the
//! caller's progress function, if this is the calling thread, and looks whether the sort was stopped.

use core::mem;
use core::ops::ControlFlow;
use core::ptr::NonNull;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use core::time::Duration;

use crate::platform::{Finally, HeldPanic};
use crate::types::Error;

/// The sort was abandoned. The array holds the same items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::Cancelled
    }
}

type Function<'a> = dyn FnMut(f64) -> ControlFlow<()> + 'a;

/// The caller's progress function: a `&'a mut Function<'a>` whose lifetime can shrink, so that options
/// can borrow more later on.
pub(crate) struct Callback<'a>(NonNull<Function<'a>>);

impl<'a> Callback<'a> {
    pub(crate) const fn new(function: &'a mut Function<'a>) -> Self {
        Self(NonNull::from_mut(function))
    }

    pub(crate) fn reborrow(&mut self) -> Callback<'_> {
        Callback(self.0)
    }

    fn call(&mut self, done: f64) -> ControlFlow<()> {
        // SAFETY: `new` borrowed the function exclusively for `'a`, and it is only ever called.
        (unsafe { self.0.as_mut() })(done)
    }
}

/// What the threads of a sort have reported.
///
/// All is relaxed, as it guards no memory. The leader relies on `stopped` only after the
/// scheduler has ordered the writer's work before it.
#[derive(Default)]
pub(crate) struct SharedProgress {
    stopped: AtomicBool,
    /// Whether the caller gave a progress function, and so may stop the sort.
    cancellable: bool,
    count: usize,
    visits: AtomicUsize,
    /// Items in their final place.
    placed: AtomicUsize,
    /// Polls also come while items are in transit, where a panic would lose them. So a panic in the
    /// progress function only stops the sort, and waits here.
    panic: HeldPanic,
}

impl SharedProgress {
    /// For a sort of `count` items.
    pub(crate) fn new(count: usize, cancellable: bool) -> Self {
        Self { count, cancellable, ..Self::default() }
    }

    /// Passes on a panic of the progress function, once the sort has ended.
    pub(crate) fn finish(self) {
        self.panic.resume();
    }

    /// Roughly how much is done. The first pass places nothing, and is a quarter of a usual sort.
    fn done(&self) -> f64 {
        let share = |counter: &AtomicUsize| {
            counter.load(Relaxed).min(self.count) as f64 / self.count.max(1) as f64
        };
        0.25 * share(&self.visits) + 0.75 * share(&self.placed)
    }
}

/// One thread's link to the [`SharedProgress`].
pub(crate) struct Progress<'a> {
    shared: &'a SharedProgress,
    /// Only the calling thread has one.
    callback: Option<Callback<'a>>,
    /// Since the last poll.
    visits: usize,
    placed: usize,
}

impl<'a> Progress<'a> {
    /// The visits to strings between two polls. Even if each misses the cache, that is about a
    /// millisecond; and polling costs nothing measurable.
    const INTERVAL: usize = if cfg!(miri) { 1 << 7 } else { 1 << 13 };

    pub(crate) fn new(shared: &'a SharedProgress, callback: Option<Callback<'a>>) -> Self {
        Self { shared, callback, visits: 0, placed: 0 }
    }

    pub(super) fn shared(&self) -> &'a SharedProgress {
        self.shared
    }

    #[inline(always)]
    pub(crate) fn is_cancellable(&self) -> bool {
        self.shared.cancellable
    }

    /// Records that `count` more items are in their final place.
    #[inline(always)]
    pub(crate) fn placed(&mut self, count: usize) {
        self.placed += count;
    }

    /// Records work that took as long as `visits` to strings do, and now and then polls.
    #[inline(always)]
    pub(crate) fn visited(&mut self, visits: usize) -> Result<(), Stopped> {
        self.visits += visits;
        if self.visits < Self::INTERVAL { Ok(()) } else { self.poll() }
    }

    /// Records one visit that read `bytes` bytes.
    #[inline(always)]
    pub(crate) fn scanned(&mut self, bytes: usize) -> Result<(), Stopped> {
        self.visited(1 + bytes / 256)
    }

    #[inline(never)]
    pub(super) fn poll(&mut self) -> Result<(), Stopped> {
        let shared = self.shared;
        let (visits, placed) = (mem::take(&mut self.visits), mem::take(&mut self.placed));
        self.check()?;
        if shared.cancellable {
            if shared.visits.load(Relaxed) < shared.count {
                shared.visits.fetch_add(visits, Relaxed);
            }
            shared.placed.fetch_add(placed, Relaxed);
        }
        if let Some(callback) = &mut self.callback
            && shared
                .panic
                .catch(|| callback.call(shared.done()))
                .is_none_or(|flow| flow.is_break())
        {
            shared.stopped.store(true, Relaxed);
        }
        self.check()
    }

    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.shared.stopped.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// How long this thread may sleep between polls.
    pub(super) fn longest_sleep(&self) -> Option<Duration> {
        self.callback.is_some().then_some(Duration::from_millis(2))
    }

    /// Runs `work`, and stops the sort if it panics.
    pub(super) fn stop_on_panic<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let shared = self.shared;
        let stop = Finally(|| shared.stopped.store(true, Relaxed));
        let result = work(self);
        mem::forget(stop);
        result
    }
}

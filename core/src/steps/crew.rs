//! What a step needs from whoever runs it: hands to share the work, and word of when to stop.

use core::mem;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use core::time::Duration;

/// The sort was abandoned. The array holds the same items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

/// Whether a sort goes on; shared by its threads.
#[derive(Default)]
pub(crate) struct Control {
    /// Relaxed: it guards no memory. The leader reads it for certain only after the scheduler
    /// has ordered the writer's work before it.
    stopped: AtomicBool,
}

/// One thread's link to the sort's [`Control`].
pub(crate) struct Pulse<'a> {
    control: &'a Control,
    /// Work done since the last poll.
    work: usize,
}

impl<'a> Pulse<'a> {
    /// The work between two polls, where a unit is one visit to a string. Even if each visit
    /// misses the cache, that is about a millisecond; and polling costs nothing measurable.
    const INTERVAL: usize = 1 << 13;

    pub(crate) fn new(control: &'a Control) -> Self {
        Self { control, work: 0 }
    }

    pub(crate) fn for_helper(&self) -> Self {
        Self::new(self.control)
    }

    /// Records `visits` to strings, and now and then polls.
    #[inline(always)]
    pub(crate) fn beat(&mut self, visits: usize) -> Result<(), Stopped> {
        self.work += visits;
        if self.work < Self::INTERVAL { Ok(()) } else { self.poll() }
    }

    /// Records one visit that read `bytes` bytes.
    #[inline(always)]
    pub(crate) fn scanned(&mut self, bytes: usize) -> Result<(), Stopped> {
        self.beat(1 + bytes / 256)
    }

    pub(crate) fn poll(&mut self) -> Result<(), Stopped> {
        self.work = 0;
        self.check()
    }

    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.control.stopped.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// How long this thread may sleep between polls.
    pub(crate) fn patience(&self) -> Option<Duration> {
        None
    }

    /// Runs `work`, and stops the sort if it panics.
    pub(crate) fn stop_on_panic<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        struct Trip<'a>(&'a Control);
        impl Drop for Trip<'_> {
            fn drop(&mut self) {
                self.0.stopped.store(true, Relaxed);
            }
        }
        let trip = Trip(self.control);
        let result = work(self);
        mem::forget(trip);
        result
    }
}

/// One phase of a step. It is told which part of the work to do.
pub(crate) type Task<'a> = dyn Fn(usize, &mut Pulse) + Sync + 'a;

/// Runs the phases of a step. Writing a step against this makes it both the paper's fully
/// parallel step and its sequential step.
pub(crate) trait Crew {
    fn parts(&self) -> usize;

    /// Calls `task` once for each part, in any order or at once. All of it happens before the
    /// return. Parts are left out only if one panics, which also stops the sort.
    fn each(&self, pulse: &mut Pulse, task: &Task);
}

impl dyn Crew + '_ {
    /// Like `each`, for a task that gives up when the sort is stopped.
    pub(crate) fn try_each(
        &self,
        pulse: &mut Pulse,
        task: impl Fn(usize, &mut Pulse) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        self.each(pulse, &|part, pulse| _ = task(part, pulse));
        pulse.check()
    }

    /// Calls `task` on ranges of at most `piece` that together cover `0..len`.
    pub(crate) fn try_pieces(
        &self,
        pulse: &mut Pulse,
        (len, piece): (usize, usize),
        task: impl Fn(Range<usize>, &mut Pulse) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        let parts = self.parts();
        self.try_each(pulse, |part, pulse| {
            pieces(stripe(len, part, parts), piece).try_for_each(|range| task(range, pulse))
        })
    }
}

/// The calling thread alone.
pub(crate) struct Solo;

impl Crew for Solo {
    fn parts(&self) -> usize {
        1
    }

    fn each(&self, pulse: &mut Pulse, task: &Task) {
        task(0, pulse);
    }
}

/// One of `parts` nearly equal ranges that cover `0..len`.
pub(crate) fn stripe(len: usize, part: usize, parts: usize) -> Range<usize> {
    let edge = |part: usize| len / parts * part + (len % parts).min(part);
    edge(part)..edge(part + 1)
}

/// `range` cut into ranges of `piece`; the last may be shorter.
pub(crate) fn pieces(range: Range<usize>, piece: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(piece).map(move |start| start..start + piece.min(end - start))
}

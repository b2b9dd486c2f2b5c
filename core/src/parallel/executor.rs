//! What a step needs from whoever runs it: hands to share the work, and word of when to stop.

use core::mem;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use core::time::Duration;

use crate::platform::Finally;
use crate::types::Error;

/// The most threads of one sort, and so the most parts of an executor. More only contend for memory.
pub(crate) const MOST_PARTS: usize = 256;

/// Items in one piece of a simple pass over an array: a few microseconds of work.
pub(crate) const PIECE: usize = 1 << 13;

/// The sort was abandoned. The array holds the same items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::Cancelled
    }
}

/// Whether a sort goes on, and how far it has come; shared by its threads.
///
/// All is relaxed, as it guards no memory. The leader relies on `stopped` only after the
/// scheduler has ordered the writer's work before it.
pub(crate) struct SharedProgress {
    stopped: AtomicBool,
    /// Whether the caller follows the progress, and may stop the sort.
    watched: bool,
    count: usize,
    visits: AtomicUsize,
    /// Items in their final place.
    placed: AtomicUsize,
}

impl SharedProgress {
    pub(crate) fn new(count: usize, watched: bool) -> Self {
        let [visits, placed] = [const { AtomicUsize::new(0) }; 2];
        Self { stopped: AtomicBool::new(false), watched, count, visits, placed }
    }

    /// Roughly how much is done. The first pass places nothing, and is a quarter of a usual sort.
    fn done(&self) -> f64 {
        let share = |counter: &AtomicUsize| {
            counter.load(Relaxed).min(self.count) as f64 / self.count.max(1) as f64
        };
        0.25 * share(&self.visits) + 0.75 * share(&self.placed)
    }
}

/// One thread's link to the sort's [`SharedProgress`].
pub(crate) struct Progress<'a> {
    control: &'a SharedProgress,
    /// On the calling thread: is told how much is done, and says whether to stop.
    report: Option<&'a mut dyn FnMut(f64) -> bool>,
    /// Work done, and items placed, since the last poll.
    work: usize,
    placed: usize,
}

impl<'a> Progress<'a> {
    /// The work between two polls, where a unit is one visit to a string. Even if each visit
    /// misses the cache, that is about a millisecond; and polling costs nothing measurable.
    const INTERVAL: usize = 1 << 13;

    pub(crate) fn new(
        control: &'a SharedProgress,
        report: Option<&'a mut dyn FnMut(f64) -> bool>,
    ) -> Self {
        Self { control, report, work: 0, placed: 0 }
    }

    pub(crate) fn control(&self) -> &'a SharedProgress {
        self.control
    }

    #[inline(always)]
    pub(crate) fn is_watched(&self) -> bool {
        self.control.watched
    }

    /// Records that `count` more items are in their final place.
    #[inline(always)]
    pub(crate) fn placed(&mut self, count: usize) {
        self.placed += count;
    }

    /// Records `visits` to strings, and now and then polls.
    #[inline(always)]
    pub(crate) fn visited(&mut self, visits: usize) -> Result<(), Stopped> {
        self.work += visits;
        if self.work < Self::INTERVAL { Ok(()) } else { self.poll() }
    }

    /// Records one visit that read `bytes` bytes.
    #[inline(always)]
    pub(crate) fn scanned(&mut self, bytes: usize) -> Result<(), Stopped> {
        self.visited(1 + bytes / 256)
    }

    #[inline(never)]
    pub(crate) fn poll(&mut self) -> Result<(), Stopped> {
        let (control, work, placed) =
            (self.control, mem::take(&mut self.work), mem::take(&mut self.placed));
        self.check()?;
        if control.watched {
            if control.visits.load(Relaxed) < control.count {
                control.visits.fetch_add(work, Relaxed);
            }
            control.placed.fetch_add(placed, Relaxed);
        }
        if self.report.as_mut().is_some_and(|report| report(control.done())) {
            control.stopped.store(true, Relaxed);
        }
        self.check()
    }

    pub(crate) fn check(&self) -> Result<(), Stopped> {
        if self.control.stopped.load(Relaxed) { Err(Stopped) } else { Ok(()) }
    }

    /// How long this thread may sleep between polls.
    pub(crate) fn patience(&self) -> Option<Duration> {
        self.report.is_some().then_some(Duration::from_millis(2))
    }

    /// Runs `work`, and stops the sort if it panics.
    pub(crate) fn stop_on_panic<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let control = self.control;
        let trip = Finally(|| control.stopped.store(true, Relaxed));
        let result = work(self);
        mem::forget(trip);
        result
    }
}

/// One phase of a step. It is told which part of the work to do.
pub(crate) type Task<'a> = dyn Fn(usize, &mut Progress) + Sync + 'a;

/// Runs the phases of a step. Writing a step against this makes it both the paper's fully
/// parallel step and its sequential step.
pub(crate) trait Executor {
    fn parts(&self) -> usize;

    /// Calls `task` once for each part, in any order or at once. All of it happens before the
    /// return. Parts are left out only if one panics, which also stops the sort.
    fn each(&self, progress: &mut Progress, task: &Task);
}

impl dyn Executor + '_ {
    /// Like `each`, for a task that gives up when the sort is stopped.
    pub(crate) fn try_each(
        &self,
        progress: &mut Progress,
        task: impl Fn(usize, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        self.each(progress, &|part, progress| _ = task(part, progress));
        progress.check()
    }

    /// Calls `task` on ranges of at most `piece` that together cover `0..len`.
    pub(crate) fn try_pieces(
        &self,
        progress: &mut Progress,
        (len, piece): (usize, usize),
        task: impl Fn(Range<usize>, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        if len <= piece {
            return if len == 0 { Ok(()) } else { task(0..len, progress) };
        }
        let parts = self.parts();
        self.try_each(progress, |part, progress| {
            pieces(stripe(len, part, parts), piece).try_for_each(|range| task(range, progress))
        })
    }

    /// Calls `task` on ranges that together cover `0..len`, even if the sort is stopped.
    pub(crate) fn all_pieces(
        &self,
        progress: &mut Progress,
        len: usize,
        task: impl Fn(Range<usize>) + Sync,
    ) {
        let parts = self.parts();
        self.each(progress, &|part, progress| {
            for piece in pieces(stripe(len, part, parts), PIECE) {
                _ = progress.visited(piece.len() / 4);
                task(piece);
            }
        });
    }

    /// Has `check` look at all of `0..len`, and returns the error of the first piece that has one.
    pub(crate) fn check(
        &self,
        progress: &mut Progress,
        len: usize,
        check: impl Fn(Range<usize>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        // Relaxed: the executor orders its parts before the last load.
        let first_bad = AtomicUsize::new(len);
        self.try_pieces(progress, (len, PIECE), |piece, progress| {
            if check(piece.clone()).is_err() {
                first_bad.fetch_min(piece.start, Relaxed);
            }
            progress.visited(piece.len() / 8)
        })?;
        pieces(first_bad.into_inner()..len, PIECE).try_for_each(check)
    }
}

/// The calling thread alone.
pub(crate) struct Serial;

impl Executor for Serial {
    fn parts(&self) -> usize {
        1
    }

    fn each(&self, progress: &mut Progress, task: &Task) {
        task(0, progress);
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

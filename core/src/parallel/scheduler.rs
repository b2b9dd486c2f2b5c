//! Runs jobs on a team of threads, with voluntary work sharing. Knows nothing of strings.
//!
//! The calling thread leads: it posts work, takes part in it, and waits until none is left. The
//! others help until it closes the scheduler. Nothing depends on a helper ever arriving.

use core::mem;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::time::Duration;

use crossbeam_utils::CachePadded;

use super::executor::{Executor, Progress, Task};
use super::queue::Queue;
use super::signal::Signal;
use super::sync::{AtomicBool, AtomicUsize, SPINS, retry};
use super::threads::Threads;
use crate::platform::{Arena, Finally, probe};
use crate::types::Error;

/// Idle threads that spin before they sleep. More would burn cores that have work to do.
const MOST_SPINNING: usize = 2;

#[derive(Clone, Copy)]
enum Work<J> {
    /// One part of a task. The task outlives this, whatever the lifetime says: see `Parallel::each`.
    Part(&'static Task<'static>, usize),
    Job(J),
}

pub(crate) struct Scheduler<'w, J> {
    queue: Queue<'w, Work<J>>,
    /// Work that is queued or running. A job counts what it posts before it ends, so zero means
    /// that all is done. Each decrement releases, and pairs with the leader's acquiring load.
    pending: CachePadded<AtomicUsize>,
    /// The paper's idle flag, as a count of the threads that want work. Relaxed: only a hint.
    idle: CachePadded<AtomicUsize>,
    /// Whether the leader has begun, whether a helper has tired of waiting for that, and whether
    /// the leader has ended. Relaxed: they guard no memory, and `helpers` delivers them.
    opened: AtomicBool,
    overdue: AtomicBool,
    closed: AtomicBool,
    helpers: Signal,
    leader: Signal,
}

impl<'w, J: Copy + Send> Scheduler<'w, J> {
    pub(crate) fn new_in(arena: &mut Arena<'w>, capacity: usize) -> Self {
        Self {
            queue: Queue::new_in(arena, capacity),
            pending: CachePadded::new(AtomicUsize::new(0)),
            idle: CachePadded::new(AtomicUsize::new(0)),
            opened: AtomicBool::new(false),
            overdue: AtomicBool::new(false),
            closed: AtomicBool::new(false),
            helpers: Signal::new(),
            leader: Signal::new(),
        }
    }

    /// Whether a thread is idle and the queue has nothing for it.
    #[inline]
    pub(crate) fn wants_work(&self) -> bool {
        self.idle.load(Relaxed) > 0 && self.queue.seems_empty()
    }

    /// Queues jobs until the queue is full, and returns how many. The caller keeps the rest.
    pub(crate) fn share(&self, jobs: impl Iterator<Item = J>) -> usize {
        self.post(jobs.map(Work::Job))
    }

    fn post(&self, work: impl Iterator<Item = Work<J>>) -> usize {
        let mut posted = 0;
        for work in work {
            // Relaxed: the push publishes the increment to whoever will decrement. An increment
            // that is taken back does not end a wait: the poster is the leader or is pending.
            self.pending.fetch_add(1, Relaxed);
            if !self.queue.push(work) {
                self.pending.fetch_sub(1, Relaxed);
                break;
            }
            posted += 1;
        }
        if posted > 0 {
            self.helpers.notify(posted);
            self.leader.notify(1);
        }
        posted
    }

    /// A helper's whole life: runs work until the scheduler is closed.
    pub(crate) fn help(&self, progress: &mut Progress, mut run: impl FnMut(J, &mut Progress)) {
        if !self.await_leader() {
            return;
        }
        while let Some(work) = self.next(&self.helpers, progress, || self.closed.load(Relaxed)) {
            self.perform(work, progress, &mut run);
        }
    }

    /// False if the leader does not begin. It may be waiting for this very helper to return, if
    /// the host's pool runs its work on the spot.
    fn await_leader(&self) -> bool {
        /// Together, far longer than it takes to start all threads.
        const NAPS: (usize, Duration) = (20, Duration::from_millis(5));
        let settled = || (self.opened.load(Relaxed) || self.overdue.load(Relaxed)).then_some(());
        let nap = |_| self.helpers.sleep_unless(Some(NAPS.1), settled);
        if settled().or_else(|| (0..NAPS.0).find_map(nap)).is_none() {
            self.overdue.store(true, Relaxed);
        }
        self.opened.load(Relaxed)
    }

    /// The leader's first act. Helpers that nap meanwhile are woken by its first work.
    pub(super) fn open(&self) {
        self.opened.store(true, Relaxed);
    }

    /// The leader runs work until none is queued or running.
    pub(crate) fn finish(&self, progress: &mut Progress, mut run: impl FnMut(J, &mut Progress)) {
        while let Some(work) = self.next(&self.leader, progress, || self.pending.load(Acquire) == 0)
        {
            self.perform(work, progress, &mut run);
        }
    }

    pub(super) fn close(&self) {
        self.closed.store(true, Relaxed);
        self.helpers.notify(usize::MAX);
    }

    /// Has `threads` supply up to `seats` helpers, each of which calls `help` with a seat of its
    /// own, while this thread calls `lead`. Returns its result, and how many helpers came.
    pub(crate) fn assemble(
        &self,
        (threads, seats): (&dyn Threads, usize),
        progress: &mut Progress,
        help: &Task,
        lead: &mut dyn FnMut(&mut Progress) -> Result<(), Error>,
    ) -> (Result<(), Error>, usize) {
        // Relaxed: it only hands out each seat once.
        let (arrived, control) = (AtomicUsize::new(0), progress.control());
        let help = || {
            let seat = arrived.fetch_add(1, Relaxed);
            if seat < seats {
                help(seat, &mut Progress::new(control, None));
            }
        };
        let mut result = None;
        let mut lead = || {
            self.open();
            let _close = Finally(|| self.close());
            if result.is_none() {
                // The error stands if `lead` panics and the threads swallow that.
                let result = result.insert(Err(Error::Cancelled));
                *result = progress.stop_on_panic(&mut *lead);
            }
        };
        if seats > 0 {
            threads.run(seats, &help, &mut lead);
        }
        // This leads only if that has not happened yet.
        lead();
        (result.unwrap_or(Err(Error::Cancelled)), arrived.load(Relaxed).min(seats))
    }

    /// The leader and up to `parts - 1` helpers, as an executor. No job may be pending while it works.
    pub(crate) fn team(&self, parts: usize) -> Parallel<'_, 'w, J> {
        Parallel { scheduler: self, parts }
    }

    /// Waits for work: first spinning, then asleep. `None` once `over` holds.
    fn next(
        &self,
        signal: &Signal,
        progress: &mut Progress,
        over: impl Fn() -> bool,
    ) -> Option<Work<J>> {
        let look = || if over() { Some(None) } else { self.queue.pop().map(Some) };
        if let Some(found) = look() {
            return found;
        }
        // Spinning catches a job a little sooner, which only the first few can.
        let mut spins = if self.idle.fetch_add(1, Relaxed) < MOST_SPINNING { SPINS } else { 0 };
        let _busy_again = Finally(|| _ = self.idle.fetch_sub(1, Relaxed));
        loop {
            for _ in 0..mem::take(&mut spins) {
                if let Some(found) = look() {
                    return found;
                }
                retry();
            }
            if let Some(found) = signal.sleep_unless(progress.patience(), look) {
                return found;
            }
            _ = progress.poll();
        }
    }

    fn perform(
        &self,
        work: Work<J>,
        progress: &mut Progress,
        run: &mut impl FnMut(J, &mut Progress),
    ) {
        let _done = Finally(|| {
            if self.pending.fetch_sub(1, Release) == 1 {
                self.leader.notify(1);
            }
        });
        let _span = probe::span(probe::Work::Shared);
        progress.stop_on_panic(|progress| match work {
            Work::Part(task, part) => task(part, progress),
            Work::Job(job) => run(job, progress),
        });
    }
}

pub(crate) struct Parallel<'s, 'w, J> {
    scheduler: &'s Scheduler<'w, J>,
    parts: usize,
}

impl<J: Copy + Send> Executor for Parallel<'_, '_, J> {
    fn parts(&self) -> usize {
        self.parts
    }

    fn each(&self, progress: &mut Progress, task: &Task) {
        let scheduler = self.scheduler;
        let mut quiet = Progress::new(progress.control(), None);
        // After a panic on this thread, drop the parts that have not begun, and await the others.
        let _unwinding = Finally(|| {
            let over = || scheduler.pending.load(Acquire) == 0;
            while scheduler.next(&scheduler.leader, &mut quiet, over).is_some() {
                scheduler.pending.fetch_sub(1, Release);
            }
        });
        // SAFETY: only the lifetime changes. The guard above keeps this call from ending, by
        // return or by panic, until every part has left the queue and has ended.
        let task: &'static Task<'static> = unsafe { mem::transmute(task) };
        let posted = scheduler.post((1..self.parts).map(|part| Work::Part(task, part)));
        for part in (0..1).chain(1 + posted..self.parts) {
            let _span = (self.parts > 1).then(|| probe::span(probe::Work::Shared));
            progress.stop_on_panic(|progress| task(part, progress));
        }
        scheduler
            .finish(progress, |_, _| unreachable!("a job was pending while an executor worked"));
    }
}

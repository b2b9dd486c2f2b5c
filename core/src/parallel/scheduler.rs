//! Hands work to threads, with the paper's voluntary work sharing.
//!
//! The calling thread is the *leader*: it posts work, takes part in it, and waits until none is left.
//! The others are *helpers* until it closes the scheduler. Nothing depends on a helper ever arriving.
//!
//! Work comes in phases, one at a time. A phase is either the parts of a task ([`Parallel`]), or jobs
//! that may post more jobs ([`Scheduler::run_jobs`]).

use core::marker::PhantomData;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::time::Duration;
use core::{mem, ptr};

use crossbeam_utils::CachePadded;

use super::executor::{Executor, Task};
use super::progress::Progress;
use super::queue::Queue;
use super::signal::Signal;
use super::sync::{AtomicBool, AtomicUsize, SPINS, retry};
use super::threads::Threads;
use crate::platform::{Arena, Finally, probe};
use crate::types::Error;

/// Idle threads that spin before they sleep. More would burn cores that have work to do.
const MOST_SPINNING: usize = 2;

/// Does a job. It is told the number of its thread, which no other has; the leader's is 0.
pub(crate) type Runner<'a, J> = dyn Fn(usize, J, &Jobs<J>, &mut Progress) + Sync + 'a;

/// The closures belong to the phase, which may end as soon as `pending` is 0. So these are pointers:
/// a reference would have to stay valid until the function that holds it returns.
#[derive(Clone, Copy)]
enum Work<J: 'static> {
    Part(*const Task<'static>, usize),
    Job(*const Runner<'static, J>, J),
}

// SAFETY: both closures are `Sync`.
unsafe impl<J: Send> Send for Work<J> {}

pub(crate) struct Scheduler<'w, J: 'static> {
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

    /// Calls `lead` on this thread, while `pool` supplies helpers for up to `threads` in all. Returns
    /// how many threads took part.
    pub(crate) fn with_threads(
        &self,
        pool: &dyn Threads,
        threads: usize,
        progress: &mut Progress,
        mut lead: impl FnMut(Parallel<'_, 'w, J>, &mut Progress) -> Result<(), Error>,
    ) -> Result<usize, Error> {
        // Relaxed: it only hands out each number once.
        let (arrived, shared) = (AtomicUsize::new(1), progress.shared());
        let help = || {
            let thread = arrived.fetch_add(1, Relaxed);
            if thread < threads {
                self.help(thread, &mut Progress::new(shared, None));
            }
        };
        let mut result = None;
        let mut lead_once = || {
            let (leader, _close) = (self.open(threads), Finally(|| self.close()));
            if result.is_none() {
                // The error stands if `lead` panics and the pool swallows that.
                let result = result.insert(Err(Error::Cancelled));
                *result = progress.stop_on_panic(|progress| lead(leader, progress));
            }
        };
        if threads > 1 {
            pool.run(threads - 1, &help, &mut lead_once);
        }
        lead_once();
        result.unwrap_or(Err(Error::Cancelled)).map(|()| arrived.load(Relaxed).min(threads))
    }

    /// The leader's first act. Helpers that nap meanwhile are woken by its first work.
    pub(super) fn open(&self, threads: usize) -> Parallel<'_, 'w, J> {
        self.opened.store(true, Relaxed);
        Parallel { scheduler: self, parts: threads, on_leader: PhantomData }
    }

    pub(super) fn close(&self) {
        self.closed.store(true, Relaxed);
        self.helpers.notify(usize::MAX);
    }

    /// A helper's whole life: runs work until the scheduler is closed.
    pub(super) fn help(&self, thread: usize, progress: &mut Progress) {
        if !self.await_leader() {
            return;
        }
        while let Some(work) = self.next(&self.helpers, progress, || self.closed.load(Relaxed)) {
            self.perform(thread, work, progress);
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

    /// Queues work until the queue is full, and returns how much.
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

    /// The leader calls `begin`, and then works until nothing is pending. Not even a panic ends this
    /// sooner, so whatever `begin` has posted may borrow from the caller.
    fn phase(&self, progress: &mut Progress, begin: impl FnOnce(&mut Progress)) {
        let is_over = || self.pending.load(Acquire) == 0;
        let mut silent = Progress::new(progress.shared(), None);
        let after_a_panic = Finally(|| {
            // Work that has not begun is dropped.
            while self.next(&self.leader, &mut silent, is_over).is_some() {
                self.pending.fetch_sub(1, Release);
            }
        });
        progress.stop_on_panic(begin);
        while let Some(work) = self.next(&self.leader, progress, is_over) {
            self.perform(0, work, progress);
        }
        mem::forget(after_a_panic);
    }

    /// Waits for work: first spinning, then asleep. `None` once it `is_over`.
    fn next(
        &self,
        signal: &Signal,
        progress: &mut Progress,
        is_over: impl Fn() -> bool,
    ) -> Option<Work<J>> {
        let look = || if is_over() { Some(None) } else { self.queue.pop().map(Some) };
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
            if let Some(found) = signal.sleep_unless(progress.longest_sleep(), look) {
                return found;
            }
            _ = progress.poll();
        }
    }

    fn perform(&self, thread: usize, work: Work<J>, progress: &mut Progress) {
        let _done = Finally(|| {
            if self.pending.fetch_sub(1, Release) == 1 {
                self.leader.notify(1);
            }
        });
        let _span = probe::span(probe::Work::Shared);
        // SAFETY: this work is pending until `_done` is dropped, and so long its phase keeps the closure.
        progress.stop_on_panic(|progress| unsafe {
            match work {
                Work::Part(task, part) => (*task)(part, progress),
                Work::Job(runner, job) => {
                    (*runner)(thread, job, &Jobs { scheduler: self, runner }, progress);
                }
            }
        });
    }
}

/// The leader's hold on the scheduler. As an executor, it runs a task's parts on all threads.
#[derive(Clone, Copy)]
pub(crate) struct Parallel<'s, 'w, J: 'static> {
    scheduler: &'s Scheduler<'w, J>,
    parts: usize,
    /// It is not `Sync`, so no task or job can start a phase of its own.
    on_leader: PhantomData<*const ()>,
}

impl<J: Copy + Send> Parallel<'_, '_, J> {
    /// The same, for tasks of fewer parts.
    pub(crate) fn with_parts(self, parts: usize) -> Self {
        Self { parts, ..self }
    }

    /// Calls `begin`, which may share jobs, and returns when `runner` has done those and all that they
    /// share in turn.
    pub(crate) fn run_jobs(
        &self,
        progress: &mut Progress,
        runner: &Runner<J>,
        begin: impl FnOnce(&Jobs<J>, &mut Progress),
    ) {
        // SAFETY: only the lifetime changes, and `phase` outlasts every use of the pointer.
        let runner = unsafe {
            mem::transmute::<*const Runner<J>, *const Runner<'static, J>>(ptr::from_ref(runner))
        };
        let jobs = Jobs { scheduler: self.scheduler, runner };
        self.scheduler.phase(progress, |progress| begin(&jobs, progress));
    }
}

// SAFETY: each part is either posted or run here, and `phase` waits for those that are posted.
unsafe impl<J: Copy + Send> Executor for Parallel<'_, '_, J> {
    fn parts(&self) -> usize {
        self.parts
    }

    fn each(&self, progress: &mut Progress, task: &Task) {
        // SAFETY: only the lifetime changes, and `phase` outlasts every use of the pointer.
        let pointer =
            unsafe { mem::transmute::<*const Task, *const Task<'static>>(ptr::from_ref(task)) };
        self.scheduler.phase(progress, |progress| {
            let posted = self.scheduler.post((1..self.parts).map(|part| Work::Part(pointer, part)));
            let _span = (self.parts > 1).then(|| probe::span(probe::Work::Shared));
            (0..1).chain(1 + posted..self.parts).for_each(|part| task(part, progress));
        });
    }
}

/// A running job's way to give work away.
pub(crate) struct Jobs<'s, 'w, J: 'static> {
    scheduler: &'s Scheduler<'w, J>,
    runner: *const Runner<'static, J>,
}

impl<J: Copy + Send> Jobs<'_, '_, J> {
    /// Whether a thread is idle and the queue has nothing for it.
    #[inline]
    pub(crate) fn are_wanted(&self) -> bool {
        self.scheduler.idle.load(Relaxed) > 0 && self.scheduler.queue.seems_empty()
    }

    /// Queues jobs until the queue is full, and returns how many. The caller keeps the rest.
    pub(crate) fn share(&self, jobs: impl Iterator<Item = J>) -> usize {
        self.scheduler.post(jobs.map(|job| Work::Job(self.runner, job)))
    }
}

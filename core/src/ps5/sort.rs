//! The calling thread's part: a fully parallel step on each large job, and after it the other jobs.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::context::{Context, SharedArrays};
use super::job::Job;
use super::plan::Plan;
use super::step::StepThreads;
use super::worker::Worker;
use crate::keys::{Keys, SetMut};
use crate::lcp::LcpArray;
use crate::parallel::{Executor, Jobs, Parallel, Progress, Scheduler, Stopped};
use crate::platform::{Arena, FixedVec, SharedSlice, probe};
use crate::types::Stats;

/// The workspace, but for the scheduler.
pub(crate) struct Ps5Memory<'w, T> {
    plan: Plan,
    arrays: SharedArrays<'w, T>,
    leader: Worker<'w, T>,
    helpers: &'w mut [Worker<'w, T>],
    /// The jobs that wait for a parallel step. The leader holds them.
    large: FixedVec<'w, Job>,
}

impl<'w, T: 'w> Ps5Memory<'w, T> {
    pub(crate) fn new_in(arena: &mut Arena<'w>, plan: Plan) -> (Self, Scheduler<'w, Job>) {
        let memory = Self {
            plan,
            arrays: SharedArrays::new_in(arena, &plan),
            leader: Worker::new_in(arena, &plan, true),
            helpers: arena.build(plan.threads - 1, |arena| Worker::new_in(arena, &plan, false)),
            large: arena.vec(plan.count / plan.large + 1),
        };
        (memory, Scheduler::new_in(arena, plan.queue))
    }

    /// Adds what the workers have done to `stats`.
    pub(crate) fn count_steps(&self, stats: &mut Stats) {
        self.helpers.iter().chain([&self.leader]).for_each(|worker| stats.add_steps(&worker.stats));
    }
}

/// The sorter, with its threads.
pub(crate) struct Ps5<'a, 'w, T> {
    pub(crate) memory: &'a mut Ps5Memory<'w, T>,
    pub(crate) threads: Parallel<'a, 'w, Job>,
}

impl<T: Send + Sync> Ps5<'_, '_, T> {
    /// Sorts a set of up to the planned size. Some entries of the LCP array stay open.
    pub(crate) fn sort<K: Keys<Item = T>>(
        &mut self,
        mut set: SetMut<K>,
        lcp: LcpArray,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Ps5Memory { plan, arrays, leader, helpers, large } = &mut *self.memory;
        let (keys, whole) = (set.keys(), Job::new(0..set.len(), set.position()));
        // SAFETY: `Sorting` leaves the same items in the array, however it ends.
        let items = SharedSlice::new(unsafe { set.items_mut() });
        let context = Context {
            keys,
            plan,
            items,
            lcp: SharedSlice::new(lcp.0),
            arrays,
            hinted: AtomicBool::new(false),
        };
        match plan.starts_in_parallel(&whole) {
            true => large.push(whole),
            false => leader.stack.push_level([whole].into_iter()),
        }
        let mut sorting = Sorting { context, threads: self.threads, leader, helpers, large };
        let result = sorting.run(progress);
        if sorting.context.hinted.swap(false, Relaxed) && result.is_err() {
            let (context, executor): (_, &dyn Executor) = (&sorting.context, &self.threads);
            // SAFETY: no job is left, and the pieces are disjoint.
            executor
                .all_pieces(progress, whole.len, |piece| unsafe { context.remove_hints(piece) });
        }
        result
    }
}

/// A sort in progress. When it is dropped, it undoes what a stop or a panic has left halfway.
struct Sorting<'a, 'w, K: Keys> {
    context: Context<'a, 'w, K>,
    threads: Parallel<'a, 'w, Job>,
    leader: &'a mut Worker<'w, K::Item>,
    helpers: &'a mut [Worker<'w, K::Item>],
    large: &'a mut FixedVec<'w, Job>,
}

impl<K: Keys> Sorting<'_, '_, K> {
    fn run(&mut self, progress: &mut Progress) -> Result<(), Stopped> {
        loop {
            self.parallel_step(progress)?;
            self.run_jobs(progress);
            progress.check()?;
            if self.large.is_empty() {
                return Ok(());
            }
        }
    }

    /// One fully parallel step, if a job waits for one. Its large children wait for their own, and the
    /// others go on the leader's stack.
    fn parallel_step(&mut self, progress: &mut Progress) -> Result<(), Stopped> {
        let (Some(&job), plan) = (self.large.last(), self.context.plan) else { return Ok(()) };
        match plan.threads {
            1 => self.leader.stats.sequential_steps += 1,
            _ => self.leader.stats.parallel_steps += 1,
        }
        let threads =
            StepThreads { executor: &self.threads.with_parts(plan.parts(job.len)), first: 0 };
        // SAFETY: the leader holds the large jobs, and no other job is running.
        let children = unsafe { self.leader.stepper.step(&self.context, job, threads, progress) }?;
        self.large.pop();
        self.large.extend(children.clone().filter(|child| plan.is_large(child)));
        self.leader.stack.push_level(children.filter(|child| !plan.is_large(child)));
        Ok(())
    }

    /// Has all threads do the jobs on the leader's stack. It returns when none is left, even after a stop.
    fn run_jobs(&mut self, progress: &mut Progress) {
        let (context, leader, helpers) = (
            &self.context,
            SharedSlice::new(core::slice::from_mut(self.leader)),
            SharedSlice::new(self.helpers),
        );
        // SAFETY: no two threads have one number, and each uses its worker in one call at a time.
        let worker = |thread: usize| unsafe {
            if thread == 0 { leader.one(0) } else { helpers.one(thread - 1) }
        };
        // SAFETY: a job goes from a stack, or through the queue, to just one thread, which then holds it.
        let run = |thread, job, queue: &Jobs<Job>, progress: &mut Progress| unsafe {
            worker(thread).run(context, thread, job, queue, progress);
        };
        self.threads.run_jobs(progress, &run, |queue, progress| {
            if context.plan.threads > 1 {
                worker(0).share(queue);
            }
            if let Some(job) = worker(0).stack.pop() {
                let _span = probe::span(probe::Work::Shared);
                run(0, job, queue, progress);
            }
        });
    }
}

impl<K: Keys> Drop for Sorting<'_, '_, K> {
    fn drop(&mut self) {
        // SAFETY: no phase of the scheduler is running, so this thread has all arrays to itself.
        unsafe {
            self.large
                .iter()
                .filter(|job| job.in_shadow)
                .for_each(|job| self.context.copy_back(job.range()));
            if self.context.hinted.load(Relaxed) {
                self.context.remove_hints(0..self.context.items.len());
            }
        }
        self.large.clear();
    }
}

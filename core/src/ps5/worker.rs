//! One thread's work on jobs: sequential steps on an explicit stack, the sorters for small sets, and the
//! sharing of jobs when another thread is idle.

use super::context::Context;
use super::job::{Job, JobStack};
use super::plan::Plan;
use super::step::{StepThreads, Stepper};
use crate::cached_mkqs::{CachedSorter, Known};
use crate::fallback::mkqs;
use crate::hints::HintSorter;
use crate::keys::{HintStore, Keys, SetMut};
use crate::parallel::{Jobs, Progress, Serial, Stopped};
use crate::platform::{Arena, hit, probe};
use crate::small_sort;
use crate::types::Stats;

/// One thread's part of the workspace. Every job on its stack is held by its thread.
#[repr(align(128))]
pub(super) struct Worker<'w, T> {
    pub(super) stepper: Stepper<'w>,
    cached: CachedSorter<'w, T>,
    hints: HintSorter<'w>,
    pub(super) stack: JobStack<'w>,
    pub(super) stats: Stats,
}

impl<'w, T> Worker<'w, T> {
    /// The leader's worker also has room for the parallel steps.
    pub(super) fn new_in(arena: &mut Arena<'w>, plan: &Plan, leads: bool) -> Self {
        let (largest, large_buckets) =
            if leads { (plan.count, plan.buckets) } else { (plan.large, 0) };
        let buckets = plan.sequential_buckets(largest).max(large_buckets);
        let hinted = if plan.may_hint(plan.count) { plan.cached } else { 0 };
        Self {
            stack: JobStack::new(arena.vec(plan.stack_height() + large_buckets)),
            stepper: Stepper::new_in(arena, plan, largest, buckets),
            cached: CachedSorter::new_in(
                arena,
                plan.cached,
                plan.cached.min(plan.tuning.windowed),
                plan.kernels,
            ),
            hints: HintSorter::new_in(arena, hinted, plan.kernels),
            stats: Stats::default(),
        }
    }

    /// Gives away the bottom level of the stack, or as much of it as the queue takes.
    pub(super) fn share(&mut self, queue: &Jobs<Job>) {
        let shared = queue.share(self.stack.bottom_level());
        self.stats.queue_full += usize::from(self.stack.bottom_level().nth(shared).is_some());
        self.stats.jobs_shared += shared;
        self.stack.drop_bottom(shared);
    }

    /// Does `job`, and then all that is on the stack.
    ///
    /// # Safety
    /// This thread [holds](Job) the job, and has the number `thread`.
    pub(super) unsafe fn run<K: Keys<Item = T>>(
        &mut self,
        context: &Context<K>,
        thread: usize,
        job: Job,
        queue: &Jobs<Job>,
        progress: &mut Progress,
    ) {
        let (plan, mut next) = (context.plan, Some(job));
        while let Some(job) = next {
            if queue.are_wanted() {
                self.share(queue);
            }
            let _span = probe::span(probe::Work::Stretch);
            // After a stop, this drops the jobs one by one. Their items are all in the caller's array.
            // SAFETY: this thread holds the first job, and those that it takes from its own stack.
            _ = progress.check().and_then(|()| unsafe {
                if job.len > small_sort::MOST && plan.fits(&job) {
                    self.sort_in_cache(context, job, queue, progress)
                } else if job.len > small_sort::MOST && !plan.gives_up(&job) {
                    self.sequential_step(context, thread, job, progress)
                } else {
                    self.sort_in_place(context, job, progress)
                }
            });
            next = self.stack.pop();
        }
    }

    /// # Safety
    /// This thread holds the job, and has the number `thread`.
    unsafe fn sequential_step<K: Keys<Item = T>>(
        &mut self,
        context: &Context<K>,
        thread: usize,
        job: Job,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.stats.sequential_steps += 1;
        let threads = StepThreads { executor: &Serial, first: thread };
        // SAFETY: the job is held. While jobs run, each thread uses only the memory of its own number.
        self.stack.push_level(unsafe { self.stepper.step(context, job, threads, progress) }?);
        Ok(())
    }

    /// # Safety
    /// This thread holds the job.
    unsafe fn sort_in_cache<K: Keys<Item = T>>(
        &mut self,
        context: &Context<K>,
        job: Job,
        queue: &Jobs<Job>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.stats.cached_sorts += 1;
        // This sorter's own frames are shared only when there is nothing larger to give.
        let is_last = self.stack.is_empty();
        let should_pause =
            |len| is_last && len >= context.plan.tuning.least_shared && queue.are_wanted();
        // SAFETY: the job's range is this thread's, its hints or cached words are true of it, and its items
        // are valid once the hints are removed.
        let unsorted = unsafe {
            let mut known = Known::Nothing;
            if let (Some(format), Some(store)) = (job.hints, context.keys.hint_store()) {
                let (items, lcp) = (context.items.write(job.range()), context.lcp(job.range()));
                let ties = self.hints.sort::<T, K::Hints>(
                    items,
                    self.cached.spare(),
                    (format, job.position),
                    context.keys.next_field(job.position),
                    lcp,
                );
                context.remove_hints(job.range());
                let items = context.items.write(job.range());
                match ties.clone() {
                    Some(ties) => ties
                        .filter(|tie| !tie.1.is_in_rank())
                        .for_each(|(tie, _)| store.recall(&mut items[tie])),
                    None => store.recall(items),
                }
                known = ties.map_or(Known::Nothing, Known::Ties);
            } else if job.words_cached {
                known = Known::Words(context.arrays.words.read(job.range()));
            }
            let set = SetMut::new(context.keys, context.items.write(job.range()), job.position);
            self.cached.sort(set, known, context.lcp(job.range()), progress, &should_pause)?
        };
        if !unsorted.is_empty() {
            hit("pause to share");
        }
        progress.placed(job.len - unsorted.iter().map(|frame| frame.range().len()).sum::<usize>());
        let as_job = |range: core::ops::Range<usize>, position| {
            Job::new(job.start + range.start..job.start + range.end, position)
        };
        self.stack.push_level(unsorted.iter().map(|frame| as_job(frame.range(), frame.position)));
        Ok(())
    }

    /// For a few strings, or for a set that has defeated sampling.
    ///
    /// # Safety
    /// This thread holds the job, whose items hold no hints.
    unsafe fn sort_in_place<K: Keys<Item = T>>(
        &mut self,
        context: &Context<K>,
        job: Job,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        // SAFETY: the job's range is this thread's, and its items reach its position.
        let (set, lcp) = unsafe {
            (
                SetMut::new(context.keys, context.items.write(job.range()), job.position),
                context.lcp(job.range()),
            )
        };
        if job.len > small_sort::MOST {
            self.stats.mkqs_sorts += 1;
            return mkqs::sort(set, lcp, context.plan.kernels, progress);
        }
        self.stats.base_cases += 1;
        progress.placed(job.len);
        small_sort::sort(set, lcp, context.plan.kernels, progress)
    }
}

//! One step on one job: build a classifier, distribute the items, and make a job of each bucket.
//! The fully parallel step and the sequential step differ only in their executor.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::classify::{Bucket, Classifier, Kind, Shape, TreeMemory};
use super::context::Context;
use super::distribute::{Distribution, blocks, cycles, shadow};
use super::job::Job;
use super::plan::Plan;
use crate::cached_mkqs::LONG_PREFIX;
use crate::keys::{Encoding, Keys, Position, Set};
use crate::parallel::{Executor, PIECE, Progress, Stopped, pieces, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::types::Algorithm;

/// Who takes a step.
#[derive(Clone, Copy)]
pub(super) struct StepThreads<'a> {
    pub(super) executor: &'a dyn Executor,
    /// The number of the first thread. The executor's parts use the memories from there on.
    pub(super) first: usize,
}

/// A bucket that is not empty.
#[derive(Clone, Copy)]
struct Child {
    job: Job,
    /// If its strings are equal in their field, where that ends.
    equal: Option<Position>,
    is_sorted: bool,
}

/// One thread's memory for steps.
pub(super) struct Stepper<'w> {
    tree: TreeMemory<'w>,
    bounds: FixedVec<'w, usize>,
    children: FixedVec<'w, Child>,
}

impl<'w> Stepper<'w> {
    /// Memory for steps on up to `largest` items.
    pub(super) fn new_in(
        arena: &mut Arena<'w>,
        plan: &Plan,
        largest: usize,
        buckets: usize,
    ) -> Self {
        let shape = Shape {
            hints: plan.may_hint(largest),
            ..plan.shape(&Job::new(0..largest, Position::START))
        };
        Self {
            tree: TreeMemory::new_in(arena, &shape, plan.tuning.prefix_bytes),
            bounds: arena.vec(buckets + 1),
            children: arena.vec(buckets),
        }
    }

    /// Splits `job`, and returns the jobs that take its place. On failure, its items lie where they did.
    ///
    /// # Safety
    /// This thread [holds](Job) the job, and nobody else uses the memories of these `threads`.
    pub(super) unsafe fn step<K: Keys>(
        &mut self,
        context: &Context<K>,
        job: Job,
        threads: StepThreads,
        progress: &mut Progress,
    ) -> Result<impl Iterator<Item = Job> + Clone, Stopped> {
        // SAFETY: this thread holds the job, and so its children too. Each call leaves true what the job, or
        // then each child, says of its items.
        unsafe {
            if context.plan.blocks.words && !job.words_cached {
                cache_words(context, job, threads.executor, progress)?;
            }
            let classifier = build_classifier(&mut self.tree, context, job, progress)?;
            let bounds = self.bounds.reset(classifier.bucket_count() + 1, 0);
            let in_shadow = distribute(context, job, &classifier, bounds, threads, progress)?;

            let buckets = bounds
                .windows(2)
                .map(|edges| job.start + edges[0]..job.start + edges[1])
                .enumerate();
            let child = |(number, range)| {
                child(context, Job { in_shadow, ..job }, &classifier, number, range)
            };
            self.children.clear();
            self.children.extend(buckets.filter(|(_, range)| !range.is_empty()).map(child));
            let hinted = classifier.hinter().is_some();
            if in_shadow || hinted || !context.lcp.is_empty() {
                tidy(
                    context,
                    Job { in_shadow, ..job },
                    &self.children,
                    hinted,
                    threads.executor,
                    progress,
                );
            }
        }
        progress.placed(
            self.children.iter().filter(|child| child.is_sorted).map(|child| child.job.len).sum(),
        );
        Ok(self.children.iter().filter(|child| !child.is_sorted).map(|child| child.job))
    }
}

/// The job's range of the array that has its items, and of the other one.
fn arrays<'a, K: Keys>(context: &Context<'a, '_, K>, job: Job) -> [SharedSlice<'a, K::Item>; 2] {
    let [items, shadow] =
        [context.items, context.arrays.shadow].map(|array| array.part_if_any(job.range()));
    if job.in_shadow { [shadow, items] } else { [items, shadow] }
}

/// # Safety
/// This thread holds the job.
unsafe fn cache_words<K: Keys>(
    context: &Context<K>,
    job: Job,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let ([items, _], words) = (arrays(context, job), context.arrays.words.part(job.range()));
    executor.try_pieces(progress, job.len, |piece, progress| {
        // SAFETY: the job's items reach its position and are only read, and the pieces are disjoint.
        unsafe {
            Set::new(context.keys, items.read(piece.clone()), job.position)
                .words(words.part(piece.clone()).zeroed())
        };
        progress.visited(piece.len())
    })
}

/// # Safety
/// This thread holds the job, and has cached its words if the plan says so.
unsafe fn build_classifier<'t, K: Keys>(
    tree: &'t mut TreeMemory,
    context: &Context<K>,
    job: Job,
    progress: &mut Progress,
) -> Result<Classifier<'t>, Stopped> {
    let Context { keys, plan, arrays: shared, .. } = *context;
    // Only an 8-bit step can tell a NUL byte from the end of a string.
    let is_wide = plan.is_large(&job) && (job.stalls == 0 || K::ENCODING == Encoding::Terminated);
    match plan.algorithm {
        Algorithm::Radix16 if is_wide => Ok(Classifier::Radix16),
        Algorithm::Radix8 | Algorithm::Radix16 => Ok(Classifier::Radix8),
        // SAFETY: the job's items reach its position, and any cached words are theirs.
        _ => unsafe {
            let set = Set::new(keys, arrays(context, job)[0].read(0..job.len), job.position);
            tree.build(
                set,
                shared.words.part_if_any(job.range()).write_all(),
                plan.shape(&job),
                progress,
            )
        },
    }
}

/// Returns whether the items now lie in the shadow array.
///
/// # Safety
/// As for [`Stepper::step`], and the classifier was built for this job.
unsafe fn distribute<K: Keys>(
    context: &Context<K>,
    job: Job,
    classifier: &Classifier,
    bounds: &mut [usize],
    StepThreads { executor, first }: StepThreads,
    progress: &mut Progress,
) -> Result<bool, Stopped> {
    let (&Context { keys, plan, arrays: shared, .. }, [items, other]) =
        (context, arrays(context, job));
    let memories = shared.memories.part(first..first + executor.parts());
    let set = &Distribution { keys, position: job.position, items, classifier, memories };
    let (oracle, words) =
        (shared.oracle.part_if_any(job.range()), shared.words.part_if_any(job.range()));
    // SAFETY: holding the job makes the distribution sound, and gives this thread that range of each array.
    // Hints are removed by `tidy`, by the worker that sorts them, or after a failure because of `hinted`.
    unsafe {
        if plan.is_large(&job) && !other.is_empty() {
            shadow::distribute(set, other, oracle, bounds, executor, progress)?;
            return Ok(!job.in_shadow);
        } else if plan.uses_oracle() {
            cycles::distribute(set, oracle, bounds, progress)?;
        } else {
            // Rounding both down keeps the labels of disjoint jobs apart.
            let (block, first) = (plan.blocks.len, job.start / plan.blocks.len);
            let labels = shared.labels.part(first..first + job.len / block);
            context.hinted.fetch_or(classifier.hinter().is_some(), Relaxed);
            blocks::distribute(set, (block, labels), words, bounds, executor, progress)?;
        }
    }
    Ok(false)
}

/// What becomes of the bucket of that `number`, which has `range` of the `parent`.
fn child<K: Keys>(
    context: &Context<K>,
    parent: Job,
    classifier: &Classifier,
    number: usize,
    range: Range<usize>,
) -> Child {
    let (plan, bucket @ Bucket { shared, kind }) = (context.plan, classifier.bucket::<K>(number));
    let mut job = Job::new(range, parent.position + shared);
    let (equal, mut is_sorted) = ((kind == Kind::Ended).then_some(job.position), job.len == 1);
    if kind == Kind::Ended {
        let next = context.keys.next_field(job.position);
        (job.position, is_sorted) = (next.unwrap_or(job.position), is_sorted || next.is_none());
    } else {
        // Cached words stay valid as long as the position stays; only the equal part needs more.
        if plan.blocks.words && kind == Kind::Between {
            (job.words_cached, job.position) = (true, parent.position);
        }
        let stalled = job.len >= parent.len - parent.len / 4;
        let in_a_row = |again: bool, count: u8| if again { count.saturating_add(1) } else { 0 };
        // Relative words that made great headway are likely to do so again.
        job.stalls = if plan.is_relative(&parent) && shared >= LONG_PREFIX {
            1
        } else {
            in_a_row(stalled, parent.stalls)
        };
        job.misses = in_a_row(stalled && job.position == parent.position, parent.misses);
        if let Some(hinter) = classifier.hinter().filter(|_| plan.takes_hints(&job)) {
            let (format, offset) = hinter.of_bucket(number, bucket);
            (job.hints, job.position) = (Some(format), parent.position + offset);
        }
    }
    job.in_shadow = parent.in_shadow && !is_sorted && plan.is_large(&job);
    Child { job, equal, is_sorted }
}

/// Brings back the children that leave the shadow array, removes the hints that nobody will read, and writes
/// the LCP entries at the edges and among equal strings. It runs to its end even after a stop.
///
/// # Safety
/// This thread holds the `parent`, which has just been distributed into these `children`.
unsafe fn tidy<K: Keys>(
    context: &Context<K>,
    parent: Job,
    children: &[Child],
    hinted: bool,
    executor: &dyn Executor,
    progress: &mut Progress,
) {
    let parts = executor.parts();
    executor.each(progress, &|part, progress| {
        let own = stripe(parent.len, part, parts);
        let own = parent.start + own.start..parent.start + own.end;
        let first = children.partition_point(|child| child.job.range().end <= own.start);
        for Child { job, equal, .. } in
            children[first..].iter().take_while(|child| child.job.start < own.end)
        {
            let (moves, has_unused_hints) =
                (parent.in_shadow && !job.in_shadow, hinted && job.hints.is_none());
            let range = job.start.max(own.start)..job.range().end.min(own.end);
            if job.start == range.start && job.start > parent.start {
                // SAFETY: this entry is in the part's own stripe of the parent.
                unsafe { context.lcp(job.start..job.start + 1) }.open(0, parent.position);
            }
            for piece in
                pieces(range, PIECE).take_while(|_| moves || has_unused_hints || equal.is_some())
            {
                // SAFETY: the piece is in the part's own stripe, and its items lie where the parent says.
                unsafe {
                    if moves {
                        context.copy_back(piece.clone());
                    } else if has_unused_hints {
                        context.remove_hints(piece.clone());
                    }
                    if let Some(end) = equal.filter(|end| end.is_in_first_field()) {
                        context.lcp(piece.start.max(job.start + 1)..piece.end).0.fill(end.depth());
                    }
                }
                _ = progress.visited(piece.len() / 8);
            }
        }
    });
}

//! Sorts sets on one thread, on an explicit stack, and shares work when another thread is idle.

use super::step::{Child, Site, Stepper};
use super::{Plan, Set, Sort};
use crate::cached_mkqs::{CachedSorter, Input, Known};
use crate::fallback::mkqs;
use crate::hints::HintSorter;
use crate::keys::{Keys, TIE};
use crate::parallel::{Progress, Serial, Stopped};
use crate::platform::{Arena, FixedVec, probe};
use crate::small_sort::few;
use crate::types::Stats;

/// One thread's part of the workspace.
#[repr(align(128))]
pub(super) struct Worker<'w, T> {
    pub(super) stepper: Stepper<'w>,
    cached: CachedSorter<'w, T>,
    hints: HintSorter<'w>,
    pub(super) stack: Levels<'w>,
    pub(super) stats: Stats,
}

/// The sets that a thread has yet to sort.
pub(super) struct Levels<'w> {
    /// Those below `bottom` have been given away.
    sets: FixedVec<'w, Set>,
    bottom: usize,
    /// The number of the top level.
    level: u32,
}

impl Levels<'_> {
    fn is_empty(&self) -> bool {
        self.sets.len() == self.bottom
    }

    /// Pushes a level, with its largest set lowest. That set is then sorted when the level is
    /// gone, and any other is at most half of the level: which bounds the height of the stack.
    pub(super) fn push_level(&mut self, sets: impl Iterator<Item = Set>) {
        if self.is_empty() {
            self.sets.clear();
            self.bottom = 0;
        }
        self.level = self.level.wrapping_add(1);
        let first = self.sets.len();
        sets.for_each(|set| self.sets.push(Set { level: self.level, ..set }));
        let level = &mut self.sets[first..];
        if let Some(largest) = (0..level.len()).max_by_key(|&i| level[i].len) {
            level.swap(0, largest);
        }
    }

    fn pop(&mut self) -> Option<Set> {
        if self.is_empty() { None } else { self.sets.pop() }
    }

    /// What is left of the bottom level: the largest sets.
    fn bottom_level(&self) -> impl Iterator<Item = Set> {
        let sets = &self.sets[self.bottom..];
        sets.iter().copied().take_while(move |set| set.level == sets[0].level)
    }
}

impl<'w, T> Worker<'w, T> {
    pub(super) fn new_in(arena: &mut Arena<'w>, plan: &Plan, leads: bool) -> Self {
        let (largest, large_buckets) =
            if leads { (plan.count, plan.buckets) } else { (plan.large, 0) };
        let buckets = plan.sequential_buckets(largest).max(large_buckets);
        let sets = arena.vec(plan.stack_height() + large_buckets);
        let windowed = plan.cached.min(plan.tuning.windowed);
        let hinted = if plan.may_hint(plan.count) { plan.cached } else { 0 };
        Self {
            stepper: Stepper::new_in(arena, plan, largest, buckets),
            stack: Levels { sets, bottom: 0, level: 0 },
            cached: CachedSorter::new_in(arena, (plan.distinct, windowed), plan.kernels),
            hints: HintSorter::new_in(arena, hinted, plan.kernels),
            stats: Stats::default(),
        }
    }

    /// Sorts `set`, and whatever is on the stack. `lane` is this thread's.
    pub(super) fn run<K>(&mut self, sort: &Sort<K>, lane: usize, set: Set, progress: &mut Progress)
    where
        K: Keys<Item = T>,
    {
        let mut next = Some(set);
        while let Some(set) = next {
            if sort.common.scheduler.wants_work() {
                self.share(sort);
            }
            let _span = probe::span(probe::Work::Stretch);
            // After a stop, this drops the sets one by one. They are all in the caller's array.
            _ = progress.check().and_then(|()| self.sort_or_split(sort, lane, set, progress));
            next = self.stack.pop();
        }
    }

    /// Shares the stack, and sorts what the queue has no room for.
    pub(super) fn run_stack<K: Keys<Item = T>>(&mut self, sort: &Sort<K>, progress: &mut Progress) {
        if sort.plan.threads > 1 {
            self.share(sort);
        }
        if let Some(set) = self.stack.pop() {
            let _span = probe::span(probe::Work::Shared);
            self.run(sort, 0, set, progress);
        }
    }

    /// Gives away the bottom level of the stack, or as much of it as the queue takes.
    fn share<K: Keys<Item = T>>(&mut self, sort: &Sort<K>) {
        let shared = sort.common.scheduler.share(self.stack.bottom_level());
        let level = self.stack.bottom_level().take(shared + 1).count();
        self.stack.bottom += shared;
        self.stats.jobs_shared += shared;
        self.stats.queue_full += level - shared;
    }

    fn sort_or_split<K: Keys<Item = T>>(
        &mut self,
        sort: &Sort<K>,
        lane: usize,
        set: Set,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Sort { keys, plan, common, .. } = sort;
        if !plan.fits(&set) && !plan.gives_up(&set) {
            self.stats.sequential_steps += 1;
            let site = Site { executor: &Serial, lane, large: false, flipped: false };
            self.stepper.step(sort, set, site, progress)?;
            for Child { set, equal, .. } in self.stepper.children.iter() {
                if let Some(len) = *equal {
                    // SAFETY: this thread holds the children of its set.
                    unsafe { sort.lcp(set.range()) }.equal(0..set.len, len);
                }
            }
            let open = self.stepper.children.iter().filter(|child| !child.done);
            self.stack.push_level(open.map(|child| child.set).filter(|set| set.len > 1));
            return Ok(());
        }

        // SAFETY: this thread holds the set, and its words are cached if it says so.
        let (items, mut lcp, words) = unsafe {
            let words = common.words.read(if set.cached { set.range() } else { 0..0 });
            // The entries of a set of equal strings have been written.
            let lcp = sort.lcp(if set.depth < TIE { set.range() } else { 0..0 });
            (sort.items.write(set.range()), lcp, words)
        };
        if set.len <= few::MOST {
            self.stats.base_cases += 1;
            progress.placed(set.len);
            few::sort((*keys, plan.kernels), items, set.depth, lcp, progress)
        } else if !plan.fits(&set) {
            self.stats.mkqs_sorts += 1;
            mkqs::sort(*keys, items, set.depth, lcp, progress)
        } else {
            self.stats.cached_sorts += 1;
            // This sorter's own stack is shared only when there is nothing larger to give.
            let last = self.stack.is_empty();
            let wanted =
                |len| last && len >= plan.tuning.least_shared && common.scheduler.wants_work();
            let hinted = keys.pocket().zip(set.hints).and_then(|(pocket, format)| {
                let memory = (&mut *items, self.cached.spare());
                let ties = self.hints.sort(pocket, memory, (format, set.depth), &mut lcp)?;
                Some(Known::Ties(ties, set.depth + format.width()))
            });
            let known =
                hinted.unwrap_or(if set.cached { Known::Words(words) } else { Known::Nothing });
            let input = Input { items, depth: set.depth, known, lcp };
            let unsorted = self.cached.sort(*keys, input, progress, wanted)?;
            progress
                .placed(set.len - unsorted.iter().map(|frame| frame.range().len()).sum::<usize>());
            self.stats.pauses += usize::from(!unsorted.is_empty());
            self.stack.push_level(unsorted.iter().map(|frame| {
                let range = frame.range();
                Set::new(set.start + range.start..set.start + range.end, frame.depth)
            }));
            Ok(())
        }
    }
}

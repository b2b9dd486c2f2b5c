//! The sizes and choices of one sort, fixed before it starts.

use super::classify::{BATCH, Descent, RADIX8_BUCKETS, RADIX16_BUCKETS, Shape};
use super::distribute::BlockFormat;
use super::job::Job;
use crate::arch::Kernels;
use crate::cached_mkqs::MOST_UNSORTED;
use crate::small_sort;
use crate::tuning::Tuning;
use crate::types::Algorithm;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) algorithm: Algorithm,
    pub(crate) count: usize,
    pub(crate) threads: usize,
    pub(crate) kernels: Kernels,
    pub(super) tuning: Tuning,
    /// Sets of this size or more are split by all threads together.
    pub(super) large: usize,
    /// Sets of this size or less go to the in-cache sorter.
    pub(crate) cached: usize,
    /// The most buckets in any step.
    pub(super) buckets: usize,
    pub(super) blocks: BlockFormat,
    pub(super) queue: usize,
}

impl Plan {
    /// A plan for `count` items of `item_size` bytes. `algorithm` is not `Mkqs`, which needs none.
    pub(crate) fn new(
        algorithm: Algorithm,
        count: usize,
        item_size: usize,
        threads: usize,
        kernels: Kernels,
        tuning: Tuning,
    ) -> Self {
        let mut plan = Self {
            algorithm,
            count,
            threads,
            kernels,
            tuning,
            // The paper has n/p. Half of that also halves the longest step that one thread takes
            // alone, in which it cannot share.
            large: match threads {
                1 => count,
                _ => (count / (2 * threads)).max(2 * tuning.per_thread).min(count),
            },
            cached: 0,
            buckets: 0,
            blocks: BlockFormat::default(),
            queue: if threads == 1 { 1 } else { tuning.queue.min(count / 256 + 1) },
        };
        plan.cached = plan.large.min(tuning.most_cached(algorithm));
        plan.buckets = match algorithm {
            Algorithm::Radix16 => RADIX16_BUCKETS,
            _ => plan.sequential_buckets(count),
        };
        if !plan.uses_oracle() {
            let len = (tuning.block_bytes / item_size.max(1)).clamp(1, BATCH);
            let words = algorithm == Algorithm::MkqsCached;
            plan.blocks = BlockFormat { len: 1 << len.ilog2(), words };
        }
        plan
    }

    fn is_radix(&self) -> bool {
        matches!(self.algorithm, Algorithm::Radix8 | Algorithm::Radix16)
    }

    /// Whether steps go by oracle, as the paper's do, rather than by blocks.
    pub(super) fn uses_oracle(&self) -> bool {
        self.is_radix() || matches!(self.algorithm, Algorithm::S5Unroll | Algorithm::S5Equal)
    }

    /// Whether each step takes up the refinements that its sample calls for.
    fn is_adaptive(&self) -> bool {
        matches!(self.algorithm, Algorithm::Auto | Algorithm::Trie)
    }

    /// Whether a step on `job` compares with a pivot string. After a step that left the set nearly
    /// whole, the method changes; if that stalls too, it changes back.
    pub(super) fn is_relative(&self, job: &Job) -> bool {
        self.is_adaptive() && job.stalls % 2 == 1
    }

    /// Whether `job` is for a step of all threads together.
    pub(super) fn is_large(&self, job: &Job) -> bool {
        job.len >= self.large && !self.gives_up(job)
    }

    /// Whether a sort of `job`, which may be just one of a call's sets, begins with such a step. The threads have
    /// nothing else to do then. A step by oracle keeps its shadow array for large jobs.
    pub(super) fn starts_in_parallel(&self, job: &Job) -> bool {
        self.is_large(job) || self.parts(job.len) > 1 && !self.uses_oracle()
    }

    /// Whether the in-cache sorter takes `job`.
    pub(super) fn fits(&self, job: &Job) -> bool {
        job.len <= self.cached
    }

    /// Whether a step on up to `len` items may make hints.
    pub(super) fn may_hint(&self, len: usize) -> bool {
        self.is_adaptive() && len >= self.tuning.least_hinted
    }

    /// Whether the in-cache sorter is the next to see `job`, and no step or base case.
    pub(super) fn takes_hints(&self, job: &Job) -> bool {
        self.fits(job) && small_sort::MOST < job.len && job.len < self.large
    }

    /// Whether `job` has defeated sampling.
    pub(super) fn gives_up(&self, job: &Job) -> bool {
        job.misses >= self.tuning.misses
    }

    /// The parts of a fully parallel step on `len` items.
    pub(super) fn parts(&self, len: usize) -> usize {
        (len / self.tuning.per_thread).clamp(1, self.threads)
    }

    fn splitters(&self, len: usize) -> usize {
        /// Even a small set gets this many, so that its buckets spread evenly over threads.
        const LEAST: usize = 15;
        match self.algorithm {
            Algorithm::MkqsCached | Algorithm::Radix8 | Algorithm::Radix16 => 1,
            _ => ((len / self.tuning.bucket).max(LEAST + 1).next_power_of_two() - 1)
                .min(self.tuning.splitters),
        }
    }

    /// The most buckets of a sequential step on `len` items.
    pub(super) fn sequential_buckets(&self, len: usize) -> usize {
        let least = Shape::least_buckets(self.splitters(len));
        match () {
            () if self.is_radix() => RADIX8_BUCKETS,
            () if self.is_adaptive() => 2 * least + 64,
            () => least,
        }
    }

    /// The most sets on a thread's stack: a level for each halving, or the in-cache sorter's.
    pub(super) fn stack_height(&self) -> usize {
        let sizes = core::iter::successors(Some(self.count), |len| Some(len / 2));
        let stepped = sizes.take_while(|&len| len > self.cached);
        stepped.map(|len| self.sequential_buckets(len.min(self.large))).sum::<usize>()
            + MOST_UNSORTED
    }

    /// The classifier for a step on `job`.
    pub(super) fn shape(&self, job: &Job) -> Shape {
        Shape {
            splitters: self.splitters(job.len),
            oversampling: self.tuning.oversampling,
            buckets: self.sequential_buckets(job.len),
            node_above: match self.algorithm {
                // A node costs its strings a word each; a second step costs them a cache miss.
                Algorithm::Auto => Some(self.cached / 2),
                Algorithm::Trie => Some(0),
                _ => None,
            },
            descent: match self.algorithm {
                Algorithm::S5Equal => Descent::Equal,
                _ => Descent::Unroll,
            },
            kernels: self.kernels,
            round: self.is_adaptive(),
            jump: self.is_adaptive() && job.len >= self.tuning.least_jump,
            // Only the in-cache sorter reads them, so the average bucket must fit it.
            hints: self.may_hint(job.len) && job.len / self.splitters(job.len) <= self.cached,
            relative: self.is_relative(job),
        }
    }
}

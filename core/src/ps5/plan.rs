//! The sizes and choices of one sort, fixed before it starts.

use super::{Set, Tuning};
use crate::arch::Kernels;
use crate::cached_mkqs::MOST_UNSORTED;
use crate::ps5::classify::{BATCH, Descent, Radix8, Radix16, Shape};
use crate::ps5::distribute::blocks;
use crate::small_sort::few;
use crate::types::Algorithm;

/// The largest set for the in-cache sorter. Its passes over a set cannot be cancelled halfway.
const MOST_DISTINCT: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) algorithm: Algorithm,
    pub(crate) count: usize,
    pub(crate) threads: usize,
    pub(crate) kernels: Kernels,
    pub(super) tuning: Tuning,
    /// Sets of this size or more are split by the whole team.
    pub(super) large: usize,
    /// Sets of this size or less go to the in-cache sorter.
    pub(crate) cached: usize,
    /// The same for sets whose words nearly all differ.
    pub(super) distinct: usize,
    /// The most buckets in any step.
    pub(super) buckets: usize,
    pub(super) blocks: blocks::Format,
    pub(super) queue: usize,
}

impl Plan {
    /// A plan for `count` items of `item_size` bytes. `algorithm` is not `Mkqs`, which needs none.
    pub(crate) fn new(
        algorithm: Algorithm,
        (count, item_size): (usize, usize),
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
            distinct: 0,
            buckets: 0,
            blocks: blocks::Format::default(),
            queue: if threads == 1 { 1 } else { tuning.queue.min(count / 256 + 1) },
        };
        plan.cached = plan.large.min(tuning.alone(algorithm));
        let distinct = (count / threads / tuning.distinct_share).min(plan.large).min(MOST_DISTINCT);
        let gains = algorithm == Algorithm::Auto && distinct > 2 * plan.cached;
        plan.distinct = if gains { distinct } else { plan.cached };
        plan.buckets = match algorithm {
            Algorithm::Radix16 => Radix16::BUCKETS,
            _ => plan.sequential_buckets(count),
        };
        if !plan.uses_oracle() {
            let len = (tuning.block_bytes / item_size.max(1)).clamp(1, BATCH);
            let words = algorithm == Algorithm::MkqsCached;
            plan.blocks = blocks::Format { len: 1 << len.ilog2(), words };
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

    fn grows_trie(&self) -> bool {
        matches!(self.algorithm, Algorithm::Auto | Algorithm::Trie)
    }

    /// Whether a step on `set` compares with a pivot string. After a step that left the set nearly
    /// whole, the method changes; if that stalls too, it changes back.
    pub(super) fn is_relative(&self, set: &Set) -> bool {
        self.grows_trie() && set.stalls % 2 == 1
    }

    /// Whether the in-cache sorter takes `set`.
    pub(super) fn fits(&self, set: &Set) -> bool {
        set.len <= if set.distinct { self.distinct } else { self.cached }
    }

    /// Whether a step on up to `len` items may make hints.
    pub(super) fn may_hint(&self, len: usize) -> bool {
        self.grows_trie() && len >= self.tuning.least_hinted
    }

    /// Whether the in-cache sorter is the next to see `set`, and no step or base case.
    pub(super) fn takes_hints(&self, set: &Set) -> bool {
        self.fits(set) && few::MOST < set.len && set.len < self.large
    }

    /// Whether `set` has defeated sampling.
    pub(super) fn gives_up(&self, set: &Set) -> bool {
        set.misses >= self.tuning.misses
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
            () if self.is_radix() => Radix8::BUCKETS,
            () if self.grows_trie() => 2 * least + 64,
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

    /// The trie for a step on `set`.
    pub(super) fn shape<'a>(&self, set: &Set, words: &'a [u64]) -> Shape<'a> {
        Shape {
            depth: set.depth,
            splitters: self.splitters(set.len),
            oversampling: self.tuning.oversampling,
            buckets: self.sequential_buckets(set.len),
            heavy: match self.algorithm {
                // A node costs its strings a word each; a second step costs them a cache miss.
                Algorithm::Auto => self.cached / 2,
                Algorithm::Trie => 0,
                _ => usize::MAX,
            },
            // The slack is for buckets that the sample underrates.
            distinct_bucket: if self.distinct > self.cached { self.distinct / 3 * 2 } else { 0 },
            descent: match self.algorithm {
                Algorithm::S5Equal => Descent::Equal,
                _ => Descent::Unroll,
            },
            kernels: self.kernels,
            round: self.grows_trie(),
            jump: self.grows_trie() && set.len >= self.tuning.least_jump,
            // Only the in-cache sorter reads them, so the average bucket must fit it.
            hints: self.may_hint(set.len) && set.len / self.splitters(set.len) <= self.cached,
            relative: self.is_relative(set),
            words,
        }
    }
}

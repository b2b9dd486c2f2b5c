//! The sizes and choices of one sort, fixed before it starts.

use super::Set;
use crate::Algorithm;
use crate::platform::arch::Kernels;
use crate::steps::cached::MOST_UNSORTED;
use crate::steps::classify::{BATCH, Descent, Radix8, Radix16, Shape};
use crate::steps::distribute::blocks;

/// The thresholds. Tests shrink them, so that small inputs reach every path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The largest set for the in-cache sorter. A larger one spares steps, but its pairs and the
    /// strings behind them outgrow the L2 cache.
    pub(crate) cached: usize,
    /// The same for radix sort, which is to stay a radix sort: below this, going through 257
    /// buckets costs more than the strings do.
    pub(crate) radix_cached: usize,
    /// The size of bucket that a step aims for. Smaller buckets are sorted faster, in a nearer
    /// cache; more of them slow the distribution.
    pub(crate) bucket: usize,
    /// The most splitters in a step. Each needs two buffers a thread, which must stay in L2.
    pub(crate) splitters: usize,
    /// Samples for each splitter. More make buckets more even, and are sorted by one thread.
    pub(crate) oversampling: usize,
    /// Bytes in a block. Larger blocks are moved faster, and make larger buffers.
    pub(crate) block_bytes: usize,
    /// Room for the prefixes that a step skips. A longer prefix takes several steps.
    pub(crate) prefix_bytes: usize,
    /// The smallest set that repays filling a jump table.
    pub(crate) least_jump: usize,
    /// The fewest items that repay starting a thread, or giving one a part in a step.
    pub(crate) per_thread: usize,
    /// The smallest range that the in-cache sorter pauses to share. Pausing reloads words.
    pub(crate) least_shared: usize,
    /// Jobs that the queue holds. A full queue only delays sharing; a long one is slow to set up.
    pub(crate) queue: usize,
    /// Steps in a row that may gain next to nothing, before a set goes to the sorter whose worst
    /// case is bounded. Fair samples do not fail so often.
    pub(crate) misses: u8,
}

impl Tuning {
    pub(crate) const DEFAULT: Self = Self {
        cached: 1 << 16,
        radix_cached: 256,
        bucket: 1 << 12,
        splitters: 511,
        oversampling: 8,
        block_bytes: 512,
        prefix_bytes: 1 << 15,
        least_jump: 1 << 19,
        per_thread: 1 << 14,
        least_shared: 1024,
        queue: 1024,
        misses: 6,
    };

    /// The largest input that one thread sorts without any step.
    pub(crate) fn alone(&self, algorithm: Algorithm) -> usize {
        match algorithm {
            Algorithm::Radix8 | Algorithm::Radix16 => self.radix_cached.min(self.cached),
            _ => self.cached,
        }
    }

    /// The same for an input of `count` items. A very large one is worth outgrowing the L2 cache
    /// for, because a second step would cost every string another miss. A small one is not worth
    /// touching much memory for.
    pub(crate) fn scaled(&self, count: usize) -> Self {
        let splitters = (count / self.cached).clamp(self.splitters, 4 * self.splitters + 3);
        Self {
            cached: (count / 128).clamp(self.cached.div_ceil(2), 2 * self.cached),
            splitters: (splitters + 1).next_power_of_two() - 1,
            ..*self
        }
    }

    /// The same with all that takes memory halved `times` times.
    pub(crate) fn halved(&self, times: u32) -> Self {
        let halve = |size: usize, least: usize| (size >> times).max(least.min(size));
        Self {
            cached: halve(self.cached, 256),
            bucket: halve(self.bucket, 64),
            splitters: halve(self.splitters, 15),
            prefix_bytes: halve(self.prefix_bytes, 256),
            queue: halve(self.queue, 64),
            least_jump: if times > 2 { usize::MAX } else { self.least_jump },
            ..*self
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(crate) algorithm: Algorithm,
    pub(crate) count: usize,
    pub(crate) threads: usize,
    pub(crate) kernels: Kernels,
    /// Whether an LCP array is wanted.
    pub(super) lcp: bool,
    pub(super) tuning: Tuning,
    /// Sets of this size or more are split by the whole team.
    pub(super) large: usize,
    /// Sets of this size or less go to the in-cache sorter.
    pub(crate) cached: usize,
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
        (lcp, kernels): (bool, Kernels),
        tuning: Tuning,
    ) -> Self {
        let mut plan = Self {
            algorithm,
            count,
            threads,
            kernels,
            lcp,
            tuning,
            // The paper has n/p. Half of that also halves the longest step that one thread takes
            // alone, in which it cannot share.
            large: match threads {
                1 => count,
                _ => (count / (2 * threads)).max(2 * tuning.per_thread).min(count),
            },
            cached: 0,
            buckets: 0,
            blocks: blocks::Format::default(),
            queue: if threads == 1 { 1 } else { tuning.queue.min(count / 256 + 1) },
        };
        plan.cached = plan.large.min(tuning.alone(algorithm));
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
            descent: match self.algorithm {
                Algorithm::S5Equal => Descent::Equal,
                _ => Descent::Unroll,
            },
            jump: self.grows_trie() && set.len >= self.tuning.least_jump,
            // After a step that left the set nearly whole, change method, and then change back.
            relative: self.grows_trie() && set.stalls % 2 == 1,
            words,
        }
    }
}

//! The sizes at which a sort changes its method, and the sizes of its buffers. A constant that concerns
//! only one loop stands beside that loop.

use crate::types::Algorithm;

/// The thresholds. Tests shrink them, so that small inputs reach every path.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The largest set for the in-cache sorter. A larger one spares steps, but its pairs and the
    /// strings behind them outgrow the L2 cache.
    pub cached: usize,
    /// The same for radix sort, which is to stay a radix sort: below this, going through 257
    /// buckets costs more than the strings do.
    pub radix_cached: usize,
    /// The largest set that gets windows. They spare visits to the strings, but nearly double the
    /// in-cache sorter's memory, so under a limit they shrink first.
    pub windowed: usize,
    /// The size of bucket that a step aims for. Smaller buckets are sorted faster, in a nearer
    /// cache; more of them slow the distribution.
    pub bucket: usize,
    /// The most splitters in a step. Each needs two buffers a thread, which must stay in L2.
    pub splitters: usize,
    /// Samples for each splitter. More make buckets more even, and are sorted by one thread.
    pub oversampling: usize,
    /// Bytes in a block. Larger blocks are moved faster, and make larger buffers.
    pub block_bytes: usize,
    /// Room for the prefixes that a step skips. A longer prefix takes several steps.
    pub prefix_bytes: usize,
    /// The smallest set that repays filling a jump table.
    pub least_jump: usize,
    /// The smallest set that may get hints. The strings of a smaller one stay in the cache anyway.
    pub least_hinted: usize,
    /// The fewest items that repay starting a thread, or giving one a part in a step.
    pub per_thread: usize,
    /// The smallest range that the in-cache sorter pauses to share. Pausing reloads words.
    pub least_shared: usize,
    /// Jobs that the queue holds. A full queue only delays sharing; a long one is slow to set up.
    pub queue: usize,
    /// Steps in a row that may gain next to nothing, before a set goes to the sorter whose worst
    /// case is bounded. Fair samples do not fail so often.
    pub misses: u8,
    /// The largest group of a table's rows that one thread finishes alone. A larger one spares the threads meeting,
    /// and takes each 64 bytes a row.
    pub small_group: usize,
    /// The fewest rows of a table that repay looking for columns of few values, and counting rows into buckets.
    pub least_coded: usize,
    /// The bits of a row number that an argsort may use. It has 64; tests pretend otherwise.
    pub item_bits: u32,
}

impl Tuning {
    /// Set by the benchmark's real inputs, on a CPU with 1 MiB of L2 cache a core.
    pub const DEFAULT: Self = Self {
        cached: 1 << 16,
        radix_cached: 256,
        windowed: 1 << 17,
        bucket: 1 << 12,
        splitters: 511,
        oversampling: 8,
        block_bytes: 512,
        prefix_bytes: 1 << 15,
        least_jump: 1 << 17,
        least_hinted: 1 << 16,
        per_thread: 1 << 14,
        least_shared: 1024,
        queue: 1024,
        misses: 6,
        small_group: 1 << 14,
        least_coded: 1 << 12,
        item_bits: 64,
    };

    /// The largest input that one thread sorts without any step.
    pub(crate) fn most_cached(&self, algorithm: Algorithm) -> usize {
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
            windowed: self.windowed.min(self.cached >> times >> times),
            bucket: halve(self.bucket, 64),
            // A second step costs more than small blocks do, so the first halving keeps the splitters.
            splitters: (self.splitters >> times.saturating_sub(1)).max(self.splitters.min(15)),
            block_bytes: halve(self.block_bytes, 256),
            prefix_bytes: halve(self.prefix_bytes, 256),
            queue: halve(self.queue, 64),
            least_jump: if times > 2 { usize::MAX } else { self.least_jump },
            ..*self
        }
    }
}

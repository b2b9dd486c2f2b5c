//! What a call did.

use super::Algorithm;

/// What a sort did. The counts describe this version's methods, and vary from run to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The algorithm that ran. It is a leaner one than was asked for if memory was short.
    pub algorithm: Algorithm,
    /// The threads that took part, the calling one among them.
    pub threads: usize,
    /// The size of the workspace. Parts of it may never have been touched.
    pub workspace_bytes: usize,
    /// Sets that several threads split together.
    pub parallel_steps: usize,
    /// Sets that one thread split.
    pub sequential_steps: usize,
    /// Sets sorted in the cache.
    pub cached_sorts: usize,
    /// Sets small enough for the base case.
    pub base_cases: usize,
    /// Sets sorted by plain multikey quicksort.
    pub mkqs_sorts: usize,
    /// Sets put on the job queue.
    pub jobs_shared: usize,
    /// Times that the queue was full, so that a thread kept its jobs.
    pub queue_full: usize,
    /// Times that the in-cache sorter paused to share its work.
    pub(crate) pauses: usize,
}

impl Stats {
    pub(crate) fn add_steps(&mut self, other: &Self) {
        self.parallel_steps += other.parallel_steps;
        self.sequential_steps += other.sequential_steps;
        self.cached_sorts += other.cached_sorts;
        self.base_cases += other.base_cases;
        self.mkqs_sorts += other.mkqs_sorts;
        self.jobs_shared += other.jobs_shared;
        self.queue_full += other.queue_full;
        self.pauses += other.pauses;
    }
}

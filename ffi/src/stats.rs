//! Statistics of a call.

use std::ffi::c_int;

use pss_core::Stats;

use crate::algorithms::algorithm_code;

/// What a call did. Initialise it with `PSS_STATS_INIT`. The counts describe this version's
/// methods, and vary from run to run.
#[repr(C)]
pub struct pss_stats {
    /// The size of the caller's struct. No more is written; fields unknown here become zero.
    pub size: usize,
    /// The algorithm that ran. It is a leaner one than was asked for if memory was short. A
    /// stable sort or a merge that had no memory at all gives `PSS_ALGORITHM_MKQS` too.
    pub algorithm: c_int,
    /// The threads that took part, the calling one among them.
    pub threads: c_int,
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
}

/// # Safety
/// `out` is NULL, or points to a struct whose size has been checked.
pub(crate) unsafe fn report(stats: &Stats, out: *mut pss_stats) {
    if out.is_null() {
        return;
    }
    // SAFETY: the struct starts with its size, and that many bytes are the caller's.
    unsafe {
        let size = out.cast::<usize>().read();
        let full = pss_stats {
            size,
            algorithm: algorithm_code(stats.algorithm),
            threads: stats.threads as c_int,
            workspace_bytes: stats.workspace_bytes,
            parallel_steps: stats.parallel_steps,
            sequential_steps: stats.sequential_steps,
            cached_sorts: stats.cached_sorts,
            base_cases: stats.base_cases,
            mkqs_sorts: stats.mkqs_sorts,
            jobs_shared: stats.jobs_shared,
            queue_full: stats.queue_full,
        };
        out.cast::<u8>().write_bytes(0, size);
        out.cast::<u8>().copy_from((&raw const full).cast(), size.min(size_of::<pss_stats>()));
    }
}

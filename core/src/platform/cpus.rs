//! How many CPUs the process may use. It is asked anew in each call, because it can change.

/// The smaller of the affinity mask and the cgroup's quota. `std` has such a function too, but it
/// allocates, and aborts if that fails.
#[cfg(all(target_os = "linux", not(miri)))]
#[inline(never)]
pub(crate) fn available() -> usize {
    use super::{cgroup, unix::without_cancellation};

    // Room for 8192 CPUs, which is the kernel's limit.
    let mut mask = [0u64; 128];
    // SAFETY: the call writes no more than the given size. If it fails, the mask stays empty.
    unsafe { libc::sched_getaffinity(0, size_of_val(&mask), mask.as_mut_ptr().cast()) };
    match mask.iter().map(|bits| bits.count_ones() as usize).sum() {
        0 | 1 => 1,
        cpus => without_cancellation(cgroup::quota).map_or(cpus, |quota| quota.clamp(1, cpus)),
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
pub(crate) fn available() -> usize {
    #[cfg(feature = "std")]
    return std::thread::available_parallelism().map_or(1, usize::from);
    #[cfg(not(feature = "std"))]
    1
}

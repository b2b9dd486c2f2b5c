//! How many CPUs the process may use. It is asked anew in each call, because it can change.

#[cfg(target_os = "linux")]
pub(crate) use linux::available;

#[cfg(not(target_os = "linux"))]
pub(crate) fn available() -> usize {
    #[cfg(feature = "std")]
    return std::thread::available_parallelism().map_or(1, usize::from);
    #[cfg(not(feature = "std"))]
    1
}

/// `std` has such a function too, but it allocates, and aborts if that fails.
#[cfg(target_os = "linux")]
mod linux {
    use crate::platform::unix::without_cancellation;

    /// The smaller of the affinity mask and the cgroup's quota.
    #[inline(never)]
    pub(crate) fn available() -> usize {
        // Room for 8192 CPUs, which is the kernel's limit.
        let mut mask = [0u64; 128];
        // SAFETY: the call writes no more than the given size. If it fails, the mask stays empty.
        unsafe { libc::sched_getaffinity(0, size_of_val(&mask), mask.as_mut_ptr().cast()) };
        match mask.iter().map(|bits| bits.count_ones() as usize).sum() {
            0 | 1 => 1,
            cpus => without_cancellation(quota).map_or(cpus, |quota| quota.clamp(1, cpus)),
        }
    }

    /// The least quota, in whole CPUs, of this process's cgroups and their ancestors. The cgroup
    /// file system must be in its usual place.
    fn quota() -> Option<usize> {
        let mut buffer = [0; 4096];
        let lines = read(&["/proc/self/cgroup"], &mut buffer)?.lines();
        let quotas = lines.filter_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let of_group = match controllers {
                "" => quota_v2,
                _ if controllers.split(',').any(|name| name == "cpu") => quota_v1,
                _ => return None,
            };
            // In a container the path may not exist, and the root is then the container's group.
            let path = Some(path.trim_end_matches('/'));
            let ancestors = core::iter::successors(path, |path| Some(path.rsplit_once('/')?.0));
            ancestors.filter_map(of_group).min()
        });
        quotas.min()
    }

    fn quota_v2(group: &str) -> Option<usize> {
        let mut buffer = [0; 64];
        let (quota, period) =
            read(&["/sys/fs/cgroup", group, "/cpu.max"], &mut buffer)?.split_once(' ')?;
        whole_cpus(quota, period)
    }

    fn quota_v1(group: &str) -> Option<usize> {
        let file = |name, buffer| read(&["/sys/fs/cgroup/cpu", group, name], buffer);
        let (mut quota, mut period) = ([0; 32], [0; 32]);
        whole_cpus(file("/cpu.cfs_quota_us", &mut quota)?, file("/cpu.cfs_period_us", &mut period)?)
    }

    /// Rounds down, so that the sort is not throttled. No limit reads "max" or "-1".
    fn whole_cpus(quota: &str, period: &str) -> Option<usize> {
        let [quota, period] = [quota, period].map(|number| number.trim().parse::<u64>().ok());
        quota?.checked_div(period?)?.try_into().ok()
    }

    /// The start of the text file whose path is made of `parts`.
    fn read<'a>(parts: &[&str], buffer: &'a mut [u8]) -> Option<&'a str> {
        let (mut path, mut len) = ([0u8; 1024], 0);
        for part in parts {
            path[..1023].get_mut(len..len + part.len())?.copy_from_slice(part.as_bytes());
            len += part.len();
        }
        // SAFETY: `path` ends in a NUL, `read` stays inside `buffer`, and the file is ours.
        let len = unsafe {
            let file = libc::open(path.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC);
            if file < 0 {
                return None;
            }
            let len = libc::read(file, buffer.as_mut_ptr().cast(), buffer.len());
            libc::close(file);
            usize::try_from(len).ok()?
        };
        buffer[..len].utf8_chunks().next().map(|chunk| chunk.valid())
    }
}

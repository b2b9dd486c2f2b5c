//! Reads the CPU quota of the process's control group, without allocating.
//!
//! `/proc/self/cgroup` names the group by its path from the top of the hierarchy. A container often
//! mounts only its own part. If `/docker/abc` is mounted at `/sys/fs/cgroup/cpu`, the group
//! `/docker/abc/db` is the folder `/sys/fs/cgroup/cpu/db`. `/proc/self/mountinfo` tells that.

use core::iter::successors;

use super::unwind::Finally;

/// The least quota, in whole CPUs, of this process's groups and their ancestors.
pub(super) fn quota() -> Option<usize> {
    let mut least = None;
    find_line("/proc/self/cgroup".bytes(), |line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let hierarchy = match controllers {
            "" => Hierarchy::V2,
            _ if has_cpu(controllers) => Hierarchy::V1,
            _ => return None,
        };
        let group = group.trim_end_matches('/');
        let listed = find_line("/proc/self/mountinfo".bytes(), |mount| {
            let (folder, below) = hierarchy.place_in(mount, group)?;
            Some(hierarchy.least_quota(folder, below))
        });
        let quota = listed.unwrap_or_else(|| hierarchy.quota_in_usual_places(group));
        least = least.into_iter().chain(quota).min();
        None::<()>
    });
    least
}

fn has_cpu(names: &str) -> bool {
    names.split(',').any(|name| name == "cpu")
}

#[derive(Clone, Copy)]
enum Hierarchy {
    V1,
    V2,
}

impl Hierarchy {
    /// If this line of `mountinfo` mounts `group`, the mount's folder and the group's path below it.
    fn place_in<'a>(self, mount: &'a str, group: &'a str) -> Option<(&'a str, &'a str)> {
        let (places, file_system) = mount.split_once(" - ")?;
        let (mut places, mut file_system) = (places.split(' ').skip(3), file_system.split(' '));
        let is_ours = match (self, file_system.next()?) {
            (Self::V1, "cgroup") => has_cpu(file_system.nth(1)?),
            (Self::V2, "cgroup2") => true,
            _ => false,
        };
        let (root, folder) = (unescape(places.next()?.trim_end_matches('/')), places.next()?);
        let (above, below) = group.split_at_checked(root.clone().count())?;
        let is_inside = root.eq(above.bytes()) && (below.is_empty() || below.starts_with('/'));
        (is_ours && is_inside).then_some((folder, below))
    }

    /// For a group whose mount is not listed. Any tail of its path may be what is mounted.
    fn quota_in_usual_places(self, group: &str) -> Option<usize> {
        let folders: &[&str] = match self {
            Self::V1 => {
                &["/sys/fs/cgroup/cpu", "/sys/fs/cgroup/cpu,cpuacct", "/sys/fs/cgroup/cpuacct,cpu"]
            }
            Self::V2 => &["/sys/fs/cgroup"],
        };
        let tails = || group.match_indices('/').map(|(at, _)| &group[at..]).chain([""]);
        folders.iter().find_map(|folder| {
            let exists = |tail: &&str| self.read_quota(folder, tail).is_some();
            self.least_quota(folder, tails().find(exists).unwrap_or(group))
        })
    }

    /// The least quota of the group at `below` in `folder`, and of its ancestors there.
    fn least_quota(self, folder: &str, below: &str) -> Option<usize> {
        let ancestors = successors(Some(below), |path| Some(path.rsplit_once('/')?.0));
        ancestors.filter_map(|group| self.read_quota(folder, group)?).min()
    }

    /// `None` if there is no such group, and `Some(None)` if it has no limit, which reads "max" or "-1".
    /// The quota is rounded down, so that the sort is not throttled.
    fn read_quota(self, folder: &str, group: &str) -> Option<Option<usize>> {
        let numbers = |file: &str| {
            find_line(unescape(folder).chain(group.bytes()).chain(file.bytes()), |line| {
                let mut numbers = line.split(' ').map(|number| number.parse::<u64>().ok());
                Some([numbers.next()?, numbers.next().flatten()])
            })
        };
        let [quota, period] = match self {
            Self::V1 => [numbers("/cpu.cfs_quota_us")?[0], numbers("/cpu.cfs_period_us")?[0]],
            Self::V2 => numbers("/cpu.max")?,
        };
        Some(
            quota
                .zip(period)
                .and_then(|(quota, period)| quota.checked_div(period)?.try_into().ok()),
        )
    }
}

/// A path in `mountinfo`, where a backslash and three octal digits stand for a byte.
fn unescape(path: &str) -> impl Iterator<Item = u8> + Clone {
    let mut bytes = path.bytes();
    core::iter::from_fn(move || match bytes.next()? {
        b'\\' => Some(bytes.by_ref().take(3).fold(0, |byte, digit| byte << 3 | digit & 7)),
        byte => Some(byte),
    })
}

/// The first answer that `look` has for a line of a file. Very long lines are passed over.
fn find_line<R>(
    path: impl Iterator<Item = u8>,
    mut look: impl FnMut(&str) -> Option<R>,
) -> Option<R> {
    // Three calls nest, on a stack that may be small.
    let mut buffer = [0u8; 2048];
    for (i, byte) in path.enumerate() {
        *buffer[..2047].get_mut(i)? = byte;
    }
    // SAFETY: the loop left the last byte of `buffer` a NUL.
    let file = unsafe { libc::open(buffer.as_ptr().cast(), libc::O_RDONLY | libc::O_CLOEXEC) };
    if file < 0 {
        return None;
    }
    // SAFETY: the file was opened above, and is closed only here.
    let _close = Finally(|| _ = unsafe { libc::close(file) });

    let (mut filled, mut is_too_long) = (0, false);
    loop {
        let room = &mut buffer[filled..];
        // SAFETY: the call writes no more than the length of `room`.
        let read = unsafe { libc::read(file, room.as_mut_ptr().cast(), room.len()) };
        let read = usize::try_from(read).ok()?;
        let (end, mut start) = (filled + read, 0);
        for line in buffer[..end].split_inclusive(|&byte| byte == b'\n') {
            let Some(text) = line.strip_suffix(b"\n").or((read == 0).then_some(line)) else {
                break;
            };
            start += line.len();
            if !core::mem::take(&mut is_too_long)
                && let Some(answer) = core::str::from_utf8(text).ok().and_then(&mut look)
            {
                return Some(answer);
            }
        }
        if read == 0 {
            return None;
        }
        buffer.copy_within(start..end, 0);
        filled = end - start;
        if filled == buffer.len() {
            (filled, is_too_long) = (0, true);
        }
    }
}

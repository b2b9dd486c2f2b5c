//! The base case, for sets of a few strings. It needs no workspace.

mod long_prefix;
mod network;
mod permute;
mod ranking;

pub(crate) use permute::permute;

use crate::arch::{Kernels, MOST_ROWS};
use crate::keys::{Keys, REACH, SetMut};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, Stopped};

/// The most strings for [`sort`].
pub(crate) const MOST: usize = MOST_ROWS;

#[inline(always)]
pub(crate) fn sort<K: Keys>(
    set: SetMut<K>,
    lcp: LcpArray,
    kernels: Kernels,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // Scattered strings would otherwise miss the cache one after another.
    set.as_set().iter().for_each(|string| string.prefetch(0, 2 * REACH));
    if set.len() <= network::MOST {
        return network::sort(set, lcp, progress);
    }
    // One word tells most strings apart, and takes half the time of two.
    match long_prefix::likely_end(set.as_set()) {
        None => ranking::sort::<K, 1>(set, 0, lcp, kernels, progress),
        Some(prefix_end) => ranking::sort::<K, 2>(set, prefix_end, lcp, kernels, progress),
    }
}

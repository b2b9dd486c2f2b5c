//! Merging sorted runs: a loser tree that uses LCP values, and splits for several threads.

mod loser_tree;
mod parallel;
mod runs;
pub(crate) mod split;

pub(crate) use loser_tree::{LoserTree, MOST_RUNS};
pub(crate) use parallel::{Merger, Output};
pub use runs::{Block, Run};

use crate::compare;
use crate::keys::{Bytes, Keys, Loader};
use crate::parallel::Progress;

/// Where a result of a merge came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Origin {
    /// The index of its run.
    pub run: usize,
    /// Its index in that run; in a stream, in the run's present block.
    pub position: usize,
}

/// The length of the common prefix of two keys that share `depth` bytes. After a stop it is too
/// small, which does no harm: the result is dropped.
#[inline(always)]
fn shared(a: &[u8], b: &[u8], depth: usize, progress: &mut Progress) -> usize {
    /// Up to here, keys are compared without regard to polling.
    const SHORT: usize = 256;
    let keys = Bytes::new(Loader::PORTABLE);
    let more = keys.mismatch(keys.bytes(&a, depth, SHORT), keys.bytes(&b, depth, SHORT), depth);
    if more < SHORT {
        depth + more
    } else {
        compare::lcp(&keys, [&a, &b], depth, progress).unwrap_or(depth)
    }
}

/// The common prefix of two keys, and their order: reversed if `descending`.
pub(crate) fn compare(
    a: &[u8],
    b: &[u8],
    descending: bool,
    progress: &mut Progress,
) -> (usize, core::cmp::Ordering) {
    let lcp = shared(a, b, 0, progress);
    let order = a.get(lcp).cmp(&b.get(lcp));
    (lcp, if descending { order.reverse() } else { order })
}

/// The key at an origin.
#[inline(always)]
pub(crate) fn key_at<B: Block>(runs: &[B], origin: Origin) -> &[u8] {
    runs[origin.run].key(origin.position)
}

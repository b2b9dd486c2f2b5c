//! Compares the keys of runs.

use core::cmp::Ordering;

use crate::keys::mismatch;
use crate::parallel::Progress;

/// The length of the common prefix of two keys that share `depth` bytes. After a stop it is too
/// small, which does no harm: the result is dropped.
#[inline(always)]
pub(super) fn shared(a: &[u8], b: &[u8], mut depth: usize, progress: &mut Progress) -> usize {
    /// Bytes between two reports of progress: about a microsecond.
    const PIECE: usize = 1 << 14;
    loop {
        let [a, b] = [a, b].map(|key| key.get(depth..).unwrap_or_default());
        let more = mismatch(&a[..a.len().min(PIECE)], b);
        depth += more;
        if more < PIECE || progress.scanned(more).is_err() {
            return depth;
        }
    }
}

/// The common prefix of two keys, and their order: reversed if `descending`.
pub(super) fn compare(
    a: &[u8],
    b: &[u8],
    descending: bool,
    progress: &mut Progress,
) -> (usize, Ordering) {
    let lcp = shared(a, b, 0, progress);
    let order = a.get(lcp).cmp(&b.get(lcp));
    (lcp, if descending { order.reverse() } else { order })
}

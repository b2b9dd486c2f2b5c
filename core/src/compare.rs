//! Comparisons of whole strings, which can be stopped however long the strings are.

use core::cmp::Ordering;

use crate::keys::{Keys, after_equal, common_prefix};
use crate::parallel::{Progress, Stopped};

/// Bytes compared between two beats: some tens of microseconds.
const PIECE: usize = 1 << 20;

/// The length of the common prefix of two strings that share `depth` bytes.
pub(crate) fn lcp<K: Keys>(
    keys: &K,
    pair: [&K::Item; 2],
    mut depth: usize,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    loop {
        let more = common_prefix(keys, pair, depth, PIECE);
        depth += more;
        progress.scanned(more)?;
        if more < PIECE {
            return Ok(depth);
        }
    }
}

/// The order of two items whose strings share `depth` bytes. For stable keys, no two are equal.
#[inline(always)]
pub(crate) fn order<K: Keys>(
    keys: &K,
    [a, b]: [&K::Item; 2],
    depth: usize,
    progress: &mut Progress,
) -> Result<Ordering, Stopped> {
    let order = strings(keys, [a, b], depth, progress)?;
    Ok(after_equal::<K>(depth).map_or(order, |tie| order.then_with(|| keys.compare(a, b, tie))))
}

/// The order of two items that both have `word` at `depth`.
#[inline(always)]
pub(crate) fn after_word<K: Keys>(
    keys: &K,
    [a, b]: [&K::Item; 2],
    (word, depth): (u64, usize),
    progress: &mut Progress,
) -> Result<Ordering, Stopped> {
    match K::CODE.ends(word) {
        true => Ok(after_equal::<K>(depth).map_or(Ordering::Equal, |tie| keys.compare(a, b, tie))),
        false => order(keys, [a, b], depth + K::CODE.width(), progress),
    }
}

/// The order of two strings that share `depth` bytes.
#[inline(always)]
pub(crate) fn strings<K: Keys>(
    keys: &K,
    [a, b]: [&K::Item; 2],
    mut depth: usize,
    progress: &mut Progress,
) -> Result<Ordering, Stopped> {
    // One call of `strcmp` is twice as fast, but says nothing of how long it took.
    if progress.is_watched() {
        depth = lcp(keys, [a, b], depth, progress)?;
    }
    Ok(keys.compare(a, b, depth))
}

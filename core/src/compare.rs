//! Comparisons of whole strings, which can be stopped however long the strings are.

use core::cmp::Ordering;

use crate::keys::{Keys, Order, Suffix, common_prefix};
use crate::parallel::{Progress, Stopped};

/// Bytes compared between two reports of progress: some tens of microseconds.
const PIECE: usize = 1 << 20;

/// Two strings from where they first differ, or end.
pub(crate) fn skip_common_prefix<'a, K: Keys>(
    mut pair: [Suffix<'a, K>; 2],
    progress: &mut Progress,
) -> Result<[Suffix<'a, K>; 2], Stopped> {
    loop {
        let shared = common_prefix(pair[0], pair[1], PIECE);
        // SAFETY: both strings have the bytes that they share.
        pair = pair.map(|string| unsafe { string.skip(shared) });
        progress.scanned(shared)?;
        if shared < PIECE {
            return Ok(pair);
        }
    }
}

/// The order of two strings, to the end of the field that they are in.
#[inline(always)]
pub(crate) fn field<K: Keys>(
    [a, b]: [Suffix<K>; 2],
    progress: &mut Progress,
) -> Result<Ordering, Stopped> {
    // One call of `strcmp` is twice as fast, but says nothing of how long it took.
    if a.order() == Order::Binary && !progress.is_cancellable() {
        return Ok(a.compare_binary(b));
    }
    let [a, b] = skip_common_prefix([a, b], progress)?;
    Ok(a.split_first().0.cmp(&b.split_first().0))
}

/// The order of two keys, through all their remaining fields.
#[inline(always)]
pub(crate) fn keys<K: Keys>(
    mut pair: [Suffix<K>; 2],
    progress: &mut Progress,
) -> Result<Ordering, Stopped> {
    loop {
        match (field(pair, progress)?, pair.map(Suffix::next_field)) {
            (Ordering::Equal, [Some(a), Some(b)]) => pair = [a, b],
            (order, _) => return Ok(order),
        }
    }
}

//! Finds how much strings share.

use super::encoding::Encoding;
use super::model::Keys;
use super::suffix::Suffix;

/// The sizes in which to read a string that may differ from another at any point. They double,
/// so that no more than twice the needed bytes are read, up to a size that stays in the cache.
fn pieces() -> impl Iterator<Item = usize> {
    core::iter::successors(Some(64), |size| Some(8192.min(size * 2)))
}

/// How many bytes, up to `most`, two strings share. Both have that many.
#[inline]
pub(crate) fn common_prefix<K: Keys>(a: Suffix<K>, b: Suffix<K>, most: usize) -> usize {
    common_prefix_of_all(a, core::iter::once(b), most)
}

/// How many bytes, up to `most`, all `others` share with `first`. Each has that many.
pub(crate) fn common_prefix_of_all<'a, K: Keys + 'a>(
    first: Suffix<K>,
    others: impl Iterator<Item = Suffix<'a, K>> + Clone,
    most: usize,
) -> usize {
    let mut shared = 0;
    for piece in pieces() {
        let piece = piece.min(most - shared);
        // SAFETY: earlier turns have read `shared` bytes of this string.
        let mut common = unsafe { first.skip(shared) }.bytes(piece);
        for other in others.clone() {
            // SAFETY: earlier turns have read `shared` bytes of each of the others too.
            let own = unsafe { other.skip(shared) }.bytes(common.len());
            common = &common[..first.order().mismatch(common, own)];
            if common.is_empty() {
                break;
            }
        }
        shared += common.len();
        if common.len() < piece || shared == most {
            break;
        }
    }
    shared
}

/// A string's word in [`Encoding::Relative`].
#[inline]
pub(crate) fn relative_word<K: Keys>(string: Suffix<K>, pivot: &[u8]) -> u64 {
    let (order, mut shared, mut next) = (string.order(), 0, None);
    for piece in pieces() {
        // SAFETY: earlier turns have read `shared` bytes of the string.
        let own = unsafe { string.skip(shared) }.bytes(piece.min(pivot.len() - shared + 1));
        let more = order.mismatch(own, &pivot[shared..]);
        shared += more;
        next = own.get(more).copied();
        if more < piece {
            break;
        }
    }
    let [own, pivots] = [next, pivot.get(shared).copied()].map(|byte| Some(order.byte(byte?)));
    Encoding::relative(shared, own, pivots)
}

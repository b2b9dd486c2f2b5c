//! What the sorters know about strings: one trait, and a type for each way to hold them.

mod bytes;
mod c_strings;
mod code;
mod collated;
mod column;
mod gather;
mod loader;
mod numbered;
mod parting;
mod pocket;
mod rows;
mod window;

pub use bytes::RawSlice;
pub(crate) use bytes::{Bytes, RawKey};
pub(crate) use c_strings::{CPointer, CStrings};
pub(crate) use code::Code;
pub(crate) use collated::{Folded, Ranked, Stable};
pub use column::{Column, Offsets};
pub(crate) use gather::{At, LOOKAHEAD, each_window, gather_counted, load_windows};
use gather::{ahead, each_word};
pub(crate) use loader::{Loader, lone_word};
pub(crate) use numbered::{Numbered, NumberedItem};
pub(crate) use parting::{sight, words_past_prefix};
pub(crate) use pocket::{Hinted, Pocket};
pub(crate) use rows::{Rows, Selection};
pub(crate) use window::{Loads, REACH, Stepwise, TwoWords, WINDOW, Way, Window, masked};

use core::cmp::Ordering;

use crate::types::Error;

/// A window's worth of bytes, and the length of the string that starts with them.
pub(crate) type Padded<'a> = (&'a [u8; REACH], usize);

/// A depth that no string reaches. A stable sort takes equal strings there, and goes on as usual.
pub(crate) const TIE: usize = isize::MAX as usize - 64;

/// Where strings go on that have been found equal at `depth`, if anywhere.
#[inline(always)]
pub(crate) fn after_equal<K: Keys>(depth: usize) -> Option<usize> {
    (K::STABLE && depth < TIE).then_some(TIE)
}

/// Gives the string of each item.
///
/// # Depth
/// No method may be given a `depth` beyond the length of the item's string: a NUL-terminated
/// string cannot check that. The sorters keep this rule by raising a depth only over bytes that
/// one of these methods has shown to exist.
///
/// # Items
/// Items need not be `Copy`. The sorters move them bit by bit, pass only the live copy of an item
/// to these methods, and keep no borrowed bytes across a move. Any method may panic.
pub(crate) trait Keys: Sync {
    type Item: Send + Sync;

    /// How `word` tells where a string ends.
    const CODE: Code;

    /// Whether equal strings go on at depth [`TIE`], where all items differ.
    const STABLE: bool = false;

    /// The bytes from `depth` on, as a number that orders as the strings do.
    fn word(&self, item: &Self::Item, depth: usize) -> u64;

    /// Fills `out` with the words of the items and depths that `at` gives for its indices. `at` is
    /// also asked for later indices below `known`, to prefetch them.
    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, Self::Item>) {
        each_word(self, out, known, at);
    }

    /// The string from its start, as far as the window at `depth` reaches. `depth` is below [`TIE`].
    #[inline(always)]
    fn head<'a>(&'a self, item: &'a Self::Item, depth: usize) -> &'a [u8] {
        self.bytes(item, 0, depth + REACH)
    }

    /// The string from `depth` on, if other strings of the sort follow it at once. One load then
    /// does for any length. Only for [`Code::Counted`].
    #[inline(always)]
    fn padded<'a>(&'a self, _item: &'a Self::Item, _depth: usize) -> Option<Padded<'a>> {
        None
    }

    /// What a window of plain bytes counts as.
    #[inline(always)]
    fn weights(&self, window: Window, _depth: usize) -> Window {
        window
    }

    /// The bytes from `depth` on: `most` of them, or fewer if the string ends first.
    fn bytes<'a>(&'a self, item: &'a Self::Item, depth: usize, most: usize) -> &'a [u8];

    /// Like `bytes`, for up to two words. It is faster if most strings have the same length there, or more.
    #[inline(always)]
    fn few_bytes<'a>(&'a self, item: &'a Self::Item, depth: usize) -> &'a [u8] {
        self.bytes(item, depth, 2 * WORD)
    }

    /// The weight of the byte at `depth`, unless the string ends there.
    #[inline(always)]
    fn byte(&self, item: &Self::Item, depth: usize) -> Option<u8> {
        self.bytes(item, depth, 1).first().map(|&byte| self.weight(byte, depth))
    }

    /// What a byte from `bytes` counts as.
    #[inline(always)]
    fn weight(&self, byte: u8, _depth: usize) -> u8 {
        byte
    }

    /// How many bytes count as the same at the start of two results of `bytes`.
    #[inline(always)]
    fn mismatch(&self, a: &[u8], b: &[u8], _depth: usize) -> usize {
        mismatch(a, b)
    }

    /// Starts fetching `reach` bytes at `depth`, from 1 to 64, into the cache. A line that is not asked
    /// for costs a whole miss, and one that is not needed delays the others.
    fn prefetch(&self, item: &Self::Item, depth: usize, reach: usize);

    /// The order of two strings that share `depth` bytes.
    #[inline]
    fn compare(&self, a: &Self::Item, b: &Self::Item, depth: usize) -> Ordering {
        self.bytes(a, depth, usize::MAX).cmp(self.bytes(b, depth, usize::MAX))
    }

    /// `Equal` if the string has `prefix` at `depth`; else its side of the strings that have.
    /// `prefix` came from `bytes`.
    #[inline]
    fn compare_prefix(&self, item: &Self::Item, depth: usize, prefix: &[u8]) -> Ordering {
        self.bytes(item, depth, prefix.len()).cmp(prefix)
    }

    /// Refuses items that have no string. Every item passes through here before any other call.
    /// Keys that wrap others leave it to those.
    fn check(&self, _items: &[Self::Item]) -> Result<(), Error> {
        Ok(())
    }

    /// Room for hints, if every item that has been checked has it. Only for [`Code::Terminated`].
    #[inline(always)]
    fn pocket(&self) -> Option<&dyn Pocket<Self::Item>> {
        None
    }
}

/// The most bytes that a word depends on.
pub(crate) const WORD: usize = 8;

/// `Keys::bytes` of a string of known length.
#[inline(always)]
pub(crate) fn piece(string: &[u8], depth: usize, most: usize) -> &[u8] {
    let rest = &string[depth.min(string.len())..];
    &rest[..most.min(rest.len())]
}

/// How many bytes `a` and `b` share at their start.
#[inline]
fn mismatch(a: &[u8], b: &[u8]) -> usize {
    /// Long equal stretches go to `memcmp` in pieces of this size; one piece is read twice.
    const PIECE: usize = 256;
    let len = a.len().min(b.len());
    let mut at = 0;
    while len - at >= PIECE && a[at..at + PIECE] == b[at..at + PIECE] {
        at += PIECE;
    }
    let Some(last) = len.checked_sub(8) else {
        return a.iter().zip(b).take_while(|(x, y)| x == y).count();
    };
    // The last word overlaps the one before it.
    loop {
        at = at.min(last);
        let word = |bytes: &[u8]| {
            u64::from_le_bytes(bytes[at..].first_chunk().copied().unwrap_or_default())
        };
        let difference = word(a) ^ word(b);
        if (difference != 0) | (at == last) {
            return at + difference.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
}

/// The sizes in which to read a string that may differ from another at any point. They double,
/// so that no more than twice the needed bytes are read, up to a size that stays in the cache.
fn pieces() -> impl Iterator<Item = usize> {
    core::iter::successors(Some(64), |size| Some(8192.min(size * 2)))
}

/// How many bytes from `depth` on, up to `most`, two strings share.
pub(crate) fn common_prefix<K: Keys>(
    keys: &K,
    [a, b]: [&K::Item; 2],
    depth: usize,
    most: usize,
) -> usize {
    let mut shared = 0;
    for piece in pieces() {
        let piece = piece.min(most - shared);
        let [a, b] = [a, b].map(|item| keys.bytes(item, depth + shared, piece));
        let more = keys.mismatch(a, b, depth);
        shared += more;
        if more < piece || shared == most {
            break;
        }
    }
    shared
}

/// How many bytes from `depth` on, up to `most`, all of `items` share with `first`.
pub(crate) fn common_prefix_of_all<'a, K: Keys<Item: 'a>>(
    keys: &K,
    first: &K::Item,
    items: impl Iterator<Item = &'a K::Item> + Clone,
    depth: usize,
    most: usize,
) -> usize {
    let mut shared = 0;
    for piece in pieces() {
        let piece = piece.min(most - shared);
        let mut common = keys.bytes(first, depth + shared, piece);
        for item in items.clone() {
            let own = keys.bytes(item, depth + shared, common.len());
            common = &common[..keys.mismatch(common, own, depth)];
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

/// The word in [`Code::Relative`] of the string from `depth` on.
#[inline]
pub(crate) fn relative_word<K: Keys>(keys: &K, item: &K::Item, depth: usize, pivot: &[u8]) -> u64 {
    let mut shared = 0;
    let mut next = None;
    for piece in pieces() {
        let own = keys.bytes(item, depth + shared, piece.min(pivot.len() - shared + 1));
        let more = keys.mismatch(own, &pivot[shared..], depth);
        shared += more;
        next = own.get(more).copied();
        if more < piece {
            break;
        }
    }
    let [own, pivots] =
        [next, pivot.get(shared).copied()].map(|byte| Some(keys.weight(byte?, depth)));
    Code::relative(shared, own, pivots)
}

//! What the sorters know about strings: one trait, and a type for each way to hold them.

mod bytes;
mod c_strings;
mod code;

pub(crate) use bytes::Bytes;
pub(crate) use c_strings::CStrings;
pub(crate) use code::Code;

use core::cmp::Ordering;

use crate::Error;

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

    /// The bytes from `depth` on, as a number that orders as the strings do.
    fn word(&self, item: &Self::Item, depth: usize) -> u64;

    /// Several words at once, for keys that gain from interleaving the loads.
    #[inline(always)]
    fn words<'a>(&self, at: impl Fn(usize) -> (&'a Self::Item, usize), out: &mut [u64; LANES])
    where
        Self::Item: 'a,
    {
        for (lane, word) in out.iter_mut().enumerate() {
            let (item, depth) = at(lane);
            *word = self.word(item, depth);
        }
    }

    /// The bytes from `depth` on: `most` of them, or fewer if the string ends first.
    fn bytes<'a>(&'a self, item: &'a Self::Item, depth: usize, most: usize) -> &'a [u8];

    /// The byte at `depth`, unless the string ends there.
    #[inline(always)]
    fn byte(&self, item: &Self::Item, depth: usize) -> Option<u8> {
        self.bytes(item, depth, 1).first().copied()
    }

    /// Starts fetching the bytes at `depth` into the cache.
    fn prefetch(&self, item: &Self::Item, depth: usize);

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
    fn check(&self, _items: &[Self::Item]) -> Result<(), Error> {
        Ok(())
    }
}

/// How far ahead a loop over strings prefetches. It must cover a miss in both the cache and the
/// TLB; too far, and lines are evicted before they are used.
pub(crate) const LOOKAHEAD: usize = 32;

/// Words that are loaded together. More hide the latency of each byte, until registers run out.
const LANES: usize = 8;

/// Fills `out` with the words of the items and depths that `at` gives for its indices. `at` is
/// also asked for later indices below `known`, to prefetch them.
#[inline(always)]
pub(crate) fn load_words<'a, K: Keys<Item: 'a>>(
    keys: &K,
    out: &mut [u64],
    known: usize,
    at: impl Fn(usize) -> (&'a K::Item, usize),
) {
    let Some(last) = out.len().checked_sub(LANES) else {
        for (i, word) in out.iter_mut().enumerate() {
            let (item, depth) = at(i);
            *word = keys.word(item, depth);
        }
        return;
    };
    let mut i = 0;
    loop {
        if i + LOOKAHEAD + LANES <= known {
            for lane in 0..LANES {
                let (item, depth) = at(i + LOOKAHEAD + lane);
                keys.prefetch(item, depth);
            }
        }
        if let Some(words) = out[i..].first_chunk_mut() {
            keys.words(|lane| at(i + lane), words);
        }
        if i == last {
            return;
        }
        // The last lanes overlap those before them.
        i = last.min(i + LANES);
    }
}

/// How many bytes `a` and `b` share at their start.
#[inline]
pub(crate) fn mismatch(a: &[u8], b: &[u8]) -> usize {
    /// Long equal stretches go to `memcmp` in pieces of this size; one piece is read twice.
    const PIECE: usize = 256;
    let len = a.len().min(b.len());
    let mut at = 0;
    while len - at >= PIECE && a[at..at + PIECE] == b[at..at + PIECE] {
        at += PIECE;
    }
    while let (Some(x), Some(y)) = (a[at..].first_chunk(), b[at..].first_chunk()) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return at + difference.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + a[at..].iter().zip(&b[at..]).take_while(|(x, y)| x == y).count()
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
        let more = mismatch(a, b);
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
            common = &common[..mismatch(common, keys.bytes(item, depth + shared, common.len()))];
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
        let more = mismatch(own, &pivot[shared..]);
        shared += more;
        next = own.get(more).copied();
        if more < piece {
            break;
        }
    }
    Code::relative(shared, next, pivot.get(shared).copied())
}

//! Skips the long prefix that a few strings share, as neighbouring URLs do, and loads the two words after
//! it. Each C string is measured once for both.

use core::mem::MaybeUninit;

use crate::arch::MOST_ROWS;
use crate::keys::{Keys, Set, WORD, word_at};
use crate::platform::FixedVec;

/// The bytes that are compared at once, and the most that two words depend on.
const CHUNK: usize = 2 * WORD;

/// If three of the strings suggest a long prefix, how far to look for its end. Looking too far mispredicts
/// where C strings end; not looking far enough takes a second visit.
#[inline(always)]
pub(super) fn likely_end<K: Keys>(set: Set<K>) -> Option<usize> {
    const NEAR: usize = 4 * CHUNK;
    const FAR: usize = 16 * CHUNK;
    let [first, middle, last] = [0, set.len() / 2, set.len() - 1].map(|i| set.get(i));
    let byte = first.split_first().0;
    if (byte != middle.split_first().0) | (byte != last.split_first().0) {
        return None;
    }
    let (a, b) = (first.bytes(NEAR - CHUNK), last.bytes(NEAR - CHUNK));
    let agree = |end: usize| {
        a.get(end - WORD..end).is_some_and(|word| Some(word) == b.get(end - WORD..end))
    };
    agree(CHUNK).then(|| if agree(NEAR - CHUNK) { FAR } else { NEAR })
}

/// Skips all or some of the prefix of up to [`MOST_ROWS`] strings, and gives `keep` each index with the two
/// words that follow. It looks at the first `most` bytes of a string, which are a chunk or more.
#[inline(always)]
pub(super) fn skip<'a, K: Keys>(
    set: Set<'a, K>,
    most: usize,
    mut keep: impl FnMut(usize, [u64; 2]),
) -> Set<'a, K> {
    let mut slots = [MaybeUninit::uninit(); MOST_ROWS];
    let (mut strings, mut shortest) = (FixedVec::new(&mut slots), most);
    for string in set.iter().map(|string| string.bytes(most)) {
        shortest = shortest.min(string.len());
        strings.push(string);
    }
    let shared = shared(&strings, shortest.min(most - CHUNK));
    let order = set.keys().order(set.position());
    let words = |bytes: &[u8], at: usize| {
        [at, at + K::ENCODING.width()].map(|at| order.word(word_at(K::ENCODING, bytes, at)))
    };
    for (i, string) in strings.iter().enumerate() {
        // A known length spares half of the instructions.
        let row = match shared + CHUNK <= shortest {
            true => words(chunk(string, shared), 0),
            false => words(string, shared),
        };
        keep(i, row);
    }
    // SAFETY: `shared` is at most the length of the shortest string.
    unsafe { set.skip(shared) }
}

#[inline(always)]
fn chunk(string: &[u8], at: usize) -> &[u8; CHUNK] {
    string[at..].first_chunk().expect("no string is shorter than the shortest")
}

/// How many of their first `len` bytes, which each has, all `strings` share; or 0 if those do not fill a chunk.
#[inline(always)]
fn shared(strings: &[&[u8]], len: usize) -> usize {
    let (Some(last), [first, others @ ..]) = (len.checked_sub(CHUNK), strings) else { return 0 };
    let mut at = 0;
    // The last chunk overlaps the one before it.
    loop {
        at = last.min(at);
        let bits = |string| u128::from_le_bytes(*chunk(string, at));
        let differ = others.iter().fold(0, |differ, other| differ | bits(first) ^ bits(other));
        if (differ != 0) | (at == last) {
            return at + differ.trailing_zeros() as usize / 8;
        }
        at += CHUNK;
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::vec::Vec;

    use super::{CHUNK, likely_end, skip};
    use crate::keys::{Binary, KeyModel, NoHints, Position, Set, Slices};
    use crate::tests::scaled;

    type Plain = KeyModel<Slices<Vec<u8>>, Binary, NoHints>;

    fn set(strings: &[Vec<u8>]) -> Set<'_, Plain> {
        const KEYS: &Plain = &KeyModel { source: Slices::NEW, orders: Binary, hints: None };
        // SAFETY: every slice is valid, and reaches its start.
        unsafe { Set::new(KEYS, strings, Position::START) }
    }

    #[test]
    fn the_words_follow_the_prefix_as_far_as_it_is_looked_for() {
        for (prefix, tail) in
            (0..90).flat_map(|p| (0..20).map(move |t| (p, t))).step_by(scaled(1, 97))
        {
            let string =
                |(first, len): (u8, usize)| (1..).take(prefix).chain((first..).take(len)).collect();
            let strings: [Vec<u8>; 4] =
                [(9, tail + 20), (9, tail + 1), (200, tail), (9, 1 + tail / 2)].map(string);
            let shortest = strings.iter().map(Vec::len).min().unwrap();
            for most in [4 * CHUNK, 16 * CHUNK] {
                let mut rows = Vec::new();
                let rest = skip(set(&strings), most, |i, row| rows.push((i, row)));
                assert_eq!(
                    rest.position().depth(),
                    if shortest < CHUNK { 0 } else { prefix.min(most - CHUNK) }
                );
                // SAFETY: a slice cuts a skip short.
                let expected =
                    rest.iter().map(|string| [string.word(), unsafe { string.skip(7) }.word()]);
                assert!(expected.enumerate().eq(rows), "{prefix} bytes, of {most}");
            }
        }
    }

    #[test]
    fn a_longer_prefix_is_looked_for_further() {
        for (prefix, expected) in [(15, None), (16, Some(64)), (47, Some(64)), (48, Some(256))] {
            let strings = [b"a", b"b"].map(|end| [&[7; 48][..prefix], end].concat());
            assert_eq!(likely_end(set(&strings)), expected);
        }
    }
}

//! Finds where a few strings part, and loads their words from there. One measurement serves for both.

use core::mem::MaybeUninit;

use super::loader::two_words_by_their_ends;
use super::{Keys, WORD};
use crate::arch::MOST_ROWS;
use crate::platform::FixedVec;

/// The bytes that are compared at once, and the most that two words depend on.
const CHUNK: usize = 2 * WORD;

/// How far to measure strings if this `pair` of them shows a long prefix. The measuring of C strings
/// mispredicts where they end within sight; and a prefix that goes out of sight takes a second visit.
#[inline(always)]
pub(crate) fn sight<K: Keys>(keys: &K, pair: [&K::Item; 2], depth: usize) -> Option<usize> {
    const NEAR: usize = 4 * CHUNK;
    const FAR: usize = 16 * CHUNK;
    let [a, b] = pair.map(|item| keys.bytes(item, depth, NEAR - CHUNK));
    let agree = |end: usize| {
        let word = end - WORD..end;
        a.get(word.clone()).is_some_and(|bytes| Some(bytes) == b.get(word))
    };
    agree(CHUNK).then(|| if agree(NEAR - CHUNK) { FAR } else { NEAR })
}

/// Skips all or some of the prefix that up to [`MOST_ROWS`] `items` share beyond `depth`, and gives `keep`
/// each index with the two words that follow. Returns their depth. It looks at no more than `sight`
/// bytes of a string, which is a chunk or more.
#[inline(always)]
pub(crate) fn words_past_prefix<K: Keys>(
    keys: &K,
    items: &[K::Item],
    (depth, sight): (usize, usize),
    mut keep: impl FnMut(usize, [u64; 2]),
) -> usize {
    let mut slots = [MaybeUninit::uninit(); MOST_ROWS];
    let (mut strings, mut shortest) = (FixedVec::new(&mut slots), sight);
    for item in items {
        let string = keys.bytes(item, depth, sight);
        shortest = shortest.min(string.len());
        strings.push(string);
    }
    // SAFETY: no string is shorter.
    let shared = unsafe { shared(&strings, shortest.min(sight - CHUNK)) };
    for (i, string) in strings.iter().enumerate() {
        let [first, second] = match shared + CHUNK <= shortest {
            // SAFETY: as above. A known length spares half of the instructions.
            true => two_words_by_their_ends(K::CODE, unsafe { chunk(string, shared) }, 0),
            false => two_words_by_their_ends(K::CODE, string, shared),
        };
        let [first, second, ..] = keys.weights([first, second, 0, 0], depth);
        keep(i, [first, second]);
    }
    depth + shared
}

/// # Safety
/// `string` has a whole chunk at `at`.
#[inline(always)]
unsafe fn chunk(string: &[u8], at: usize) -> &[u8; CHUNK] {
    debug_assert!(at + CHUNK <= string.len());
    // SAFETY: the caller's promise.
    unsafe { &*string.as_ptr().add(at).cast() }
}

/// How many of their first `len` bytes all `strings` share; or 0 if those do not fill a chunk.
///
/// # Safety
/// Each string has `len` bytes.
#[inline(always)]
unsafe fn shared(strings: &[&[u8]], len: usize) -> usize {
    let (Some(last), [first, others @ ..]) = (len.checked_sub(CHUNK), strings) else { return 0 };
    let mut at = 0;
    // The last chunk overlaps the one before it.
    loop {
        at = last.min(at);
        // SAFETY: the chunk ends within `len` bytes.
        let bits = |string| u128::from_le_bytes(*unsafe { chunk(string, at) });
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

    use super::{CHUNK, sight, words_past_prefix};
    use crate::keys::c_strings::CPointer;
    use crate::keys::{Bytes, CStrings, Keys, Loader};

    const DEPTH: usize = 3;

    /// Checks strings that share `prefix` bytes beyond [`DEPTH`], and returns how many were skipped.
    fn skipped<K: Keys>(keys: &K, items: &[K::Item], prefix: usize, sight: usize) -> usize {
        let mut rows = Vec::new();
        let depth = words_past_prefix(keys, items, (DEPTH, sight), |i, row| rows.push((i, row)));
        assert!((DEPTH..=DEPTH + prefix).contains(&depth));
        let row = |item| {
            let rest = keys.bytes(item, depth, K::CODE.width()).len();
            [keys.word(item, depth), keys.word(item, depth + rest)]
        };
        assert!(items.iter().map(row).enumerate().eq(rows), "{prefix} bytes, {sight} in sight");
        depth - DEPTH
    }

    #[test]
    fn the_words_follow_the_prefix_as_far_as_it_is_in_sight() {
        let step = if cfg!(miri) { 23 } else { 1 };
        for (prefix, tail) in (0..90).flat_map(|p| (0..20).map(move |t| (p, t))).step_by(step) {
            let string = |(first, len): (u8, usize)| -> Vec<u8> {
                (1..).take(DEPTH + prefix).chain((first..).take(len)).chain([0]).collect()
            };
            let strings =
                [(9, tail + 20), (9, tail + 1), (200, tail), (9, 1 + tail / 2)].map(string);
            let slices = strings.each_ref().map(|string| &string[..string.len() - 1]);
            let pointers = strings.each_ref().map(|string| CPointer(string.as_ptr().cast()));
            let shortest = slices.iter().map(|slice| slice.len() - DEPTH).min().unwrap();
            for sight in [4 * CHUNK, 16 * CHUNK] {
                let expected = if shortest < CHUNK { 0 } else { prefix.min(sight - CHUNK) };
                assert_eq!(
                    skipped(&Bytes::new(Loader::PORTABLE), &slices, prefix, sight),
                    expected
                );
                // SAFETY: the strings have their NULs.
                let keys = unsafe { CStrings::new(&[]) };
                assert_eq!(skipped(&keys, &pointers, prefix, sight), expected);
            }
        }
    }

    #[test]
    fn a_longer_prefix_gets_a_longer_sight() {
        for (prefix, expected) in [(15, None), (16, Some(64)), (47, Some(64)), (48, Some(256))] {
            let [a, b] = [b"a", b"b"].map(|end| [&[7; DEPTH + 48][..DEPTH + prefix], end].concat());
            assert_eq!(sight(&Bytes::new(Loader::PORTABLE), [&&a[..], &&b[..]], DEPTH), expected);
        }
    }
}

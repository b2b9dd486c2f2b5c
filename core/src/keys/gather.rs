//! The loops that visit many strings, and fetch each well before they read it.
//!
//! Each fills `out` from the strings that `at` gives for its indices. It also asks `at` for later
//! indices below `known`, to prefetch them, and for no others.

use super::encoding::{Encoding, WORD};
use super::model::Keys;
use super::suffix::{Suffix, TextOf};
use super::text::{LoadWindow, REACH, Text, TwoWords, Window, WindowLoader};
use crate::platform::hit;

/// How far ahead a loop over strings prefetches. It must cover a miss in both the cache and the
/// TLB; too far, and lines are evicted before they are used.
pub(crate) const LOOKAHEAD: usize = 32;

/// Loads a word of each string.
#[inline(always)]
pub(crate) fn load_words<'a, K: Keys + 'a>(
    out: &mut [u64],
    known: usize,
    at: impl Fn(usize) -> Suffix<'a, K>,
) {
    let prefetch = |i: usize| {
        if i + LOOKAHEAD < known {
            at(i + LOOKAHEAD).prefetch(0, WORD);
        }
    };
    TextOf::<'a, K>::words(out, |i| at(i).text(), prefetch);
    out.iter_mut().enumerate().for_each(|(i, word)| *word = at(i).order().word(*word));
}

/// Like [`load_words`], and gives each index and its whole window to `keep`.
#[inline(always)]
pub(crate) fn load_windows<'a, K: Keys + 'a, L: LoadWindow>(
    loader: L,
    out: &mut [u64],
    known: usize,
    at: impl Fn(usize) -> Suffix<'a, K>,
    mut keep: impl FnMut(usize, Window),
) {
    // `strnlen` loads a whole vector, however few bytes it is asked about.
    let reach = if K::ENCODING == Encoding::Terminated { REACH } else { L::REACH };
    for (i, word) in out.iter_mut().enumerate() {
        if i.is_multiple_of(L::BURST) {
            let ahead = (i..i + L::BURST).map(|i| i + LOOKAHEAD).filter(|&ahead| ahead < known);
            ahead.for_each(|ahead| at(ahead).prefetch(0, reach));
        }
        let window = at(i).window(loader);
        *word = window[0];
        keep(i, window);
    }
}

/// [`load_windows`] if there is a `loader`, and otherwise [`load_words`].
#[inline(always)]
pub(crate) fn load_words_or_windows<'a, K: Keys + 'a>(
    loader: Option<WindowLoader>,
    out: &mut [u64],
    known: usize,
    at: impl Fn(usize) -> Suffix<'a, K>,
    keep: impl FnMut(usize, Window),
) {
    match loader {
        None => load_words(out, known, at),
        Some(WindowLoader::Masked(loader)) => load_windows(loader, out, known, at, keep),
        Some(WindowLoader::TwoWords) => {
            hit("two words");
            load_windows(TwoWords, out, known, at, keep)
        }
        Some(WindowLoader::Shuffled(loader)) => load_windows(loader, out, known, at, keep),
    }
}

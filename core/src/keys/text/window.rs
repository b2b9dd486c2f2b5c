//! Several words of a string from one visit to it.
//!
//! A later visit would miss the TLB again, if not the cache. And one call of `strnlen` and one
//! vector load take fewer instructions than reading a single word of a C string byte by byte.

use super::counted::word_at;
use super::form::{REACH, Text, WINDOW, Window};
use crate::arch::{HALF, Kernels, MaskedLoads, Picks, Shuffles, WordLayout};
use crate::keys::encoding::{Encoding, WORD};

/// A way to load windows. Loops are generic over it: choosing inside them costs a tenth of a sort.
pub(crate) trait LoadWindow: Copy {
    /// The strings that are prefetched at once. Their page walks then overlap, which matters to long
    /// strings, as they seldom share a page. But each burst holds up the loads.
    const BURST: usize = 1;

    /// The most bytes that it reads.
    const REACH: usize = REACH;

    fn window<'a, T: Text<'a>>(self, text: T) -> Window;
}

/// A choice among those ways.
#[derive(Clone, Copy)]
pub(crate) enum WindowLoader {
    Masked(MaskedLoads),
    /// This is slow for strings of fewer than [`HALF`] bytes.
    Shuffled(Shuffles),
    /// For strings that are too short for that. It gives only half a window.
    TwoWords,
}

impl WindowLoader {
    /// This CPU's way to whole windows.
    #[inline]
    pub(crate) fn best(kernels: Kernels) -> Option<Self> {
        kernels.masked_loads().map(Self::Masked).or(kernels.shuffles().map(Self::Shuffled))
    }

    /// The length that strings should have for windows to pay.
    pub(crate) fn least_len(self) -> usize {
        if matches!(self, Self::Shuffled(_)) { HALF } else { 0 }
    }
}

/// Makes words of a window's bytes, `rest` of which are the string's.
#[inline(always)]
fn with_counts(bytes: Window, encoding: Encoding, rest: usize) -> Window {
    static COUNTS: [Window; REACH + 1] = {
        let (mut counts, mut i) = ([[0; WINDOW]; REACH + 1], 0);
        while i < counts.len() * WINDOW {
            let (rest, word) = (i / WINDOW, i % WINDOW);
            let count = rest.saturating_sub(word * Encoding::Counted.width());
            counts[rest][word] = if count < 8 { count as u64 } else { 8 };
            i += 1;
        }
        counts
    };
    match encoding {
        Encoding::Terminated => bytes,
        _ => core::array::from_fn(|i| bytes[i] | COUNTS[rest][i]),
    }
}

impl LoadWindow for MaskedLoads {
    #[inline(always)]
    fn window<'a, T: Text<'a>>(self, text: T) -> Window {
        let (rest, layout) = (text.bytes(REACH), const { &WordLayout::new(T::ENCODING.width()) });
        with_counts(self.words(rest, layout), T::ENCODING, rest.len())
    }
}

/// For each number of bytes that remain, the picks for the two halves of a window. A half's bytes are
/// the `last` of its load, or else the first.
const fn picks(encoding: Encoding, last: bool) -> [[Picks; 2]; REACH + 1] {
    let (mut picks, mut i) = ([[Picks::of(0..0, 1); 2]; REACH + 1], 0);
    while i < 2 * picks.len() {
        let (rest, half, most) = (i / 2, i % 2, 2 * encoding.width());
        let len = rest.saturating_sub(half * most);
        let len = if len < most { len } else { most };
        picks[rest][half] =
            Picks::of(if last { HALF - len..HALF } else { 0..len }, encoding.width());
        i += 1;
    }
    picks
}

/// The window of the last `rest` bytes of `head`. Each half is loaded so that it ends with its last
/// byte, and so may start among the bytes before. `None` if there are too few of those.
#[inline(always)]
fn from_the_end(
    shuffles: Shuffles,
    encoding: Encoding,
    head: &[u8],
    rest: usize,
) -> Option<Window> {
    static PICKS: [[[Picks; 2]; REACH + 1]; 2] =
        [picks(Encoding::Terminated, true), picks(Encoding::Counted, true)];
    let picks = &PICKS[usize::from(encoding != Encoding::Terminated)][rest];
    let half = |i: usize| {
        let end = head.len() - rest.saturating_sub(2 * (i + 1) * encoding.width());
        Some(shuffles.words(*head.get(..end)?.last_chunk()?, &picks[i]))
    };
    let ([first, second], [third, fourth]) = (half(0)?, half(1)?);
    Some(with_counts([first, second, third, fourth], encoding, rest))
}

/// The window of a string that is too short to load a half from.
#[cold]
fn word_by_word(encoding: Encoding, rest: &[u8]) -> Window {
    core::array::from_fn(|i| word_at(encoding, rest, i * encoding.width()))
}

impl LoadWindow for Shuffles {
    const BURST: usize = 8;

    #[inline(always)]
    fn window<'a, T: Text<'a>>(self, text: T) -> Window {
        static PADDED: [[Picks; 2]; REACH + 1] = picks(Encoding::Counted, false);
        if let Some((bytes, len)) = text.padded() {
            let rest = len.min(REACH);
            let [[first, second], [third, fourth]] = [0, 1].map(|i| {
                let half = bytes[2 * i * Encoding::Counted.width()..].first_chunk();
                self.words(half.copied().unwrap_or_default(), &PADDED[rest][i])
            });
            return with_counts([first, second, third, fourth], Encoding::Counted, rest);
        }
        let (head, rest) = text.with_skipped(REACH);
        match from_the_end(self, T::ENCODING, head, rest) {
            Some(window) => window,
            None => word_by_word(T::ENCODING, &head[head.len() - rest..]),
        }
    }
}

/// Loads only the first two words of a window, but on any CPU.
#[derive(Clone, Copy)]
pub(crate) struct TwoWords;

impl LoadWindow for TwoWords {
    const REACH: usize = 2 * WORD;

    #[inline(always)]
    fn window<'a, T: Text<'a>>(self, text: T) -> Window {
        if T::ENCODING == Encoding::Counted {
            // SAFETY: a known length cuts the skip short.
            return [text.word(), unsafe { text.skip(T::ENCODING.width()) }.word(), 0, 0];
        }
        let bytes = text.bytes(2 * WORD);
        [word_at(T::ENCODING, bytes, 0), word_at(T::ENCODING, bytes, T::ENCODING.width()), 0, 0]
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::vec::Vec;

    use super::{Kernels, LoadWindow, REACH, Text, TwoWords, Window};
    use crate::keys::text::counted::Counted;
    use crate::keys::text::terminated::Terminated;

    fn check<'a, T: Text<'a>>(text: T, len: usize) {
        // SAFETY: the string has `len` bytes.
        let at = |depth: usize| unsafe { text.skip(depth.min(len)) };
        for depth in 0..=len {
            let words: Window =
                core::array::from_fn(|i| at(depth + i * T::ENCODING.width()).word());
            let masked = Kernels::best().masked_loads().map(|loader| loader.window(at(depth)));
            let shuffled = Kernels::best().shuffles().map(|loader| loader.window(at(depth)));
            for window in [masked, shuffled].into_iter().flatten() {
                assert_eq!(window, words, "{depth} of {len}");
            }
            assert_eq!(TwoWords.window(at(depth))[..2], words[..2], "{depth} of {len}");
        }
    }

    #[test]
    fn a_window_is_the_next_words_and_shows_nothing_after_the_string() {
        for len in (0..50).step_by(if cfg!(miri) { 9 } else { 1 }) {
            let bytes: Vec<u8> =
                (0..len as u8).map(|i| 0xff - i).chain([0]).chain([1; REACH]).collect();
            check(Counted::new(&bytes[..len]), len);
            // SAFETY: a NUL follows the string, and `REACH` bytes follow that.
            unsafe {
                check(Terminated::new(bytes.as_ptr().cast()), len);
                check(Counted::from_raw_parts(bytes.as_ptr(), len + 1, true), len + 1);
            }
        }
    }
}

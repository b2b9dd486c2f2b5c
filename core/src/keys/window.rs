//! Several words of a string from one visit to it.
//!
//! A later visit would miss the TLB again, if not the cache. And one call of `strnlen` and one
//! vector load take fewer instructions than reading a single word of a C string byte by byte.

use super::loader::{padded_word, two_words, two_words_by_their_ends};
use super::{Code, Keys, Padded, TIE, WORD};
use crate::arch::{HALF, Kernels, Layout, MaskedLoads, Picks, Shuffles};

/// The words in a window: as many as one load gives.
pub(crate) const WINDOW: usize = 4;

/// A string's word at some depth, and those that follow it.
pub(crate) type Window = [u64; WINDOW];

/// The most bytes that a window depends on.
pub(crate) const REACH: usize = WORD * WINDOW;

/// The [`Way`] to whole windows that a set uses.
#[derive(Clone, Copy)]
pub(crate) enum Loads {
    Masked(MaskedLoads),
    /// This is slow for strings of fewer than [`HALF`] bytes.
    Shuffled(Shuffles),
}

impl Loads {
    /// The way for long strings, if this CPU has one.
    #[inline]
    pub(crate) fn best(kernels: Kernels) -> Option<Self> {
        kernels.masked_loads().map(Self::Masked).or(kernels.shuffles().map(Self::Shuffled))
    }

    /// The way for some `items` that share `depth` bytes, if windows pay for them.
    #[inline]
    pub(crate) fn choose<K: Keys>(
        (keys, kernels): (&K, Kernels),
        items: &[K::Item],
        depth: usize,
    ) -> Option<Self> {
        /// The strings that are looked at. More misjudge fewer sets, and each costs a miss.
        const PROBES: usize = 4;
        let is_long = |i: usize| {
            let item = items.get(items.len() / PROBES * i + items.len() / (2 * PROBES));
            item.is_some_and(|item| keys.bytes(item, depth, HALF).len() == HALF)
        };
        Self::best(kernels).filter(|loads| match loads {
            Self::Masked(_) => true,
            Self::Shuffled(_) => depth < TIE && (depth >= HALF || (0..PROBES).all(is_long)),
        })
    }
}

static TERMINATED: Layout = Layout::words_of(Code::Terminated.width());
static COUNTED: Layout = Layout::words_of(Code::Counted.width());

/// For each number of bytes that remain, the counts of the words in [`Code::Counted`].
static COUNTS: [Window; REACH + 1] = {
    let (mut counts, mut i) = ([[0; WINDOW]; REACH + 1], 0);
    while i < counts.len() * WINDOW {
        let (rest, word) = (i / WINDOW, i % WINDOW);
        let count = rest.saturating_sub(word * Code::Counted.width());
        counts[rest][word] = if count < 8 { count as u64 } else { 8 };
        i += 1;
    }
    counts
};

/// The window, in a plain code, for the rest of a string, cut to [`REACH`] bytes.
#[inline(always)]
pub(crate) fn masked(loads: MaskedLoads, code: Code, rest: &[u8]) -> Window {
    let layout = if code == Code::Terminated { &TERMINATED } else { &COUNTED };
    with_counts(loads.words(rest, layout), code, rest.len())
}

#[inline(always)]
fn with_counts(words: Window, code: Code, rest: usize) -> Window {
    match code {
        Code::Terminated => words,
        _ => core::array::from_fn(|i| words[i] | COUNTS[rest][i]),
    }
}

/// For each number of bytes that remain, the picks for the two halves of a window. A half's bytes are
/// the `last` of its load, or else the first.
const fn picks(code: Code, last: bool) -> [[Picks; 2]; REACH + 1] {
    let (mut picks, mut i) = ([[Picks::of(0..0, 1); 2]; REACH + 1], 0);
    while i < 2 * picks.len() {
        let (rest, half, most) = (i / 2, i % 2, 2 * code.width());
        let len = rest.saturating_sub(half * most);
        let len = if len < most { len } else { most };
        picks[rest][half] = Picks::of(if last { HALF - len..HALF } else { 0..len }, code.width());
        i += 1;
    }
    picks
}

/// The window, in a plain code, for the last `rest` bytes of `head`. Each half is loaded so that it
/// ends with its last byte, and so may start among the bytes before.
#[inline(always)]
fn shuffled(shuffles: Shuffles, code: Code, head: &[u8], rest: usize) -> Option<Window> {
    static PICKS: [[[Picks; 2]; REACH + 1]; 2] =
        [picks(Code::Terminated, true), picks(Code::Counted, true)];
    let picks = &PICKS[usize::from(code != Code::Terminated)][rest];
    let half = |i: usize| {
        let end = head.len() - rest.saturating_sub(2 * (i + 1) * code.width());
        Some(shuffles.words(*head.get(..end)?.last_chunk()?, &picks[i]))
    };
    let ([first, second], [third, fourth]) = (half(0)?, half(1)?);
    Some(with_counts([first, second, third, fourth], code, rest))
}

/// The same where too few bytes come before.
#[cold]
fn shuffled_copy(shuffles: Shuffles, code: Code, rest: &[u8]) -> Window {
    let mut padded = [0; HALF + REACH];
    let head = &mut padded[..HALF + rest.len()];
    head[HALF..].copy_from_slice(rest);
    shuffled(shuffles, code, head, rest.len()).expect("the padding fills a half")
}

/// The window in [`Code::Counted`], where the loads may run on.
#[inline(always)]
fn shuffled_padded(shuffles: Shuffles, (bytes, rest): Padded) -> Window {
    static PICKS: [[Picks; 2]; REACH + 1] = picks(Code::Counted, false);
    let rest = rest.min(REACH);
    let [[first, second], [third, fourth]] = [0, 1].map(|i| {
        let half = bytes[2 * i * Code::Counted.width()..].first_chunk();
        shuffles.words(half.copied().unwrap_or_default(), &PICKS[rest][i])
    });
    with_counts([first, second, third, fourth], Code::Counted, rest)
}

/// A way to load windows. Loops are generic over it: choosing inside them costs a tenth of a sort.
pub(crate) trait Way: Copy {
    /// The strings that are prefetched at once. Their page walks then overlap, which matters to long
    /// strings, as they seldom share a page. But each burst holds up the loads.
    const BURST: usize = 1;

    /// The bytes to prefetch for it.
    #[inline(always)]
    fn reach(_code: Code) -> usize {
        REACH
    }

    /// The word at `depth`, and the next few.
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window;
}

impl Way for MaskedLoads {
    #[inline(always)]
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window {
        keys.weights(masked(self, K::CODE, keys.bytes(item, depth, REACH)), depth)
    }
}

impl Way for Shuffles {
    const BURST: usize = 8;

    #[inline(always)]
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window {
        if K::STABLE && depth >= TIE {
            let rest = keys.bytes(item, depth, REACH);
            return keys.weights(shuffled_copy(self, K::CODE, rest), depth);
        }
        if let Some(padded) = keys.padded(item, depth) {
            return keys.weights(shuffled_padded(self, padded), depth);
        }
        let head = keys.head(item, depth);
        let rest = head.len().saturating_sub(depth);
        match shuffled(self, K::CODE, head, rest) {
            Some(window) => keys.weights(window, depth),
            None => keys.weights(shuffled_copy(self, K::CODE, &head[head.len() - rest..]), depth),
        }
    }
}

/// Loads only the first two words of a window, but on any CPU and from a string of any length.
#[derive(Clone, Copy)]
pub(crate) struct TwoWords;

impl Way for TwoWords {
    #[inline(always)]
    fn reach(code: Code) -> usize {
        // `strnlen` loads a whole vector.
        if code == Code::Terminated { REACH } else { 2 * WORD }
    }

    #[inline(always)]
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window {
        let [first, second] = match keys.padded(item, depth) {
            Some((bytes, rest)) => {
                [0, K::CODE.width()].map(|at| padded_word(&bytes[at..], rest.saturating_sub(at)))
            }
            None => two_words(K::CODE, keys.bytes(item, depth, 2 * WORD)),
        };
        keys.weights([first, second, 0, 0], depth)
    }
}

/// Like [`TwoWords`], by [`Keys::few_bytes`]. It touches fewer cache lines, but may mispredict a branch.
#[derive(Clone, Copy)]
pub(crate) struct Stepwise;

impl Way for Stepwise {
    #[inline(always)]
    fn reach(_code: Code) -> usize {
        2 * WORD
    }

    #[inline(always)]
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window {
        let [first, second] = two_words_by_their_ends(K::CODE, keys.few_bytes(item, depth), 0);
        keys.weights([first, second, 0, 0], depth)
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::{REACH, Stepwise, TwoWords, WINDOW, Way};
    use crate::arch::Kernels;
    use crate::keys::c_strings::CPointer;
    use crate::keys::{Bytes, CStrings, Keys, Loader, Offsets, Rows, Selection};

    fn check<K: Keys>(keys: &K, item: &K::Item, len: usize) {
        let best = Kernels::best();
        for depth in 0..=len {
            let word = |i: usize| keys.word(item, len.min(depth + i * K::CODE.width()));
            let words: [u64; WINDOW] = core::array::from_fn(word);
            let masked = best.masked_loads().map(|way| way.window(keys, item, depth));
            let shuffled = best.shuffles().map(|way| way.window(keys, item, depth));
            for window in [masked, shuffled].into_iter().flatten() {
                assert_eq!(window, words, "{depth} of {len}");
            }
            for window in [TwoWords.window(keys, item, depth), Stepwise.window(keys, item, depth)] {
                assert_eq!(window[..2], words[..2], "{depth} of {len}");
            }
        }
    }

    #[test]
    fn the_next_row_does_not_show_in_a_window() {
        let selection = Selection { count: 2, given: false, descending: false };
        for len in 0..50 {
            let bytes: Vec<u8> = (0..len + REACH).map(|i| 0xff - i as u8).collect();
            let (offsets, mut items) = ([0, len, bytes.len()], [0; 2]);
            let column = Offsets::new(&bytes, &offsets);
            let rows = Rows::new(&column, selection, Loader::PORTABLE, 64).unwrap();
            rows.pack(&mut items, 0);
            assert!(rows.padded(&items[0], 0).is_some());
            check(&rows, &items[0], len);
            for depth in 0..=len {
                assert_eq!(
                    rows.word(&items[0], depth),
                    Loader::PORTABLE.word(&bytes[..len], depth)
                );
            }
        }
    }

    #[test]
    fn a_window_is_the_next_words() {
        for len in 0..50 {
            let bytes: Vec<u8> = (0..len as u8).map(|i| 0xff - i).chain([0, 1]).collect();
            check(&Bytes::new(Loader::PORTABLE), &&bytes[..len], len);
            // SAFETY: the string has its NUL.
            check(&unsafe { CStrings::new(&[]) }, &CPointer(bytes.as_ptr().cast()), len);
        }
    }
}

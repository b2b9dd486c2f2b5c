//! Several words of a string from one visit to it, where the CPU has vectors for that.
//!
//! A later visit would miss the TLB again, if not the cache. And one call of `strnlen` and one
//! load take fewer instructions than reading a single word of a C string byte by byte.

use core::mem::MaybeUninit;

use super::{Code, Keys, LOOKAHEAD, TIE, WORD};
use crate::platform::arch::{HALF, Kernels, Layout, MaskedLoads, Picks, Shuffles};
use crate::platform::prefetch;

/// The words in a window: as many as one load gives.
pub(crate) const WINDOW: usize = 4;

/// A string's word at some depth, and those that follow it.
pub(crate) type Window = [u64; WINDOW];

/// The most bytes that a window depends on.
pub(crate) const REACH: usize = WORD * WINDOW;

/// The [`Way`] that a set uses.
#[derive(Clone, Copy)]
pub(crate) enum Loads {
    Masked(MaskedLoads),
    /// This is slow for strings of fewer than [`HALF`] bytes.
    Shuffled(Shuffles),
}

impl Loads {
    /// Whether [`Self::choose`] may find a way.
    pub(crate) fn exist(kernels: Kernels) -> bool {
        kernels.shuffles().is_some()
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
        if let Some(loads) = kernels.masked_loads() {
            return Some(Self::Masked(loads));
        }
        let is_long = |i: usize| {
            let item = items.get(items.len() / PROBES * i + items.len() / (2 * PROBES));
            item.is_some_and(|item| keys.bytes(item, depth, HALF).len() == HALF)
        };
        let pays = |_: &_| depth < TIE && (depth >= HALF || (0..PROBES).all(is_long));
        kernels.shuffles().filter(pays).map(Self::Shuffled)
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
fn masked(loads: MaskedLoads, code: Code, rest: &[u8]) -> Window {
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

/// For each number of bytes that remain, the picks for the two halves of a window.
const fn picks(width: usize) -> [[Picks; 2]; REACH + 1] {
    let (mut picks, mut rest) = ([[Picks::of_last(0, width); 2]; REACH + 1], 0);
    while rest <= REACH {
        let first = if rest < 2 * width { rest } else { 2 * width };
        let second = if rest < 4 * width { rest - first } else { 2 * width };
        picks[rest] = [Picks::of_last(first, width), Picks::of_last(second, width)];
        rest += 1;
    }
    picks
}

/// The window, in a plain code, for the last `rest` bytes of `head`. Each half is loaded so that it
/// ends with its last byte, and so may start among the bytes before.
#[inline(always)]
fn shuffled(shuffles: Shuffles, code: Code, head: &[u8], rest: usize) -> Option<Window> {
    static PICKS: [[[Picks; 2]; REACH + 1]; 2] =
        [picks(Code::Terminated.width()), picks(Code::Counted.width())];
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

/// A way to load windows. Loops are generic over it: choosing inside them costs a tenth of a sort.
pub(crate) trait Way: Copy {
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
    #[inline(always)]
    fn window<K: Keys>(self, keys: &K, item: &K::Item, depth: usize) -> Window {
        if K::STABLE && depth >= TIE {
            let rest = keys.bytes(item, depth, REACH);
            return keys.weights(shuffled_copy(self, K::CODE, rest), depth);
        }
        let head = keys.head(item, depth);
        let rest = head.len().saturating_sub(depth);
        match shuffled(self, K::CODE, head, rest) {
            Some(window) => keys.weights(window, depth),
            None => keys.weights(shuffled_copy(self, K::CODE, &head[head.len() - rest..]), depth),
        }
    }
}

/// Gives `keep` each index below `len` with the window of the item and depth that `at` has for it.
///
/// This is for keys of known length, which are found without being read. So each is found once, a
/// batch ahead, in a loop short enough for many of its misses to overlap.
#[inline(always)]
pub(crate) fn gather_counted<'a, K: Keys<Item: 'a>>(
    (keys, loads): (&'a K, MaskedLoads),
    len: usize,
    at: impl Fn(usize) -> (&'a K::Item, usize),
    mut keep: impl FnMut(usize, Window),
) {
    const RING: usize = 2 * LOOKAHEAD;
    let (mut ring, mut found) = ([MaybeUninit::<&[u8]>::uninit(); RING], 0..0);
    while found.start < len {
        let next = found.end..len.min(found.end + LOOKAHEAD);
        for i in next.clone() {
            let (item, depth) = at(i);
            let bytes = ring[i % RING].write(keys.bytes(item, depth, REACH));
            // A masked load waits for all of its lines, even one that it takes no byte from.
            prefetch(bytes.as_ptr());
            prefetch(bytes.as_ptr().wrapping_add(REACH - 1));
        }
        for i in core::mem::replace(&mut found, next) {
            // SAFETY: the turn before wrote this entry.
            let bytes = unsafe { ring[i % RING].assume_init() };
            keep(i, keys.weights(masked(loads, K::CODE, bytes), at(i).1));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::{WINDOW, Way};
    use crate::keys::c_strings::CPointer;
    use crate::keys::{Bytes, CStrings, Keys, Loader};
    use crate::platform::arch::Kernels;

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
        }
    }

    #[test]
    fn a_window_is_the_next_words() {
        for len in 0..50 {
            let bytes: Vec<u8> = (0..len as u8).map(|i| 0xff - i).chain([0, 1]).collect();
            check(&Bytes::new(Loader::PORTABLE), &&bytes[..len], len);
            // SAFETY: the string has its NUL.
            check(&unsafe { CStrings::new() }, &CPointer(bytes.as_ptr().cast()), len);
        }
    }
}

//! Several words of a string from one visit to it, where the CPU has masked loads.
//!
//! A later visit would miss the TLB again, if not the cache. And one call of `strnlen` and one
//! load take fewer instructions than reading a single word of a C string byte by byte.

use core::mem::MaybeUninit;

use super::{Code, Keys, LOOKAHEAD};
use crate::platform::arch::{Layout, MaskedLoads};
use crate::platform::prefetch;

/// The words in a window: as many as one load gives.
pub(crate) const WINDOW: usize = 4;

/// A string's word at some depth, and those that follow it.
pub(crate) type Window = [u64; WINDOW];

/// The most bytes that a window depends on.
pub(crate) const REACH: usize = 8 * WINDOW;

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
pub(super) fn load(loads: MaskedLoads, code: Code, rest: &[u8]) -> Window {
    if code == Code::Terminated {
        return loads.words(rest, &TERMINATED);
    }
    let (words, counts) = (loads.words(rest, &COUNTED), &COUNTS[rest.len()]);
    core::array::from_fn(|i| words[i] | counts[i])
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
            keep(i, keys.weights(load(loads, K::CODE, bytes), at(i).1));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::WINDOW;
    use crate::keys::c_strings::CPointer;
    use crate::keys::{Bytes, CStrings, Keys, Loader};
    use crate::platform::arch::Kernels;

    fn check<K: Keys>(keys: &K, item: &K::Item, len: usize) {
        let Some(loads) = Kernels::best().masked_loads() else { return };
        for depth in 0..=len {
            let word = |i: usize| keys.word(item, len.min(depth + i * K::CODE.width()));
            let words: [u64; WINDOW] = core::array::from_fn(word);
            assert_eq!(keys.window(loads, item, depth), words, "{depth} of {len}");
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

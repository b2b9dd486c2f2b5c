//! The loops that visit many strings, and fetch each well before they read it.

use core::mem::MaybeUninit;

use super::{Keys, Loads, WORD, Way, Window};
use crate::arch::prefetch;

/// How far ahead a loop over strings prefetches. It must cover a miss in both the cache and the
/// TLB; too far, and lines are evicted before they are used.
pub(crate) const LOOKAHEAD: usize = 32;

/// Gives the item and the depth for an index. A loop fills the indices of its output, and asks for
/// later ones below `known` to prefetch them.
pub(crate) trait At<'a, T: 'a>: Fn(usize) -> (&'a T, usize) {}

impl<'a, T: 'a, F: Fn(usize) -> (&'a T, usize)> At<'a, T> for F {}

/// Prefetches `reach` bytes for a loop that has come to `index`.
#[inline(always)]
pub(super) fn ahead<'a, K: Keys<Item: 'a> + ?Sized>(
    keys: &K,
    (index, known): (usize, usize),
    at: &impl At<'a, K::Item>,
    reach: usize,
) {
    if index + LOOKAHEAD < known {
        let (item, depth) = at(index + LOOKAHEAD);
        keys.prefetch(item, depth, reach);
    }
}

/// [`Keys::words`], one by one.
#[inline(always)]
pub(super) fn each_word<'a, K: Keys + ?Sized>(
    keys: &'a K,
    out: &mut [u64],
    known: usize,
    at: impl At<'a, K::Item>,
) {
    for (i, word) in out.iter_mut().enumerate() {
        ahead(keys, (i, known), &at, WORD);
        let (item, depth) = at(i);
        *word = keys.word(item, depth);
    }
}

/// Like [`Keys::words`], and gives each index and its window to `keep`.
#[inline(always)]
pub(crate) fn each_window<'a, K: Keys, W: Way>(
    (keys, way): (&'a K, W),
    out: &mut [u64],
    known: usize,
    at: impl At<'a, K::Item>,
    mut keep: impl FnMut(usize, Window),
) {
    for (i, word) in out.iter_mut().enumerate() {
        if i.is_multiple_of(W::BURST) {
            (i..i + W::BURST).for_each(|i| ahead(keys, (i, known), &at, W::reach(K::CODE)));
        }
        let (item, depth) = at(i);
        let window = way.window(keys, item, depth);
        *word = window[0];
        keep(i, window);
    }
}

/// [`each_window`] if there are `loads`, and otherwise [`Keys::words`].
#[inline(always)]
pub(crate) fn load_windows<'a, K: Keys>(
    (keys, loads): (&'a K, Option<Loads>),
    out: &mut [u64],
    known: usize,
    at: impl At<'a, K::Item>,
    keep: impl FnMut(usize, Window),
) {
    match loads {
        None => keys.words(out, known, at),
        Some(Loads::Masked(way)) => each_window((keys, way), out, known, at, keep),
        Some(Loads::Shuffled(way)) => each_window((keys, way), out, known, at, keep),
    }
}

/// Gives `read` each index below `len`, with `reach` bytes of the item at the depth that `at` has for it.
///
/// This is for keys of known length, which are found without being read. So each is found once, a
/// batch ahead, in a loop short enough for many of its misses to overlap.
#[inline(always)]
pub(crate) fn gather_counted<'a, K: Keys>(
    (keys, reach): (&'a K, usize),
    len: usize,
    at: impl At<'a, K::Item>,
    mut read: impl FnMut(usize, &'a [u8]),
) {
    const RING: usize = 2 * LOOKAHEAD;
    let (mut ring, mut found) = ([MaybeUninit::<&[u8]>::uninit(); RING], 0..0);
    while found.start < len {
        let next = found.end..len.min(found.end + LOOKAHEAD);
        for i in next.clone() {
            let (item, depth) = at(i);
            let bytes = ring[i % RING].write(keys.bytes(item, depth, reach));
            // A masked load waits for all of its lines, even one that it takes no byte from.
            prefetch(bytes.as_ptr());
            prefetch(bytes.as_ptr().wrapping_add(reach - 1));
        }
        for i in core::mem::replace(&mut found, next) {
            // SAFETY: the turn before wrote this entry.
            read(i, unsafe { ring[i % RING].assume_init() });
        }
    }
}

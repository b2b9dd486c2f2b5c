//! Insertion sort, on cached words or on whole strings.

use core::cmp::Ordering;
use core::mem;

use super::crew::{Pulse, Stopped};
use super::lcp::Lcp;
use super::{compare, few};
use crate::keys::Keys;

/// The most items for which insertion sort beats quicksort. It needs no set-up, but a mispredicted branch an
/// item, and its moves grow with the square of their number.
pub(crate) const MOST: usize = 24;

/// Sorts up to [`few::MOST`] items that share `depth` bytes.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    mut lcp: Lcp,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    let len = items.len();
    let words = &mut [0; few::MOST][..len];
    keys.words(words, 0, |i| (&items[i], depth));
    let deeper = depth + K::CODE.width();
    for next in 1..len {
        let word = words[next];
        let mut at = next;
        while at > 0 {
            let before = words[at - 1];
            let pair = [&items[at - 1], &items[at]];
            let stays = before < word
                || before == word && compare::after_word(keys, pair, (word, depth), pulse)?.is_le();
            if stays {
                break;
            }
            words[at] = before;
            items.swap(at - 1, at);
            at -= 1;
        }
        words[at] = word;
    }
    if lcp.is_wanted() {
        for i in 1..len {
            let mut shared = depth + K::CODE.common(words[i - 1], words[i]);
            if words[i - 1] == words[i] && !K::CODE.ends(words[i]) {
                shared = compare::lcp(keys, [&items[i - 1], &items[i]], deeper, pulse)?;
            }
            lcp.exact(i, shared);
        }
    }
    pulse.beat(len)
}

/// The same for strings whose next words are likely to be equal, and so not worth loading.
pub(crate) fn by_strings<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    mut lcp: Lcp,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    // A loop of its own keeps the usual case in registers.
    if pulse.is_watched() || K::STABLE {
        by(items, |pair| compare::order(keys, pair, depth, pulse))?;
    } else {
        by(items, |[a, b]| Ok(keys.compare(a, b, depth)))?;
    }
    if lcp.is_wanted() {
        for i in 1..items.len() {
            lcp.exact(i, compare::lcp(keys, [&items[i - 1], &items[i]], depth, pulse)?);
        }
    }
    pulse.beat(items.len())
}

#[inline(always)]
fn by<T>(
    items: &mut [T],
    mut order: impl FnMut([&T; 2]) -> Result<Ordering, Stopped>,
) -> Result<(), Stopped> {
    for len in 2..items.len() + 1 {
        let mut rest = &mut items[..len];
        while let [.., before, own] = rest
            && order([before, own])?.is_gt()
        {
            mem::swap(before, own);
            rest.split_off_last_mut();
        }
    }
    Ok(())
}

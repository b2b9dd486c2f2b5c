//! The kernels in plain Rust, for any CPU.

use super::data::{GROUP, MOST_ROWS, Pairs, Span, WordColumns, span_base, span_len};
use crate::platform::hit;

/// # Safety
/// All five arrays have the same length.
pub(super) unsafe fn partition(
    from: Pairs,
    above: Pairs,
    equal: &mut [u32],
    pivot: u64,
) -> (usize, usize) {
    hit("portable partition");
    let len = from.words.len();
    let (mut low, mut high) = (0, len);
    for i in 0..len {
        // Each pair is written to all three places and kept in one, so no branch depends on it.
        // SAFETY: `low`, `len - high` and the count of equal pairs add up to `i`, below `len`.
        unsafe {
            let (word, id) = (*from.words.get_unchecked(i), *from.ids.get_unchecked(i));
            *from.words.get_unchecked_mut(low) = word;
            *from.ids.get_unchecked_mut(low) = id;
            *above.words.get_unchecked_mut(high - 1) = word;
            *above.ids.get_unchecked_mut(high - 1) = id;
            *equal.get_unchecked_mut(i - low - (len - high)) = id;
            low += usize::from(word < pivot);
            high -= usize::from(word > pivot);
        }
    }
    (low, high - low)
}

pub(super) fn nearest(words: &[u64], pivot: u64) -> [u64; 2] {
    // A word on the other side wraps round, and so seems further away than any on this side.
    let (under, over) = (pivot.wrapping_sub(1), pivot.wrapping_add(1));
    let (down, up) = words.iter().fold((u64::MAX, u64::MAX), |(down, up), &word| {
        (down.min(under.wrapping_sub(word)), up.min(word.wrapping_sub(over)))
    });
    [under.wrapping_sub(down), over.wrapping_add(up)]
}

pub(super) fn rank(words: &[u64], spans: &[Span], slots: &mut [u16]) {
    hit("portable rank");
    let mut next = 0;
    while let Some(&span) = spans.get(next) {
        let (base, len) = (span_base(span), span_len(span));
        debug_assert!(base == next && len <= GROUP);
        next = base + len;
        let group = &words[base..next];
        for (word, slot) in group.iter().zip(&mut slots[base..next]) {
            *slot = (base + group.iter().filter(|other| *other < word).count()) as u16;
        }
    }
}

pub(super) fn rank_rows<const N: usize>(
    columns: &WordColumns<N>,
    len: usize,
    ranks: &mut [u8; MOST_ROWS],
) {
    hit("portable rank_rows");
    let len = len.min(MOST_ROWS);
    let number =
        |i: usize| columns.0.iter().fold(0, |row, column| row << 64 | u128::from(column[i]));
    const { assert!(N <= 2, "a row must fit in 128 bits") };
    for (own, rank) in ranks[..len].iter_mut().enumerate() {
        *rank = (0..len).map(|other| usize::from(number(other) < number(own))).sum::<usize>() as u8;
    }
}

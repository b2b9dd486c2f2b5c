//! The paper's jump table: a word's first two bytes give its target, as in radix sort, unless a
//! splitter parts the words that start with them.

use crate::keys::Code;

/// Entries in a table.
pub(super) const SIZE: usize = 1 << 16;

/// The entry of words that must descend the tree after all.
pub(super) const DESCEND: u16 = u16::MAX;

#[inline(always)]
pub(super) fn index(word: u64) -> usize {
    (word >> 48) as usize
}

/// Fills `table` for a tree's padded `splitters` in a plain `code`, and the `targets` of its slots.
pub(super) fn fill(table: &mut [u16], (splitters, code): (&[u64], Code), targets: &[u16]) {
    let mut filled = 0;
    for (i, &splitter) in splitters.iter().enumerate() {
        let (at, below, equal) = (index(splitter), targets[2 * i], targets[2 * i + 1]);
        let is_alone = code == Code::Terminated && code.covers(splitter) < 2;
        let is_edge = code.floor(splitter) << 16 == 0 && targets.get(2 * i + 2) == Some(&equal);
        table[filled.min(at)..at].fill(below);
        table[at] = if is_alone || is_edge { equal } else { DESCEND };
        filled = at + 1;
    }
}

/// Whether the table spares enough of these words their descent. Looking one up and then
/// descending costs a third more than descending.
pub(super) fn pays(table: &[u16], sample: impl ExactSizeIterator<Item = u64>) -> bool {
    let len = sample.len();
    sample.filter(|&word| table[index(word)] == DESCEND).count() < len / 3
}

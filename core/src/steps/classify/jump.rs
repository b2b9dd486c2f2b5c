//! The paper's jump table: a word's first two bytes give its target, as in radix sort, unless a
//! splitter starts with the same two.

/// Entries in a table.
pub(super) const SIZE: usize = 1 << 16;

/// The entry of words that must descend the tree after all.
pub(super) const DESCEND: u16 = u16::MAX;

#[inline(always)]
pub(super) fn index(word: u64) -> usize {
    (word >> 48) as usize
}

/// Fills `table` for a tree's padded `splitters`, and the `targets` of its slots. `is_alone` says
/// whether a word is the only one with its first two bytes.
pub(super) fn fill(
    table: &mut [u16],
    splitters: &[u64],
    targets: &[u16],
    is_alone: impl Fn(u64) -> bool,
) {
    let mut filled = 0;
    for (&splitter, targets) in splitters.iter().zip(targets.chunks_exact(2)) {
        let at = index(splitter);
        table[filled.min(at)..at].fill(targets[0]);
        table[at] = if is_alone(splitter) { targets[1] } else { DESCEND };
        filled = at + 1;
    }
}

/// Whether the table spares enough of these words their descent. Looking one up and then
/// descending costs a third more than descending.
pub(super) fn pays(table: &[u16], sample: impl ExactSizeIterator<Item = u64>) -> bool {
    let len = sample.len();
    sample.filter(|&word| table[index(word)] == DESCEND).count() < len / 3
}

//! The paper's jump table: a word's first two bytes give its target, as in radix sort, unless a
//! splitter parts the words that start with them.

use super::batch::BATCH;
use super::splitters::Sample;
use crate::keys::Encoding;
use crate::platform::hit;

/// Entries in a table.
pub(super) const SIZE: usize = 1 << 16;

/// The entry of words that must descend the tree after all.
const DESCEND: u16 = u16::MAX;

#[inline(always)]
fn index(word: u64) -> usize {
    (word >> 48) as usize
}

/// Fills `table` for a tree's padded `splitters` in a plain `encoding`, and the `targets` of its slots.
pub(super) fn fill(table: &mut [u16], splitters: &[u64], encoding: Encoding, targets: &[u16]) {
    let mut filled = 0;
    for (i, &splitter) in splitters.iter().enumerate() {
        let (at, below, equal) = (index(splitter), targets[2 * i], targets[2 * i + 1]);
        let is_alone = encoding == Encoding::Terminated && encoding.covers(splitter) < 2;
        let is_edge = encoding.floor(splitter) << 16 == 0 && targets.get(2 * i + 2) == Some(&equal);
        table[filled.min(at)..at].fill(below);
        table[at] = if is_alone || is_edge { equal } else { DESCEND };
        filled = at + 1;
    }
}

/// Whether the table spares enough of these words their descent. Looking one up and then
/// descending costs a third more than descending.
pub(super) fn pays(table: &[u16; SIZE], sample: &[Sample]) -> bool {
    sample.iter().filter(|sample| table[index(sample.word)] == DESCEND).count() < sample.len() / 3
}

/// Finds the targets of the first `len` words. `descend` does the same for those that the table lacks.
#[inline(always)]
pub(super) fn look_up(
    table: &[u16; SIZE],
    words: &[u64; BATCH],
    len: usize,
    targets: &mut [u16; BATCH],
    descend: impl FnOnce(&[u64; BATCH], usize, &mut [u16; BATCH]),
) {
    hit("jump table");
    targets[..len].iter_mut().zip(words).for_each(|(target, &word)| *target = table[index(word)]);
    // With round splitters, whole batches often jump. No early exit, so that this is vectorised.
    if targets.iter().fold(true, |all, &target| all & (target != DESCEND)) {
        return;
    }
    let (mut missed, mut places, mut count) = ([0; BATCH], [0u8; BATCH], 0);
    for (i, (&target, &word)) in targets[..len].iter().zip(words).enumerate() {
        (missed[count % BATCH], places[count % BATCH]) = (word, i as u8);
        count += usize::from(target == DESCEND);
    }
    let mut found = [0; BATCH];
    descend(&missed, count, &mut found);
    places[..count]
        .iter()
        .zip(found)
        .for_each(|(&i, target)| targets[usize::from(i) % BATCH] = target);
}

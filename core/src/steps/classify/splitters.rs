//! Draws a sample, and chooses splitters from it.

use core::ops::Range;

use crate::keys::Code;
use crate::platform::Stack;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) word: u64,
    /// Of the item in its set.
    pub(super) index: usize,
}

/// Draws one item at random from each of `count` equal stretches of a set of `len`.
pub(super) fn draw(sample: &mut Stack<Sample>, count: usize, len: usize, seed: u64) {
    let count = count.min(len);
    let mut state = seed;
    sample.clear();
    for part in 0..count {
        // A linear congruential generator, with Knuth's constants; its high bits are the good ones.
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let stretch = crate::steps::crew::stripe(len, part, count);
        let offset = ((u128::from(state) * stretch.len() as u128) >> 64) as usize;
        sample.push(Sample { word: 0, index: stretch.start + offset });
    }
}

/// Whether the words of a set of `len` are likely to differ nearly all, going by its sorted sample.
/// What neighbours share grows with the logarithm of their number.
pub(super) fn are_distinct(sample: &[Sample], code: Code, len: usize) -> bool {
    /// The most bytes that neighbours in the set may share on average. Each tie costs a second visit,
    /// to a string that has left the cache by then.
    const MOST_SHARED: usize = 6;
    let shared: usize = sample.windows(2).map(|pair| code.common(pair[0].word, pair[1].word)).sum();
    shared * (len.ilog2() as usize) < MOST_SHARED * sample.len() * sample.len().ilog2() as usize
}

/// Finds the next splitter in the sorted `sample[from..]`, and returns the run of its word.
///
/// It lies `stride` samples after the last splitter's run. So no splitter is chosen twice, and
/// every word that fills a stride gets an equality bucket.
pub(super) fn next_run(sample: &[Sample], from: usize, stride: usize) -> Option<Range<usize>> {
    let at = from + stride - 1;
    let word = sample.get(at)?.word;
    let before = sample[from..at].iter().rev().take_while(|other| other.word == word).count();
    let after = sample[at..].iter().take_while(|other| other.word == word).count();
    Some(at - before..at + after)
}

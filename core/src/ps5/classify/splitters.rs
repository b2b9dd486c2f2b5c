//! Draws a sample, and chooses splitters from it.

use core::ops::Range;

use crate::keys::Encoding;
use crate::parallel::stripe;
use crate::platform::FixedVec;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) word: u64,
    /// Of the item in its set.
    pub(super) index: usize,
}

/// Draws one item at random from each of `count` equal stretches of a set of `len`.
pub(super) fn draw(sample: &mut FixedVec<Sample>, count: usize, len: usize, seed: u64) {
    let count = count.min(len);
    let mut state = seed;
    sample.clear();
    for part in 0..count {
        // A linear congruential generator, with Knuth's constants; its high bits are the good ones.
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let stretch = stripe(len, part, count);
        let offset = ((u128::from(state) * stretch.len() as u128) >> 64) as usize;
        sample.push(Sample { word: 0, index: stretch.start + offset });
    }
}

/// The run of `word` in the sorted `sample[from..]`. If there is none, its place.
pub(super) fn run_of(sample: &[Sample], from: usize, word: u64) -> Range<usize> {
    let start = from + sample[from..].iter().take_while(|other| other.word < word).count();
    start..start + sample[start..].iter().take_while(|other| other.word == word).count()
}

/// How to choose splitters.
#[derive(Clone, Copy)]
pub(super) struct Spacing {
    /// A splitter is due after this many samples.
    pub(super) stride: usize,
    /// If splitters may be rounded, the plain encoding of the words.
    pub(super) rounding: Option<Encoding>,
}

impl Spacing {
    /// The splitters for a sorted sample, in order. There is at most one for each stride, none comes
    /// twice, and every word that fills two strides is one.
    ///
    /// A rare word has no use for an equality bucket, so a round word nearby takes its place. The
    /// strings of a bucket then share more, and use all values of the bits in which they differ.
    pub(super) fn splitters(self, sample: &[Sample]) -> impl Iterator<Item = u64> {
        let Self { stride, rounding } = self;
        let (mut from, mut due, reach) = (0, stride - 1, stride / 2);
        core::iter::from_fn(move || {
            let word = sample.get(due)?.word;
            let is_rare = run_of(sample, from, word).len() < reach;
            let near =
                &sample[from.max(due.saturating_sub(reach))..sample.len().min(due + reach + 1)];
            let round = rounding.filter(|_| is_rare).and_then(|encoding| {
                let gaps = near.windows(2).filter(|pair| pair[0].word != pair[1].word);
                let widest = gaps.max_by_key(|pair| pair[0].word ^ pair[1].word)?;
                Some(encoding.round(widest[0].word, widest[1].word))
            });
            let splitter = round.unwrap_or(word);
            from = run_of(sample, from, splitter).end;
            due = if round.is_some() { from.max(due + stride) } else { from + stride - 1 };
            Some(splitter)
        })
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::vec::Vec;

    use super::{Sample, Spacing, run_of};
    use crate::keys::Encoding;

    fn sorted(words: impl Iterator<Item = u64>) -> Vec<Sample> {
        let mut sample: Vec<_> = words.map(|word| Sample { word, index: 0 }).collect();
        sample.sort_unstable_by_key(|sample| sample.word);
        sample
    }

    #[test]
    fn splitters_are_few_and_in_order_and_take_in_each_frequent_word() {
        let mut rng = crate::tests::random();
        for rounding in [None, Some(Encoding::Terminated)].repeat(crate::tests::scaled(999, 2)) {
            let (len, stride, bits) = (rng.usize(1..200), rng.usize(1..12), rng.u32(1..12));
            let sample = sorted((0..len).map(|_| rng.u64(..1 << bits) >> rng.u32(..bits)));
            let splitters: Vec<_> = Spacing { stride, rounding }.splitters(&sample).collect();
            assert!(splitters.is_sorted_by(|a, b| a < b) && splitters.len() <= len / stride);
            let span = sample[0].word..=sample[len - 1].word;
            assert!(splitters.iter().all(|splitter| span.contains(splitter)));
            assert_eq!(splitters.is_empty(), len < stride);
            let frequent = |own: &&Sample| run_of(&sample, 0, own.word).len() >= 2 * stride;
            assert!(sample.iter().filter(frequent).all(|own| splitters.contains(&own.word)));
        }
    }

    #[test]
    #[cfg_attr(miri, ignore = "it is slow, and reaches no unsafe code")]
    fn among_rare_words_splitters_are_round() {
        let mut rng = crate::tests::random();
        let sample = sorted((0..4095).map(|_| rng.u64(..)));
        let spacing = Spacing { stride: 8, rounding: Some(Encoding::Terminated) };
        let short = spacing.splitters(&sample).filter(|splitter| splitter << 16 == 0);
        assert!(short.count() > 500);
    }
}

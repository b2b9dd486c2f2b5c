//! Decides from the sample whether [hints](crate::hints) pay, and makes them.

use crate::arch::Kernels;
use crate::hints::{Alphabet, Encoder, Format, Tables};
use crate::keys::{Keys, WORD, Window};
use crate::platform::{Arena, FixedVec};
use crate::ps5::classify::splitters::Sample;
use crate::ps5::classify::{Bucket, Kind};

/// Hints pay if no more than one string in this many needs a visit all the same. Those visits come in
/// small groups, and cost more than the first visit to a whole set does.
const FEW_VISITS: usize = 3;

/// What a sample says of the strings that a step leaves to be sorted. Depths count from the root's.
struct Survey {
    alphabet: Alphabet,
    /// The strings by the depth of their bucket, and by their length up to two words.
    counts: [[u32; 2 * WORD + 1]; WORD + 1],
    /// The sum of what each shares with its neighbour.
    shared: usize,
    /// What all share, though too little for the root to skip.
    prefix: usize,
}

impl Survey {
    fn new<K: Keys>(
        (keys, items): (&K, &[K::Item]),
        (sample, depth): (&[Sample], usize),
        bucket_of: impl Fn(u64) -> Bucket,
    ) -> Self {
        let prefix = K::CODE.common(sample[0].word, sample[sample.len() - 1].word);
        let mut survey =
            Self { alphabet: Alphabet::new(), counts: Default::default(), shared: 0, prefix };
        for (before, &Sample { word, index }) in sample.iter().zip(&sample[1..]) {
            let bucket = bucket_of(word);
            if bucket.kind != Kind::Done {
                let (own, bucket) =
                    (keys.bytes(&items[index], depth, 2 * WORD), bucket.depth - depth);
                let hinted = own.iter().take(bucket + WORD);
                hinted.for_each(|&byte| survey.alphabet.add(keys.weight(byte, depth)));
                survey.counts[bucket][own.len()] += 1;
                survey.shared += K::CODE.common(before.word, word) - prefix;
            }
        }
        survey
    }

    /// Whether hints that skip up to `most_skipped` bytes would sort most of `len` strings.
    fn favours(&self, most_skipped: usize, (samples, len): (usize, usize)) -> bool {
        let open = self.counts.as_flattened().iter().sum::<u32>() as usize;
        // Neighbours in the sample share as many bits as it takes to number them. That gives the bits that a
        // byte is worth. Counting whole bytes has lost half of one for each.
        let worth = |bytes: usize| {
            bytes * open * (samples + 1).ilog2() as usize / (self.shared + open / 2).max(1)
        };
        let visits = self.counts.iter().enumerate().map(|(bucket, counts)| {
            let reach = bucket.min(most_skipped) + self.alphabet.format().width();
            let spare =
                worth(reach.saturating_sub(self.prefix)).saturating_sub(len.ilog2() as usize);
            // A string that ends needs no visit, and each spare bit halves the others' ties.
            counts[reach..].iter().sum::<u32>() as usize >> spare.min(31)
        });
        2 * open > samples && visits.sum::<usize>() * FEW_VISITS <= open
    }
}

/// One thread's memory for a hinter.
pub(super) struct HinterMemory<'w> {
    tables: Tables<'w>,
    shifts: FixedVec<'w, u8>,
}

impl<'w> HinterMemory<'w> {
    pub(super) fn new_in(arena: &mut Arena<'w>, buckets: usize) -> Self {
        Self { tables: Tables::new_in(arena, buckets > 0), shifts: arena.vec(buckets) }
    }

    /// A hinter for `items`, if hints are likely to sort most of them. `sample` is in order, and has
    /// their words at `depth`. `number_of` gives such a word's index in `buckets`.
    pub(super) fn choose<K: Keys>(
        &mut self,
        set: (&K, &[K::Item]),
        (sample, depth): (&[Sample], usize),
        buckets: &[Bucket],
        number_of: impl Fn(u64) -> usize,
        kernels: Kernels,
    ) -> Option<Hinter<'_>> {
        let survey = Survey::new(set, (sample, depth), |word| buckets[number_of(word)]);
        let within_a_word = WORD - survey.alphabet.format().width();
        let pays = |&most: &usize| survey.favours(most, (sample.len(), set.1.len()));
        let most_skipped = [within_a_word, WORD - 1].into_iter().find(pays)?;
        self.shifts.clear();
        for bucket in buckets {
            self.shifts.push(8 * bucket.depth.saturating_sub(depth).min(most_skipped) as u8);
        }
        Some(Hinter {
            encoder: self.tables.encoder(&survey.alphabet, kernels),
            shifts: &self.shifts,
            depth,
            needs_second_word: most_skipped > within_a_word,
        })
    }
}

/// Makes the hints for a trie of one node. They start after the bytes that their bucket shares, as far
/// as the loaded words allow.
#[derive(Clone, Copy)]
pub(super) struct Hinter<'a> {
    encoder: Encoder<'a>,
    /// For each bucket, the bits of the root's word that come before its hints.
    shifts: &'a [u8],
    /// Of the root's words.
    depth: usize,
    pub(super) needs_second_word: bool,
}

impl Hinter<'_> {
    /// The format of the hints in a bucket, and the depth where they start.
    pub(super) fn of_bucket(&self, number: usize, bucket: Bucket) -> (Format, usize) {
        (self.encoder.format, bucket.depth.min(self.depth) + usize::from(self.shifts[number] / 8))
    }

    /// Fills `hints` for strings in these `buckets`. Spoils their `words`. `windows` has their second
    /// words, if those are needed.
    #[inline(never)]
    pub(super) fn fill(
        &self,
        words: &mut [u64],
        windows: &[Window],
        buckets: &[u16],
        hints: &mut [u32],
    ) {
        let shifts = buckets.iter().map(|&bucket| self.shifts[usize::from(bucket)] % 64);
        if self.needs_second_word {
            for ((word, window), shift) in words.iter_mut().zip(windows).zip(shifts) {
                *word = *word << shift | window[1] >> 1 >> (63 - shift);
            }
        } else {
            words.iter_mut().zip(shifts).for_each(|(word, shift)| *word <<= shift);
        }
        self.encoder.encode(words, hints);
    }
}

//! Decides from the sample whether [hints](crate::hints) pay, and makes them.

use super::batch::{BATCH, Batch, Bucket, Kind};
use super::splitters::Sample;
use crate::arch::Kernels;
use crate::hints::{Alphabet, Encoder, EncoderMemory, HintFormat, UNKNOWN};
use crate::keys::{Encoding, Keys, Suffix, WORD, Window};
use crate::platform::{Arena, FixedVec, hit};

/// Hints pay if no more than one string in this many needs a visit all the same. Those visits come in
/// small groups, and cost more than the first visit to a whole set does.
const FEW_VISITS: usize = 3;

/// What a sample says of the strings that a step leaves to be sorted. Bytes count from the end of
/// the prefix that the step skips.
pub(super) struct Survey {
    /// The length of that prefix.
    offset: usize,
    samples: usize,
    encoding: Encoding,
    /// Whether a string has a NUL byte, which a hint cannot tell from its end.
    has_nul: bool,
    alphabet: Alphabet,
    /// The strings by the bytes that their bucket shares, and by their length up to two words.
    counts: [[u32; 2 * WORD + 1]; WORD + 1],
    /// The sum of what each shares with its neighbour.
    shared: usize,
    /// What all share, though too little for the step to skip.
    prefix: usize,
}

impl Survey {
    /// `sample` is in order. `string` gives a sample's string from `offset` on, and `bucket_of` a word's bucket.
    pub(super) fn new<'a, K: Keys + 'a>(
        sample: &[Sample],
        offset: usize,
        string: impl Fn(&Sample) -> Suffix<'a, K>,
        bucket_of: impl Fn(u64) -> Bucket,
    ) -> Self {
        let (samples, prefix) =
            (sample.len(), K::ENCODING.common(sample[0].word, sample[sample.len() - 1].word));
        let mut survey = Self {
            offset,
            samples,
            encoding: K::ENCODING,
            has_nul: false,
            alphabet: Alphabet::new(),
            counts: Default::default(),
            shared: 0,
            prefix,
        };
        for (before, own) in sample.iter().zip(&sample[1..]) {
            let bucket = bucket_of(own.word);
            if bucket.kind != Kind::Ended {
                let (bytes, skipped) = (string(own).bytes(2 * WORD), bucket.shared - offset);
                let hinted = bytes.iter().take(skipped + WORD);
                hinted.for_each(|&byte| survey.alphabet.add(string(own).order().byte(byte)));
                survey.has_nul |= bytes.contains(&0);
                survey.counts[skipped][bytes.len()] += 1;
                survey.shared += K::ENCODING.common(before.word, own.word) - prefix;
            }
        }
        survey
    }

    /// Whether hints that skip up to `most_skipped` bytes would sort most of `len` strings.
    fn favours(&self, most_skipped: usize, len: usize) -> bool {
        let open = self.counts.as_flattened().iter().sum::<u32>() as usize;
        // Neighbours in the sample share as many bits as it takes to number them. That gives the bits that a
        // byte is worth. Counting whole bytes has lost half of one for each.
        let worth = |bytes: usize| {
            bytes * open * (self.samples + 1).ilog2() as usize / (self.shared + open / 2).max(1)
        };
        let visits = self.counts.iter().enumerate().map(|(bucket, counts)| {
            let reach = bucket.min(most_skipped) + self.alphabet.format().width();
            let spare =
                worth(reach.saturating_sub(self.prefix)).saturating_sub(len.ilog2() as usize);
            // A string that ends needs no visit, and each spare bit halves the others' ties.
            counts[reach..].iter().sum::<u32>() as usize >> spare.min(31)
        });
        !self.has_nul && 2 * open > self.samples && visits.sum::<usize>() * FEW_VISITS <= open
    }
}

/// One thread's memory for a hinter.
pub(super) struct HinterMemory<'w> {
    encoder: EncoderMemory<'w>,
    shifts: FixedVec<'w, u8>,
}

impl<'w> HinterMemory<'w> {
    pub(super) fn new_in(arena: &mut Arena<'w>, buckets: usize) -> Self {
        Self { encoder: EncoderMemory::new_in(arena, buckets > 0), shifts: arena.vec(buckets) }
    }

    /// A hinter for a set of `len` strings, if hints are likely to sort most of them.
    pub(super) fn choose(
        &mut self,
        survey: &Survey,
        len: usize,
        buckets: &[Bucket],
        kernels: Kernels,
    ) -> Option<Hinter<'_>> {
        // The bytes that a hint may skip, if it is to end within one word or within two.
        let (word, hint) = (survey.encoding.width(), survey.alphabet.format().width());
        let choices = [word.checked_sub(hint), Some((2 * word - hint).min(WORD - 1))];
        let (choice, most_skipped) = (0..2)
            .find_map(|i| Some((i, choices[i].filter(|&most| survey.favours(most, len))?)))?;
        hit(["hints from one word", "hints from two words"][choice]);
        let shift = |bucket: &Bucket| {
            8 * bucket.shared.saturating_sub(survey.offset).min(most_skipped) as u8
        };
        self.shifts.clear();
        self.shifts.extend(buckets.iter().map(shift));
        Some(Hinter {
            encoder: self.encoder.encoder(&survey.alphabet, kernels),
            shifts: &self.shifts,
            offset: survey.offset,
            encoding: survey.encoding,
            kernels,
            needs_second_word: choice == 1,
        })
    }
}

/// Makes the hints of one step. They start after the bytes that their bucket shares, as far as the loaded
/// words allow.
pub(crate) struct Hinter<'a> {
    encoder: Encoder<'a>,
    /// For each bucket, the bits of the step's word that come before its hints.
    shifts: &'a [u8],
    /// Where that word starts.
    offset: usize,
    encoding: Encoding,
    kernels: Kernels,
    pub(super) needs_second_word: bool,
}

impl Hinter<'_> {
    /// The format of the hints in a bucket, and where they start, in bytes from the position of the set.
    pub(crate) fn of_bucket(&self, number: usize, bucket: Bucket) -> (HintFormat, usize) {
        (self.encoder.format, bucket.shared.min(self.offset) + usize::from(self.shifts[number] / 8))
    }

    /// Makes the hints of the first `len` strings of a batch that has its buckets. Spoils their words.
    #[inline(never)]
    pub(super) fn fill(&self, Batch { words, windows, oracle, hints }: &mut Batch, len: usize) {
        let is_counted = self.encoding == Encoding::Counted;
        let with_nuls = if is_counted {
            self.kernels.vectorised(
                #[inline(always)]
                || drop_counts(&mut words[..len], self.needs_second_word.then_some(windows)),
            )
        } else {
            0
        };
        let shifts = oracle[..len].iter().map(|&bucket| self.shifts[usize::from(bucket)] % 64);
        if self.needs_second_word {
            for ((word, window), shift) in words.iter_mut().zip(windows).zip(shifts) {
                *word = *word << shift | window[1] >> 1 >> (63 - shift);
            }
        } else {
            words.iter_mut().zip(shifts).for_each(|(word, shift)| *word <<= shift);
        }
        self.encoder.encode(&words[..len], &mut hints[..len]);
        if with_nuls != 0 {
            (0..len).filter(|i| with_nuls >> i & 1 == 1).for_each(|i| hints[i] = UNKNOWN);
        }
    }
}

/// Turns counted words, and the second ones in `windows`, into terminated ones. Returns a bit for each string
/// that has a NUL byte there.
#[inline(always)]
fn drop_counts(words: &mut [u64], mut windows: Option<&mut [Window; BATCH]>) -> u64 {
    const EACH: u64 = u64::MAX / 255;
    // Not zero just if one of the string's own bytes is. Those after them are filled with ones first.
    let nuls = |word: u64| {
        let filled = word | u64::MAX >> (8 * (word as u32 & 0xff).min(7));
        filled.wrapping_sub(EACH) & !filled & (0x80 * EACH)
    };
    let mut seconds = [0; BATCH];
    if let Some(windows) = &windows {
        seconds = windows.each_ref().map(|window| window[1]);
    }
    let both = words.iter().zip(&seconds).map(|(&first, &second)| nuls(first) | nuls(second));
    // No early exit, so that the loop is vectorised.
    let with_nuls = match both.clone().fold(0, |any, nuls| any | nuls) {
        0 => 0,
        _ => both.rev().fold(0, |marks, nuls| 2 * marks + u64::from(nuls != 0)),
    };
    words.iter_mut().zip(&seconds).for_each(|(word, second)| *word = *word & !0xff | second >> 56);
    for (window, second) in windows.iter_mut().flat_map(|windows| windows.iter_mut()).zip(seconds) {
        window[1] = (second & !0xff) << 8;
    }
    with_nuls
}

//! A radix step on cached words, with the paper's alphabet compression.
//!
//! A digit is made of the highest bits in which the words differ, wherever those lie. So DNA or
//! decimal numbers give as many buckets for each bit of the digit as random bytes do.

use crate::arch::{GROUP, Kernels, Pairs, prefix_sum, scatter};
use crate::platform::FixedVec;

/// The widest digit. Its counters must stay in L1 beside the places that are being written.
pub(super) const MOST_BITS: u32 = 12;

/// The most bytes that a digit takes bits from. Each costs every word three operations.
const BYTES: usize = 4;

/// The words that are looked at to decide on a radix step.
const SAMPLE: usize = 16;

/// A radix step costs as much as four or five splits, so it must gain more bits than that. It does
/// if no more than this many of the sample's 120 pairs share a digit.
const MOST_COLLISIONS: usize = 3;

/// Gathers a digit from a word, keeping the order of words.
pub(super) struct Digit {
    /// For each byte, how far its bits move down, and where they are then.
    shifts: [u32; BYTES],
    masks: [u64; BYTES],
    bits: u32,
}

impl Digit {
    /// A digit for `words`, if a sample shows entropy enough that it beats quicksort.
    #[inline]
    pub(super) fn choose(words: &[u64], kernels: Kernels) -> Option<Self> {
        let most_bits = words.len().ilog2().min(MOST_BITS);
        let sample: [_; SAMPLE] = core::array::from_fn(|i| words[i * (words.len() / SAMPLE)]);
        let is_rich = |digit: &Self| {
            let digits = sample.map(|word| digit.of(word) as u16);
            let equal = |one: &u16| digits.iter().map(|other| u16::from(one == other)).sum::<u16>();
            usize::from(digits.iter().map(equal).sum::<u16>()) <= SAMPLE + 2 * MOST_COLLISIONS
        };
        // A few odd words can add high bits that the sample lacks, so the real digit is tried too.
        is_rich(&Self::new(differing(&sample), most_bits))
            .then(|| Self::new(kernels.vectorised(|| differing(words)), most_bits))
            .filter(is_rich)
    }

    #[inline]
    fn new(mut differ: u64, most_bits: u32) -> Self {
        // For each byte, the lowest bit that is taken, and how many are.
        let (mut runs, mut bits) = ([(0, 0); BYTES], 0);
        for run in &mut runs {
            if differ == 0 || bits == most_bits {
                break;
            }
            let (top, byte) = (differ.ilog2(), differ.ilog2() / 8 * 8);
            let width = (top + 1 - byte - (differ >> byte).trailing_zeros()).min(most_bits - bits);
            *run = (top + 1 - width, width);
            bits += width;
            differ &= (1 << byte) - 1;
        }
        let mut digit = Self { shifts: [0; BYTES], masks: [0; BYTES], bits };
        for (i, (lowest, width)) in runs.into_iter().enumerate() {
            bits -= width;
            (digit.shifts[i], digit.masks[i]) = (lowest - bits, ((1 << width) - 1) << bits);
        }
        digit
    }

    #[inline(always)]
    fn of(&self, word: u64) -> u32 {
        let runs = self.shifts.iter().zip(self.masks);
        runs.fold(0, |digit, (shift, mask)| digit | word >> shift & mask) as u32
    }

    #[inline(always)]
    fn fill(&self, digits: &mut [u32], words: &[u64]) {
        digits.iter_mut().zip(words).for_each(|(digit, &word)| *digit = self.of(word));
    }

    /// Sorts `from` into `to` by this digit, and returns the number of parts. `ends` receives the end of
    /// each: a bucket, or neighbouring ones that fit in a group. `digits` is scratch, as long as the rest.
    #[inline(never)]
    pub(super) fn distribute(
        &self,
        [from, to]: [Pairs; 2],
        digits: &mut [u32],
        ends: &mut FixedVec<u32>,
        kernels: Kernels,
    ) -> usize {
        let (len, ends) = (digits.len(), ends.reset(1 << self.bits, 0));
        assert!([from.words.len(), from.ids.len(), to.words.len(), to.ids.len()] == [len; 4]);
        kernels.vectorised(|| self.fill(digits, from.words));
        for &digit in &*digits {
            // SAFETY: the masks leave a digit `bits` bits.
            unsafe { *ends.get_unchecked_mut(digit as usize) += 1 };
        }
        prefix_sum(ends);
        // SAFETY: these same digits were counted, so each has a counter and a place below `len`.
        unsafe {
            let claim = |i: usize| {
                let end = ends.get_unchecked_mut(*digits.get_unchecked(i) as usize);
                core::mem::replace(end, *end + 1) as usize
            };
            scatter(len, claim, |i, place| {
                *to.words.get_unchecked_mut(place) = *from.words.get_unchecked(i);
                *to.ids.get_unchecked_mut(place) = *from.ids.get_unchecked(i);
            });
        }

        // Neighbouring buckets are joined without a branch.
        let (mut cuts, mut start, mut end) = (0, 0, 0);
        for i in 0..ends.len() {
            let next = ends[i];
            let cut = (next - start > GROUP as u32) & (end > start) & (next > end);
            ends[cuts] = end;
            cuts += usize::from(cut);
            start += (end - start) * u32::from(cut);
            end = next;
        }
        ends[cuts] = end;
        cuts + 1
    }
}

/// The bits in which some words differ.
#[inline(always)]
fn differing(words: &[u64]) -> u64 {
    words.iter().fold(0, |differ, word| differ | (word ^ words[0]))
}

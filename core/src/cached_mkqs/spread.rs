//! A radix step on cached words, with the paper's alphabet compression.
//!
//! A digit is made of the highest bits in which the words differ, wherever those lie. So DNA or
//! decimal numbers give as many buckets for each bit of the digit as random bytes do.

use crate::arch::prefetch;
use crate::arch::{Kernels, Pairs};

/// The widest digit. Its counters must stay in L1 beside the places that are being written.
pub(super) const MOST_BITS: u32 = 12;

/// The most bytes that a digit takes bits from. Each costs every word three operations.
const FIELDS: usize = 4;

/// The words that are looked at to decide on a radix step.
const SAMPLE: usize = 16;

/// A radix step costs as much as four or five splits, so it must gain more bits than that. It does
/// if no more than this many of the sample's 120 pairs share a digit.
const MOST_COLLISIONS: usize = 3;

/// From this many words on, the buckets lie beyond L2, and prefetching them repays its instructions.
const LEAST_UNCACHED: usize = 1 << 17;

/// Gathers a digit from a word, keeping the order of words.
pub(super) struct Digit {
    /// For each byte, how far its bits move down, and where they are then.
    shifts: [u32; FIELDS],
    masks: [u64; FIELDS],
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
        // The lowest bit of each field, and its width.
        let (mut fields, mut bits) = ([(0, 0); FIELDS], 0);
        for field in &mut fields {
            if differ == 0 || bits == most_bits {
                break;
            }
            let (top, byte) = (differ.ilog2(), differ.ilog2() / 8 * 8);
            let width = (top + 1 - byte - (differ >> byte).trailing_zeros()).min(most_bits - bits);
            *field = (top + 1 - width, width);
            bits += width;
            differ &= (1 << byte) - 1;
        }
        let mut digit = Self { shifts: [0; FIELDS], masks: [0; FIELDS], bits };
        for (i, (lowest, width)) in fields.into_iter().enumerate() {
            bits -= width;
            (digit.shifts[i], digit.masks[i]) = (lowest - bits, ((1 << width) - 1) << bits);
        }
        digit
    }

    #[inline(always)]
    fn of(&self, word: u64) -> u32 {
        let fields = self.shifts.iter().zip(self.masks);
        fields.fold(0, |digit, (shift, mask)| digit | word >> shift & mask) as u32
    }

    #[inline(always)]
    fn fill(&self, digits: &mut [u32], words: &[u64]) {
        digits.iter_mut().zip(words).for_each(|(digit, &word)| *digit = self.of(word));
    }

    /// How many values it has.
    pub(super) fn values(&self) -> usize {
        1 << self.bits
    }

    /// Sorts `from` into `to` by this digit. `ends`, which has a zero for each value, receives the
    /// end of each bucket. `digits` is scratch, as long as the rest.
    #[inline(never)]
    pub(super) fn spread(
        &self,
        [from, to]: [Pairs; 2],
        digits: &mut [u32],
        ends: &mut [u32],
        kernels: Kernels,
    ) {
        let len = digits.len();
        assert!(from.words.len() == len && to.words.len() == len && to.ids.len() == len);
        assert!(from.ids.len() == len && ends.len() == self.values());
        kernels.vectorised(|| self.fill(digits, from.words));
        for &digit in &*digits {
            // SAFETY: the masks keep a digit below `values`.
            unsafe { *ends.get_unchecked_mut(digit as usize) += 1 };
        }
        let mut sum = 0;
        ends.iter_mut().for_each(|end| sum += core::mem::replace(end, sum));
        for ((&digit, &word), &id) in digits.iter().zip(&*from.words).zip(&*from.ids) {
            // SAFETY: as above; and these digits were counted, so each place is below `len`.
            unsafe {
                let end = ends.get_unchecked_mut(digit as usize);
                let place = core::mem::replace(end, *end + 1) as usize;
                (*to.words.get_unchecked_mut(place), *to.ids.get_unchecked_mut(place)) = (word, id);
                if len >= LEAST_UNCACHED {
                    prefetch(to.words.as_ptr().wrapping_add(place + 16));
                    prefetch(to.ids.as_ptr().wrapping_add(place + 32));
                }
            }
        }
    }
}

/// The bits in which some words differ.
#[inline(always)]
pub(super) fn differing(words: &[u64]) -> u64 {
    words.iter().fold(0, |differ, word| differ | (word ^ words[0]))
}

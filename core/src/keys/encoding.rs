//! How a 64-bit word stands for a piece of a string.

/// The most bytes that a word in a plain encoding depends on.
pub(crate) const WORD: usize = 8;

/// The meaning of a word. In each encoding, words order as their strings do, and equal words mean
/// that the strings agree on the bytes that the word covers. The first two are the *plain* encodings:
///
/// | string | terminated | counted |
/// | --- | --- | --- |
/// | "ab" | `61 62 00 00 00 00 00 00` | `61 62 00 00 00 00 00 02` |
/// | "ab\0" | | `61 62 00 00 00 00 00 03` |
/// | "abcdefghi" | `61 62 63 64 65 66 67 68` | `61 62 63 64 65 66 67 08` |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Eight bytes, first byte highest, padded with zeros. For strings that hold no NUL.
    Terminated,
    /// Seven bytes, padded with zeros, then the number of bytes that remain, capped at eight.
    /// The count is what tells "a" from "a\0".
    Counted,
    /// The side of a pivot string, and the length of the prefix shared with it. One such word
    /// can cover megabytes, which makes headway where eight bytes a step do not.
    Relative,
}

impl Encoding {
    /// The most bytes that a word in one of the two plain encodings covers.
    pub(crate) const fn width(self) -> usize {
        if matches!(self, Self::Counted) { 7 } else { 8 }
    }

    /// Whether the strings that have this word end within it, and so are equal.
    #[inline(always)]
    pub(crate) fn ends(self, word: u64) -> bool {
        match self {
            Self::Terminated => word as u8 == 0,
            Self::Counted => (word as u8) < 8,
            Self::Relative => word & 1 == 0,
        }
    }

    /// How many bytes the strings that have this word are known to share.
    #[inline(always)]
    pub(crate) fn covers(self, word: u64) -> usize {
        match self {
            Self::Terminated => 8 - word.trailing_zeros() as usize / 8,
            Self::Counted => usize::from(word as u8).min(7),
            Self::Relative => (word.min(!word) >> 1) as usize,
        }
    }

    /// How many bytes all strings with words in `low..=high` share. In the plain encodings this is
    /// exactly the common prefix of the two words' strings, as far as the words reach.
    #[inline(always)]
    pub(crate) fn common(self, low: u64, high: u64) -> usize {
        match self {
            Self::Relative => self.covers(low).min(self.covers(high)),
            // Counting from the other end avoids BSR, which is slow on AMD.
            _ => self
                .covers(low.min(high))
                .min((low ^ high).swap_bytes().trailing_zeros() as usize / 8),
        }
    }

    /// The word in this plain encoding that is above `low`, not above `high`, and has the fewest bits
    /// of string. `low` is below `high`.
    pub(crate) fn round(self, low: u64, high: u64) -> u64 {
        let bit = (low ^ high).ilog2();
        let count = if self == Self::Counted && bit >= 8 { 8 - bit / 8 } else { 0 };
        high >> bit << bit | u64::from(count)
    }

    /// The least number that parts `word` from all smaller words.
    pub(crate) fn floor(self, word: u64) -> u64 {
        // Unless its string ends with a zero, no smaller word has the same bytes.
        let bytes = word & !0xff;
        let is_first = self == Self::Counted && Self::Terminated.covers(bytes) as u8 == word as u8;
        if is_first { bytes } else { word }
    }

    /// Like [`common`](Self::common), for the words in `low..high`. `low` is below `high`.
    pub(crate) fn common_before(self, low: u64, high: u64) -> usize {
        self.common(low, if self == Self::Relative { high } else { self.floor(high) - 1 })
    }

    /// The word in this plain encoding for eight `bytes`, the first `len` of which are the string's and
    /// the others zero.
    #[inline(always)]
    pub(super) fn word(self, bytes: u64, len: usize) -> u64 {
        if self == Self::Counted { bytes & !0xff | len as u64 } else { bytes }
    }

    /// The word in [`Encoding::Relative`] for a string that shares `shared` bytes with the pivot.
    /// After those, the string has the byte `own` and the pivot has `pivots`.
    #[inline(always)]
    pub(super) fn relative(shared: usize, own: Option<u8>, pivots: Option<u8>) -> u64 {
        // Below the pivot, sharing more makes a string larger; above it, smaller.
        let below = 2 * shared as u64;
        if own > pivots { !below } else { below + u64::from(own.is_some()) }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::Encoding;

    /// In order, the words of all strings of up to eight of these bytes.
    fn words(encoding: Encoding, letters: [u8; 2]) -> Vec<u64> {
        let word = |len: usize, choice: usize| {
            let mut bytes = [0; 8];
            (0..len).for_each(|i| bytes[i] = letters[choice >> i & 1]);
            bytes[7] = if encoding == Encoding::Counted { len as u8 } else { bytes[7] };
            u64::from_be_bytes(bytes)
        };
        let mut words: Vec<_> =
            (0..=8).flat_map(|len| (0..1 << len).map(move |choice| word(len, choice))).collect();
        words.sort_unstable();
        words.dedup();
        words
    }

    #[test]
    #[cfg_attr(miri, ignore = "it is slow, and reaches no unsafe code")]
    fn a_round_word_parts_two_others_and_claims_no_more_than_its_buckets_share() {
        for (encoding, letters) in [
            (Encoding::Terminated, [1, 0xff]),
            (Encoding::Counted, [0, 1]),
            (Encoding::Counted, [0, 0xff]),
        ] {
            let words = words(encoding, letters);
            let round = |pair: &[u64]| encoding.round(pair[0], pair[1]);
            let rounds: Vec<_> = words.windows(2).map(round).collect();
            for (i, &low) in rounds.iter().enumerate() {
                assert!(
                    words[i] < encoding.floor(low)
                        && encoding.floor(low) <= low
                        && low <= words[i + 1]
                );
                for (j, &high) in rounds.iter().enumerate().skip(i + 1) {
                    assert!(
                        encoding.common_before(low, high)
                            <= encoding.common(words[i + 1], words[j])
                    );
                }
            }
        }
    }
}

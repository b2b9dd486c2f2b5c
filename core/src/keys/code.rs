//! How a 64-bit word stands for a piece of a string.

use super::loader::LIFT;

/// The meaning of a word. In each code, words order as their strings do, and equal words mean
/// that the strings agree on the bytes that the word covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    /// Eight bytes, first byte highest, padded with zeros. For strings that hold no NUL.
    Terminated,
    /// Seven bytes, padded with zeros, then the number of bytes that remain, capped at eight.
    /// The count is what tells "a" from "a\0".
    Counted,
    /// The side of a pivot string, and the length of the prefix shared with it. One such word
    /// can cover megabytes, which makes headway where eight bytes a step do not.
    Relative,
}

impl Code {
    /// The most bytes that a word in one of the two plain codes covers.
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

    /// How many bytes all strings with words in `low..=high` share. In the plain codes this is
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

    /// The word in this plain code for the rest of a rank.
    #[inline(always)]
    pub(super) fn of_rank(self, rank: [u8; 8], depth: usize) -> u64 {
        let len = depth.min(8);
        let padded = u64::from_be_bytes(rank).wrapping_mul(LIFT[8 - len]);
        match self {
            Self::Counted => padded & !0xff | (8 - len) as u64,
            _ => padded,
        }
    }

    /// The word in [`Code::Relative`] for a string that shares `shared` bytes with the pivot.
    /// After those, the string has the byte `own` and the pivot has `pivots`.
    #[inline(always)]
    pub(super) fn relative(shared: usize, own: Option<u8>, pivots: Option<u8>) -> u64 {
        // Below the pivot, sharing more makes a string larger; above it, smaller.
        let below = 2 * shared as u64;
        if own > pivots { !below } else { below + u64::from(own.is_some()) }
    }
}

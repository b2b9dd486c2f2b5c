//! How a 64-bit word stands for a piece of a string.

use super::LANES;
use crate::platform::arch::select;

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

    /// The word in [`Code::Counted`] for the rest of a string.
    #[inline(always)]
    pub(crate) fn counted(string: &[u8], depth: usize) -> u64 {
        if string.len() >= 8 { long_word(string, depth) } else { any_word(string, depth) }
    }

    /// The same for several strings. Where short and long ones mix, all go the slower way, which
    /// costs less than a mispredicted branch.
    #[inline(always)]
    pub(super) fn counted_words<'a, T>(
        lanes: [(&'a T, usize); LANES],
        string: impl Fn(&'a T) -> &'a [u8],
        out: &mut [u64; LANES],
    ) {
        let (mut strings, mut all_long) = ([&[][..]; LANES], true);
        for (place, (item, _)) in strings.iter_mut().zip(lanes) {
            *place = string(item);
            all_long &= place.len() >= 8;
        }
        let lanes = out.iter_mut().zip(strings).zip(lanes);
        if all_long {
            lanes.for_each(|((word, string), (_, depth))| *word = long_word(string, depth));
        } else {
            lanes.for_each(|((word, string), (_, depth))| *word = any_word(string, depth));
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

/// Multiplying by `LIFT[n]` moves the lowest `n` bytes of a word to its top.
static LIFT: [u64; 9] = [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];

/// The counted word of a string of eight bytes or more. Near its end, that is its last eight bytes
/// less the surplus.
#[inline(always)]
fn long_word(string: &[u8], depth: usize) -> u64 {
    let end = string.len().min(depth + 8);
    let len = end.saturating_sub(depth).min(8);
    let bytes = string[..end].last_chunk().copied().unwrap_or_default();
    u64::from_be_bytes(bytes).wrapping_mul(LIFT[len]) & !0xff | len as u64
}

/// The counted word of any string, without a branch. It joins two halves that may overlap, and
/// three single bytes. What the string is too short for is read from zeros instead.
#[inline(always)]
fn any_word(string: &[u8], depth: usize) -> u64 {
    static ZEROS: [u8; 16] = [0; 16];
    let len = string.len().saturating_sub(depth).min(8);
    let from = |least: usize| {
        select(len >= least, string.as_ptr().wrapping_add(depth), ZEROS[8..].as_ptr())
    };
    let (halves, bytes) = (from(4), from(1));
    // SAFETY: each read lies in the `len` bytes at `depth`, or within four of the zeros' middle.
    let (head, tail, first, middle, last) = unsafe {
        let half = |at: *const u8| u64::from(u32::from_be(at.cast::<u32>().read_unaligned()));
        let byte = |at: *const u8| u64::from(at.read());
        (
            half(halves),
            half(halves.add(len).sub(4)),
            byte(bytes),
            byte(bytes.add(len / 2)),
            byte(bytes.add(len).sub(1)),
        )
    };
    let ends = head << 32 | first << 56 | (tail | last).wrapping_mul(LIFT[len]);
    (ends | middle.wrapping_mul(LIFT[len / 2 + 1])) & !0xff | len as u64
}

//! What both forms of a string can do.

use core::cmp::Ordering;

use crate::keys::encoding::{Encoding, WORD};

/// The words in a window: as many as one vector load gives.
pub(crate) const WINDOW: usize = 4;

/// A string's word at some depth, and those that follow it.
pub(crate) type Window = [u64; WINDOW];

/// The most bytes that a window depends on.
pub(crate) const REACH: usize = WORD * WINDOW;

/// A number as a string of either form: seven bytes that are not zero, and a NUL. Each byte holds
/// seven bits, so 130 is `80 80 80 80 80 81 82 00`.
pub(crate) struct Rank(pub(super) [u8; 8]);

impl Rank {
    /// No memory has room for 2⁴⁹ items with their ranks.
    #[inline(always)]
    pub(crate) fn new(number: usize) -> Self {
        let digits = (0..7).fold(0, |digits, i| digits | (number as u64 & 0x7f << (7 * i)) << i);
        Self(((digits | 0x0080_8080_8080_8080) << 8).to_be_bytes())
    }
}

/// The rest of a string, whose bytes last for `'a`.
pub(crate) trait Text<'a>: Copy {
    /// What `word` gives.
    const ENCODING: Encoding;

    fn of_rank(rank: &'a Rank) -> Self;

    /// # Safety
    /// The string has that many `bytes`, or its length is known and cuts the skip short.
    unsafe fn skip(self, bytes: usize) -> Self;

    /// Where it starts, for a prefetch.
    fn address(self) -> *const u8;

    /// The first `most` bytes, or fewer if the string ends first.
    fn bytes(self, most: usize) -> &'a [u8];

    /// All that has been skipped followed by `bytes(most)`; and the length of the latter.
    fn with_skipped(self, most: usize) -> (&'a [u8], usize);

    /// If other keys of the sort follow this string at once, a window's worth of bytes and the string's
    /// length. One load then does for any length.
    #[inline(always)]
    fn padded(self) -> Option<(&'a [u8; REACH], usize)> {
        None
    }

    #[inline(always)]
    fn first(self) -> Option<u8> {
        self.bytes(1).first().copied()
    }

    fn word(self) -> u64;

    /// Fills `out` with the word of `text(i)` for each of its indices, and calls `prefetch(i)` on the way.
    #[inline(always)]
    fn words(out: &mut [u64], text: impl Fn(usize) -> Self, prefetch: impl Fn(usize)) {
        for (i, word) in out.iter_mut().enumerate() {
            prefetch(i);
            *word = text(i).word();
        }
    }

    #[inline(always)]
    fn compare(self, other: Self) -> Ordering {
        self.bytes(usize::MAX).cmp(other.bytes(usize::MAX))
    }

    /// Compares no further than `prefix` goes.
    #[inline(always)]
    fn compare_prefix(self, prefix: &[u8]) -> Ordering {
        self.bytes(prefix.len()).cmp(prefix)
    }
}

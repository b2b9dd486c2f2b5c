//! Strings of known length, which may hold any byte.

use core::hint::select_unpredictable;
use core::marker::PhantomData;
use core::slice;

use super::form::{REACH, Rank, Text};
use crate::keys::encoding::{Encoding, WORD};

#[derive(Clone, Copy)]
pub(crate) struct Counted<'a> {
    /// The string has `skipped` bytes before this, and `len` from here on.
    cursor: *const u8,
    skipped: usize,
    len: usize,
    /// Whether [`REACH`] bytes may be read after the string.
    padded: bool,
    bytes: PhantomData<&'a [u8]>,
}

impl<'a> Counted<'a> {
    #[inline(always)]
    pub(crate) fn new(string: &'a [u8]) -> Self {
        // SAFETY: these are the bytes of `string`, and no more.
        unsafe { Self::from_raw_parts(string.as_ptr(), string.len(), false) }
    }

    /// # Safety
    /// `start` is not null. It points to `len` bytes that stay unchanged for `'a`, and if `padded` to
    /// [`REACH`] more.
    #[inline(always)]
    pub(crate) unsafe fn from_raw_parts(start: *const u8, len: usize, padded: bool) -> Self {
        Self { cursor: start, skipped: 0, len, padded, bytes: PhantomData }
    }
}

impl<'a> Text<'a> for Counted<'a> {
    const ENCODING: Encoding = Encoding::Counted;

    #[inline(always)]
    fn of_rank(rank: &'a Rank) -> Self {
        Self::new(&rank.0)
    }

    /// An item may give another string each time it is asked. It is then misplaced, but does no harm.
    #[inline(always)]
    unsafe fn skip(self, bytes: usize) -> Self {
        let bytes = bytes.min(self.len);
        let (cursor, skipped) = (self.cursor.wrapping_add(bytes), self.skipped + bytes);
        Self { cursor, skipped, len: self.len - bytes, ..self }
    }

    #[inline(always)]
    fn address(self) -> *const u8 {
        self.cursor
    }

    #[inline(always)]
    fn bytes(self, most: usize) -> &'a [u8] {
        // SAFETY: the string has `len` bytes from the cursor on.
        unsafe { slice::from_raw_parts(self.cursor, self.len.min(most)) }
    }

    #[inline(always)]
    fn with_skipped(self, most: usize) -> (&'a [u8], usize) {
        let (start, rest) = (self.cursor.wrapping_sub(self.skipped), self.len.min(most));
        // SAFETY: the string has `skipped` bytes before the cursor, and `rest` from it on.
        (unsafe { slice::from_raw_parts(start, self.skipped + rest) }, rest)
    }

    #[inline(always)]
    fn padded(self) -> Option<(&'a [u8; REACH], usize)> {
        // SAFETY: the cursor is at most at the string's end, which `REACH` bytes follow.
        self.padded.then(|| (unsafe { &*self.cursor.cast() }, self.len))
    }

    #[inline(always)]
    fn word(self) -> u64 {
        /// For each count, the bytes of a load that are the string's.
        static OWN: [u64; WORD + 1] = {
            let (mut own, mut len) = ([0; WORD + 1], 1);
            while len <= WORD {
                own[len] = u64::MAX << (64 - 8 * len);
                len += 1;
            }
            own
        };
        let len = self.len.min(WORD);
        let bytes = match self.padded().and_then(|(bytes, _)| bytes.first_chunk()) {
            Some(&bytes) => u64::from_be_bytes(bytes) & OWN[len],
            None => first_eight(self.bytes(WORD)),
        };
        Encoding::Counted.word(bytes, len)
    }
}

/// Multiplying by `LIFT[n]` moves the lowest `n` bytes of a word to its top.
static LIFT: [u64; WORD + 1] = [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];

/// The first eight of `bytes`, padded with zeros, without a branch. It joins two halves that may
/// overlap, and three single bytes. What the string is too short for is read from zeros instead.
#[inline(always)]
fn first_eight(bytes: &[u8]) -> u64 {
    static ZEROS: [u8; 2 * WORD] = [0; 2 * WORD];
    let len = bytes.len().min(WORD);
    // The pointer is to all of the zeros, since some reads lie before it.
    let zeros = ZEROS.as_ptr().wrapping_add(WORD);
    let from = |least: usize| select_unpredictable(len >= least, bytes.as_ptr(), zeros);
    let (halves, singles) = (from(4), from(1));
    // SAFETY: each read lies in the first `len` of `bytes`, or within four of the zeros' middle.
    let (head, tail, first, middle, last) = unsafe {
        let half = |at: *const u8| u64::from(u32::from_be(at.cast::<u32>().read_unaligned()));
        let byte = |at: *const u8| u64::from(at.read());
        (
            half(halves),
            half(halves.add(len).sub(4)),
            byte(singles),
            byte(singles.add(len / 2)),
            byte(singles.add(len).sub(1)),
        )
    };
    let ends = head << 32 | first << 56 | (tail | last).wrapping_mul(LIFT[len]);
    ends | middle.wrapping_mul(LIFT[len / 2 + 1])
}

/// The word of `string` at `depth` in a plain `encoding`, for strings that mostly have eight bytes or
/// more. One load then ends where the word or the string does, and the surplus is dropped.
#[inline(always)]
pub(crate) fn word_at(encoding: Encoding, string: &[u8], depth: usize) -> u64 {
    let end = string.len().min(depth + WORD);
    let len = end.saturating_sub(depth).min(WORD);
    let bytes = match string[..end].last_chunk() {
        Some(&last) => u64::from_be_bytes(last).wrapping_mul(LIFT[len]),
        None => first_eight(&string[end - len..end]),
    };
    encoding.word(bytes, len)
}

#[cfg(test)]
mod tests {
    use super::{Counted, Encoding, REACH, Text, word_at};

    #[test]
    fn a_word_is_seven_bytes_and_a_count() {
        let bytes: [u8; 20 + REACH] = core::array::from_fn(|i| 0xff - i as u8);
        for (len, depth) in (0..20).flat_map(|len| (0..=len).map(move |depth| (len, depth))) {
            let (string, mut wanted) = (&bytes[..len], [0; 8]);
            wanted.iter_mut().zip(&string[depth..]).for_each(|(to, from)| *to = *from);
            wanted[7] = (len - depth).min(8) as u8;
            // SAFETY: `bytes` has `REACH` more than the longest string.
            let padded =
                unsafe { Counted::from_raw_parts(bytes.as_ptr().add(depth), len - depth, true) };
            let words = [
                Counted::new(&string[depth..]).word(),
                padded.word(),
                word_at(Encoding::Counted, string, depth),
            ];
            assert_eq!(words.map(u64::to_be_bytes), [wanted; 3]);
        }
    }
}

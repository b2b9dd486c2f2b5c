//! Loads the words of strings whose length is known, and reads no byte outside the slice it is given.

use super::Code;
use crate::arch::prefetch;
use crate::arch::{Kernels, MaskedLoads, select};

/// The way that this CPU loads the word of a string of known length.
#[derive(Clone, Copy)]
pub(crate) struct Loader(Option<MaskedLoads>);

impl Loader {
    pub(crate) const PORTABLE: Self = Self(None);

    #[inline]
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self(kernels.masked_loads())
    }

    /// The word for the rest of a string.
    #[inline(always)]
    pub(crate) fn word(self, string: &[u8], depth: usize) -> u64 {
        match self.0 {
            Some(loads) => masked_word(loads, string, depth),
            None => counted(eight(string, depth), string.len().saturating_sub(depth)),
        }
    }

    /// Asks for the cache lines of `reach` bytes at `depth`.
    #[inline(always)]
    pub(super) fn prefetch(self, string: &[u8], depth: usize, reach: usize) {
        let start = string.as_ptr().wrapping_add(depth);
        prefetch(start);
        prefetch(start.wrapping_add(reach - 1));
    }
}

#[inline(always)]
fn masked_word(loads: MaskedLoads, string: &[u8], depth: usize) -> u64 {
    let rest = &string[depth.min(string.len())..];
    loads.seven(rest) | rest.len().min(8) as u64
}

/// Multiplying by `LIFT[n]` moves the lowest `n` bytes of a word to its top.
pub(super) static LIFT: [u64; 9] =
    [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];

/// Like [`Loader::word`], for a caller that waits for the word: a branch that is mostly right takes less
/// time than having none.
#[inline(always)]
pub(crate) fn lone_word(string: &[u8], depth: usize) -> u64 {
    word_by_its_end(Code::Counted, string, depth)
        .unwrap_or_else(|| Loader::PORTABLE.word(string, depth))
}

/// A word in a plain `code`, from one load that ends where the word or the string does, less the surplus.
/// That needs a string of eight bytes.
#[inline(always)]
fn word_by_its_end(code: Code, string: &[u8], depth: usize) -> Option<u64> {
    let end = string.len().min(depth + 8);
    let len = end.saturating_sub(depth).min(8);
    let bytes = u64::from_be_bytes(*string[..end].last_chunk()?).wrapping_mul(LIFT[len]);
    Some(if code == Code::Terminated { bytes } else { counted(bytes, len) })
}

/// Two words at `depth` in a plain `code`. It is faster than [`two_words`] if strings have eight bytes or more.
#[inline(always)]
pub(super) fn two_words_by_their_ends(code: Code, string: &[u8], depth: usize) -> [u64; 2] {
    let word = |depth: usize| word_by_its_end(code, string, depth);
    match (word(depth), word(depth + code.width())) {
        (Some(first), Some(second)) => [first, second],
        _ => two_words(code, &string[depth..]),
    }
}

/// The counted word of a string of length `rest` that starts `bytes`, of which there are eight or more.
#[inline(always)]
pub(super) fn padded_word(bytes: &[u8], rest: usize) -> u64 {
    /// For each count, the bytes of the word that are the string's.
    static OWN: [u64; 9] = {
        let (mut own, mut len) = ([0; 9], 1);
        while len < 9 {
            own[len] = u64::MAX << (64 - 8 * len) & !0xff;
            len += 1;
        }
        own
    };
    let (bytes, len) = (bytes.first_chunk().copied().unwrap_or_default(), rest.min(8));
    u64::from_be_bytes(bytes) & OWN[len] | len as u64
}

/// The first two words of `bytes` in a plain `code`, without a branch.
#[inline(always)]
pub(super) fn two_words(code: Code, bytes: &[u8]) -> [u64; 2] {
    let (len, width) = (bytes.len(), code.width());
    // The second word is the last eight bytes, less those of the first. It is 0 if there are fewer.
    let end = len.min(width + 8);
    let last = select(len >= 8, bytes.as_ptr().wrapping_add(end).wrapping_sub(8), ZEROS.as_ptr());
    // SAFETY: these are eight of `bytes`, or of the zeros.
    let last = u64::from_be(unsafe { last.cast::<u64>().read_unaligned() });
    let rest = end.saturating_sub(width);
    let words = [eight(bytes, 0), last.wrapping_mul(LIFT[rest])];
    match code {
        Code::Terminated => words,
        _ => [counted(words[0], len), counted(words[1], rest)],
    }
}

/// The counted word for eight bytes, of which `rest` or all are the string's.
#[inline(always)]
fn counted(bytes: u64, rest: usize) -> u64 {
    bytes & !0xff | rest.min(8) as u64
}

/// What is read in place of bytes that a string is too short for.
static ZEROS: [u8; 16] = [0; 16];

/// Eight bytes of any string, padded with zeros, without a branch. It joins two halves that may
/// overlap, and three single bytes.
#[inline(always)]
fn eight(string: &[u8], depth: usize) -> u64 {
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
    ends | middle.wrapping_mul(LIFT[len / 2 + 1])
}

#[cfg(test)]
mod tests {
    use super::{Kernels, Loader, lone_word};

    #[test]
    fn a_word_is_seven_bytes_and_a_count() {
        let bytes: [u8; 24] = core::array::from_fn(|i| 0xff - i as u8);
        for loader in [Loader::PORTABLE, Loader::new(Kernels::best())] {
            for (len, depth) in (0..20).flat_map(|len| (0..=len).map(move |depth| (len, depth))) {
                let (string, mut wanted) = (&bytes[2..2 + len], [0; 8]);
                wanted.iter_mut().zip(&string[depth..]).for_each(|(to, from)| *to = *from);
                wanted[7] = (len - depth).min(8) as u8;
                assert_eq!(loader.word(string, depth).to_be_bytes(), wanted);
                assert_eq!(lone_word(string, depth).to_be_bytes(), wanted);
            }
        }
    }
}

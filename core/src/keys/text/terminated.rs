//! Strings that end at a NUL. They are read byte by byte, or through libc, and so never past it.

use core::cmp::Ordering;
use core::ffi::c_char;
use core::marker::PhantomData;
use core::slice;

use super::form::{Rank, Text};
use crate::keys::encoding::{Encoding, WORD};
use crate::platform::c_library::{strcmp, strncmp, strnlen};

/// Words that are loaded together. More hide the latency of each byte, until registers run out.
const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Terminated<'a> {
    /// Inside a string, or at its NUL.
    cursor: *const c_char,
    /// The bytes of the string before `cursor`.
    skipped: usize,
    bytes: PhantomData<&'a [u8]>,
}

impl Terminated<'_> {
    /// # Safety
    /// `start` points to a NUL-terminated string that stays unchanged while the result lives.
    #[inline(always)]
    pub(crate) unsafe fn new(start: *const c_char) -> Self {
        Self { cursor: start, skipped: 0, bytes: PhantomData }
    }

    /// Reads a byte, and advances unless it is the NUL. That pads the string with zeros, without a branch.
    #[inline(always)]
    fn next_byte(&mut self) -> u8 {
        // SAFETY: the cursor is inside the string or at its NUL, and stays so below.
        let byte = unsafe { self.cursor.read() } as u8;
        inject_panic(&[byte]);
        self.cursor = self.cursor.wrapping_add(usize::from(byte != 0));
        self.skipped += usize::from(byte != 0);
        byte
    }
}

#[inline(always)]
fn inject_panic(read: &[u8]) {
    let panics = cfg!(pss_inject_panic) && read.contains(&7);
    assert!(!panics, "this build, made for one test, panics at a bell");
}

impl<'a> Text<'a> for Terminated<'a> {
    const ENCODING: Encoding = Encoding::Terminated;

    #[inline(always)]
    fn of_rank(rank: &'a Rank) -> Self {
        // SAFETY: a rank ends with a NUL.
        unsafe { Self::new(rank.0.as_ptr().cast()) }
    }

    #[inline(always)]
    unsafe fn skip(self, bytes: usize) -> Self {
        Self { cursor: self.cursor.wrapping_add(bytes), skipped: self.skipped + bytes, ..self }
    }

    #[inline(always)]
    fn address(self) -> *const u8 {
        self.cursor.cast()
    }

    #[inline(always)]
    fn bytes(self, most: usize) -> &'a [u8] {
        // SAFETY: the cursor is inside the string, and `strnlen` stops at its NUL.
        let bytes = unsafe { slice::from_raw_parts(self.address(), strnlen(self.cursor, most)) };
        inject_panic(bytes);
        bytes
    }

    #[inline(always)]
    fn with_skipped(self, most: usize) -> (&'a [u8], usize) {
        let (start, rest) = (self.address().wrapping_sub(self.skipped), self.bytes(most).len());
        // SAFETY: the string has `skipped` bytes before the cursor, and `rest` from it on.
        (unsafe { slice::from_raw_parts(start, self.skipped + rest) }, rest)
    }

    #[inline(always)]
    fn first(mut self) -> Option<u8> {
        Some(self.next_byte()).filter(|&byte| byte != 0)
    }

    #[inline(always)]
    fn word(mut self) -> u64 {
        (0..WORD).fold(0, |word, _| word << 8 | u64::from(self.next_byte()))
    }

    /// Each byte's address waits for the byte before, so several strings are read in turn.
    #[inline(always)]
    fn words(out: &mut [u64], text: impl Fn(usize) -> Self, prefetch: impl Fn(usize)) {
        const _: () = assert!(LANES == WORD, "there is a byte for each lane");
        let mut first = 0;
        while let Some(words) = out[first..].first_chunk_mut::<LANES>() {
            let (words, mut lanes) = (words.as_mut_ptr().cast::<u8>(), [text(first); LANES]);
            (1..LANES).for_each(|lane| lanes[lane] = text(first + lane));
            for i in 0..WORD {
                // A prefetch holds up what follows it until its page is found. Spread among the loads,
                // and not in a burst, prefetches keep the page walkers and the core busy at once.
                prefetch(first + i);
                let place = if cfg!(target_endian = "little") { WORD - 1 - i } else { i };
                for (lane, text) in lanes.iter_mut().enumerate() {
                    // SAFETY: the store is inside `words`. It is volatile to keep the compiler from
                    // assembling the words in registers, of which it has too few.
                    unsafe { words.add(WORD * lane + place).write_volatile(text.next_byte()) };
                }
            }
            // For half as many words as lanes, it pays to overlap those before them.
            let left = out.len() - first - LANES;
            first += if (LANES / 2..LANES).contains(&left) { left } else { LANES };
        }
        (first..out.len()).for_each(|i| out[i] = text(i).word());
    }

    #[inline(always)]
    fn compare(self, other: Self) -> Ordering {
        if self.cursor == other.cursor {
            return Ordering::Equal;
        }
        // SAFETY: both cursors are inside their strings.
        unsafe { strcmp(self.cursor, other.cursor) }.cmp(&0)
    }

    #[inline(always)]
    fn compare_prefix(self, prefix: &[u8]) -> Ordering {
        // SAFETY: the cursor is inside the string. `strncmp` stops at its NUL, and at the end of `prefix`.
        unsafe { strncmp(self.cursor, prefix.as_ptr().cast(), prefix.len()) }.cmp(&0)
    }
}

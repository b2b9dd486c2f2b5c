//! NUL-terminated strings.

use core::cmp::Ordering;
use core::ffi::c_char;
use core::slice;

use super::{At, Code, Keys, REACH, WORD, ahead, each_word};
use crate::Error;
use crate::platform::prefetch;

/// Words that are loaded together. More hide the latency of each byte, until registers run out.
const LANES: usize = 8;

/// A `char *` that may cross threads.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct CPointer(pub(crate) *const c_char);

// SAFETY: the string behind it is only read, and `CStrings::new` requires that nobody writes it.
unsafe impl Send for CPointer {}
// SAFETY: as above.
unsafe impl Sync for CPointer {}

/// Keys that are read byte by byte, or through libc, and so never past the terminator.
pub(crate) struct CStrings(());

impl CStrings {
    /// # Safety
    /// Each item given to these keys is NULL or points to a NUL-terminated string that stays
    /// unchanged meanwhile.
    pub(crate) unsafe fn new() -> Self {
        Self(())
    }
}

/// Reads the byte at `cursor`, and advances unless it is the NUL. So a cursor that starts inside
/// a string never leaves it, and pads it with zeros, without a branch.
///
/// # Safety
/// `cursor` is inside a string, or at its NUL.
#[inline(always)]
unsafe fn next_byte(cursor: &mut *const c_char) -> u8 {
    // SAFETY: the caller's promise.
    let byte = unsafe { cursor.read() } as u8;
    inject_panic(&[byte]);
    *cursor = cursor.wrapping_add(usize::from(byte != 0));
    byte
}

#[inline(always)]
fn inject_panic(read: &[u8]) {
    let panics = cfg!(pss_inject_panic) && read.contains(&7);
    assert!(!panics, "this build, made for one test, panics at a bell");
}

impl Keys for CStrings {
    type Item = CPointer;

    const CODE: Code = Code::Terminated;

    #[inline(always)]
    fn word(&self, item: &CPointer, depth: usize) -> u64 {
        let mut cursor = item.0.wrapping_add(depth);
        // SAFETY: `depth` is inside the string (see `Keys`).
        (0..8).fold(0, |word, _| word << 8 | u64::from(unsafe { next_byte(&mut cursor) }))
    }

    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, CPointer>) {
        let Some(last) = out.len().checked_sub(LANES) else { return each_word(self, out, 0, at) };
        let mut first = 0;
        while let Some(words) = out[first..].first_chunk_mut::<LANES>() {
            let mut cursors = [core::ptr::null(); LANES];
            for (lane, cursor) in cursors.iter_mut().enumerate() {
                let (item, depth) = at(first + lane);
                *cursor = item.0.wrapping_add(depth);
            }
            let words = words.as_mut_ptr().cast::<u8>();
            for i in 0..WORD {
                // A prefetch holds up what follows it until its page is found. Spread among the loads,
                // and not in a burst, prefetches keep the page walkers and the core busy at once.
                const _: () = assert!(LANES == WORD, "there is a byte for each lane");
                ahead(self, (first + i, known), &at, WORD);
                let place = if cfg!(target_endian = "little") { 7 - i } else { i };
                for (lane, cursor) in cursors.iter_mut().enumerate() {
                    // SAFETY: as in `word`, and the store is inside `words`. It is volatile to keep
                    // the compiler from assembling the words in registers, of which it has too few.
                    unsafe { words.add(WORD * lane + place).write_volatile(next_byte(cursor)) };
                }
            }
            if first == last {
                return;
            }
            // The last lanes overlap those before them.
            first = last.min(first + LANES);
        }
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a CPointer, depth: usize, most: usize) -> &'a [u8] {
        // SAFETY: `depth` is inside the string (see `Keys`), and `strnlen` stops at the NUL.
        let bytes = unsafe {
            let start = item.0.add(depth);
            slice::from_raw_parts(start.cast(), libc::strnlen(start, most))
        };
        inject_panic(bytes);
        bytes
    }

    #[inline(always)]
    fn byte(&self, item: &CPointer, depth: usize) -> Option<u8> {
        // SAFETY: `depth` is inside the string (see `Keys`), or at its NUL.
        Some(unsafe { item.0.add(depth).read() } as u8).filter(|&byte| byte != 0)
    }

    #[inline(always)]
    fn head<'a>(&'a self, item: &'a CPointer, depth: usize) -> &'a [u8] {
        let len = depth + self.bytes(item, depth, REACH).len();
        // SAFETY: the string has that many bytes.
        unsafe { slice::from_raw_parts(item.0.cast(), len) }
    }

    #[inline(always)]
    fn prefetch(&self, item: &CPointer, depth: usize, reach: usize) {
        prefetch(item.0.wrapping_add(depth));
        prefetch(item.0.wrapping_add(depth + reach - 1));
    }

    #[inline]
    fn compare(&self, a: &CPointer, b: &CPointer, depth: usize) -> Ordering {
        if a.0 == b.0 {
            return Ordering::Equal;
        }
        // SAFETY: `depth` is inside both strings (see `Keys`).
        unsafe { libc::strcmp(a.0.add(depth), b.0.add(depth)) }.cmp(&0)
    }

    #[inline]
    fn compare_prefix(&self, item: &CPointer, depth: usize, prefix: &[u8]) -> Ordering {
        // SAFETY: `depth` is inside the string (see `Keys`). `strncmp` stops at its NUL, and at
        // the end of `prefix`.
        unsafe { libc::strncmp(item.0.add(depth), prefix.as_ptr().cast(), prefix.len()) }.cmp(&0)
    }

    fn check(&self, items: &[CPointer]) -> Result<(), Error> {
        // No early exit, so that the loop is vectorised.
        let any_null = items.iter().fold(false, |found, item| found | item.0.is_null());
        if any_null { Err(Error::NullString) } else { Ok(()) }
    }
}

//! NUL-terminated strings.

use core::cmp::Ordering;
use core::ffi::c_char;
use core::slice;

use super::{Code, Keys};
use crate::Error;
use crate::platform::prefetch;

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

#[inline(always)]
fn interleaved_words<const N: usize>(items: [&CPointer; N], depths: [usize; N]) -> [u64; N] {
    let mut cursors: [_; N] = core::array::from_fn(|i| items[i].0.wrapping_add(depths[i]));
    let mut words = [0; N];
    for _ in 0..8 {
        for (cursor, word) in cursors.iter_mut().zip(&mut words) {
            // SAFETY: the cursor starts inside the string (see `Keys`) and stays on the NUL
            // once it gets there. That also pads the word, with no branch.
            let byte = unsafe { cursor.read() } as u8;
            *word = *word << 8 | u64::from(byte);
            *cursor = cursor.wrapping_add(usize::from(byte != 0));
        }
    }
    words
}

impl Keys for CStrings {
    type Item = CPointer;

    const CODE: Code = Code::Terminated;

    #[inline(always)]
    fn word(&self, item: &CPointer, depth: usize) -> u64 {
        interleaved_words([item], [depth])[0]
    }

    #[inline(always)]
    fn words(&self, items: [&CPointer; 4], depths: [usize; 4]) -> [u64; 4] {
        interleaved_words(items, depths)
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a CPointer, depth: usize, most: usize) -> &'a [u8] {
        // SAFETY: `depth` is inside the string (see `Keys`), and `strnlen` stops at the NUL.
        unsafe {
            let start = item.0.add(depth);
            slice::from_raw_parts(start.cast(), libc::strnlen(start, most))
        }
    }

    #[inline(always)]
    fn byte(&self, item: &CPointer, depth: usize) -> Option<u8> {
        // SAFETY: `depth` is inside the string (see `Keys`), or at its NUL.
        Some(unsafe { item.0.add(depth).read() } as u8).filter(|&byte| byte != 0)
    }

    #[inline(always)]
    fn prefetch(&self, item: &CPointer, depth: usize) {
        prefetch(item.0.wrapping_add(depth));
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

//! C's string functions: libc's where there is one, and otherwise a portable twin.
//!
//! Each function requires that its pointers are inside NUL-terminated strings, or at the NUL. It reads
//! no further than the NUL, nor than `most` bytes; a string that has so many needs no NUL.

#[cfg(all(any(unix, windows), not(miri)))]
pub(crate) use libc::{strcmp, strncmp, strnlen};
#[cfg(not(all(any(unix, windows), not(miri))))]
pub(crate) use portable::{strcmp, strncmp, strnlen};

#[cfg(any(not(all(any(unix, windows), not(miri))), all(test, not(loom))))]
#[allow(clippy::missing_safety_doc, reason = "the file's head has the one rule")]
mod portable {
    use core::ffi::{c_char, c_int};

    pub(crate) unsafe fn strnlen(string: *const c_char, most: usize) -> usize {
        // SAFETY: no byte before `i` was the NUL, so the string reaches `i`.
        (0..most).take_while(|&i| unsafe { string.add(i).read() } != 0).count()
    }

    pub(crate) unsafe fn strncmp(a: *const c_char, b: *const c_char, most: usize) -> c_int {
        // SAFETY: the search ends at the first NUL of either string, so both reach `i`.
        let bytes = |i: usize| [a, b].map(|string| unsafe { string.cast::<u8>().add(i).read() });
        let decisive = (0..most).map(bytes).find(|&[a, b]| a != b || a == 0);
        decisive.map_or(0, |[a, b]| c_int::from(a) - c_int::from(b))
    }

    pub(crate) unsafe fn strcmp(a: *const c_char, b: *const c_char) -> c_int {
        // SAFETY: with no bound, this function requires that both strings have their NUL.
        unsafe { strncmp(a, b, usize::MAX) }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::portable::{strcmp, strncmp, strnlen};

    #[test]
    fn the_portable_functions_agree_with_slices() {
        let strings = [c"", c"a", c"ab", c"abc", c"a\x80", c"\xff"];
        for (a, b) in strings.into_iter().flat_map(|a| strings.map(|b| (a, b))) {
            for most in 0..4 {
                let [x, y] = [a, b].map(|own| &own.to_bytes()[..most.min(own.count_bytes())]);
                // SAFETY: both are C strings.
                unsafe {
                    assert_eq!(strnlen(a.as_ptr(), most), x.len());
                    assert_eq!(strncmp(a.as_ptr(), b.as_ptr(), most).cmp(&0), x.cmp(y));
                    assert_eq!(strcmp(a.as_ptr(), b.as_ptr()).cmp(&0), a.cmp(b));
                }
            }
        }
    }
}

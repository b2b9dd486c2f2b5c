//! The sorts.

use std::ffi::{c_char, c_int};
use std::ptr;

use crate::arguments::{array, optional};
use crate::options::pss_options;
use crate::stats::report;
use crate::status::{Failure, guard};

/// Sorts `count` NUL-terminated strings, by moving the pointers.
///
/// It uses up to `threads` threads, the calling one among them. 0 is the number of CPUs that the
/// process may use.
///
/// # Safety
/// `strings` points to `count` pointers, and each of those to a NUL-terminated string.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_sort(
    strings: *mut *mut c_char,
    count: usize,
    threads: c_int,
) -> c_int {
    let options = pss_options { threads, ..pss_options::zeroed() };
    // SAFETY: the caller's promise.
    guard(|| unsafe { sort_strings(strings, count, ptr::null_mut(), &options) })
}

/// Like `pss_sort`, with options.
///
/// If `lcp` is not NULL, `lcp[0]` becomes 0, and `lcp[i]` the length of the prefix that results
/// `i - 1` and `i` share.
///
/// # Safety
/// As for `pss_sort`. `lcp` is NULL or has room for `count` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_sort_with(
    strings: *mut *mut c_char,
    count: usize,
    lcp: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the caller's promise.
    guard(|| unsafe { sort_strings(strings, count, lcp, &pss_options::read(options)?) })
}

/// # Safety
/// As for `pss_sort_with`.
unsafe fn sort_strings(
    strings: *mut *mut c_char,
    count: usize,
    lcp: *mut usize,
    options: &pss_options,
) -> Result<(), Failure> {
    // SAFETY: the caller's promise.
    unsafe {
        let (strings, lcp) = (array(strings.cast(), count)?, optional(lcp, count)?);
        report(&pss_core::sort_c_strings(strings, lcp, options.convert()?)?, options.stats);
    }
    Ok(())
}

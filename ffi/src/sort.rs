//! The sorts.

use std::ffi::{c_char, c_int};
use std::ptr;

use crate::arguments::{addressable, array, optional};
use crate::host;
use crate::options::pss_options;
use crate::status::{Failure, PSS_ERROR_UNKNOWN_OPERATION, guard};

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
        host::call(options, |options| pss_core::sort_c_strings(strings, lcp, options))
    }
}

/// For `pss_workspace_size`: `pss_sort_with`.
pub const PSS_OPERATION_SORT: c_int = 0;

/// Sets `*size` to the size of workspace with which an operation on `count` items runs as
/// `options` ask, with or without an LCP array.
///
/// # Safety
/// `size` points to a `size_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_workspace_size(
    operation: c_int,
    count: usize,
    options: *const pss_options,
    size: *mut usize,
) -> c_int {
    guard(|| {
        // SAFETY: the caller's promise.
        let (given, size) = unsafe { (pss_options::read(options)?, array(size, 1)?) };
        addressable::<usize>(count)?;
        let options = given.convert()?;
        size[0] = match operation {
            PSS_OPERATION_SORT => pss_core::workspace_size::<*const c_char>(count, &options),
            _ => return Err(Failure(PSS_ERROR_UNKNOWN_OPERATION)),
        };
        Ok(())
    })
}

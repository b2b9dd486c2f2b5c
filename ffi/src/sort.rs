//! The sorts.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use pss_core::Options;

use crate::arguments::{array, optional};
use crate::host;
use crate::options::pss_options;
use crate::records::pss_slice;
use crate::status::{Failure, PSS_ERROR_THREADS, guard};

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
    // Going round `pss_options` spares a call of eight strings a tenth of its time.
    guard(|| {
        let threads = usize::try_from(threads).map_err(|_| Failure(PSS_ERROR_THREADS))?;
        let options = Options::new().threads(threads);
        // SAFETY: the header requires `count` pointers to C strings.
        unsafe { pss_core::sort_c_strings(array(strings.cast(), count)?, None, options) }?;
        Ok(())
    })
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
    // SAFETY: the header requires `count` pointers to C strings, and options and outputs to match.
    guard(|| unsafe {
        let room = &mut MaybeUninit::uninit();
        let options = pss_options::read(options, room)?;
        let (strings, lcp) = (array(strings.cast(), count)?, optional(lcp, count)?);
        host::call(options, count, |options| pss_core::sort_c_strings(strings, lcp, options))
    })
}

/// Like `pss_sort_with`, for keys of known length.
///
/// # Safety
/// `keys` points to `count` slices, and each of those to its `size` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_sort_slices(
    keys: *mut pss_slice,
    count: usize,
    lcp: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the header requires `count` slices with their bytes, and options and outputs to match. The core's slice has the same layout.
    guard(|| unsafe {
        let (keys, lcp) = (array(keys.cast(), count)?, optional(lcp, count)?);
        host::call(pss_options::read(options, &mut MaybeUninit::uninit())?, count, |options| {
            pss_core::sort_raw_slices(keys, lcp, options)
        })
    })
}

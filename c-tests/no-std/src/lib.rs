//! A static library with no `std` and no allocator, for `host.c`.

#![no_std]

use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::slice;

use pss_core::Options;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: the call has no requirements.
    unsafe { libc::abort() }
}

/// Sorts in the given memory. Returns the number of sets sorted in the cache, or -1.
///
/// # Safety
/// Both arrays have the given lengths, and the strings are C strings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bare_sort(
    strings: *mut *const c_char,
    count: usize,
    memory: *mut MaybeUninit<u8>,
    size: usize,
) -> isize {
    // SAFETY: the caller's promise.
    let result = unsafe {
        let options = Options::new().workspace(slice::from_raw_parts_mut(memory, size));
        pss_core::sort_c_strings(slice::from_raw_parts_mut(strings, count), None, options)
    };
    result.map_or(-1, |stats| stats.cached_sorts as isize)
}

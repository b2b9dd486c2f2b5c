//! A sort on the memory and the threads of `host.c`.

use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;
use core::slice;

use pss_core::{Options, Threads};

unsafe extern "C" {
    /// Calls `work(argument)` on up to `count` threads.
    fn host_start(count: usize, work: unsafe extern "C" fn(*const c_void), argument: *const c_void);
    /// Waits for those calls.
    fn host_join();
}

struct HostThreads;

impl Threads for HostThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        unsafe extern "C" fn work(help: *const c_void) {
            // SAFETY: `run` passes this, and keeps it until the threads are joined.
            unsafe { (*help.cast::<&(dyn Fn() + Sync)>())() }
        }
        // SAFETY: a panic aborts here, so the threads are always joined.
        unsafe {
            host_start(helpers, work, (&raw const help).cast());
            lead();
            host_join();
        }
    }
}

/// Sorts in the given memory. Returns the number of threads that took part, or -1.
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
    // SAFETY: this function requires both arrays, and the strings.
    let result = unsafe {
        let options = Options::new()
            .threads(3)
            .pool(&HostThreads)
            .workspace(slice::from_raw_parts_mut(memory, size));
        pss_core::sort_c_strings(slice::from_raw_parts_mut(strings, count), None, options)
    };
    result.map_or(-1, |stats| stats.threads as isize)
}

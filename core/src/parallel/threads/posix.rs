//! The library's own threads on Unix.
//!
//! They are plain POSIX threads, because `std::thread` can harm a host in two ways: it aborts when
//! one of its small allocations fails, and it leaves a destructor on the calling thread, which
//! crashes if the library is unloaded before that thread ends.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::Threads;
use crate::parallel::MOST_PARTS;
use crate::platform::FixedVec;
use crate::platform::unix::{without_cancellation, without_signals};

/// Threads that start with the sort and are joined before it returns.
pub(crate) struct OwnThreads;

struct Launch<'a> {
    help: &'a (dyn Fn() + Sync),
    /// The first panic.
    result: Mutex<thread::Result<()>>,
}

impl Launch<'_> {
    fn catch(&self, work: impl FnOnce()) {
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(work)) {
            let mut result = self.result.lock().unwrap_or_else(PoisonError::into_inner);
            if result.is_ok() {
                *result = Err(payload);
            }
        }
    }
}

extern "C" fn start(launch: *mut c_void) -> *mut c_void {
    // SAFETY: `run` passes its `Launch`, and joins this thread before that is dropped.
    let launch = unsafe { &*launch.cast::<Launch>() };
    launch.catch(launch.help);
    ptr::null_mut()
}

impl Threads for OwnThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        let launch = Launch { help, result: Mutex::new(Ok(())) };
        let mut slots = [MaybeUninit::uninit(); MOST_PARTS];
        let mut handles = FixedVec::new(&mut slots);
        // A thread inherits its creator's signal mask, so it has this one from its very start.
        without_signals(|| {
            while handles.len() < helpers && handles.room() > 0 {
                let (mut handle, argument) = (MaybeUninit::uninit(), ptr::from_ref(&launch));
                // SAFETY: `start` takes a `Launch`. On success, the handle has been written.
                unsafe {
                    let argument = argument.cast_mut().cast();
                    if libc::pthread_create(handle.as_mut_ptr(), ptr::null(), start, argument) != 0
                    {
                        // A thread that cannot be had only makes the sort slower.
                        break;
                    }
                    handles.push(handle.assume_init());
                }
            }
        });
        launch.catch(lead);
        without_cancellation(|| {
            for &handle in handles.iter() {
                // SAFETY: each thread was started above, and is joined once.
                unsafe { libc::pthread_join(handle, ptr::null_mut()) };
            }
        });
        if let Err(payload) = launch.result.into_inner().unwrap_or_else(PoisonError::into_inner) {
            panic::resume_unwind(payload);
        }
    }
}

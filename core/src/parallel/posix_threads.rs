//! The library's own threads on Unix.
//!
//! They are plain POSIX threads, because `std::thread` can harm a host in two ways: it aborts when
//! one of its small allocations fails, and it leaves a destructor on the calling thread, which
//! crashes if the library is unloaded before that thread ends.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;

use super::executor::MOST_PARTS;
use super::threads::Threads;
use crate::platform::unix::{without_cancellation, without_signals};
use crate::platform::{FixedVec, HeldPanic};

/// Threads that start with the sort and are joined before it returns.
pub(crate) struct OwnThreads;

/// What a new thread is given.
struct Launch<'a> {
    help: &'a (dyn Fn() + Sync),
    panic: &'a HeldPanic,
}

extern "C" fn start(launch: *mut c_void) -> *mut c_void {
    // SAFETY: `run` passes its `Launch`, and joins this thread before that is dropped.
    let Launch { help, panic } = unsafe { &*launch.cast::<Launch>() };
    panic.catch(help);
    ptr::null_mut()
}

/// Joins the threads when it is dropped, so that no way out of a call can skip that.
struct Running<'a>(FixedVec<'a, libc::pthread_t>);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        // SAFETY: each handle is that of a thread that `run` started, and is joined only here.
        let join = |&handle| _ = unsafe { libc::pthread_join(handle, ptr::null_mut()) };
        without_cancellation(|| self.0.iter().for_each(join));
    }
}

impl Threads for OwnThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        let panic = HeldPanic::default();
        let launch = Launch { help, panic: &panic };
        let mut slots = [MaybeUninit::uninit(); MOST_PARTS];
        let mut running = Running(FixedVec::new(&mut slots));
        let start_one = |_| {
            let (mut handle, argument) = (MaybeUninit::uninit(), ptr::from_ref(&launch).cast_mut());
            // SAFETY: `start` takes a `Launch`, which outlives `running`. Success writes the handle.
            unsafe {
                let error =
                    libc::pthread_create(handle.as_mut_ptr(), ptr::null(), start, argument.cast());
                (error == 0).then(|| handle.assume_init())
            }
        };
        // A thread inherits its creator's signal mask, so it has this one from its very start. A thread
        // that cannot be had only makes the sort slower.
        without_signals(|| running.0.extend((0..helpers.min(MOST_PARTS)).map_while(start_one)));
        panic.catch(lead);
        drop(running);
        panic.resume();
    }
}

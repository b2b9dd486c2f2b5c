//! Shields parts of a call from what a Unix host may do to the calling thread.

use core::ffi::c_int;

use super::unwind::Finally;

/// Runs `work` with all asynchronous signals blocked, and then restores the mask.
///
/// Signals that a faulting instruction raises stay as they are: blocking one would turn a fault
/// that the host handles, as in a mapped file, into the end of the process.
#[cfg(feature = "std")]
pub(crate) fn without_signals(work: impl FnOnce()) {
    use core::{mem, ptr};
    use libc::{SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};
    // Miri has no signals.
    if cfg!(miri) {
        return work();
    }
    // SAFETY: the calls only read and write these two sets, for which zero is a valid value.
    let before = unsafe {
        let (mut blocked, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut blocked);
        for signal in [SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGSYS] {
            libc::sigdelset(&mut blocked, signal);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        before
    };
    let _restore = Finally(|| {
        // SAFETY: `before` is the mask that the call above wrote.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    });
    work();
}

/// Runs `work` with `pthread_cancel` held off. Acting on it would unwind through the library,
/// which ends the process.
pub(crate) fn without_cancellation<R>(work: impl FnOnce() -> R) -> R {
    if cfg!(not(target_os = "linux")) || cfg!(miri) {
        return work();
    }
    unsafe extern "C" {
        fn pthread_setcancelstate(state: c_int, before: *mut c_int) -> c_int;
    }
    const DISABLE: c_int = 1;
    let mut before = 0;
    // SAFETY: `before` is a place for the result.
    unsafe { pthread_setcancelstate(DISABLE, &mut before) };
    // SAFETY: `before` is the state that the call above wrote.
    let _restore = Finally(|| _ = unsafe { pthread_setcancelstate(before, &mut 0) });
    work()
}

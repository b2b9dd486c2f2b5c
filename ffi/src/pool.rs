//! Runs a sort's helpers on the host's threads.
//!
//! The host may start a helper after the sort has returned. So what a helper is handed is not the
//! sort but a gate, which lives until the last helper has called. It comes from `malloc`, since
//! the host's allocator may be called on the calling thread only.

use std::alloc::{self, Layout};
use std::ffi::{c_int, c_void};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{mem, thread};

use pss_core::Threads;

use crate::options::pss_work;

type Submit = unsafe extern "C" fn(*mut c_void, pss_work, *mut c_void) -> c_int;

pub(crate) struct Pool {
    submit: Submit,
    context: *mut c_void,
}

struct Gate {
    /// The sort, and each helper that the host has accepted and that has not finished. Each
    /// decrement releases and acquires, so that the last comes after all use of the gate.
    holders: AtomicUsize,
    state: Mutex<State>,
    emptied: Condvar,
    caller: usize,
}

struct State {
    /// `None` once the gate is closed. The sort does not return while anybody is inside.
    help: Option<&'static (dyn Fn() + Sync)>,
    inside: usize,
    result: thread::Result<()>,
}

/// Tells threads apart, without the thread-local destructor that `thread::current` leaves behind.
fn this_thread() -> usize {
    #[cfg(unix)]
    // SAFETY: the call has no requirements.
    return unsafe { libc::pthread_self() } as usize;
    #[cfg(not(unix))]
    {
        thread_local!(static MARK: u8 = const { 0 });
        MARK.with(|mark| std::ptr::from_ref(mark).addr())
    }
}

impl Gate {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn pass(&self) {
        // A pool that runs work on the spot has no thread to lend.
        if this_thread() == self.caller {
            return;
        }
        let mut state = self.lock();
        let Some(help) = state.help else { return };
        state.inside += 1;
        drop(state);
        let result = panic::catch_unwind(AssertUnwindSafe(help));
        let mut state = self.lock();
        state.inside -= 1;
        if result.is_err() {
            state.result = result;
        }
        self.emptied.notify_one();
    }

    /// Lets nobody else in, and waits for those inside.
    fn close(&self) -> thread::Result<()> {
        let mut state = self.lock();
        state.help = None;
        let empty = self.emptied.wait_while(state, |state| state.inside > 0);
        mem::replace(&mut empty.unwrap_or_else(PoisonError::into_inner).result, Ok(()))
    }

    /// # Safety
    /// The caller is a holder, and does not use the gate again.
    unsafe fn let_go(gate: *mut Self) {
        // SAFETY: a holder keeps the gate alive, and the last one frees it. The gate was allocated as a `Box` would be.
        unsafe {
            if (*gate).holders.fetch_sub(1, Ordering::AcqRel) == 1 {
                drop(Box::from_raw(gate));
            }
        }
    }
}

/// # Safety
/// `gate` is an argument given to the host's `submit`, and this is the one call for it.
unsafe extern "C" fn work(gate: *mut c_void) {
    // SAFETY: that submission made this call a holder.
    unsafe {
        (*gate.cast::<Gate>()).pass();
        Gate::let_go(gate.cast());
    }
}

impl Pool {
    /// # Safety
    /// `submit` works as `pss_options` says.
    pub(crate) unsafe fn new(submit: Submit, context: *mut c_void) -> Self {
        Self { submit, context }
    }
}

impl Threads for Pool {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        // SAFETY: a gate's size is not zero. `Box::new` would abort on failure.
        let gate = unsafe { alloc::alloc(Layout::new::<Gate>()) }.cast::<Gate>();
        if gate.is_null() {
            return lead();
        }
        // SAFETY: the gate is written before it is shared, and this thread holds it until the
        // end. `help` gets a longer lifetime, but `close` ends its use before this returns.
        let result = unsafe {
            let help = Some(mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(help));
            gate.write(Gate {
                holders: AtomicUsize::new(1 + helpers),
                state: Mutex::new(State { help, inside: 0, result: Ok(()) }),
                emptied: Condvar::new(),
                caller: this_thread(),
            });
            let accepted =
                (0..helpers).take_while(|_| (self.submit)(self.context, work, gate.cast()) == 0);
            (accepted.count()..helpers).for_each(|_| Gate::let_go(gate));
            let result = panic::catch_unwind(AssertUnwindSafe(lead)).and((*gate).close());
            Gate::let_go(gate);
            result
        };
        if let Err(payload) = result {
            panic::resume_unwind(payload);
        }
    }
}

//! What runs, and what is held back, when a panic unwinds.

/// Runs a closure when dropped, also by a panic.
pub(crate) struct Finally<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

#[cfg(not(feature = "std"))]
pub(crate) use aborting::HeldPanic;
#[cfg(feature = "std")]
pub(crate) use catching::HeldPanic;

#[cfg(feature = "std")]
mod catching {
    use std::panic::{self, AssertUnwindSafe};
    use std::sync::{Mutex, PoisonError};

    type Payload = std::boxed::Box<dyn core::any::Any + Send>;

    /// Holds the first panic of any thread until it is safe to go on unwinding. Only `resume` unwinds.
    #[derive(Default)]
    pub(crate) struct HeldPanic(Mutex<Option<Payload>>);

    impl HeldPanic {
        /// Gives `None` if `work` panics.
        pub(crate) fn catch<R>(&self, work: impl FnOnce() -> R) -> Option<R> {
            panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| self.hold(payload)).ok()
        }

        fn hold(&self, payload: Payload) {
            let mut first = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if first.is_none() {
                *first = Some(payload);
            } else {
                drop(first);
                discard(payload);
            }
        }

        #[inline]
        fn take(&mut self) -> Option<Payload> {
            self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take()
        }

        #[inline]
        pub(crate) fn resume(mut self) {
            if let Some(payload) = self.take() {
                panic::resume_unwind(payload);
            }
        }
    }

    impl Drop for HeldPanic {
        #[inline]
        fn drop(&mut self) {
            self.take().into_iter().for_each(discard);
        }
    }

    /// Dropping a payload runs the caller's code, which may panic with another such payload.
    #[cold]
    fn discard(payload: Payload) {
        let try_drop = |payload: Payload| panic::catch_unwind(AssertUnwindSafe(|| drop(payload)));
        core::mem::forget(try_drop(payload).or_else(try_drop));
    }
}

#[cfg(not(feature = "std"))]
mod aborting {
    /// Without `std` a panic cannot be caught. A second one, while it unwinds, aborts instead.
    #[derive(Default)]
    pub(crate) struct HeldPanic(());

    impl HeldPanic {
        pub(crate) fn catch<R>(&self, work: impl FnOnce() -> R) -> Option<R> {
            let abort = super::Finally(|| panic!("the progress function panicked"));
            let result = work();
            core::mem::forget(abort);
            Some(result)
        }

        pub(crate) fn resume(self) {}
    }
}

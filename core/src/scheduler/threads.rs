//! Who supplies the threads.

/// A source of threads for one sort.
pub(crate) trait Threads {
    /// Calls `lead` on this thread, and meanwhile `help` on up to `helpers` others. Returns when
    /// all those calls have. `help` returns soon after `lead` does.
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut());
}

/// The calling thread alone.
pub(crate) struct NoThreads;

impl Threads for NoThreads {
    fn run(&self, _helpers: usize, _help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        lead();
    }
}

/// Threads that start with the sort and are joined before it returns.
#[cfg(feature = "std")]
pub(crate) struct StdThreads;

#[cfg(feature = "std")]
impl Threads for StdThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        use std::{panic, thread, vec::Vec};
        thread::scope(|scope| {
            let mut handles = Vec::new();
            if handles.try_reserve_exact(helpers).is_ok() {
                // A thread that cannot be had only makes the sort slower.
                let start = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
                handles.extend((0..helpers).map_while(start));
            }
            let led = panic::catch_unwind(panic::AssertUnwindSafe(lead));
            // The scope alone would wait for the closures, but not for the threads to end.
            let joined = handles.into_iter().map(|handle| handle.join()).fold(led, Result::and);
            if let Err(payload) = joined {
                panic::resume_unwind(payload);
            }
        });
    }
}

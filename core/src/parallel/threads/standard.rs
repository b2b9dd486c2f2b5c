//! The library's own threads where there are no POSIX threads.

use std::{panic, thread, vec::Vec};

use super::Threads;

/// Threads that start with the sort and are joined before it returns.
pub(crate) struct OwnThreads;

impl Threads for OwnThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        thread::scope(|scope| {
            let mut handles = Vec::new();
            if handles.try_reserve_exact(helpers).is_ok() {
                // A thread that cannot be had only makes the sort slower.
                let start = |_| thread::Builder::new().spawn_scoped(scope, help).ok();
                handles.extend((0..helpers).map_while(start));
            }
            let mut result = panic::catch_unwind(panic::AssertUnwindSafe(lead));
            // The scope alone would wait for the closures, but not for the threads to end.
            for handle in handles {
                result = result.and(handle.join());
            }
            if let Err(payload) = result {
                panic::resume_unwind(payload);
            }
        });
    }
}

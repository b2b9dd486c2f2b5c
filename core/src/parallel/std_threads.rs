//! The library's own threads where there are no POSIX threads.

use std::{thread, vec::Vec};

use super::threads::Threads;
use crate::platform::HeldPanic;

/// Threads that start with the sort and are joined before it returns.
pub(crate) struct OwnThreads;

impl Threads for OwnThreads {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        let panic = HeldPanic::default();
        thread::scope(|scope| {
            let mut handles = Vec::new();
            if handles.try_reserve_exact(helpers).is_ok() {
                // A thread that cannot be had only makes the sort slower.
                let start =
                    |_| thread::Builder::new().spawn_scoped(scope, || panic.catch(help)).ok();
                handles.extend((0..helpers).map_while(start));
            }
            panic.catch(lead);
            // The scope alone would wait for the closures, but not for the threads to end.
            handles.into_iter().for_each(|handle| _ = handle.join());
        });
        panic.resume();
    }
}

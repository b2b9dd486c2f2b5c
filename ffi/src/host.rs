//! Hands the host's memory, threads and progress callback to the core.

use std::alloc::{GlobalAlloc, Layout};
use std::ops::ControlFlow;

use pss_core::{Error, Options, Stats};

use crate::arguments::{array, optional};
use crate::options::pss_options;
use crate::pool::Pool;
use crate::stats::report;
use crate::status::{Failure, PSS_ERROR_ALLOCATOR};

struct Allocator<'a>(&'a pss_options);

// SAFETY: `call` requires that the callbacks work as documented. The core asks for no alignment.
unsafe impl GlobalAlloc for Allocator<'_> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match self.0.allocate {
            // SAFETY: as above.
            Some(allocate) if layout.align() == 1 => unsafe {
                allocate(self.0.allocator_context, layout.size()).cast()
            },
            _ => std::ptr::null_mut(),
        }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        if let Some(release) = self.0.release {
            // SAFETY: as above.
            unsafe { release(self.0.allocator_context, memory.cast(), layout.size()) }
        }
    }
}

/// Runs `operation`, on `count` items, with all that `given` asks for, and reports its statistics.
///
/// # Safety
/// The pointers and callbacks in `given` are as its fields' documentation says.
#[inline]
pub(crate) unsafe fn call(
    given: &pss_options,
    count: usize,
    operation: impl FnOnce(Options) -> Result<Stats, Error>,
) -> Result<(), Failure> {
    let mut options = given.convert()?;
    if !given.workspace.is_null() || given.workspace_size > 0 {
        // SAFETY: the caller's promise.
        options =
            options.workspace(unsafe { array(given.workspace.cast(), given.workspace_size) }?);
    }

    // SAFETY: the caller's promise.
    if let Some(starts) = unsafe { optional(given.group_starts, count) }? {
        options = options.group_starts(starts);
    }

    let allocator = Allocator(given);
    match (given.allocate, given.release) {
        (Some(_), Some(_)) => options = options.allocator(&allocator),
        (None, None) => {}
        _ => return Err(Failure(PSS_ERROR_ALLOCATOR)),
    }

    // SAFETY: the caller's promise.
    let pool = given.submit.map(|submit| unsafe { Pool::new(submit, given.pool_context) });
    if let Some(pool) = &pool {
        options = options.pool(pool);
    }

    let mut progress = given.progress.map(|progress| {
        // SAFETY: the caller's promise.
        move |done| match unsafe { progress(given.progress_context, done) } {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    });
    if let Some(progress) = &mut progress {
        options = options.progress(progress);
    }

    let stats = operation(options)?;
    // SAFETY: the caller's promise.
    unsafe { report(&stats, given.stats) };
    Ok(())
}

//! Hands the host's memory, threads and progress callback to the core.

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;
use std::ops::ControlFlow;

use pss_core::{Error, Options, Stats};

use crate::arguments::{array, optional};
use crate::options::pss_options;
use crate::pool::Pool;
use crate::stats::report;
use crate::status::{Failure, PSS_ERROR_ALLOCATOR};

pub(crate) struct Allocator {
    allocate: unsafe extern "C" fn(*mut c_void, usize) -> *mut c_void,
    release: unsafe extern "C" fn(*mut c_void, *mut c_void, usize),
    context: *mut c_void,
}

impl Allocator {
    /// # Safety
    /// The callbacks in `given` are as its fields' documentation says.
    pub(crate) unsafe fn of(given: &pss_options) -> Result<Option<Self>, Failure> {
        match (given.allocate, given.release) {
            (Some(allocate), Some(release)) => {
                Ok(Some(Self { allocate, release, context: given.allocator_context }))
            }
            (None, None) => Ok(None),
            _ => Err(Failure(PSS_ERROR_ALLOCATOR)),
        }
    }
}

// SAFETY: `of` requires functions that allocate and free. The host promises no alignment, so a request for any fails.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > 1 {
            return std::ptr::null_mut();
        }
        // SAFETY: `of` requires that the function takes this context.
        unsafe { (self.allocate)(self.context, layout.size()).cast() }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: `of` requires that the function takes this context, and frees what `allocate` gave.
        unsafe { (self.release)(self.context, memory.cast(), layout.size()) }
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
    // SAFETY: this function requires that the collation works as documented.
    let mut options = unsafe { given.convert() }?;
    if !given.workspace.is_null() || given.workspace_size > 0 {
        // SAFETY: this function requires that `workspace` has `workspace_size` bytes.
        options =
            options.workspace(unsafe { array(given.workspace.cast(), given.workspace_size) }?);
    }

    // SAFETY: this function requires that `group_starts` has an element for each item.
    if let Some(starts) = unsafe { optional(given.group_starts, count) }? {
        options = options.group_starts(starts);
    }

    // SAFETY: this function requires that `origins` has an element for each item. The core's origin has the same layout.
    if let Some(origins) = unsafe { optional(given.origins.cast(), count) }? {
        options = options.origins(origins);
    }

    // SAFETY: this function requires that `allocate` and `release` work as documented.
    let allocator = unsafe { Allocator::of(given) }?;
    if let Some(allocator) = &allocator {
        options = options.allocator(allocator);
    }

    // SAFETY: this function requires that `submit` works as documented.
    let pool = given.submit.map(|submit| unsafe { Pool::new(submit, given.pool_context) });
    if let Some(pool) = &pool {
        options = options.pool(pool);
    }

    let mut progress = given.progress.map(|progress| {
        // SAFETY: this function requires that `progress` takes this context and returns.
        move |done| match unsafe { progress(given.progress_context, done) } {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    });
    if let Some(progress) = &mut progress {
        options = options.progress(progress);
    }

    let stats = operation(options)?;
    // SAFETY: `pss_options::read` has checked the size of the statistics.
    unsafe { report(&stats, given.stats) };
    Ok(())
}

//! Merging runs that are in memory.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use crate::arguments::{array, constant, optional};
use crate::host;
use crate::options::pss_options;
use crate::sort::pss_slice;
use crate::status::{Failure, PSS_ERROR_COUNT, guard};

/// Keys in order.
#[repr(C)]
pub struct pss_run {
    /// The keys.
    pub keys: *const pss_slice,
    /// Their LCP array, or NULL to have it worked out. Its first value is not used.
    pub lcp: *const usize,
    /// The number of keys.
    pub count: usize,
}

/// Where a result of a merge came from.
#[repr(C)]
pub struct pss_origin {
    /// The index of its run.
    pub run: usize,
    /// Its index in that run; in a stream, in the run's present block.
    pub position: usize,
}

impl pss_run {
    /// # Safety
    /// The arrays are NULL, or have `count` elements that stay unchanged.
    pub(crate) unsafe fn checked_keys<'a>(&self) -> Result<&'a [pss_slice], Failure> {
        // SAFETY: the caller's promise.
        unsafe { constant(self.keys, self.count) }
    }
}

/// Merges sorted runs into `out`. Of equal keys, those from earlier runs come first.
///
/// `lcp` is as for `pss_sort_with`, and `origins` in the options tells where each result came
/// from. With `PSS_DESCENDING`, the runs must descend too. An algorithm, a limit, groups and the
/// flags for nulls, rows and case are refused. There may be up to 16,777,215 runs.
///
/// If a run is out of order or an LCP value is wrong, `out` still gets each key once; where the
/// merge sees such a fault, it returns `PSS_ERROR_RUN_ORDER` or `PSS_ERROR_WRONG_LCP`.
///
/// # Safety
/// `out` has room for the keys of all runs, and overlaps none of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_merge(
    runs: *const pss_run,
    run_count: usize,
    out: *mut pss_slice,
    lcp: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the caller's promise. The core's runs and slices have the same layouts.
    guard(|| unsafe {
        let mut total = 0usize;
        for run in constant(runs, run_count)? {
            total = total.checked_add(run.checked_keys()?.len()).ok_or(Failure(PSS_ERROR_COUNT))?;
        }
        let (runs, out, lcp) =
            (constant(runs.cast(), run_count)?, array(out.cast(), total)?, optional(lcp, total)?);
        host::call(pss_options::read(options, &mut MaybeUninit::uninit())?, total, |options| {
            pss_core::merge_raw_slices(runs, out, lcp, options)
        })
    })
}

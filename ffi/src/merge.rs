//! Merging runs that are in memory.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use crate::arguments::{array, constant, optional};
use crate::host;
use crate::options::pss_options;
use crate::records::{pss_run, pss_slice};
use crate::status::{Failure, PSS_ERROR_COUNT, guard};

/// Merges sorted runs into `out`. Of equal keys, those from earlier runs come first.
///
/// `lcp` is as for `pss_sort_with`, and `origins` in the options tells where each result came
/// from. With `PSS_DESCENDING`, the runs must descend too. An algorithm, a limit, groups, a
/// collation and the flags for nulls, rows and case are refused. There may be up to 16,777,215 runs.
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
    // SAFETY: the header requires `run_count` runs with their keys, and outputs for all those keys. The core's runs and slices have the same layouts.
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

//! How much memory a call would like.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use pss_core::RawSlice;

use crate::arguments::{addressable, array};
use crate::options::{PSS_GIVEN_ROWS, pss_options};
use crate::status::{Failure, PSS_ERROR_UNKNOWN_OPERATION, guard};

/// For `pss_workspace_size`: `pss_sort_with`.
pub const PSS_OPERATION_SORT: c_int = 0;
/// For `pss_workspace_size`: `pss_sort_slices`.
pub const PSS_OPERATION_SORT_SLICES: c_int = 1;
/// For `pss_workspace_size`: `pss_argsort` and `pss_argsort_arrow`.
pub const PSS_OPERATION_ARGSORT: c_int = 2;
/// For `pss_workspace_size`: `pss_merge`. The count is that of the runs.
pub const PSS_OPERATION_MERGE: c_int = 3;
/// For `pss_workspace_size`: `pss_stream_create`. The count is that of the runs.
pub const PSS_OPERATION_STREAM: c_int = 4;
/// For `pss_workspace_size`: `pss_argsort_batches` and `pss_encode_keys`. The count is that of the rows to sort, and
/// the options must give `batch_count` and `key_count`.
pub const PSS_OPERATION_ARGSORT_BATCHES: c_int = 5;

/// Sets `*size` to the size of workspace with which an operation on `count` items runs as
/// `options` ask, with or without an LCP array. Add room for any collation's keys.
///
/// # Safety
/// `size` points to a `size_t`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_workspace_size(
    operation: c_int,
    count: usize,
    options: *const pss_options,
    size: *mut usize,
) -> c_int {
    guard(|| {
        let room = &mut MaybeUninit::uninit();
        // SAFETY: the header requires options of the size that they state, and a place for the result.
        let (given, size) = unsafe { (pss_options::read(options, room)?, array(size, 1)?) };
        addressable::<usize>(count)?;
        if matches!(operation, PSS_OPERATION_ARGSORT | PSS_OPERATION_ARGSORT_BATCHES)
            && given.take_flag(PSS_GIVEN_ROWS)
        {
            given.row_count = 0;
        }
        // SAFETY: the header requires that a collation works as documented.
        let options = unsafe { given.convert() }?;
        size[0] = match operation {
            PSS_OPERATION_SORT => pss_core::workspace_size::<*const c_char>(count, &options),
            PSS_OPERATION_SORT_SLICES => pss_core::workspace_size::<RawSlice>(count, &options),
            PSS_OPERATION_ARGSORT => pss_core::argsort_workspace_size(count, &options),
            PSS_OPERATION_ARGSORT_BATCHES => pss_core::argsort_batches_workspace_size(
                count,
                given.batch_count,
                given.key_count,
                &options,
            ),
            PSS_OPERATION_MERGE => pss_core::merge_workspace_size(count, &options),
            PSS_OPERATION_STREAM => crate::stream::size(count),
            _ => return Err(Failure(PSS_ERROR_UNKNOWN_OPERATION)),
        };
        Ok(())
    })
}

//! The sorts that give row numbers.

use std::ffi::{c_int, c_void};
use std::mem::MaybeUninit;

use pss_core::{Array, Column, Data};

use crate::arguments::{array, constant, optional};
use crate::arrow::{ArrowArray, ArrowSchema, import_strings};
use crate::host;
use crate::options::{PSS_GIVEN_ROWS, pss_options};
use crate::status::{Failure, PSS_ERROR_OFFSET_WIDTH, guard};

/// Puts the rows of a column in order: `order[0]` becomes the number of the first, and so on.
///
/// Row `i` is the bytes from `offsets[i]` up to `offsets[i + 1]`. The `count + 1` offsets are
/// unsigned, and `offset_width` bytes wide: 4 or 8. If `validity` is not NULL, row `i` is null
/// when bit `i % 8` of `validity[i / 8]` is 0.
///
/// The sort is stable, and nulls come last. `lcp` is as for `pss_sort_with`; a null shares
/// nothing. After an error other than an invalid argument, `order` holds the rows in some order,
/// or is untouched.
///
/// # Safety
/// `bytes` points to `size` bytes. `order` has room for `count` values, even with a limit.
#[unsafe(no_mangle)]
#[allow(clippy::too_many_arguments, reason = "Go may not pass its pointers inside a struct")]
pub unsafe extern "C" fn pss_argsort(
    bytes: *const c_void,
    size: usize,
    offsets: *const c_void,
    offset_width: usize,
    validity: *const u8,
    count: usize,
    order: *mut u64,
    lcp: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the header requires `size` bytes, `count + 1` offsets and a bit for each row, and the outputs that
    // `argsort` needs.
    guard(|| unsafe {
        let bytes = constant(bytes.cast(), size)?;
        let edges = if count == 0 { 0 } else { count.saturating_add(1) };
        let data = match offset_width {
            4 => Data::Strings { bytes, offsets: constant(offsets.cast(), edges)? },
            8 => Data::LargeStrings { bytes, offsets: constant(offsets.cast(), edges)? },
            _ => return Err(Failure(PSS_ERROR_OFFSET_WIDTH)),
        };
        let mut column = Array::new(count, data)?;
        if !validity.is_null() {
            column = column.with_validity(constant(validity, count.div_ceil(8))?, 0)?;
        }
        argsort(&column, order, lcp, options)
    })
}

/// Like `pss_argsort`, for an array in the Arrow C data interface, which it never releases.
///
/// The type is utf8 or binary, a large or a view form of those, fixed-size binary, or a
/// dictionary of any of these, which is sorted by its values. Rows count from the array's offset.
///
/// # Safety
/// `order` has room for `array->length` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_argsort_arrow(
    schema: *const ArrowSchema,
    array: *const ArrowArray,
    order: *mut u64,
    lcp: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the header requires Arrow's structs, and the outputs that `argsort` needs.
    guard(|| unsafe {
        let values = &mut None;
        argsort(&import_strings(schema, array, values)?, order, lcp, options)
    })
}

/// # Safety
/// The pointers are as the header describes them for `pss_argsort`.
unsafe fn argsort(
    column: &Array,
    order: *mut u64,
    lcp: *mut usize,
    options: *const pss_options,
) -> Result<(), Failure> {
    // SAFETY: the header requires options of the size that they state, and outputs with `count` elements.
    unsafe {
        let room = &mut MaybeUninit::uninit();
        let options = pss_options::read(options, room)?;
        let given = options.take_flag(PSS_GIVEN_ROWS);
        let count = if given { std::mem::take(&mut options.row_count) } else { column.rows() };
        let (order, lcp) = (array(order, count)?, optional(lcp, count)?);
        host::call(options, count, |options| match given {
            true => pss_core::argsort_rows(column, order, lcp, options),
            false => pss_core::argsort(column, order, lcp, options),
        })
    }
}

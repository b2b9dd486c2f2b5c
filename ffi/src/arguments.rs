//! Turns C's pointers and counts into slices and structs.

use std::slice;

use crate::status::{Failure, PSS_ERROR_COUNT, PSS_ERROR_NULL_ARRAY, PSS_ERROR_STRUCT_SIZE};

/// No process has a larger array: 64-bit CPUs have at most 57 address bits, half of them the
/// kernel's.
const MOST_BYTES: u64 = 1 << 56;

/// No struct of ours will grow to this, so a larger `size` was never set.
const MOST_STRUCT_BYTES: usize = 4096;

/// The bytes in an array of `count`, if there can be such an array.
#[inline]
pub(crate) fn addressable<T>(count: usize) -> Result<usize, Failure> {
    let fits = |&bytes: &usize| isize::try_from(bytes).is_ok() && bytes as u64 <= MOST_BYTES;
    count.checked_mul(size_of::<T>()).filter(fits).ok_or(Failure(PSS_ERROR_COUNT))
}

/// A pointer that a slice of `count` can be made from.
#[inline]
fn checked<T>(start: *const T, count: usize) -> Result<*mut T, Failure> {
    if count == 0 {
        return Ok(std::ptr::dangling_mut());
    }
    if start.is_null() {
        return Err(Failure(PSS_ERROR_NULL_ARRAY));
    }
    start.addr().checked_add(addressable::<T>(count)?).ok_or(Failure(PSS_ERROR_COUNT))?;
    Ok(start.cast_mut())
}

/// # Safety
/// `start` is NULL, or points to `count` elements that nobody else uses meanwhile.
#[inline]
pub(crate) unsafe fn array<'a, T>(start: *mut T, count: usize) -> Result<&'a mut [T], Failure> {
    // SAFETY: `checked` gives no null and no impossible size, and this function requires the elements.
    Ok(unsafe { slice::from_raw_parts_mut(checked(start, count)?, count) })
}

/// # Safety
/// `start` is NULL, or points to `count` elements that nobody changes meanwhile.
#[inline]
pub(crate) unsafe fn constant<'a, T>(start: *const T, count: usize) -> Result<&'a [T], Failure> {
    // SAFETY: `checked` gives no null and no impossible size, and this function requires the elements.
    Ok(unsafe { slice::from_raw_parts(checked(start, count)?, count) })
}

/// Like `array`, but NULL means that the caller does not want it.
///
/// # Safety
/// As for `array`.
#[inline]
pub(crate) unsafe fn optional<'a, T>(
    start: *mut T,
    count: usize,
) -> Result<Option<&'a mut [T]>, Failure> {
    // SAFETY: this function requires the same elements as `array`.
    (!start.is_null()).then(|| unsafe { array(start, count) }).transpose()
}

/// The size of a struct that starts with it. Our structs are made of whole words, but for one
/// pair of `int`s right after the size; so this accepts exactly the sizes that cut no field.
///
/// # Safety
/// `start` points to a `size_t`.
pub(crate) unsafe fn struct_size<T>(start: *const T) -> Result<usize, Failure> {
    const WORD: usize = size_of::<usize>();
    // SAFETY: this function requires the `size_t`.
    let size = unsafe { start.cast::<usize>().read() };
    let whole = size % WORD == 0 || size == WORD + size_of::<std::ffi::c_int>();
    if whole && (WORD..=MOST_STRUCT_BYTES).contains(&size) {
        Ok(size)
    } else {
        Err(Failure(PSS_ERROR_STRUCT_SIZE))
    }
}

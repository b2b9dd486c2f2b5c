//! A host's order of strings.

use std::ffi::{c_char, c_uint, c_void};

use pss_core::Collation;

use crate::status::{Failure, PSS_ERROR_COLLATION, PSS_ERROR_UNKNOWN_FLAG};

/// A flag for a collation: several threads may call its function at once. Otherwise only the calling
/// thread does.
pub const PSS_COLLATION_THREAD_SAFE: c_uint = 1 << 0;

/// An order of strings, such as a locale's. Strings whose sort keys are equal tie.
///
/// The keys count toward the memory limit, each with two words more than its bytes. If they do not fit,
/// the call returns `PSS_ERROR_NO_MEMORY`.
#[repr(C)]
pub struct pss_collation {
    /// Writes to `key` some bytes that order as the string should, as `strxfrm` and `ucol_getSortKey`
    /// do, and returns how many those are. A negative result ends the call with `PSS_ERROR_COLLATION`.
    /// The string has `size` bytes, and no NUL after them unless it was given as a C string.
    ///
    /// It is called once for each string, or for each value of a dictionary that has no more values than
    /// there are rows to sort. If the result is not less than `capacity`, what was written does not count,
    /// and it is called again with more room.
    pub sort_key: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            string: *const c_char,
            size: usize,
            key: *mut u8,
            capacity: usize,
        ) -> isize,
    >,
    /// Passed to `sort_key`.
    pub context: *mut c_void,
    /// 0 or `PSS_COLLATION_THREAD_SAFE`.
    pub flags: usize,
}

/// A collation that works as its fields' documentation says.
#[repr(transparent)]
pub(crate) struct HostCollation(pss_collation);

// SAFETY: the core calls it from other threads only if `is_parallel` says that the host allows that.
unsafe impl Sync for HostCollation {}

impl HostCollation {
    /// # Safety
    /// `given` is NULL, or points to a collation that works as documented, and stays unchanged for `'a`.
    pub(crate) unsafe fn of<'a>(given: *const pss_collation) -> Result<Option<&'a Self>, Failure> {
        // SAFETY: this type is a transparent wrapper, and this function requires the struct.
        match unsafe { given.cast::<Self>().as_ref() } {
            Some(Self(given)) if given.sort_key.is_none() => Err(Failure(PSS_ERROR_COLLATION)),
            Some(Self(given)) if given.flags > PSS_COLLATION_THREAD_SAFE as usize => {
                Err(Failure(PSS_ERROR_UNKNOWN_FLAG))
            }
            collation => Ok(collation),
        }
    }
}

impl Collation for HostCollation {
    fn sort_key(&self, string: &[u8], key: &mut [u8]) -> Option<usize> {
        // An empty slice may point nowhere, which C's functions do not expect.
        let start = if string.is_empty() { c"".as_ptr() } else { string.as_ptr().cast() };
        // SAFETY: `of` requires a function that takes this context, and keeps within both sizes.
        let len = unsafe {
            self.0.sort_key?(self.0.context, start, string.len(), key.as_mut_ptr(), key.len())
        };
        usize::try_from(len).ok()
    }

    fn is_parallel(&self) -> bool {
        self.0.flags != 0
    }
}

//! The small structs that several calls take.

use std::ffi::c_void;

use crate::arguments::constant;
use crate::status::Failure;

/// A key of known length, which may hold any byte.
#[repr(C)]
pub struct pss_slice {
    /// Its first byte. It may be NULL if `size` is 0.
    pub data: *const c_void,
    /// Its length in bytes.
    pub size: usize,
}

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
        // SAFETY: this function requires `count` keys.
        unsafe { constant(self.keys, self.count) }
    }
}

//! The version, at compile time and at run time.

use std::ffi::{c_char, c_int};

/// The version of this header.
pub const PSS_VERSION_MAJOR: c_int = 0;
/// See `PSS_VERSION_MAJOR`.
pub const PSS_VERSION_MINOR: c_int = 1;
/// See `PSS_VERSION_MAJOR`.
pub const PSS_VERSION_PATCH: c_int = 0;

/// The version of the library, as "MAJOR.MINOR.PATCH". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn pss_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

//! Why a call can fail.

use core::fmt;

/// Why a call failed. Unless it was cancelled, the items are untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// One of the C strings is a null pointer.
    NullString,
    /// The LCP array is not as long as the items.
    LcpLength,
    /// The progress function stopped the sort. The slice holds the same items, in some order.
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::NullString => "one of the strings is a null pointer",
            Self::LcpLength => "the LCP array is not as long as the items",
            Self::Cancelled => "the sort was cancelled",
        })
    }
}

impl core::error::Error for Error {}

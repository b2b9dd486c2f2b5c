//! Why a call can fail.

use core::fmt;

/// Why a call failed. Unless it was cancelled, the items are untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// One of the strings is a null pointer.
    NullString,
    /// An output array has another length than the input.
    Length,
    /// A count or a size is larger than can be addressed.
    Count,
    /// An option is set that this function cannot honour.
    Unsupported,
    /// A column's offsets decrease.
    OffsetsDecrease,
    /// A column's offset lies past the end of its bytes.
    OffsetPastEnd,
    /// A view in a column points outside its buffers.
    ViewOutOfRange,
    /// A dictionary index in a column is out of range.
    IndexOutOfRange,
    /// One of the given rows is not in the column.
    RowOutOfRange,

    /// The progress function stopped the sort. The slice holds the same items, in some order.
    Cancelled,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::NullString => "one of the strings is a null pointer",
            Self::Length => "an output array has another length than the input",
            Self::Count => "a count or a size is larger than can be addressed",
            Self::Unsupported => "an option is set that this function cannot honour",
            Self::OffsetsDecrease => "the column's offsets decrease",
            Self::OffsetPastEnd => "an offset lies past the end of the column's bytes",
            Self::ViewOutOfRange => "a view points outside the column's buffers",
            Self::IndexOutOfRange => "a dictionary index is out of range",
            Self::RowOutOfRange => "one of the given rows is not in the column",
            Self::Cancelled => "the sort was cancelled",
        })
    }
}

impl core::error::Error for Error {}

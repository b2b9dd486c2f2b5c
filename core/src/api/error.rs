//! Why a call can fail.

use core::fmt;

/// Why a call failed. Unless a variant says otherwise, nothing has been changed.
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

    /// A run is out of order. The merge has still given each key once.
    RunOrder,
    /// A run's LCP value is wrong. The merge has still given each key once.
    WrongLcp,
    /// A stream was fed when it was not hungry.
    NotHungry,
    /// There is not enough memory for a stream. No other call fails for lack of memory.
    NoMemory,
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
            Self::RunOrder => "a run is out of order",
            Self::WrongLcp => "a run's LCP value is wrong",
            Self::NotHungry => "the stream was fed when it was not hungry",
            Self::NoMemory => "there is not enough memory for the stream",
            Self::Cancelled => "the sort was cancelled",
        })
    }
}

impl core::error::Error for Error {}

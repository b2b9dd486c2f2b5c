//! Return codes.

use std::ffi::{c_char, c_int};
use std::panic::{self, AssertUnwindSafe};

use pss_core::Error;

/// Success.
pub const PSS_OK: c_int = 0;
/// An array is NULL, and its count is not 0.
pub const PSS_ERROR_NULL_ARRAY: c_int = 1;
/// One of the strings is NULL.
pub const PSS_ERROR_NULL_STRING: c_int = 2;
/// The number of threads is negative.
pub const PSS_ERROR_THREADS: c_int = 3;
/// A count or a size is larger than any array in memory can be.
pub const PSS_ERROR_COUNT: c_int = 4;
/// The `size` field of a struct makes no sense.
pub const PSS_ERROR_STRUCT_SIZE: c_int = 5;
/// The options set a field that this version does not know.
pub const PSS_ERROR_UNKNOWN_FIELD: c_int = 6;
/// The options set a flag that this version does not know.
pub const PSS_ERROR_UNKNOWN_FLAG: c_int = 7;
/// The options name an algorithm that this version does not know.
pub const PSS_ERROR_UNKNOWN_ALGORITHM: c_int = 8;
/// A fault in the library.
pub const PSS_ERROR_INTERNAL: c_int = 9;
/// The progress callback stopped the call.
pub const PSS_ERROR_CANCELLED: c_int = 10;
/// Only one of `allocate` and `release` is set.
pub const PSS_ERROR_ALLOCATOR: c_int = 11;
/// The operation is not a `PSS_OPERATION_` value that this version knows.
pub const PSS_ERROR_UNKNOWN_OPERATION: c_int = 12;
/// The options set something that this function cannot honour.
pub const PSS_ERROR_UNSUPPORTED_OPTION: c_int = 13;
/// The width of an offset is neither 4 nor 8 bytes.
pub const PSS_ERROR_OFFSET_WIDTH: c_int = 14;
/// The column's offsets decrease, or are negative.
pub const PSS_ERROR_OFFSETS_DECREASE: c_int = 15;
/// An offset lies past the end of the column's bytes.
pub const PSS_ERROR_OFFSET_PAST_END: c_int = 16;
/// A view points outside the column's buffers.
pub const PSS_ERROR_VIEW_OUT_OF_RANGE: c_int = 17;
/// A dictionary index is out of range.
pub const PSS_ERROR_INDEX_OUT_OF_RANGE: c_int = 18;
/// One of the given rows is not in the column.
pub const PSS_ERROR_ROW_OUT_OF_RANGE: c_int = 19;
/// The Arrow type is not one that this function can sort.
pub const PSS_ERROR_ARROW_TYPE: c_int = 20;
/// The Arrow schema or array has been released.
pub const PSS_ERROR_ARROW_RELEASED: c_int = 21;
/// The Arrow array has a negative size, or lacks a buffer or field that its type needs.
pub const PSS_ERROR_ARROW_MALFORMED: c_int = 22;
/// A run is out of order.
pub const PSS_ERROR_RUN_ORDER: c_int = 23;
/// A run's LCP value is wrong.
pub const PSS_ERROR_WRONG_LCP: c_int = 24;
/// The stream was fed when it was not hungry.
pub const PSS_ERROR_NOT_HUNGRY: c_int = 25;
/// There is not enough memory for a stream, a collation's keys or a list of batches.
pub const PSS_ERROR_NO_MEMORY: c_int = 26;
/// A key has an extension type whose order is not known to be that of its storage.
pub const PSS_ERROR_ARROW_EXTENSION: c_int = 27;
/// A key names a column that the schema lacks.
pub const PSS_ERROR_NO_SUCH_COLUMN: c_int = 28;
/// A batch does not fit the schema, or has a child that is too short.
pub const PSS_ERROR_BATCH_MISMATCH: c_int = 29;
/// The ends of the column's runs do not ascend to its last row.
pub const PSS_ERROR_RUN_ENDS: c_int = 30;
/// The collation has no function, or its function failed.
pub const PSS_ERROR_COLLATION: c_int = 31;
/// The buffer is too small for the keys of even one row.
pub const PSS_ERROR_BUFFER_TOO_SMALL: c_int = 32;
/// The Arrow stream failed. Its get_last_error may say why.
pub const PSS_ERROR_ARROW_STREAM: c_int = 33;

/// A sentence that names the cause of `code`. The string is static, and never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn pss_strerror(code: c_int) -> *const c_char {
    let sentence = match code {
        PSS_OK => c"The call succeeded.",
        PSS_ERROR_NULL_ARRAY => c"An array is NULL, but its count is not 0.",
        PSS_ERROR_NULL_STRING => c"One of the strings is NULL.",
        PSS_ERROR_THREADS => c"The number of threads is negative.",
        PSS_ERROR_COUNT => c"A count or a size is larger than any array in memory can be.",
        PSS_ERROR_STRUCT_SIZE => {
            c"The size field of a struct is wrong: initialise it with its PSS_*_INIT macro."
        }
        PSS_ERROR_UNKNOWN_FIELD => c"The options set a field that this version of pss lacks.",
        PSS_ERROR_UNKNOWN_FLAG => c"The options set a flag that this version of pss lacks.",
        PSS_ERROR_UNKNOWN_ALGORITHM => {
            c"The options name an algorithm that this version of pss lacks."
        }
        PSS_ERROR_INTERNAL => c"An internal fault in pss ended the call.",
        PSS_ERROR_CANCELLED => c"The progress callback cancelled the call.",
        PSS_ERROR_ALLOCATOR => c"The options set only one of allocate and release.",
        PSS_ERROR_UNKNOWN_OPERATION => c"The operation is one that this version of pss lacks.",
        PSS_ERROR_UNSUPPORTED_OPTION => {
            c"The options set something that this function cannot honour."
        }
        PSS_ERROR_OFFSET_WIDTH => c"The width of an offset is neither 4 nor 8 bytes.",
        PSS_ERROR_OFFSETS_DECREASE => c"The column's offsets decrease, or are negative.",
        PSS_ERROR_OFFSET_PAST_END => c"An offset lies past the end of the column's bytes.",
        PSS_ERROR_VIEW_OUT_OF_RANGE => c"A view points outside the column's buffers.",
        PSS_ERROR_INDEX_OUT_OF_RANGE => c"A dictionary index is out of range.",
        PSS_ERROR_ROW_OUT_OF_RANGE => c"One of the given rows is not in the column.",
        PSS_ERROR_ARROW_TYPE => c"The Arrow type is not one that this function can sort.",
        PSS_ERROR_ARROW_RELEASED => c"The Arrow schema or array has been released.",
        PSS_ERROR_ARROW_MALFORMED => {
            c"The Arrow array has a negative size, or lacks a buffer or field that its type needs."
        }
        PSS_ERROR_RUN_ORDER => c"A run is out of order.",
        PSS_ERROR_WRONG_LCP => c"A run's LCP value is wrong.",
        PSS_ERROR_NOT_HUNGRY => c"The stream was fed when it was not hungry.",
        PSS_ERROR_NO_MEMORY => {
            c"There is not enough memory for a stream, a collation's keys or a list of batches."
        }
        PSS_ERROR_ARROW_EXTENSION => {
            c"A key has an extension type whose order is not known to be that of its storage."
        }
        PSS_ERROR_NO_SUCH_COLUMN => c"A key names a column that the schema lacks.",
        PSS_ERROR_BATCH_MISMATCH => {
            c"A batch does not fit the schema, or has a child that is too short."
        }
        PSS_ERROR_RUN_ENDS => c"The ends of the column's runs do not ascend to its last row.",
        PSS_ERROR_COLLATION => c"The collation has no function, or its function failed.",
        PSS_ERROR_BUFFER_TOO_SMALL => c"The buffer is too small for the keys of even one row.",
        PSS_ERROR_ARROW_STREAM => c"The Arrow stream failed. Its get_last_error may say why.",

        _ => c"The code is not one that this version of pss returns.",
    };
    sentence.as_ptr()
}

/// A code other than `PSS_OK`.
pub(crate) struct Failure(pub(crate) c_int);

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(match error {
            Error::NullString => PSS_ERROR_NULL_STRING,
            Error::Cancelled => PSS_ERROR_CANCELLED,
            Error::Count => PSS_ERROR_COUNT,
            Error::Unsupported => PSS_ERROR_UNSUPPORTED_OPTION,
            Error::OffsetsDecrease => PSS_ERROR_OFFSETS_DECREASE,
            Error::OffsetPastEnd => PSS_ERROR_OFFSET_PAST_END,
            Error::ViewOutOfRange => PSS_ERROR_VIEW_OUT_OF_RANGE,
            Error::IndexOutOfRange => PSS_ERROR_INDEX_OUT_OF_RANGE,
            Error::RowOutOfRange => PSS_ERROR_ROW_OUT_OF_RANGE,
            Error::RunOrder => PSS_ERROR_RUN_ORDER,
            Error::WrongLcp => PSS_ERROR_WRONG_LCP,
            Error::NotHungry => PSS_ERROR_NOT_HUNGRY,
            Error::NoMemory => PSS_ERROR_NO_MEMORY,
            Error::KeyType => PSS_ERROR_ARROW_TYPE,
            Error::NoSuchColumn => PSS_ERROR_NO_SUCH_COLUMN,
            Error::BatchMismatch => PSS_ERROR_BATCH_MISMATCH,
            Error::RunEnds => PSS_ERROR_RUN_ENDS,
            Error::Collation => PSS_ERROR_COLLATION,
            Error::BufferTooSmall => PSS_ERROR_BUFFER_TOO_SMALL,
            _ => PSS_ERROR_INTERNAL,
        })
    }
}

/// Runs the body of an exported function. No panic gets past this.
#[inline]
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> c_int {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => PSS_OK,
        Ok(Err(Failure(code))) => code,
        Err(_) => PSS_ERROR_INTERNAL,
    }
}

/// Keeps a panic from printing. It runs when the library is loaded, and concerns only the
/// library's own copy of `std`.
#[cfg(all(target_os = "linux", not(fuzzing)))]
#[used]
#[unsafe(link_section = ".init_array")]
static SILENCE: extern "C" fn() = {
    extern "C" fn silence() {
        panic::set_hook(Box::new(|_| {}));
    }
    silence
};

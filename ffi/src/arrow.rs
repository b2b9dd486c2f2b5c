//! Reads an array in the Arrow C data interface as a column. It only borrows, and never releases.

#![allow(missing_docs, reason = "the structs and their fields are Arrow's")]

use std::ffi::{CStr, c_char, c_void};

use pss_core::Offsets;

use crate::arguments::constant;
use crate::column::{
    AnyColumn, Buffers, Dictionary, Indices, Layout, Unaligned, Validity, Values, Views,
};
use crate::status::{
    Failure, PSS_ERROR_ARROW_MALFORMED, PSS_ERROR_ARROW_RELEASED, PSS_ERROR_ARROW_TYPE,
    PSS_ERROR_COUNT, PSS_ERROR_NULL_ARRAY, PSS_ERROR_OFFSETS_DECREASE,
};

#[repr(C)]
pub struct ArrowSchema {
    pub format: *const c_char,
    pub name: *const c_char,
    pub metadata: *const c_char,
    pub flags: i64,
    pub n_children: i64,
    pub children: *mut *mut ArrowSchema,
    pub dictionary: *mut ArrowSchema,
    pub release: Option<unsafe extern "C" fn(*mut ArrowSchema)>,
    pub private_data: *mut c_void,
}

#[repr(C)]
pub struct ArrowArray {
    pub length: i64,
    pub null_count: i64,
    pub offset: i64,
    pub n_buffers: i64,
    pub n_children: i64,
    pub buffers: *mut *const c_void,
    pub children: *mut *mut ArrowArray,
    pub dictionary: *mut ArrowArray,
    pub release: Option<unsafe extern "C" fn(*mut ArrowArray)>,
    pub private_data: *mut c_void,
}

const MALFORMED: Failure = Failure(PSS_ERROR_ARROW_MALFORMED);
const UNSUPPORTED: Failure = Failure(PSS_ERROR_ARROW_TYPE);

/// An array with its type. Its buffers are as large as its type, length and offset imply.
struct Array<'a> {
    format: &'a [u8],
    rows: usize,
    offset: usize,
    has_nulls: Option<bool>,
    buffers: &'a [*const u8],
    dictionary: (*const ArrowSchema, *const ArrowArray),
}

impl<'a> Array<'a> {
    /// # Safety
    /// As for `import`.
    unsafe fn new(schema: *const ArrowSchema, array: *const ArrowArray) -> Result<Self, Failure> {
        // SAFETY: `import` requires structs of Arrow's interface, whose pointers are NULL or as it describes.
        unsafe {
            let (Some(schema), Some(array)) = (schema.as_ref(), array.as_ref()) else {
                return Err(Failure(PSS_ERROR_NULL_ARRAY));
            };
            if schema.release.is_none() || array.release.is_none() {
                return Err(Failure(PSS_ERROR_ARROW_RELEASED));
            }
            if schema.format.is_null() || schema.dictionary.is_null() != array.dictionary.is_null()
            {
                return Err(MALFORMED);
            }
            let size = |number: i64| usize::try_from(number).map_err(|_| MALFORMED);
            let (rows, offset) = (size(array.length)?, size(array.offset)?);
            // Below this, no sum of the two, and no size that follows from it, overflows.
            if rows.max(offset) > usize::MAX / 4 {
                return Err(Failure(PSS_ERROR_COUNT));
            }
            Ok(Self {
                format: CStr::from_ptr(schema.format).to_bytes(),
                rows,
                offset,
                has_nulls: (array.null_count >= 0).then_some(array.null_count > 0),
                buffers: constant(array.buffers.cast(), size(array.n_buffers)?)
                    .map_err(|_| MALFORMED)?,
                dictionary: (schema.dictionary, array.dictionary),
            })
        }
    }

    /// The first `count` elements of a buffer.
    ///
    /// # Safety
    /// The array's type says that the buffer has them. Any bytes are valid for `T`, at any address.
    unsafe fn buffer<T>(&self, index: usize, count: usize) -> Result<&'a [T], Failure> {
        let start = *self.buffers.get(index).ok_or(MALFORMED)?;
        // SAFETY: `new` requires buffers as large as the type says, and this function that it says so.
        let buffer = unsafe { constant(start.cast(), count) };
        buffer.map_err(|failure| if start.is_null() { MALFORMED } else { failure })
    }

    /// This array's part of buffer 1, which has `each` elements for a row and `extra` after.
    ///
    /// # Safety
    /// As for `buffer`.
    unsafe fn main<T>(&self, each: usize, extra: usize) -> Result<&'a [T], Failure> {
        // Producers often leave out the buffers of an empty array.
        if self.rows == 0 {
            return Ok(&[]);
        }
        let count = (self.offset + self.rows).checked_mul(each).ok_or(Failure(PSS_ERROR_COUNT))?;
        // SAFETY: this function requires that the type has so many elements for its rows.
        Ok(&unsafe { self.buffer(1, count + extra) }?[self.offset * each..])
    }

    fn validity(&self) -> Result<Validity<'a>, Failure> {
        let absent = self.buffers.first().ok_or(MALFORMED)?.is_null();
        if self.rows == 0 || !self.has_nulls.unwrap_or(!absent) {
            return Ok(Validity::default());
        }
        // SAFETY: in every type that is read here, the first buffer has a bit for each row.
        let bits = unsafe { self.buffer(0, (self.offset + self.rows).div_ceil(8)) }?;
        Ok(Validity { bits, offset: self.offset })
    }

    /// No size comes with the bytes: they end at the last offset.
    ///
    /// # Safety
    /// The array's type has signed offsets of type `S`, and `O` is as large and needs no alignment.
    unsafe fn offsets<S: Copy + TryInto<usize> + 'a, O>(&self) -> Result<Offsets<'a, O>, Failure> {
        // SAFETY: such a type has one offset more than rows, and as many bytes as the last one says.
        unsafe {
            let last = self
                .main::<Unaligned<S>>(1, 1)?
                .last()
                .map_or(Ok(0), |&last| usize::try_from(last));
            let size = last.map_err(|()| Failure(PSS_ERROR_OFFSETS_DECREASE))?;
            Ok(Offsets::new(self.buffer(2, size)?, self.main(1, 1)?))
        }
    }

    /// # Safety
    /// The array's type is one of views.
    unsafe fn views(&self) -> Result<Views<'a>, Failure> {
        // After the validity and the views come the buffers of long keys, and then their sizes.
        let [_, _, starts @ .., _] = self.buffers else { return Err(MALFORMED) };
        // SAFETY: such a type has a view for each row, and the true size of each buffer.
        unsafe {
            let buffers = Buffers::new(starts, self.buffer(starts.len() + 2, starts.len())?);
            Ok(Views { views: self.main(1, 0)?, buffers })
        }
    }

    fn values(&self) -> Result<Values<'a>, Failure> {
        // SAFETY: each arm reads the buffers that Arrow gives its format.
        let layout = unsafe {
            match self.format {
                _ if !self.dictionary.0.is_null() => return Err(UNSUPPORTED),
                b"u" | b"z" | b"U" | b"Z" if self.buffers.len() != 3 => return Err(MALFORMED),
                b"u" | b"z" => Layout::Narrow(self.offsets::<i32, _>()?),
                b"U" | b"Z" => Layout::Wide(self.offsets::<i64, _>()?),
                b"vu" | b"vz" => Layout::Views(self.views()?),
                [b'w', b':', width @ ..] => {
                    let width =
                        std::str::from_utf8(width).ok().and_then(|width| width.parse().ok());
                    let width = width.filter(|_| self.buffers.len() == 2).ok_or(MALFORMED)?;
                    Layout::Fixed { bytes: self.main(width, 0)?, width }
                }
                _ => return Err(UNSUPPORTED),
            }
        };
        Ok(Values { rows: self.rows, validity: self.validity()?, layout })
    }

    fn indices(&self) -> Result<Indices<'a>, Failure> {
        let (width, signed) = match self.format {
            [code @ (b'c' | b'C')] => (1, code.is_ascii_lowercase()),
            [code @ (b's' | b'S')] => (2, code.is_ascii_lowercase()),
            [code @ (b'i' | b'I')] => (4, code.is_ascii_lowercase()),
            [code @ (b'l' | b'L')] => (8, code.is_ascii_lowercase()),
            _ => return Err(UNSUPPORTED),
        };
        if self.buffers.len() != 2 {
            return Err(MALFORMED);
        }
        // SAFETY: these formats have an integer of that width for each row.
        let bytes = unsafe { self.main(width, 0) }?;
        Ok(Indices { validity: self.validity()?, bytes, width, signed })
    }
}

/// Checks all that does not depend on the rows; the core has the column check those.
///
/// # Safety
/// Each pointer is NULL, or points to a struct of the Arrow C data interface. Each buffer is
/// NULL or as large as the interface requires, and stays unchanged while the result lives.
pub(crate) unsafe fn import<'a>(
    schema: *const ArrowSchema,
    array: *const ArrowArray,
) -> Result<AnyColumn<'a>, Failure> {
    // SAFETY: this function requires Arrow's structs, which covers a dictionary too.
    unsafe {
        let array = Array::new(schema, array)?;
        Ok(match array.dictionary {
            (schema, _) if schema.is_null() => AnyColumn::Plain(array.values()?),
            (schema, values) => AnyColumn::Dictionary(Dictionary {
                indices: array.indices()?,
                values: Array::new(schema, values)?.values()?,
            }),
        })
    }
}

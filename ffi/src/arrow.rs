//! Reads an array in the Arrow C data interface as a column. It only borrows, and never releases.

#![allow(missing_docs, reason = "the structs and their fields are Arrow's")]

use std::ffi::{CStr, c_char, c_void};

use pss_core::{Array, Data, ViewBuffers};

use crate::arguments::constant;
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
struct Foreign<'a> {
    format: &'a [u8],
    rows: usize,
    offset: usize,
    has_nulls: Option<bool>,
    buffers: &'a [*const u8],
    dictionary: (*const ArrowSchema, *const ArrowArray),
}

impl<'a> Foreign<'a> {
    /// # Safety
    /// As for `import_strings`.
    unsafe fn new(schema: *const ArrowSchema, array: *const ArrowArray) -> Result<Self, Failure> {
        // SAFETY: `import_strings` requires structs of Arrow's interface, whose pointers are NULL or as it describes.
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

    /// The array with this `data`, and with the nulls that its first buffer marks.
    fn with_nulls(&self, data: Data<'a>) -> Result<Array<'a>, Failure> {
        let (array, absent) =
            (Array::new(self.rows, data)?, self.buffers.first().ok_or(MALFORMED)?.is_null());
        if self.rows == 0 || !self.has_nulls.unwrap_or(!absent) {
            return Ok(array);
        }
        // SAFETY: in every type that is read here, the first buffer has a bit for each row.
        let bits = unsafe { self.buffer(0, (self.offset + self.rows).div_ceil(8)) }?;
        Ok(array.with_validity(bits, self.offset)?)
    }

    /// The bytes and the offsets. No size comes with the bytes: they end at the last offset.
    ///
    /// # Safety
    /// The array's type has offsets of `N` bytes.
    unsafe fn offsets<const N: usize>(
        &self,
        read: fn([u8; N]) -> i64,
    ) -> Result<(&'a [u8], &'a [[u8; N]]), Failure> {
        // SAFETY: such a type has one offset more than rows, and as many bytes as the last one says.
        unsafe {
            let offsets = self.main(1, 1)?;
            let size = usize::try_from(offsets.last().copied().map_or(0, read));
            Ok((self.buffer(2, size.map_err(|_| Failure(PSS_ERROR_OFFSETS_DECREASE))?)?, offsets))
        }
    }

    /// # Safety
    /// The array's type is one of views.
    unsafe fn views(&self) -> Result<Data<'a>, Failure> {
        // After the validity and the views come the buffers of long keys, and then their sizes.
        let [_, _, starts @ .., _] = self.buffers else { return Err(MALFORMED) };
        // SAFETY: such a type has a view for each row, and the true size of each buffer.
        unsafe {
            let buffers =
                ViewBuffers::from_raw_parts(starts, self.buffer(starts.len() + 2, starts.len())?);
            Ok(Data::Views { views: self.main(1, 0)?, buffers })
        }
    }

    fn strings(&self) -> Result<Array<'a>, Failure> {
        // SAFETY: each arm reads the buffers that Arrow gives its format.
        let data = unsafe {
            match self.format {
                _ if !self.dictionary.0.is_null() => return Err(UNSUPPORTED),
                b"u" | b"z" | b"U" | b"Z" if self.buffers.len() != 3 => return Err(MALFORMED),
                b"u" | b"z" => {
                    let (bytes, offsets) =
                        self.offsets(|offset| i32::from_ne_bytes(offset).into())?;
                    Data::Strings { bytes, offsets }
                }
                b"U" | b"Z" => {
                    let (bytes, offsets) = self.offsets(i64::from_ne_bytes)?;
                    Data::LargeStrings { bytes, offsets }
                }
                b"vu" | b"vz" => self.views()?,
                [b'w', b':', width @ ..] => {
                    let width =
                        std::str::from_utf8(width).ok().and_then(|width| width.parse().ok());
                    let width = width.filter(|_| self.buffers.len() == 2).ok_or(MALFORMED)?;
                    Data::FixedSize { bytes: self.main(width, 0)?, width }
                }
                _ => return Err(UNSUPPORTED),
            }
        };
        self.with_nulls(data)
    }

    fn indices(&self) -> Result<Array<'a>, Failure> {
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
        let indices = unsafe { self.main(width, 0) }?;
        self.with_nulls(Data::Dictionary { indices, width, signed })
    }
}

/// An array of strings, or a dictionary of such, whose `values` need a place. It checks all that does not
/// depend on the rows; the core checks those.
///
/// # Safety
/// Each pointer is NULL, or points to a struct of the Arrow C data interface. Each buffer is
/// NULL or as large as the interface requires, and stays unchanged while the result lives.
pub(crate) unsafe fn import_strings<'a>(
    schema: *const ArrowSchema,
    array: *const ArrowArray,
    values: &'a mut Option<[Array<'a>; 1]>,
) -> Result<Array<'a>, Failure> {
    // SAFETY: this function requires Arrow's structs, which covers a dictionary too.
    unsafe {
        let array = Foreign::new(schema, array)?;
        match array.dictionary {
            (schema, _) if schema.is_null() => array.strings(),
            (schema, child) => {
                let indices = array.indices()?;
                Ok(indices.with_children(values.insert([Foreign::new(schema, child)?.strings()?])))
            }
        }
    }
}

//! Collects the batches of an Arrow stream.

use std::ffi::c_int;
use std::mem::{self, ManuallyDrop};
use std::ptr;

use crate::arrow::{ArrowArray, ArrowArrayStream, ArrowSchema};
use crate::status::{
    Failure, PSS_ERROR_ARROW_MALFORMED, PSS_ERROR_ARROW_RELEASED, PSS_ERROR_ARROW_STREAM,
    PSS_ERROR_NO_MEMORY, PSS_ERROR_NULL_ARRAY, guard,
};

/// What `pss_batches_read` has taken from a stream.
#[repr(C)]
pub struct pss_batches {
    /// Their type.
    pub schema: *mut ArrowSchema,
    /// The batches.
    pub batches: *mut ArrowArray,
    /// The number of batches.
    pub count: usize,
    /// The number of rows in all of them.
    pub rows: u64,
    /// For the library alone.
    pub capacity: usize,
}

impl pss_batches {
    const EMPTY: Self =
        Self { schema: ptr::null_mut(), batches: ptr::null_mut(), count: 0, rows: 0, capacity: 0 };
}

/// Reads an Arrow C stream to its end, for `pss_argsort_batches`. It copies no data, and does not release the
/// stream.
///
/// Call `pss_batches_release` afterwards, even if this fails: `out` then has what was read so far.
///
/// # Safety
/// `stream` points to a stream, and `out` to a `pss_batches`, which need not be initialised.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_batches_read(
    stream: *mut ArrowArrayStream,
    out: *mut pss_batches,
) -> c_int {
    guard(|| {
        if out.is_null() {
            return Err(Failure(PSS_ERROR_NULL_ARRAY));
        }
        let (mut schema, mut batches) =
            (ManuallyDrop::new(Vec::new()), ManuallyDrop::new(Vec::new()));
        // SAFETY: the header requires a stream.
        let result = unsafe { read(stream, &mut schema, &mut batches) };
        let rows = batches
            .iter()
            .fold(0u64, |rows, batch| rows.saturating_add(batch.length.max(0) as u64));
        let schema = if schema.is_empty() { ptr::null_mut() } else { schema.as_mut_ptr() };
        let (count, capacity) = (batches.len(), batches.capacity());
        let batches = if capacity == 0 { ptr::null_mut() } else { batches.as_mut_ptr() };
        // SAFETY: the header requires room for the struct.
        unsafe { out.write(pss_batches { schema, batches, count, rows, capacity }) };
        result
    })
}

/// # Safety
/// `stream` is NULL, or works as the Arrow C stream interface says.
unsafe fn read(
    stream: *mut ArrowArrayStream,
    schema: &mut Vec<ArrowSchema>,
    batches: &mut Vec<ArrowArray>,
) -> Result<(), Failure> {
    let called = |code| if code == 0 { Ok(()) } else { Err(Failure(PSS_ERROR_ARROW_STREAM)) };
    // SAFETY: this function requires such a stream. All zeros are a struct that has been released.
    unsafe {
        let &ArrowArrayStream { get_schema, get_next, release, .. } =
            stream.as_ref().ok_or(Failure(PSS_ERROR_NULL_ARRAY))?;
        release.ok_or(Failure(PSS_ERROR_ARROW_RELEASED))?;
        let (get_schema, get_next) =
            get_schema.zip(get_next).ok_or(Failure(PSS_ERROR_ARROW_MALFORMED))?;
        schema.try_reserve_exact(1).map_err(|_| Failure(PSS_ERROR_NO_MEMORY))?;
        schema.push(mem::zeroed());
        called(get_schema(stream, &mut schema[0])).inspect_err(|_| schema[0].release = None)?;
        loop {
            batches.try_reserve(1).map_err(|_| Failure(PSS_ERROR_NO_MEMORY))?;
            let mut batch = mem::zeroed::<ArrowArray>();
            called(get_next(stream, &mut batch))?;
            if batch.release.is_none() {
                return Ok(());
            }
            batches.push(batch);
        }
    }
}

/// Releases the schema and each batch that has not been released or moved, and leaves `batches` empty.
///
/// # Safety
/// `batches` is NULL, or is as `pss_batches_read` or this function has left it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_batches_release(batches: *mut pss_batches) {
    // SAFETY: the header requires what `pss_batches_read` has made: the parts of two vectors, of which the first
    // has room for exactly one schema.
    unsafe {
        let Some(all) = batches.as_mut().map(|all| mem::replace(all, pss_batches::EMPTY)) else {
            return;
        };
        if !all.batches.is_null() {
            for batch in &mut Vec::from_raw_parts(all.batches, all.count, all.capacity) {
                batch.release.into_iter().for_each(|release| release(batch));
            }
        }
        if !all.schema.is_null() {
            let schema = &mut Vec::from_raw_parts(all.schema, 1, 1)[0];
            schema.release.into_iter().for_each(|release| release(schema));
        }
    }
}

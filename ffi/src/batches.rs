//! The calls on a table.

use std::ffi::{c_int, c_uint, c_void};
use std::mem::{self, MaybeUninit};

use pss_core::{KeyError, Options, SortKey, Stats};

use crate::arguments::{array, constant};
use crate::arrow::{ArrowArray, ArrowSchema, Table};
use crate::collation::{HostCollation, pss_collation};
use crate::host;
use crate::options::{
    PSS_BY_INDEX, PSS_DESCENDING, PSS_GIVEN_ROWS, PSS_IGNORE_ASCII_CASE, PSS_NULLS_FIRST,
    pss_options,
};
use crate::records::pss_slice;
use crate::status::{Failure, PSS_ERROR_UNKNOWN_FLAG, guard};

/// One key of a table's order. For a struct, what it says holds for each field too.
#[repr(C)]
pub struct pss_sort_key {
    /// A child of the batches; 0 if they are plain arrays.
    pub column: usize,
    /// Any of `PSS_DESCENDING`, `PSS_NULLS_FIRST`, `PSS_IGNORE_ASCII_CASE` and `PSS_BY_INDEX`.
    pub flags: usize,
    /// The order of its strings, or NULL for that of their bytes. It excludes `PSS_IGNORE_ASCII_CASE`.
    pub collation: *const pss_collation,
}

/// Puts the rows of a table in the order of its keys: `order[0]` becomes the number of the first, and so on.
///
/// `batches` is an array of `batch_count` structs, each of the type `schema`: record batches, or chunks of one
/// column. Rows are numbered through them, from 0. The sort is stable.
///
/// A key may be null, boolean, an integer, a float, a decimal, a date, a time, a timestamp, a duration,
/// string or binary in any layout, a struct of these, or a dictionary or run-end encoding of them. -0.0
/// equals 0.0, and all NaNs are equal and above infinity. Other columns may have any type.
///
/// The options must set no direction, place for nulls, case or collation, which belong in the keys. Only a
/// cancelled call fails with `order` changed, and `failed_key` in the options tells which key a failure
/// concerns. The call takes at most 32 bytes a row or 1 MiB, beside any collation's keys. It cannot do
/// without about 130 bytes for each batch and key.
///
/// # Safety
/// `order` has room for a value for each row, even with a limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_argsort_batches(
    schema: *const ArrowSchema,
    batches: *const ArrowArray,
    batch_count: usize,
    keys: *const pss_sort_key,
    key_count: usize,
    order: *mut u64,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the header requires Arrow's structs, `key_count` keys, and options and outputs to match.
    guard(|| unsafe {
        let room = &mut MaybeUninit::uninit();
        let options = pss_options::read(options, room)?;
        let call = Call::new((schema, batches, batch_count), (keys, key_count), options)?;
        let given = options.take_flag(PSS_GIVEN_ROWS);
        let count = if given { mem::take(&mut options.row_count) } else { call.table.rows()? };
        let order = array(order, count)?;
        call.run(options, count, |options| match given {
            true => pss_core::argsort_batches_rows(&call.table, call.keys, order, options),
            false => pss_core::argsort_batches(&call.table, call.keys, order, options),
        })
    })
}

/// Writes the keys of some rows as byte strings, whose plain order is that of `pss_argsort_batches`. So
/// `pss_merge` and `pss_stream` can merge sorted runs of tables that have the same types and keys.
///
/// It fills `bytes` with the strings of as many of the `rows` as fit, points `out` to them, and sets
/// `*count` to their number. If not even the first fits, it returns `PSS_ERROR_BUFFER_TOO_SMALL`. It works
/// on the calling thread, and refuses a limit, groups and `PSS_GIVEN_ROWS`.
///
/// These bytes serve one run of a program. They are no format to keep: any release may change them.
///
/// # Safety
/// `rows` and `out` have `row_count` elements. `bytes` has room for `size` bytes.
#[unsafe(no_mangle)]
#[allow(clippy::too_many_arguments, reason = "the first five are those of the sort")]
pub unsafe extern "C" fn pss_encode_keys(
    schema: *const ArrowSchema,
    batches: *const ArrowArray,
    batch_count: usize,
    keys: *const pss_sort_key,
    key_count: usize,
    rows: *const u64,
    row_count: usize,
    bytes: *mut c_void,
    size: usize,
    out: *mut pss_slice,
    count: *mut usize,
    options: *const pss_options,
) -> c_int {
    // SAFETY: the header requires Arrow's structs, `key_count` keys, and options and arrays to match.
    guard(|| unsafe {
        let room = &mut MaybeUninit::uninit();
        let options = pss_options::read(options, room)?;
        let call = Call::new((schema, batches, batch_count), (keys, key_count), options)?;
        let (rows, bytes, count) =
            (constant(rows, row_count)?, array(bytes.cast(), size)?, array(count, 1)?);
        let mut out = array(out, row_count)?.iter_mut();
        let take = |key: &[u8]| {
            out.next()
                .into_iter()
                .for_each(|out| *out = pss_slice { data: key.as_ptr().cast(), size: key.len() })
        };
        call.run(options, row_count, |options| {
            count[0] = pss_core::encode_keys(&call.table, call.keys, rows, bytes, take, options)?;
            Ok(Stats::default())
        })
    })
}

/// A key whose collation is NULL, or works as documented.
#[repr(transparent)]
struct Key(pss_sort_key);

impl Key {
    fn has(&self, flag: c_uint) -> bool {
        self.0.flags & flag as usize != 0
    }

    fn collation(&self) -> Result<Option<&HostCollation>, Failure> {
        // SAFETY: `Call::new` makes all keys, and requires that of their collations.
        unsafe { HostCollation::of(self.0.collation) }
    }

    fn check(&self, table: &Table) -> Result<(), Failure> {
        let known = PSS_DESCENDING | PSS_NULLS_FIRST | PSS_IGNORE_ASCII_CASE | PSS_BY_INDEX;
        if self.0.flags & !(known as usize) != 0 {
            return Err(Failure(PSS_ERROR_UNKNOWN_FLAG));
        }
        self.collation()?;
        table.check_key(self.0.column, self.has(PSS_BY_INDEX))
    }
}

impl<'a> From<&'a Key> for SortKey<'a> {
    fn from(key: &'a Key) -> Self {
        let plain = SortKey::new(key.0.column)
            .descending(key.has(PSS_DESCENDING))
            .nulls_first(key.has(PSS_NULLS_FIRST))
            .ignore_ascii_case(key.has(PSS_IGNORE_ASCII_CASE))
            .by_index(key.has(PSS_BY_INDEX));
        key.collation().ok().flatten().map_or(plain, |collation| plain.collation(collation))
    }
}

/// A table with keys that have been checked.
struct Call<'a> {
    table: Table<'a>,
    keys: &'a [Key],
}

impl Call<'_> {
    /// # Safety
    /// The arguments are as the header describes them for `pss_argsort_batches`.
    unsafe fn new(
        (schema, batches, batch_count): (*const ArrowSchema, *const ArrowArray, usize),
        (keys, key_count): (*const pss_sort_key, usize),
        options: &pss_options,
    ) -> Result<Self, Failure> {
        // SAFETY: this function requires the options, the structs and the keys, which `Key` only wraps.
        unsafe {
            options.report_key(None);
            let (table, keys) = (
                Table::new(schema, batches, batch_count)?,
                constant(keys.cast::<Key>(), key_count)?,
            );
            for (index, key) in keys.iter().enumerate() {
                key.check(&table).inspect_err(|_| options.report_key(Some(index)))?;
            }
            Ok(Self { table, keys })
        }
    }

    /// # Safety
    /// As for [`host::call`].
    unsafe fn run(
        &self,
        options: &pss_options,
        count: usize,
        operation: impl FnOnce(Options) -> Result<Stats, KeyError>,
    ) -> Result<(), Failure> {
        // SAFETY: this function requires that the options are as documented.
        let result = unsafe {
            host::call(options, count, |converted| {
                Ok(operation(converted).inspect_err(|error| options.report_key(error.key))?)
            })
        };
        result.map_err(|failure| self.table.failure.take().unwrap_or(failure))
    }
}

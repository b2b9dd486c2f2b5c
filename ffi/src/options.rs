//! The options of a call.

use std::ffi::{c_int, c_uint, c_void};
use std::mem::{self, MaybeUninit};
use std::{ptr, slice};

use pss_core::Options;

use crate::algorithms::algorithm_of;
use crate::arguments::struct_size;
use crate::collation::{HostCollation, pss_collation};
use crate::records::pss_origin;
use crate::stats::pss_stats;
use crate::status::{
    Failure, PSS_ERROR_THREADS, PSS_ERROR_UNKNOWN_ALGORITHM, PSS_ERROR_UNKNOWN_FIELD,
    PSS_ERROR_UNKNOWN_FLAG, PSS_ERROR_UNSUPPORTED_OPTION,
};

/// A flag: leave the CPU's optional vector instructions unused.
pub const PSS_PORTABLE: c_uint = 1 << 0;

/// A flag: equal keys keep their order. An argsort always does this. A sort of C strings needs a
/// copy of each pointer and eight bytes more; without that memory it is many times slower.
pub const PSS_STABLE: c_uint = 1 << 1;
/// A flag: the largest key comes first. That changes neither stability nor where nulls go.
pub const PSS_DESCENDING: c_uint = 1 << 2;
/// A flag for an argsort: nulls come first.
pub const PSS_NULLS_FIRST: c_uint = 1 << 3;
/// A flag: `A` to `Z` count as `a` to `z`, as in SQLite's NOCASE. LCP values and groups follow suit.
pub const PSS_IGNORE_ASCII_CASE: c_uint = 1 << 4;
/// A flag for an argsort: `order` already holds `row_count` rows, and only those are sorted. Rows
/// with equal keys keep the order that they were given in. Outputs have `row_count` elements.
pub const PSS_GIVEN_ROWS: c_uint = 1 << 5;

/// A flag for a `pss_sort_key`: a dictionary is ordered by its indices, as an ordered categorical or an enum is, and
/// not by its values. An index must then mean the same in all batches.
pub const PSS_BY_INDEX: c_uint = 1 << 6;

const KNOWN_FLAGS: usize = (2 * PSS_GIVEN_ROWS - 1) as usize;

/// Work for one of the host's threads: see `submit` in `pss_options`.
pub type pss_work = unsafe extern "C" fn(argument: *mut c_void);

/// How to sort. Initialise it with `PSS_OPTIONS_INIT`; zero is the default of every field.
#[repr(C)]
pub struct pss_options {
    /// The size of the caller's struct. Fields beyond it take their defaults. Fields that this
    /// version does not know must be zero.
    pub size: usize,
    /// The most threads to use, the calling one among them. 0 is the number of CPUs that the
    /// process may use. Small inputs use fewer, and no call uses more than 256.
    pub threads: c_int,
    /// A `PSS_ALGORITHM_` value.
    pub algorithm: c_int,
    /// Flags, joined with `|`.
    pub flags: usize,
    /// If not NULL, a successful call fills this in.
    pub stats: *mut pss_stats,
    /// If not 0, the most bytes of workspace. With less than it wants, a sort uses smaller
    /// buffers, fewer threads and a leaner method, down to one that needs no memory at all.
    pub memory_limit: usize,
    /// If not NULL, memory to sort in, instead of allocating. It needs no alignment. Its size acts
    /// as a limit; `pss_workspace_size` gives the size that a call would like.
    pub workspace: *mut c_void,
    /// The size of `workspace`.
    pub workspace_size: usize,
    /// If not NULL, allocates the workspace. It may return NULL: the call then asks for less, and
    /// in the end does without. A call holds one block at most, and more only for a
    /// collation's keys. Runs on the calling thread only.
    pub allocate: Option<unsafe extern "C" fn(context: *mut c_void, size: usize) -> *mut c_void>,
    /// Frees what `allocate` gave, before the call returns. Runs on the calling thread only.
    pub release:
        Option<unsafe extern "C" fn(context: *mut c_void, memory: *mut c_void, size: usize)>,
    /// Passed to `allocate` and `release`.
    pub allocator_context: *mut c_void,
    /// If not NULL, lends the host's threads, and the library starts none. It is called on the
    /// calling thread, once for each further thread that is wanted. It returns 0 if the host will
    /// call `work(argument)` exactly once, and anything else if never.
    ///
    /// That may happen on any thread and at any time, even after the sort has returned: the sort
    /// waits only for work that has begun. The library must stay loaded until then.
    pub submit: Option<
        unsafe extern "C" fn(context: *mut c_void, work: pss_work, argument: *mut c_void) -> c_int,
    >,
    /// Passed to `submit`.
    pub pool_context: *mut c_void,
    /// If not NULL, is called every few milliseconds or more often, on the calling thread only.
    /// `done` is a rough figure that rises from 0 towards 1. Returning anything but 0 cancels the
    /// call. A short call never polls it.
    pub progress: Option<unsafe extern "C" fn(context: *mut c_void, done: f64) -> c_int>,
    /// Passed to `progress`.
    pub progress_context: *mut c_void,
    /// If not 0, only this many results are wanted. The other items follow them in any order, and
    /// their places in other outputs may hold anything.
    pub limit: usize,
    /// If not NULL, an output with an element for each item: 1 where a group of equal keys starts,
    /// else 0. Nulls are one group.
    pub group_starts: *mut u8,
    /// See `PSS_GIVEN_ROWS`.
    pub row_count: usize,
    /// If not NULL, an output of `pss_merge` with an element for each result: where it came from.
    pub origins: *mut pss_origin,
    /// If not NULL, the order for `pss_sort_with` and `pss_sort_slices`, which are then stable, and refuse `lcp` and
    /// `PSS_IGNORE_ASCII_CASE`.
    pub collation: *const pss_collation,
    /// If not NULL, the calls that take a `pss_sort_key` set this to the index of the key that their failure
    /// concerns, and else to -1.
    pub failed_key: *mut isize,
    /// For `PSS_OPERATION_ARGSORT_BATCHES`: the number of batches.
    pub batch_count: usize,
    /// For the same: the number of keys, and of all fields in those that are structs.
    pub key_count: usize,
}

impl pss_options {
    pub(crate) const fn zeroed() -> Self {
        // SAFETY: zero is valid for every field.
        unsafe { mem::zeroed() }
    }

    /// Copies the caller's options, whichever version's they are, into `room`. Returning them by value
    /// would cost a call of eight strings a tenth of its time.
    ///
    /// # Safety
    /// `given` is NULL, or points to as many bytes as its `size` says; and so does its `stats`.
    #[inline]
    pub(crate) unsafe fn read(
        given: *const Self,
        room: &mut MaybeUninit<Self>,
    ) -> Result<&mut Self, Failure> {
        let options = room.write(Self::zeroed());
        if given.is_null() {
            return Ok(options);
        }
        // SAFETY: this function requires as many bytes as each `size` says. Any bytes are valid for the fields.
        unsafe {
            let bytes = slice::from_raw_parts(given.cast::<u8>(), struct_size(given)?);
            let (known, unknown) = bytes.split_at(bytes.len().min(size_of::<Self>()));
            if unknown.iter().any(|&byte| byte != 0) {
                return Err(Failure(PSS_ERROR_UNKNOWN_FIELD));
            }
            ptr::from_mut(options).cast::<u8>().copy_from(known.as_ptr(), known.len());
            if !options.stats.is_null() {
                struct_size(options.stats)?;
            }
        }
        Ok(options)
    }

    fn has(&self, flag: c_uint) -> bool {
        self.flags & flag as usize != 0
    }

    /// Clears a flag that the caller honours itself, and says whether it was set.
    pub(crate) fn take_flag(&mut self, flag: c_uint) -> bool {
        let was_set = self.has(flag);
        self.flags &= !(flag as usize);
        was_set
    }

    /// # Safety
    /// `failed_key` is NULL, or points to its number.
    pub(crate) unsafe fn report_key(&self, key: Option<usize>) {
        if !self.failed_key.is_null() {
            // SAFETY: this function requires the place.
            unsafe { self.failed_key.write(key.map_or(-1, |key| key as isize)) };
        }
    }

    /// The options that are plain values, and the collation.
    ///
    /// # Safety
    /// The collation is as its documentation says.
    #[inline]
    pub(crate) unsafe fn convert<'a>(&self) -> Result<Options<'a>, Failure> {
        let threads = usize::try_from(self.threads).map_err(|_| Failure(PSS_ERROR_THREADS))?;
        let algorithm = algorithm_of(self.algorithm).ok_or(Failure(PSS_ERROR_UNKNOWN_ALGORITHM))?;
        if self.flags & !KNOWN_FLAGS != 0 {
            return Err(Failure(PSS_ERROR_UNKNOWN_FLAG));
        }
        if self.has(PSS_GIVEN_ROWS) || self.row_count > 0 {
            return Err(Failure(PSS_ERROR_UNSUPPORTED_OPTION));
        }
        let or_unlimited = |limit: usize| if limit == 0 { usize::MAX } else { limit };
        // SAFETY: this function requires the collation.
        let collation = unsafe { HostCollation::of(self.collation) }?;
        Ok(collation
            .map_or(Options::new(), |collation| Options::new().collation(collation))
            .threads(threads)
            .algorithm(algorithm)
            .portable(self.has(PSS_PORTABLE))
            .stable(self.has(PSS_STABLE))
            .descending(self.has(PSS_DESCENDING))
            .nulls_first(self.has(PSS_NULLS_FIRST))
            .ignore_ascii_case(self.has(PSS_IGNORE_ASCII_CASE))
            .limit(or_unlimited(self.limit))
            .memory_limit(or_unlimited(self.memory_limit)))
    }
}

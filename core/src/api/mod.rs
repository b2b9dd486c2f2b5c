//! The public functions.

mod argsort;
mod in_place;
mod memory;
mod merge;
mod method;
mod options;
mod stream;
mod watch;

use core::ffi::c_char;
use core::slice;

use crate::types::{Algorithm, Error, Stats};
pub use argsort::{argsort, argsort_rows};
pub use merge::{merge, merge_raw_slices, merge_workspace_size};
pub use options::Options;
pub use stream::MergeStream;

use crate::keys::{Bytes, CStrings, RawKey, RawSlice};
use crate::platform::SharedSlice;
use crate::ps5::Arrays;
use method::Request;

/// Sorts `items` by their bytes, on all the CPUs that the process may use.
///
/// Equal items may change places. If `as_ref` panics, so does this function, and the slice holds
/// the same items in some order.
///
/// ```
/// let mut keys = vec![b"a\0b".to_vec(), b"a".to_vec(), vec![0xff], b"a\0".to_vec()];
/// pss_core::sort(&mut keys);
/// assert_eq!(keys, [&b"a"[..], b"a\0", b"a\0b", b"\xff"]);
/// ```
pub fn sort<T: AsRef<[u8]> + Send + Sync>(items: &mut [T]) {
    let result = sort_plain(items, None, Options::new());
    debug_assert!(result.is_ok(), "the default options leave nothing to fail");
}

/// [`sort_with`] for options that are neither stable nor without case. It spares the caller compiling
/// the sorter for those orders too.
#[inline]
pub(crate) fn sort_plain<T: AsRef<[u8]> + Send + Sync>(
    items: &mut [T],
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    let keys = Bytes::new(options.loader());
    in_place::sort_unstable(&keys, &keys, arrays(items, lcp, &mut options)?, &mut options)
}

/// Like [`sort`], with options.
///
/// If `lcp` is given, `lcp[0]` becomes 0, and `lcp[i]` the length of the prefix that results
/// `i - 1` and `i` share.
///
/// ```
/// let mut words = ["bandana", "apple", "banana"];
/// let mut lcp = [0; 3];
/// pss_core::sort_with(&mut words, Some(&mut lcp), pss_core::Options::new().threads(1))?;
/// assert_eq!((words, lcp), (["apple", "banana", "bandana"], [0, 0, 3]));
/// # Ok::<(), pss_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Length`] if an output is not as long as `items`, [`Error::Unsupported`], and
/// [`Error::Cancelled`].
pub fn sort_with<T: AsRef<[u8]> + Send + Sync>(
    items: &mut [T],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    in_place::sort(Bytes::new(options.loader()), items, lcp, options)
}

/// Like [`sort_with`], for NUL-terminated strings, whose lengths it never measures.
///
/// ```
/// let (one, two) = (c"one".as_ptr(), c"two".as_ptr());
/// let mut strings = [two, one];
/// // SAFETY: both are C strings, and constant.
/// unsafe { pss_core::sort_c_strings(&mut strings, None, pss_core::Options::new()) }?;
/// assert_eq!(strings, [one, two]);
/// # Ok::<(), pss_core::Error>(())
/// ```
///
/// # Errors
/// As for [`sort_with`], and [`Error::NullString`].
///
/// # Safety
/// Each pointer is null, or points to a NUL-terminated string that nobody changes meanwhile.
#[inline]
pub unsafe fn sort_c_strings(
    strings: &mut [*const c_char],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    // SAFETY: the item type is a transparent wrapper, and the caller vouches for the strings.
    let (keys, items) = unsafe {
        let items = slice::from_raw_parts_mut(strings.as_mut_ptr().cast(), strings.len());
        (CStrings::new(items), items)
    };
    in_place::sort(keys, items, lcp, options)
}

/// Like [`sort_with`], for keys that are a pointer and a length.
///
/// # Errors
/// As for [`sort_with`]; [`Error::NullString`] for a null pointer with a length; and
/// [`Error::Count`] for a length above `isize::MAX`.
///
/// # Safety
/// Each key is null, or points to its `size` bytes, which nobody changes meanwhile.
pub unsafe fn sort_raw_slices(
    keys: &mut [RawSlice],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    // SAFETY: the caller's promise.
    in_place::sort(Bytes::raw(options.loader()), unsafe { RawKey::cast(keys) }, lcp, options)
}

/// The size of [workspace](Options::workspace) with which `count` items of type `T` are sorted as
/// `options` ask, with or without an LCP array. For C strings, `T` is a pointer.
pub fn workspace_size<T>(count: usize, options: &Options) -> usize {
    wanted_size::<T>(count, options, options.stable)
}

/// Like [`workspace_size`], for an argsort of `count` rows.
pub fn argsort_workspace_size(count: usize, options: &Options) -> usize {
    wanted_size::<u64>(count, options, false)
}

fn wanted_size<T>(count: usize, options: &Options, numbered: bool) -> usize {
    let request = Request::new(count, options);
    match numbered {
        true => in_place::choose_stable::<T>(&request, options.memory_limit).1,
        false => request.choose::<T>(options.memory_limit).1,
    }
}

/// Gathers the arrays of a call, and checks their lengths.
#[inline]
fn arrays<'a, 'o: 'a, T>(
    items: &'a mut [T],
    lcp: Option<&'a mut [usize]>,
    options: &mut Options<'o>,
) -> Result<Arrays<'a, T>, Error> {
    if options.origins.is_some() {
        return Err(Error::Unsupported);
    }
    let (lcp, groups) =
        (output(lcp, items.len())?, output(options.group_starts.take(), items.len())?);
    Ok(Arrays { items: SharedSlice::new(items), lcp, groups })
}

/// An optional output, which must have `len` elements.
#[inline]
fn output<V>(array: Option<&mut [V]>, len: usize) -> Result<SharedSlice<'_, V>, Error> {
    match array {
        Some(array) if array.len() != len => Err(Error::Length),
        _ => Ok(SharedSlice::new(array.unwrap_or_default())),
    }
}

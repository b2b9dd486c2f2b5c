//! The public sorts that move the caller's items.

use core::ffi::c_char;

use super::method::Request;
use super::options::Options;
use super::outputs::Wanted;
use super::{collated, in_place, stable, stable_slices};
use crate::keys::{
    Binary, CPointer, CStrings, DirectSource, Order, RawKey, RawSlice, RawSlices, Slices,
};
use crate::types::{Error, Stats};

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
    let wanted = Wanted::new(items.len(), lcp, &mut options)?;
    in_place::sort(Slices::NEW, Binary, items, wanted, &mut options)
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
/// [`Error::Cancelled`]. With a collation, also [`Error::Collation`] and [`Error::NoMemory`].
pub fn sort_with<T: AsRef<[u8]> + Send + Sync>(
    items: &mut [T],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    sort_items(Slices::NEW, items, lcp, options, |items, wanted, options| {
        stable::sort(Slices::NEW, items, wanted, options)
    })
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
    // SAFETY: this function requires of the pointers what `cast` does.
    let strings = unsafe { CPointer::cast(strings) };
    sort_items(CStrings, strings, lcp, options, |items, wanted, options| {
        stable::sort(CStrings, items, wanted, options)
    })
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
    // SAFETY: this function requires of the keys what `cast` does.
    sort_items(RawSlices, unsafe { RawKey::cast(keys) }, lcp, options, stable_slices::sort)
}

#[inline(always)]
fn sort_items<S: DirectSource>(
    source: S,
    items: &mut [S::Item],
    lcp: Option<&mut [usize]>,
    mut options: Options,
    sort_stably: impl FnOnce(&mut [S::Item], Wanted, &mut Options) -> Result<Stats, Error>,
) -> Result<Stats, Error> {
    if options.nulls_first {
        return Err(Error::Unsupported);
    }
    let wanted = Wanted::new(items.len(), lcp, &mut options)?;
    if let Some(collation) = options.collation {
        return collated::sort((source, collation), items, wanted, &mut options);
    }
    match options.order() {
        _ if options.stable => sort_stably(items, wanted, &mut options),
        Order::Binary => in_place::sort(source, Binary, items, wanted, &mut options),
        order => in_place::sort(source, order, items, wanted, &mut options),
    }
}

/// The size of [workspace](Options::workspace) with which `count` items of type `T` are sorted as
/// `options` ask, with or without an LCP array. For C strings, `T` is a pointer. Add room for any
/// collation's keys.
pub fn workspace_size<T>(count: usize, options: &Options) -> usize {
    let request = Request::new(count, options);
    match options.stable {
        _ if options.collation.is_some() => collated::choose::<T>(&request, options.memory_limit).1,
        true => stable::choose::<T>(&request, options.memory_limit).1,
        false => request.choose::<T>(options.memory_limit).1,
    }
}

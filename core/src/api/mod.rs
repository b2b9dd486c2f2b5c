//! The public functions.

mod choose;
mod error;
mod options;
mod stats;
mod watch;

use core::ffi::c_char;
use core::slice;

pub(crate) use choose::run;
pub use error::Error;
pub use options::{Algorithm, Options};
pub use stats::Stats;

use crate::keys::{Bytes, CStrings};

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
    let result = sort_with(items, None, Options::new());
    debug_assert!(result.is_ok(), "the default options leave nothing to fail");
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
/// [`Error::LcpLength`] if `lcp` is not as long as `items`, and [`Error::Cancelled`].
pub fn sort_with<T: AsRef<[u8]> + Send + Sync>(
    items: &mut [T],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    run(&Bytes::new(), items, lcp, options)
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
pub unsafe fn sort_c_strings(
    strings: &mut [*const c_char],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    // SAFETY: the item type is a transparent wrapper, and the caller vouches for the strings.
    let (keys, items) = unsafe {
        (CStrings::new(), slice::from_raw_parts_mut(strings.as_mut_ptr().cast(), strings.len()))
    };
    run(&keys, items, lcp, options)
}

/// The size of [workspace](Options::workspace) with which `count` items of type `T` are sorted as
/// `options` ask, with or without an LCP array. For C strings, `T` is a pointer.
pub fn workspace_size<T>(count: usize, options: &Options) -> usize {
    choose::wanted::<T>(count, options)
}

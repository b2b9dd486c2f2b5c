//! Strings of known length, which may hold any byte.

use core::ffi::c_void;

use super::{Code, Keys, Loader};
use crate::types::Error;

/// The keys of items that are `AsRef<[u8]>`. Every access is checked against the slice that the
/// item gives at that moment, so an item that changes its answer is misplaced but does no harm.
pub(crate) struct Bytes<T> {
    loader: Loader,
    check: fn(&[T]) -> Result<(), Error>,
}

impl<T> Bytes<T> {
    pub(crate) fn new(loader: Loader) -> Self {
        Self { loader, check: |_| Ok(()) }
    }
}

/// A key as a pointer and a length, laid out as C would.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct RawSlice {
    /// Its first byte. It may be null if `size` is 0.
    pub data: *const c_void,
    /// Its length in bytes.
    pub size: usize,
}

/// A raw slice that is valid, or that `Bytes::raw` refuses before it is read.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct RawKey(RawSlice);

// SAFETY: the bytes are only read, and `RawKey::cast` requires that nobody writes them.
unsafe impl Send for RawKey {}
// SAFETY: as above.
unsafe impl Sync for RawKey {}

impl RawKey {
    /// # Safety
    /// Each slice is null, or points to its `size` bytes, which stay unchanged meanwhile. The
    /// result goes only to the keys of `Bytes::raw`.
    pub(crate) unsafe fn cast(slices: &mut [RawSlice]) -> &mut [Self] {
        // SAFETY: this type is a transparent wrapper.
        unsafe { core::slice::from_raw_parts_mut(slices.as_mut_ptr().cast(), slices.len()) }
    }
}

impl AsRef<[u8]> for RawKey {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        // A slice must not be null, even if it is empty.
        let data = if self.0.data.is_null() { core::ptr::dangling() } else { self.0.data.cast() };
        // SAFETY: see `cast`. A null key that is not empty has been refused.
        unsafe { core::slice::from_raw_parts(data, self.0.size) }
    }
}

impl Bytes<RawKey> {
    pub(crate) fn raw(loader: Loader) -> Self {
        let check = |keys: &[RawKey]| {
            // No early exit, so that the loop is vectorised.
            let (null, sizes) = keys.iter().fold((0, 0), |(null, sizes), RawKey(key)| {
                (null | if key.data.is_null() { key.size } else { 0 }, sizes | key.size)
            });
            match (null, sizes >> (usize::BITS - 1)) {
                (0, 0) => Ok(()),
                (0, _) => Err(Error::Count),
                _ => Err(Error::NullString),
            }
        };
        Self { loader, check }
    }
}

impl<T: AsRef<[u8]> + Send + Sync> Keys for Bytes<T> {
    type Item = T;

    const CODE: Code = Code::Counted;

    #[inline(always)]
    fn word(&self, item: &T, depth: usize) -> u64 {
        self.loader.word(item.as_ref(), depth)
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a T, depth: usize, most: usize) -> &'a [u8] {
        super::piece(item.as_ref(), depth, most)
    }

    #[inline(always)]
    fn prefetch(&self, item: &T, depth: usize, reach: usize) {
        self.loader.prefetch(item.as_ref(), depth, reach);
    }

    fn check(&self, items: &[T]) -> Result<(), Error> {
        (self.check)(items)
    }
}

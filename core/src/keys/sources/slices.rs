//! Items that give a slice of bytes.

use core::ffi::c_void;
use core::marker::PhantomData;

use crate::keys::hint_store::{HintStore, NoHints};
use crate::keys::position::Position;
use crate::keys::source::{DirectSource, Source};
use crate::keys::text::Counted;
use crate::types::Error;

/// For any type that is `AsRef<[u8]>`. Every item is valid.
pub(crate) struct Slices<T>(PhantomData<fn(&T)>);

impl<T> Slices<T> {
    pub(crate) const NEW: Self = Self(PhantomData);
}

impl<T> Clone for Slices<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Slices<T> {}

impl<T: AsRef<[u8]> + Send + Sync> Source for Slices<T> {
    type Item = T;
    type Text<'a>
        = Counted<'a>
    where
        T: 'a;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, item: &'a T, _: Position) -> Counted<'a> {
        Counted::new(item.as_ref())
    }
}

// SAFETY: every item is valid.
unsafe impl<T: AsRef<[u8]> + Send + Sync> DirectSource for Slices<T> {
    type Hints = NoHints;

    unsafe fn bytes(self, item: &T) -> &[u8] {
        item.as_ref()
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

/// A raw slice that is null, or that points to its bytes, which nobody changes; unless it holds a hint.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct RawKey(RawSlice);

// SAFETY: the bytes are only read, and `cast` requires that nobody writes them.
unsafe impl Send for RawKey {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for RawKey {}

impl RawKey {
    /// # Safety
    /// Each slice that is read is null, or points to its `size` bytes, which stay unchanged meanwhile.
    pub(crate) unsafe fn cast(slices: &mut [RawSlice]) -> &mut [Self] {
        // SAFETY: this type is a transparent wrapper.
        unsafe { core::slice::from_raw_parts_mut(slices.as_mut_ptr().cast(), slices.len()) }
    }
}

impl AsRef<[u8]> for RawKey {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        if self.0.data.is_null() {
            return &[];
        }
        // SAFETY: a key that is not null points to its bytes: see `cast`.
        unsafe { core::slice::from_raw_parts(self.0.data.cast(), self.0.size) }
    }
}

/// Every key is valid. Those that make no sense are refused all the same.
#[derive(Clone, Copy)]
pub(crate) struct RawSlices;

impl Source for RawSlices {
    type Item = RawKey;
    type Text<'a> = Counted<'a>;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, item: &'a RawKey, _: Position) -> Counted<'a> {
        Counted::new(item.as_ref())
    }
}

// SAFETY: every item is valid.
unsafe impl DirectSource for RawSlices {
    type Hints = InSize;

    unsafe fn bytes(self, item: &RawKey) -> &[u8] {
        item.as_ref()
    }

    fn hint_store(self, _: &[RawKey]) -> Option<InSize> {
        (usize::BITS == 64).then_some(InSize)
    }

    fn check(self, keys: &[RawKey]) -> Result<(), Error> {
        // No early exit, so that the loop is vectorised.
        let (null, sizes) = keys.iter().fold((0, 0), |(null, sizes), RawKey(key)| {
            (null | if key.data.is_null() { key.size } else { 0 }, sizes | key.size)
        });
        match (null, sizes >> (usize::BITS - 1)) {
            (0, 0) => Ok(()),
            (0, _) => Err(Error::Count),
            _ => Err(Error::NullString),
        }
    }
}

/// Keeps a hint in the upper half of a size.
pub(crate) struct InSize;

// SAFETY: a size that has room is all in its lower half, which `put` keeps.
unsafe impl HintStore<RawKey> for InSize {
    fn has_room(&self, keys: &[RawKey]) -> bool {
        u32::try_from(keys.iter().fold(0, |sizes, key| sizes | key.0.size)).is_ok()
    }

    #[inline(always)]
    fn get(key: &RawKey) -> u32 {
        (key.0.size as u64 >> 32) as u32
    }

    #[inline(always)]
    unsafe fn put(&self, key: &mut RawKey, hint: u32) {
        key.0.size = (u64::from(hint) << 32 | u64::from(key.0.size as u32)) as usize;
    }

    #[inline(always)]
    unsafe fn remove(&self, key: &mut RawKey) {
        key.0.size = key.0.size as u32 as usize;
    }
}

//! Raw slices that keep their ranks in the upper halves of their sizes, so that a stable sort is in place.

use super::slices::{RawKey, RawSlice};
use super::upper_half::{HasPointer, UpperHalf};
use crate::keys::position::Position;
use crate::keys::source::Source;
use crate::keys::text::Counted;

/// A [`RawKey`] whose length is the lower half of its size.
#[repr(transparent)]
pub(crate) struct RankedKey(RawSlice);

// SAFETY: the bytes are only read, as those of a `RawKey` are.
unsafe impl Send for RankedKey {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for RankedKey {}

impl RankedKey {
    /// Whether a size has an upper half, with room for so many ranks.
    pub(crate) fn suits(count: usize) -> bool {
        usize::BITS == 64 && u32::try_from(count).is_ok()
    }

    /// A key that is shorter than 4 GiB is the same as either type.
    pub(crate) fn view(keys: &[RawKey]) -> &[Self] {
        // SAFETY: both types are transparent wrappers of a `RawSlice`.
        unsafe { core::slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
    }

    /// # Safety
    /// All ranks are 0 again when the borrow ends, by a panic too.
    pub(crate) unsafe fn cast(keys: &mut [RawKey]) -> &mut [Self] {
        // SAFETY: both types are transparent wrappers of a `RawSlice`.
        unsafe { core::slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) }
    }

    #[inline(always)]
    pub(crate) fn set_rank(&mut self, rank: usize) {
        // It is big-endian, so that its bytes are the last field.
        self.0.size = (u64::from((rank as u32).to_be()) << 32) as usize | self.len();
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.0.size as u32 as usize
    }

    pub(crate) fn hint_store(keys: &[Self]) -> Option<UpperHalf> {
        UpperHalf::around(keys)
    }
}

// SAFETY: both methods use the pointer alone.
unsafe impl HasPointer for RankedKey {
    const HAS_RANK: bool = true;

    #[inline(always)]
    fn pointer(&self) -> *const u8 {
        self.0.data.cast()
    }

    #[inline(always)]
    unsafe fn set_pointer(&mut self, pointer: *const u8) {
        self.0.data = pointer.cast();
    }

    #[inline(always)]
    fn rank(&self) -> u32 {
        u32::from_be((self.0.size as u64 >> 32) as u32)
    }
}

/// A key is valid if it holds no hint, on a machine that ranked keys [suit](RankedKey::suits).
pub(crate) struct RankedSlices;

impl Source for RankedSlices {
    type Item = RankedKey;
    type Text<'a> = Counted<'a>;

    const RANKED: bool = true;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, key: &'a RankedKey, position: Position) -> Counted<'a> {
        if position.is_in_rank() {
            let halves = core::ptr::from_ref(&key.0.size).cast::<[u8; 4]>();
            // SAFETY: the size of a valid key has eight bytes, and these are its upper four.
            return Counted::new(unsafe { &*halves.add(cfg!(target_endian = "little").into()) });
        }
        if key.0.data.is_null() {
            return Counted::new(&[]);
        }
        // SAFETY: it was a `RawKey`, and so points to at least this many bytes.
        unsafe { Counted::from_raw_parts(key.pointer(), key.len(), false) }
    }
}

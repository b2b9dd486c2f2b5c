//! Pointers to NUL-terminated strings.

use core::ffi::c_char;

use super::upper_half::{HasPointer, UpperHalf};
use crate::keys::position::Position;
use crate::keys::source::{DirectSource, Source};
use crate::keys::text::Terminated;
use crate::types::Error;

/// Null, or a pointer to a string that nobody changes; unless it holds a hint.
#[repr(transparent)]
pub(crate) struct CPointer(*const c_char);

// SAFETY: the string is only read, and `cast` requires that nobody writes it.
unsafe impl Send for CPointer {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for CPointer {}

impl CPointer {
    /// # Safety
    /// Each pointer is null, or points to a NUL-terminated string that stays unchanged meanwhile.
    #[inline]
    pub(crate) unsafe fn cast(pointers: &mut [*const c_char]) -> &mut [Self] {
        // SAFETY: this type is a transparent wrapper.
        unsafe { core::slice::from_raw_parts_mut(pointers.as_mut_ptr().cast(), pointers.len()) }
    }
}

/// A pointer is valid if it is not null.
#[derive(Clone, Copy)]
pub(crate) struct CStrings;

impl Source for CStrings {
    type Item = CPointer;
    type Text<'a> = Terminated<'a>;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, item: &'a CPointer, _: Position) -> Terminated<'a> {
        // SAFETY: a valid pointer is not null, and so points to a string: see `CPointer::cast`.
        unsafe { Terminated::new(item.0) }
    }
}

// SAFETY: `check` refuses null.
unsafe impl DirectSource for CStrings {
    type Hints = UpperHalf;

    #[inline]
    fn check(self, items: &[CPointer]) -> Result<(), Error> {
        // Only 0 gains its top bit by a decrement. No early exit, so that the loop is vectorised.
        let nulls = items
            .iter()
            .map(CPointer::address)
            .fold(0, |nulls, at| nulls | at.wrapping_sub(1) & !at);
        if nulls >> 63 != 0 { Err(Error::NullString) } else { Ok(()) }
    }

    unsafe fn bytes(self, item: &CPointer) -> &[u8] {
        // SAFETY: a valid pointer is not null, and so points to a string: see `CPointer::cast`.
        unsafe { core::ffi::CStr::from_ptr(item.0) }.to_bytes()
    }

    fn hint_store(self, items: &[CPointer]) -> Option<UpperHalf> {
        UpperHalf::around(items)
    }
}

// SAFETY: the pointer is the whole item.
unsafe impl HasPointer for CPointer {
    #[inline(always)]
    fn pointer(&self) -> *const u8 {
        self.0.cast()
    }

    #[inline(always)]
    unsafe fn set_pointer(&mut self, pointer: *const u8) {
        self.0 = pointer.cast();
    }
}

//! Items that are their own keys.

use crate::keys::position::Position;
use crate::keys::source::Source;
use crate::keys::text::Counted;

/// For big-endian numbers. Every item is valid.
pub(crate) struct Numbers;

impl Source for Numbers {
    type Item = u64;
    type Text<'a> = Counted<'a>;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, item: &'a u64, _: Position) -> Counted<'a> {
        // SAFETY: a `u64` is eight initialised bytes.
        Counted::new(unsafe { &*core::ptr::from_ref(item).cast::<[u8; 8]>() })
    }
}

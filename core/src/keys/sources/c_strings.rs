//! Pointers to NUL-terminated strings.

use core::ffi::c_char;

use crate::keys::hint_store::HintStore;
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

    #[inline(always)]
    fn address(&self) -> u64 {
        self.0.addr() as u64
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

    fn hint_store(self, items: &[CPointer]) -> Option<UpperHalf> {
        let middle = items.first()?.address().midpoint(items.last()?.address());
        (usize::BITS == 64).then_some(UpperHalf { base: middle.wrapping_sub(1 << 31) })
    }
}

/// Keeps a hint in the upper half of a pointer. If all strings lie in the 4 GiB from `base` on, the
/// lower half implies the upper.
pub(crate) struct UpperHalf {
    base: u64,
}

/// Is flipped in each hint. A hint that starts with a zero byte is all zeros, so no item with a hint looks
/// like an address, which would matter to a garbage collector that scans the array meanwhile.
const DISGUISE: u32 = 0x00ff_0000;

// SAFETY: `put` keeps the lower half, and one address in the 4 GiB from `base` on has that half.
unsafe impl HintStore<CPointer> for UpperHalf {
    fn has_room(&self, items: &[CPointer]) -> bool {
        items.iter().fold(0, |offsets, item| offsets | item.address().wrapping_sub(self.base)) >> 32
            == 0
    }

    #[inline(always)]
    fn get(item: &CPointer) -> u32 {
        (item.address() >> 32) as u32 ^ DISGUISE
    }

    #[inline(always)]
    unsafe fn put(&self, item: &mut CPointer, hint: u32) {
        let both = u64::from(hint ^ DISGUISE) << 32 | u64::from(item.address() as u32);
        item.0 = item.0.with_addr(both as usize);
    }

    #[inline(always)]
    unsafe fn remove(&self, item: &mut CPointer) {
        let offset = item.address().wrapping_sub(self.base) as u32;
        item.0 = item.0.with_addr(self.base.wrapping_add(offset.into()) as usize);
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::{CPointer, CStrings, DirectSource, HintStore, UpperHalf};

    fn with_store(addresses: [usize; 3]) -> (UpperHalf, [CPointer; 3]) {
        let items = addresses.map(|address| CPointer(core::ptr::without_provenance(address)));
        (CStrings.hint_store(&items).unwrap(), items)
    }

    #[test]
    fn pointers_have_room_just_if_they_lie_close_together() {
        for middle in [0x9000_0000, 0x7f00_0000_0010, 0x7f00_ffff_fff0, 0xb400_7f00_8000_0000] {
            for (distance, close) in
                [(-1 << 31, true), ((1 << 31) - 1, true), (1 << 31, false), ((-1 << 31) - 1, false)]
            {
                let (store, items) =
                    with_store([middle - 5, middle.wrapping_add_signed(distance), middle + 5]);
                assert_eq!(store.has_room(&items), close, "{middle:x} {distance}");
            }
        }
    }

    #[test]
    fn the_store_gives_back_the_hint_and_the_pointer() {
        for addresses in
            [[1, 0x7000_0000, 9], [0x7eff_9000_0000, 0x7f00_0000_0000, 0x7f00_7000_0000]]
        {
            let (store, items) = with_store(addresses);
            assert!(store.has_room(&items));
            for ((mut item, address), hint) in
                items.into_iter().zip(addresses).zip([0, 0x0100_00c0, u32::MAX])
            {
                // SAFETY: the item has room, and no string is read.
                unsafe {
                    store.put(&mut item, hint);
                    assert!(item.address() >> 48 != 0, "it looks like an address");
                    assert_eq!(UpperHalf::get(&item), hint);
                    store.remove(&mut item);
                    store.remove(&mut item);
                }
                assert_eq!(item.0.addr(), address);
            }
        }
    }
}

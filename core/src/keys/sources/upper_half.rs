//! A hint in the upper half of a pointer.

use crate::keys::hint_store::HintStore;

/// An item that holds the address of its string.
///
/// # Safety
/// `pointer` gives what `set_pointer` was last given, and that changes nothing else. No method panics.
pub(crate) unsafe trait HasPointer {
    /// As in [`HintStore`].
    const HAS_RANK: bool = false;

    fn pointer(&self) -> *const u8;

    /// # Safety
    /// The item's key is not read until it has its own pointer again.
    unsafe fn set_pointer(&mut self, pointer: *const u8);

    #[inline(always)]
    fn address(&self) -> u64 {
        self.pointer().addr() as u64
    }

    /// As in [`HintStore`].
    fn rank(&self) -> u32 {
        0
    }
}

/// If all strings lie in the 4 GiB from `base` on, the lower half of a pointer implies the upper.
pub(crate) struct UpperHalf {
    base: u64,
}

impl UpperHalf {
    /// The store that `items` are the likeliest to have room for.
    pub(super) fn around(items: &[impl HasPointer]) -> Option<Self> {
        let middle = items.first()?.address().midpoint(items.last()?.address());
        (usize::BITS == 64).then_some(Self { base: middle.wrapping_sub(1 << 31) })
    }
}

/// Is flipped in each hint. A hint that starts with a zero byte is all zeros, so no item with a hint looks
/// like an address, which would matter to a garbage collector that scans the array meanwhile.
const DISGUISE: u32 = 0x00ff_0000;

// SAFETY: `put` keeps the lower half, and one address in the 4 GiB from `base` on has that half.
unsafe impl<T: HasPointer> HintStore<T> for UpperHalf {
    const HAS_RANK: bool = T::HAS_RANK;

    fn has_room(&self, items: &[T]) -> bool {
        items.iter().fold(0, |offsets, item| offsets | item.address().wrapping_sub(self.base)) >> 32
            == 0
    }

    #[inline(always)]
    fn get(item: &T) -> u32 {
        (item.address() >> 32) as u32 ^ DISGUISE
    }

    #[inline(always)]
    fn rank(item: &T) -> u32 {
        item.rank()
    }

    #[inline(always)]
    unsafe fn put(&self, item: &mut T, hint: u32) {
        let both = u64::from(hint ^ DISGUISE) << 32 | u64::from(item.address() as u32);
        // SAFETY: this function requires that the key is not read until the hint is removed.
        unsafe { item.set_pointer(item.pointer().with_addr(both as usize)) };
    }

    #[inline(always)]
    unsafe fn remove(&self, item: &mut T) {
        let offset = item.address().wrapping_sub(self.base) as u32;
        let address = self.base.wrapping_add(offset.into());
        // SAFETY: the item had room, so this is its own address.
        unsafe { item.set_pointer(item.pointer().with_addr(address as usize)) };
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::{HasPointer, HintStore, UpperHalf};

    // SAFETY: the pointer is the whole item.
    unsafe impl HasPointer for *const u8 {
        fn pointer(&self) -> *const u8 {
            *self
        }

        unsafe fn set_pointer(&mut self, pointer: *const u8) {
            *self = pointer;
        }
    }

    fn with_store(addresses: [usize; 3]) -> (UpperHalf, [*const u8; 3]) {
        let items = addresses.map(core::ptr::without_provenance);
        (UpperHalf::around(&items).unwrap(), items)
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
                assert_eq!(item.addr(), address);
            }
        }
    }
}

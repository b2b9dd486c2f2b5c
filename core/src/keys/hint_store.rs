//! Where an item keeps a *hint*: 32 bits that stand for the next few bytes of its string.

/// Spare bits in an item of type `T`.
///
/// # Safety
/// For items that `has_room` accepts, `remove` leaves a valid item with the key that it had, whether it held
/// a hint or not. An item of the caller's then has the same bits as before.
/// `get` and `rank` depend on the bits of the item alone. Only `recall` may panic, and only for items that are not the caller's.
pub(crate) unsafe trait HintStore<T>: Sync {
    /// Whether [`rank`](Self::rank) knows the items' ranks.
    const HAS_RANK: bool = false;

    /// Whether each of these items has the bits to spare.
    fn has_room(&self, items: &[T]) -> bool;

    /// The hint that was put in an item.
    fn get(item: &T) -> u32;

    /// A number that orders items as their ranks do, also while they hold hints.
    fn rank(_item: &T) -> u32 {
        0
    }

    /// # Safety
    /// The item has room. Until its hint is removed, it may be moved, but its key is not read and the
    /// caller does not get it back.
    unsafe fn put(&self, item: &mut T, hint: u32);

    /// # Safety
    /// The item has room, or had before it got its hint.
    unsafe fn remove(&self, item: &mut T);

    /// Readies valid items whose hints have been removed, and whose keys are about to be read.
    ///
    /// # Safety
    /// The items are valid. They stay so, with the same keys, unless it panics.
    unsafe fn recall(&self, _items: &mut [T]) {}
}

/// For items that have no spare bits. It has no value, so the compiler drops all code for hints.
pub(crate) enum NoHints {}

// SAFETY: there is no such store, so nothing is ever put in it.
unsafe impl<T> HintStore<T> for NoHints {
    fn has_room(&self, _: &[T]) -> bool {
        false
    }

    fn get(_: &T) -> u32 {
        0
    }

    unsafe fn put(&self, _: &mut T, _: u32) {}

    unsafe fn remove(&self, _: &mut T) {}
}

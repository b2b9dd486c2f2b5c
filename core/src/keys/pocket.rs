//! Spare bits in an item, which carry a little of its string from a step to the in-cache sorter.

use core::mem::MaybeUninit;

use super::CPointer;

/// Room for a [hint](crate::hints) in each item.
///
/// An item that holds a hint may be moved, but must not be given to its keys or to the caller.
pub(crate) trait Pocket<T>: Sync {
    /// Gives each item its hint.
    fn put(&self, items: &mut [T], hints: &[u32]);

    /// The same memory, for code that knows how to read a hint.
    fn open<'a>(&self, items: &'a mut [T], spare: &'a mut [MaybeUninit<T>]) -> Hinted<'a>;

    /// Leaves each item as it was before `put`, whether it holds a hint or not.
    fn empty(&self, items: &mut [T]);
}

/// Items that hold hints, and room for as many.
pub(crate) struct Hinted<'a> {
    pub(crate) items: &'a mut [CPointer],
    pub(crate) spare: &'a mut [MaybeUninit<CPointer>],
}

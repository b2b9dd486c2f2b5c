//! Spare bits in an item, which carry a little of its string from a step to the in-cache sorter.

/// Room for a [hint](crate::steps::hints) in each item.
///
/// An item that holds a hint may be moved, but must not be given to its keys or to the caller.
pub(crate) trait Pocket<T>: Sync {
    /// Gives each item its hint.
    fn put(&self, items: &mut [T], hints: &[u32]);

    /// Reads the hint of each item, and leaves the item as it was before [`put`](Self::put).
    fn take(&self, items: &mut [T], hints: &mut [u32]);

    /// Leaves each item as it was before `put`, whether it holds a hint or not.
    fn empty(&self, items: &mut [T]);
}

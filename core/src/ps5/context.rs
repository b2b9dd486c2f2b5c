//! What all threads of one sort see.

use core::ops::Range;
use core::sync::atomic::AtomicBool;

use super::distribute::PartMemory;
use super::plan::Plan;
use crate::keys::{HintStore, Keys};
use crate::lcp::LcpArray;
use crate::platform::{Arena, SharedSlice};

/// The shared part of the workspace. An array that the plan has no use for is empty.
pub(super) struct SharedArrays<'w, T> {
    /// One for each thread. A sequential step uses its thread's; a parallel one uses all.
    pub(super) memories: SharedSlice<'w, PartMemory<'w, T>>,
    pub(super) shadow: SharedSlice<'w, T>,
    pub(super) oracle: SharedSlice<'w, u16>,
    /// The cached word of each item.
    pub(super) words: SharedSlice<'w, u64>,
    /// The label of each block.
    pub(super) labels: SharedSlice<'w, u16>,
}

impl<'w, T> SharedArrays<'w, T> {
    pub(super) fn new_in(arena: &mut Arena<'w>, plan: &Plan) -> Self {
        let len_if = |wanted: bool| if wanted { plan.count } else { 0 };
        Self {
            memories: SharedSlice::new(
                arena.build(plan.threads, |arena| {
                    PartMemory::new_in(arena, plan.buckets, plan.blocks)
                }),
            ),
            labels: arena.shared(plan.count.checked_div(plan.blocks.len).unwrap_or(0)),
            shadow: arena.shared(len_if(plan.uses_oracle() && plan.threads > 1)),
            oracle: arena.shared(len_if(plan.uses_oracle())),
            words: arena.shared(len_if(plan.blocks.words)),
        }
    }
}

/// One sort in progress.
pub(super) struct Context<'a, 'w, K: Keys> {
    pub(super) keys: &'a K,
    pub(super) plan: &'a Plan,
    pub(super) items: SharedSlice<'a, K::Item>,
    /// Empty if the caller wants none.
    pub(super) lcp: SharedSlice<'a, usize>,
    pub(super) arrays: &'a SharedArrays<'w, K::Item>,
    /// Whether any item may hold a hint. Relaxed: it is read only when no job is pending.
    pub(super) hinted: AtomicBool,
}

impl<'a, K: Keys> Context<'a, '_, K> {
    /// # Safety
    /// Nobody else uses `range` while the result lives.
    pub(super) unsafe fn lcp(&self, range: Range<usize>) -> LcpArray<'a> {
        // SAFETY: the caller's array is initialised, and this function requires that the range is exclusive.
        LcpArray(unsafe { self.lcp.part_if_any(range).write_all() })
    }

    /// Leaves the items in `range` without hints.
    ///
    /// # Safety
    /// Nobody else uses `range`, whose items lie in the caller's array.
    pub(super) unsafe fn remove_hints(&self, range: Range<usize>) {
        if let Some(store) = self.keys.hint_store() {
            // SAFETY: the range is exclusive, and keys have a store only if every item has room for it.
            unsafe { self.items.write(range).iter_mut().for_each(|item| store.remove(item)) };
        }
    }

    /// Moves the items in `range` from the shadow array to the caller's.
    ///
    /// # Safety
    /// Nobody else uses `range`, whose items lie in the shadow array.
    pub(super) unsafe fn copy_back(&self, range: Range<usize>) {
        let (from, to) = (self.arrays.shadow.part(range.clone()), self.items.part(range));
        // SAFETY: `part` checked the bounds, and the places in the caller's array hold nothing live.
        unsafe { to.at(0).copy_from_nonoverlapping(from.at(0), from.len()) };
    }
}

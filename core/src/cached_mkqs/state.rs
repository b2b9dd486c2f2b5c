//! What quicksort and the small groups both work on.

use super::windows::{Windows, WordIndex};
use crate::keys::{Keys, Position, REACH, Set};
use crate::lcp::LcpArray;

/// The set being sorted, and the result so far.
pub(super) struct State<'a, K: Keys> {
    pub(super) set: Set<'a, K>,
    pub(super) windows: Windows<'a>,
    /// For each place in the result, the id of its item. A range that waits with its words has garbage here.
    pub(super) order: &'a mut [u32],
    pub(super) lcp: LcpArray<'a>,
}

impl<K: Keys> State<'_, K> {
    /// Where a tie goes on that has the same plain word at `position`. `ends` is whether its field ends there.
    #[inline(always)]
    pub(super) fn after_word(
        &self,
        position: Position,
        index: WordIndex,
        ends: bool,
    ) -> Option<(Position, WordIndex)> {
        if ends {
            return Some((self.set.keys().next_field(position)?, WordIndex::VISIT));
        }
        // A rank is read without a window.
        let in_rank = K::MANY_FIELDS && position.is_in_rank();
        Some((
            position + K::ENCODING.width(),
            if in_rank { WordIndex::VISIT } else { self.windows.after(index) },
        ))
    }

    /// Starts fetching some strings, far enough for a look at their common prefix.
    ///
    /// # Safety
    /// These are ids of the set, whose strings reach `position`.
    #[inline(never)]
    pub(super) unsafe fn prefetch(&self, ids: &[u32], position: Position) {
        for &id in ids {
            // SAFETY: this function requires the id and the position.
            let string = unsafe { self.set.get_at(id as usize, position) };
            string.prefetch(0, REACH);
            string.prefetch(REACH, REACH);
        }
    }
}

//! What surrounds the sort itself: a limit, descending order, and the groups of equal keys.
//!
//! The sorters only ascend. A descending result is an ascending one reversed; it is stable
//! because its ranks were reversed beforehand.

use core::ops::Range;

use super::Engine;
use crate::compare;
use crate::keys::{Keys, LOOKAHEAD, REACH};
use crate::parallel::{Executor, PIECE, Progress, Stopped};
use crate::passes::presorted;
use crate::passes::select;
use crate::platform::SharedSlice;

/// The arrays of a call. They have one length, but an output that is not wanted is empty.
pub(crate) struct Arrays<'a, T> {
    pub(crate) items: SharedSlice<'a, T>,
    pub(crate) lcp: SharedSlice<'a, usize>,
    pub(crate) groups: SharedSlice<'a, u8>,
}

impl<T> Clone for Arrays<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Arrays<'_, T> {}

/// Which results are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) descending: bool,
    /// The results from this place in the array on may stay unsorted.
    pub(crate) limit: usize,
}

/// Sorts `range` of the arrays that `engine` has. Its first result shares nothing with the one
/// before it.
///
/// # Safety
/// Nobody else uses the arrays meanwhile.
pub(crate) unsafe fn arrange<K: Keys>(
    keys: &K,
    arrays: Arrays<K::Item>,
    range: Range<usize>,
    Wanted { descending, limit }: Wanted,
    engine: &mut dyn Engine,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let wanted = range.start..limit.min(range.end);
    if wanted.is_empty() {
        return Ok(());
    }
    // SAFETY: the caller's promise. No borrow lasts over a call of the engine's sort.
    unsafe {
        let mut sorted = range.clone();
        if wanted.end < range.end {
            let (items, which) = (arrays.items.write(range), (wanted.len(), descending));
            sorted.end =
                sorted.start + select::first(keys, items, which, engine.executor(), progress)?;
        }
        engine.sort(sorted.clone(), progress)?;
        let lcp = arrays.lcp.write_if_any(sorted.clone());
        if descending {
            presorted::reverse(arrays.items.write(sorted), engine.executor(), progress)?;
            presorted::reverse(lcp.get_mut(1..).unwrap_or_default(), engine.executor(), progress)?;
        }
        lcp.iter_mut().take(1).for_each(|first| *first = 0);
        let groups = arrays.groups.write_if_any(wanted.clone());
        mark_groups(keys, arrays.items.read(wanted), groups, engine.executor(), progress)
    }
}

/// Sets each of `starts` to whether its item's string differs from the one before.
pub(crate) fn mark_groups<K: Keys>(
    keys: &K,
    items: &[K::Item],
    starts: &mut [u8],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let starts = SharedSlice::new(starts);
    executor.try_pieces(progress, (starts.len(), PIECE), |piece, progress| {
        // SAFETY: the pieces are disjoint.
        for (i, start) in piece.clone().zip(unsafe { starts.write(piece.clone()) }) {
            if let Some(ahead) = items.get(i + LOOKAHEAD) {
                keys.prefetch(ahead, 0, REACH);
            }
            *start = u8::from(
                i == 0 || compare::strings(keys, [&items[i - 1], &items[i]], 0, progress)?.is_ne(),
            );
        }
        progress.visited(piece.len())
    })
}

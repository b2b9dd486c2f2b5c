//! Marks where each group of equal strings starts.

use crate::compare;
use crate::keys::{Keys, LOOKAHEAD, REACH, Set};
use crate::parallel::{Executor, Progress, Stopped};

/// Sets each of `starts` to whether its string differs from the one before.
pub(crate) fn mark<K: Keys>(
    sorted: Set<K>,
    starts: &mut [u8],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    executor.try_chunks(progress, starts, |first, starts, progress| {
        for (i, start) in (first..).zip(&mut *starts) {
            sorted.prefetch(i + LOOKAHEAD, REACH);
            *start = u8::from(
                i == 0 || compare::field([sorted.get(i - 1), sorted.get(i)], progress)?.is_ne(),
            );
        }
        progress.visited(starts.len())
    })
}

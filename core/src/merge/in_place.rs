//! The merge that needs no memory: it joins the runs, and sorts them stably in place.

use super::order::compare;
use super::runs::{Block, Origin, Output, Run};
use crate::fallback::rotations;
use crate::keys::{Binary, Counted, KeyModel, NoHints, Position, SetMut, Slices, Source};
use crate::parallel::Progress;
use crate::types::Error;

/// Every origin is valid: one that is outside the runs panics.
struct Origins<'a, T>(&'a [Run<'a, T>]);

impl<T: AsRef<[u8]> + Sync> Source for Origins<'_, T> {
    type Item = Origin;
    type Text<'a>
        = Counted<'a>
    where
        Self: 'a;

    unsafe fn locate<'a>(&'a self, origin: &'a Origin, _: Position) -> Counted<'a> {
        Counted::new(self.0[origin.run].key(origin.position))
    }
}

/// Merges `runs` into `output`, which has room for exactly their keys.
pub(crate) fn merge_in_place<T: AsRef<[u8]> + Copy + Send + Sync>(
    runs: &[Run<T>],
    Output { items, lcp, origins }: Output<T>,
    descending: bool,
    progress: &mut Progress,
) -> Result<(), Error> {
    let all = || {
        (0..runs.len())
            .flat_map(|run| (0..runs[run].count()).map(move |position| Origin { run, position }))
    };
    let item = |origin: Origin| runs[origin.run].items()[origin.position];
    if origins.is_empty() {
        items.iter_mut().zip(all()).for_each(|(place, origin)| *place = item(origin));
        let keys = KeyModel { source: Slices::NEW, orders: Binary, hints: None::<NoHints> };
        // SAFETY: every slice is valid, and reaches its start.
        let set = unsafe { SetMut::new(&keys, items, Position::START) };
        rotations::sort(set, descending, progress)?;
    } else {
        origins.iter_mut().zip(all()).for_each(|(place, origin)| *place = origin);
        let keys = KeyModel { source: Origins(runs), orders: Binary, hints: None::<NoHints> };
        // SAFETY: every origin is valid, and its key reaches its start.
        let set = unsafe { SetMut::new(&keys, origins, Position::START) };
        rotations::sort(set, descending, progress)?;
        items.iter_mut().zip(origins).for_each(|(place, origin)| *place = item(*origin));
    }
    for (i, entry) in lcp.iter_mut().enumerate() {
        let before = if i == 0 { &[] } else { items[i - 1].as_ref() };
        *entry = compare(before, items[i].as_ref(), descending, progress).0;
        progress.visited(1)?;
    }
    runs.iter().try_for_each(|run| check(run, descending, progress))
}

/// Finds the faults that the loser tree would have.
fn check(run: &impl Block, descending: bool, progress: &mut Progress) -> Result<(), Error> {
    for i in 1..run.count() {
        let (shared, order) = compare(run.key(i - 1), run.key(i), descending, progress);
        progress.visited(1).and(progress.check())?;
        if run.lcp(i).is_some_and(|given| given != shared) {
            return Err(Error::WrongLcp);
        } else if order.is_gt() {
            return Err(Error::RunOrder);
        }
    }
    Ok(())
}

//! A merge as parts for an executor: cut the runs into slices, and merge each slice with a loser tree.

use core::cmp::Ordering;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use super::{Block, Run};
use crate::merge::{self, LoserTree, Origin, split};
use crate::parallel::Scheduler;
use crate::parallel::{Executor, Progress, Stopped, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::ps5::Arrays;
use crate::types::Error;

/// Slices for each thread. More even out the threads' work, and each costs a cut of every run.
const SLICES: usize = 2;

/// The arrays that a merge fills. `origins` is empty if they are not wanted.
pub(crate) struct Output<'a, T> {
    pub(crate) arrays: Arrays<'a, T>,
    pub(crate) origins: SharedSlice<'a, Origin>,
}

/// One thread's memory.
struct Lane<'w> {
    tree: LoserTree<'w>,
    scratch: FixedVec<'w, usize>,
}

pub(crate) struct Merger<'w> {
    pub(crate) scheduler: Scheduler<'w, ()>,
    lanes: SharedSlice<'w, CachePadded<Lane<'w>>>,
    /// For each slice but the last, where it ends in each run.
    cuts: SharedSlice<'w, usize>,
    slices: usize,
    descending: bool,
}

impl<'w> Merger<'w> {
    pub(crate) fn new_in(
        arena: &mut Arena<'w>,
        runs: usize,
        threads: usize,
        descending: bool,
    ) -> Self {
        let (slices, scratch) = if threads == 1 { (1, 0) } else { (SLICES * threads, 2 * runs) };
        let lane = |arena: &mut Arena<'w>| Lane {
            tree: LoserTree::new_in(arena, runs, descending),
            scratch: arena.vec(scratch),
        };
        Self {
            lanes: SharedSlice::new(arena.build(threads, |arena| CachePadded::new(lane(arena)))),
            cuts: arena.shared((slices - 1).saturating_mul(runs)),
            scheduler: Scheduler::new_in(arena, threads),
            slices,
            descending,
        }
    }

    /// Calls `work` for each index below `count`, with a lane that is free.
    fn each(
        &self,
        (executor, count): (&dyn Executor, usize),
        progress: &mut Progress,
        work: impl Fn(usize, &mut Lane<'w>, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        // Relaxed: it only hands out each index once.
        let next = AtomicUsize::new(0);
        executor.try_each(progress, |part, progress| {
            // SAFETY: each part has its own lane.
            let lane = unsafe { self.lanes.one(part) };
            let indices = core::iter::repeat_with(|| next.fetch_add(1, Relaxed));
            indices
                .take_while(|&index| index < count)
                .try_for_each(|index| work(index, lane, progress))
        })
    }

    /// Merges `runs` into `output`, which is this call's own and has room for exactly their keys.
    pub(crate) fn merge<T: AsRef<[u8]> + Copy + Send + Sync>(
        &self,
        runs: &[Run<T>],
        output: &Output<T>,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        let (total, count) = (output.arrays.items.len(), runs.len());
        self.each((executor, self.slices - 1), progress, |slice, lane, progress| {
            let cut = self.cuts.part(slice * count..(slice + 1) * count);
            // SAFETY: each cut has one writer, and is zeroed before it is borrowed.
            let cut = unsafe {
                cut.at(0).write_bytes(0, count);
                cut.write(0..count)
            };
            let rank = (stripe(total, slice, self.slices).end, total / self.slices / 32);
            split::find(
                runs,
                rank,
                self.descending,
                (cut, lane.scratch.reset(2 * count, 0)),
                progress,
            )
        })?;
        // SAFETY: all cuts have been written, and the executor is idle.
        let cuts = unsafe { self.cuts.write(0..self.cuts.len()) };
        // Cuts cross only if a run is out of order. Uncrossed, they give each key to one slice.
        (count..cuts.len()).for_each(|i| cuts[i] = cuts[i].max(cuts[i - count]));
        let edge = |slice: usize, run: usize| match slice.checked_sub(1) {
            None => 0,
            Some(before) => cuts.get(before * count + run).copied().unwrap_or(runs[run].count()),
        };
        let start = |slice: usize| (0..count).map(|run| edge(slice, run)).sum::<usize>();

        self.each((executor, self.slices), progress, |slice, Lane { tree, .. }, progress| {
            tree.reset(count);
            for run in 0..count {
                tree.enter(runs, run, (edge(slice, run), edge(slice + 1, run)), progress);
                progress.visited(1)?;
            }
            // SAFETY: the slices' ranges are disjoint.
            unsafe { drain(tree, runs, output, start(slice)..start(slice + 1), progress) }
        })?;

        // SAFETY: the executor has ended, and has written every item.
        let (items, lcp, lanes) = unsafe {
            let Arrays { items, lcp, .. } = output.arrays;
            (items.read(0..total), lcp.write_if_any(0..total), self.lanes.read(0..self.lanes.len()))
        };
        let mut fault = lanes.iter().find_map(|lane| lane.tree.fault);
        for seam in (1..self.slices).map(start).filter(|&seam| 0 < seam && seam < total) {
            let (shared, order) = merge::compare(
                items[seam - 1].as_ref(),
                items[seam].as_ref(),
                self.descending,
                progress,
            );
            lcp.get_mut(seam).into_iter().for_each(|entry| *entry = shared);
            fault = fault.or((order == Ordering::Greater).then_some(Error::RunOrder));
        }
        progress.check()?;
        fault.map_or(Ok(()), Err)
    }
}

/// Writes all that `tree` gives to `range` of the output.
///
/// # Safety
/// Nobody else uses that range.
unsafe fn drain<T: AsRef<[u8]> + Copy>(
    tree: &mut LoserTree,
    runs: &[Run<T>],
    output: &Output<T>,
    range: Range<usize>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // SAFETY: the caller's promise.
    let (items, lcp, origins) = unsafe {
        let Arrays { items, lcp, .. } = output.arrays;
        (
            items.write(range.clone()),
            lcp.write_if_any(range.clone()),
            output.origins.write_if_any(range),
        )
    };
    let mut before: &[u8] = &[];
    for (i, place) in items.iter_mut().enumerate() {
        let Some(origin) = tree.winner() else { break };
        let item = &runs[origin.run].items()[origin.position];
        *place = *item;
        if let Some(entry) = lcp.get_mut(i) {
            *entry = tree.lcp(before, item.as_ref());
            before = item.as_ref();
        }
        if let Some(place) = origins.get_mut(i) {
            *place = origin;
        }
        if !tree.advance(runs, progress) {
            tree.resume(runs, None, progress);
        }
        progress.placed(1);
        progress.visited(1)?;
    }
    Ok(())
}

//! A merge in parts: cut the runs into slices, and merge each slice with a loser tree.

use core::cmp::Ordering;
use core::iter::repeat_with;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam_utils::CachePadded;

use super::loser_tree::LoserTree;
use super::order::compare;
use super::runs::{Block, Origin, Output, Run};
use super::split;
use crate::parallel::{Executor, Progress, Stopped, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::types::Error;

/// Slices for each thread. More even out the threads' work, and each costs a cut of every run.
const SLICES: usize = 2;

/// One thread's memory.
struct Part<'w> {
    tree: LoserTree<'w>,
    scratch: FixedVec<'w, usize>,
}

pub(crate) struct Merger<'w> {
    parts: &'w mut [CachePadded<Part<'w>>],
    /// For each slice but the last, where it ends in each run.
    cuts: FixedVec<'w, usize>,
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
        let part = |arena: &mut Arena<'w>| Part {
            tree: LoserTree::new_in(arena, runs, descending),
            scratch: arena.vec(scratch),
        };
        Self {
            parts: arena.build(threads, |arena| CachePadded::new(part(arena))),
            cuts: arena.vec((slices - 1).saturating_mul(runs)),
            slices,
            descending,
        }
    }

    /// Merges `runs` into `output`, which has room for exactly their keys.
    pub(crate) fn merge<T: AsRef<[u8]> + Copy + Send + Sync>(
        &mut self,
        runs: &[Run<T>],
        output: Output<T>,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        let (total, count, slices, descending) =
            (output.items.len(), runs.len(), self.slices, self.descending);
        let cuts = self.cuts.reset((slices - 1) * count, 0);
        let shared_cuts = SharedSlice::new(cuts);
        for_each_slice(self.parts, slices - 1, executor, progress, |slice, part, progress| {
            // SAFETY: each slice is given out once, and has its own cut.
            let cut = unsafe { shared_cuts.write(slice * count..(slice + 1) * count) };
            let rank = (stripe(total, slice, slices).end, total / slices / 32);
            split::find(runs, rank, descending, (cut, part.scratch.reset(2 * count, 0)), progress)
        })?;
        // Cuts cross only if a run is out of order. Uncrossed, they give each key to one slice.
        (count..cuts.len()).for_each(|i| cuts[i] = cuts[i].max(cuts[i - count]));
        let edge = |slice: usize, run: usize| match slice.checked_sub(1) {
            None => 0,
            Some(before) => cuts.get(before * count + run).copied().unwrap_or(runs[run].count()),
        };
        let start = |slice: usize| (0..count).map(|run| edge(slice, run)).sum::<usize>();

        let (items, lcp, origins) = (
            SharedSlice::new(output.items),
            SharedSlice::new(output.lcp),
            SharedSlice::new(output.origins),
        );
        for_each_slice(
            self.parts,
            slices,
            executor,
            progress,
            |slice, Part { tree, .. }, progress| {
                tree.reset(count);
                for run in 0..count {
                    tree.enter(runs, run, (edge(slice, run), edge(slice + 1, run)), progress);
                    progress.visited(1)?;
                }
                let range = start(slice)..start(slice + 1);
                // SAFETY: each slice is given out once, and uncrossed cuts make their ranges disjoint.
                let output = unsafe {
                    let lcp = lcp.part_if_any(range.clone()).write_all();
                    Output {
                        items: items.write(range.clone()),
                        lcp,
                        origins: origins.part_if_any(range).write_all(),
                    }
                };
                drain(tree, runs, output, progress)
            },
        )?;

        let mut fault = self.parts.iter().find_map(|part| part.tree.fault);
        for seam in (1..slices).map(start).filter(|&seam| 0 < seam && seam < total) {
            let [before, after] = [seam - 1, seam].map(|i| output.items[i].as_ref());
            let (shared, order) = compare(before, after, descending, progress);
            output.lcp.get_mut(seam).into_iter().for_each(|entry| *entry = shared);
            fault = fault.or((order == Ordering::Greater).then_some(Error::RunOrder));
        }
        progress.check()?;
        fault.map_or(Ok(()), Err)
    }
}

/// Calls `work` once for each number below `slices`, with the memory of the thread that runs it.
fn for_each_slice<'w>(
    parts: &mut [CachePadded<Part<'w>>],
    slices: usize,
    executor: &dyn Executor,
    progress: &mut Progress,
    work: impl Fn(usize, &mut Part<'w>, &mut Progress) -> Result<(), Stopped> + Sync,
) -> Result<(), Stopped> {
    // Relaxed: it only hands out each number once.
    let (next, parts) = (AtomicUsize::new(0), SharedSlice::new(parts));
    executor.try_each(progress, |part, progress| {
        // SAFETY: the executor runs each part once.
        let part = unsafe { parts.one(part) };
        let mut own =
            repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&slice| slice < slices);
        own.try_for_each(|slice| work(slice, part, progress))
    })
}

/// Writes all that `tree` gives to `output`.
fn drain<T: AsRef<[u8]> + Copy>(
    tree: &mut LoserTree,
    runs: &[Run<T>],
    Output { items, lcp, origins }: Output<T>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let mut before: &[u8] = &[];
    for (i, place) in items.iter_mut().enumerate() {
        let Some(origin @ Origin { run, position }) = tree.winner() else { break };
        let item = &runs[run].items()[position];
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

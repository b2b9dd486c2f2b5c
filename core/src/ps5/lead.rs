//! The calling thread's part: the fully parallel steps, and what comes before and after them.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::step::Site;
use super::worker::Worker;
use super::{Engine, Set, Sort};
use crate::keys::Keys;
use crate::lcp;
use crate::parallel::Parallel;
use crate::parallel::{Executor, PIECE, Progress, Stopped, pieces, stripe};
use crate::passes::presorted;
use crate::platform::FixedVec;
use crate::types::Algorithm;

/// A set that waits for a fully parallel step.
#[derive(Clone, Copy)]
pub(super) struct Large {
    set: Set,
    /// Whether it lies in the shadow array.
    flipped: bool,
}

/// The waiting sets. When dropped, it returns those in the shadow array to the caller's.
struct Waiting<'s, 'a, 'w, K: Keys> {
    sort: &'s Sort<'a, 'w, K>,
    sets: &'s mut FixedVec<'w, Large>,
}

impl<K: Keys> Drop for Waiting<'_, '_, '_, K> {
    fn drop(&mut self) {
        for large in self.sets.iter().filter(|large| large.flipped) {
            // SAFETY: the leader holds the waiting sets, and no executor is at work.
            unsafe { copy_back(self.sort, large.set.range()) };
        }
        self.sets.clear();
    }
}

/// # Safety
/// The caller holds `range`, whose items lie in the shadow array.
unsafe fn copy_back<K: Keys>(sort: &Sort<K>, range: Range<usize>) {
    let (from, to) = (sort.common.shadow.part(range.clone()), sort.items.part(range));
    // SAFETY: the caller's promise.
    unsafe { to.at(0).copy_from_nonoverlapping(from.at(0), from.len()) };
}

pub(super) struct Leader<'s, 'a, 'w, K: Keys> {
    pub(super) sort: &'s Sort<'a, 'w, K>,
    /// All the threads.
    pub(super) team: Parallel<'s, 'w, Set>,
    pub(super) worker: &'s mut Worker<'w, K::Item>,
    pub(super) waiting: &'s mut FixedVec<'w, Large>,
}

impl<K: Keys> Engine for Leader<'_, '_, '_, K> {
    fn executor(&self) -> &dyn Executor {
        &self.team
    }

    fn sort(&mut self, range: Range<usize>, progress: &mut Progress) -> Result<(), Stopped> {
        let (sort, worker, team): (_, _, &dyn Executor) =
            (self.sort, &mut *self.worker, &self.team);
        let Sort { keys, plan, .. } = *sort;
        let (items, entries) = (
            sort.items.part(range.clone()),
            sort.lcp.part(if sort.lcp.is_empty() { 0..0 } else { range.clone() }),
        );

        // SAFETY: see `Engine::sort`; and no job exists yet.
        let all = unsafe { items.write(0..items.len()) };
        if plan.algorithm == Algorithm::Auto && presorted::sort(keys, all, team, progress)? {
            team.try_pieces(progress, (entries.len(), PIECE), |piece, progress| {
                // SAFETY: the pieces are disjoint.
                lcp::Lcp(unsafe { entries.write(piece) }).open_all(0);
                progress.visited(PIECE / 8)
            })?;
        } else {
            let result = sort_set(
                Set::new(range, 0),
                Waiting { sort, sets: self.waiting },
                worker,
                progress,
            );
            if result.is_err() && sort.hinted.load(Relaxed) {
                // SAFETY: no job is left, and the pieces are disjoint.
                team.all_pieces(progress, sort.items.len(), |piece| unsafe {
                    sort.drop_hints(piece)
                });
            }
            sort.hinted.store(false, Relaxed);
            result?;
        }

        // What is still open in the LCP array lies at the edges of sets.
        team.try_pieces(progress, (entries.len().saturating_sub(1), PIECE), |piece, progress| {
            // SAFETY: the pieces are disjoint, and no item is written any more.
            let (items, entries) = unsafe {
                (
                    items.read(piece.start..piece.end + 1),
                    entries.write(piece.start + 1..piece.end + 1),
                )
            };
            lcp::close(keys, items, entries, progress)
        })
    }
}

/// Sorts `whole` with all threads. It returns only when no job is left, even after a stop.
fn sort_set<K: Keys>(
    whole: Set,
    mut waiting: Waiting<K>,
    worker: &mut Worker<K::Item>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let sort = waiting.sort;
    match whole.len >= sort.plan.large {
        true => waiting.sets.push(Large { set: whole, flipped: false }),
        false => worker.stack.push_level([whole].into_iter()),
    }
    loop {
        split_top(&mut waiting, worker, progress)?;
        worker.run_stack(sort, progress);
        sort.common.scheduler.finish(progress, |set, progress| worker.run(sort, 0, set, progress));
        progress.check()?;
        if waiting.sets.is_empty() {
            return Ok(());
        }
    }
}

/// One fully parallel step, if a set waits for one. Its large children wait for their own; the others go on the leader's
/// stack, and lie in the caller's array.
fn split_top<K: Keys>(
    waiting: &mut Waiting<K>,
    worker: &mut Worker<K::Item>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (sort, plan) = (waiting.sort, waiting.sort.plan);
    let Some(&Large { set, flipped }) = waiting.sets.last() else { return Ok(()) };
    let team: &dyn Executor = &sort.common.scheduler.team(plan.parts(set.len));
    match plan.threads {
        1 => worker.stats.sequential_steps += 1,
        _ => worker.stats.parallel_steps += 1,
    }
    let site = Site { executor: team, lane: 0, large: true, flipped };
    let flipped = worker.stepper.step(sort, set, site, progress)?;

    let children = &*worker.stepper.children;
    let open = || children.iter().filter(|child| !child.done).map(|child| child.set);
    let is_large = |set: &Set| set.len >= plan.large && !plan.gives_up(set);
    waiting.sets.pop();
    open().filter(is_large).for_each(|set| waiting.sets.push(Large { set, flipped }));
    worker.stack.push_level(open().filter(|set| set.len > 1 && !is_large(set)));

    if flipped || !sort.lcp.is_empty() {
        // This pass must not give up halfway: until it ends, items are in the shadow array.
        let parts = team.parts();
        team.each(progress, &|part, progress| {
            let own = stripe(set.len, part, parts);
            let own = set.start + own.start..set.start + own.end;
            let first = children.partition_point(|child| child.set.range().end <= own.start);
            for child in children[first..].iter().take_while(|child| child.set.start < own.end) {
                let range = child.set.start.max(own.start)..child.set.range().end.min(own.end);
                for piece in pieces(range, PIECE) {
                    // SAFETY: the leader holds the children, and the stripes are disjoint.
                    unsafe {
                        if flipped && (child.done || !is_large(&child.set)) {
                            copy_back(sort, piece.clone());
                        }
                        if let Some(len) = child.equal {
                            let inside = piece.start.max(child.set.start + 1)..piece.end;
                            sort.lcp(inside).0.fill(len);
                        }
                    }
                    _ = progress.visited(piece.len() / 8);
                }
            }
        });
    }
    Ok(())
}

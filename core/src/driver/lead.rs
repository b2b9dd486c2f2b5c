//! The calling thread's part: the fully parallel steps, and what comes before and after them.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::step::Site;
use super::worker::Worker;
use super::{Failure, Set, Sort};
use crate::keys::Keys;
use crate::platform::Stack;
use crate::steps::crew::{Crew, Pulse, Stopped, pieces, stripe};
use crate::steps::{lcp, presorted};
use crate::{Algorithm, Error};

/// Items in one piece of a simple pass over an array: a few microseconds of work.
const PIECE: usize = 1 << 13;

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
    sets: Stack<'w, Large>,
}

impl<K: Keys> Drop for Waiting<'_, '_, '_, K> {
    fn drop(&mut self) {
        for large in self.sets.iter().filter(|large| large.flipped) {
            // SAFETY: the leader holds the waiting sets, and no crew is at work.
            unsafe { copy_back(self.sort, large.set.range()) };
        }
    }
}

/// # Safety
/// The caller holds `range`, whose items lie in the shadow array.
unsafe fn copy_back<K: Keys>(sort: &Sort<K>, range: core::ops::Range<usize>) {
    let (from, to) = (sort.common.shadow.part(range.clone()), sort.items.part(range));
    // SAFETY: the caller's promise.
    unsafe { to.at(0).copy_from_nonoverlapping(from.at(0), from.len()) };
}

pub(super) fn lead<'w, K: Keys>(
    sort: &Sort<'_, 'w, K>,
    worker: &mut Worker<K::Item>,
    sets: Stack<'w, Large>,
    pulse: &mut Pulse,
) -> Result<(), Failure> {
    let Sort { keys, plan, items, .. } = *sort;
    let team: &dyn Crew = &sort.common.scheduler.team(plan.threads);
    check(sort, team, pulse)?.map_err(Failure::Refused)?;

    // SAFETY: no job exists yet.
    let all = unsafe { items.write(0..plan.count) };
    if plan.algorithm == Algorithm::Auto && presorted::sort(keys, all, team, pulse)? {
        team.try_pieces(pulse, (sort.lcp.len(), PIECE), |piece, pulse| {
            // SAFETY: the pieces are disjoint.
            unsafe { sort.lcp(piece) }.open_all(0);
            pulse.beat(PIECE / 8)
        })?;
    } else {
        let mut waiting = Waiting { sort, sets };
        waiting.sets.push(Large { set: Set::new(0..plan.count, 0), flipped: false });
        while !waiting.sets.is_empty() {
            split_top(&mut waiting, worker, pulse)?;
            worker.run_stack(sort, pulse);
            sort.common.scheduler.finish(pulse, |set, pulse| worker.run(sort, 0, set, pulse));
            pulse.check()?;
        }
    }

    // What is still open in the LCP array lies at the edges of sets.
    team.try_pieces(pulse, (sort.lcp.len().saturating_sub(1), PIECE), |piece, pulse| {
        // SAFETY: the pieces are disjoint, and no item is written any more.
        let (items, entries) = unsafe {
            (items.read(piece.start..piece.end + 1), sort.lcp.write(piece.start + 1..piece.end + 1))
        };
        lcp::close(keys, items, entries, pulse)
    })?;
    Ok(())
}

/// Has the keys check every item, before any is moved. The error is that of the first bad piece.
fn check<K: Keys>(
    sort: &Sort<K>,
    team: &dyn Crew,
    pulse: &mut Pulse,
) -> Result<Result<(), Error>, Stopped> {
    // SAFETY: no job exists yet.
    let items = unsafe { sort.items.read(0..sort.plan.count) };
    // Relaxed: the crew orders its parts before the last load.
    let first_bad = AtomicUsize::new(items.len());
    team.try_pieces(pulse, (items.len(), PIECE), |piece, pulse| {
        if sort.keys.check(&items[piece.clone()]).is_err() {
            first_bad.fetch_min(piece.start, Relaxed);
        }
        pulse.beat(PIECE / 8)
    })?;
    let rest = &items[first_bad.into_inner()..];
    Ok(sort.keys.check(&rest[..rest.len().min(PIECE)]))
}

/// One fully parallel step. Its large children wait for their own; the others go on the leader's
/// stack, and lie in the caller's array.
fn split_top<K: Keys>(
    waiting: &mut Waiting<K>,
    worker: &mut Worker<K::Item>,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    let (sort, plan) = (waiting.sort, waiting.sort.plan);
    let Some(&Large { set, flipped }) = waiting.sets.last() else { return Ok(()) };
    let team: &dyn Crew = &sort.common.scheduler.team(plan.parts(set.len));
    match plan.threads {
        1 => worker.stats.sequential_steps += 1,
        _ => worker.stats.parallel_steps += 1,
    }
    let site = Site { crew: team, lane: 0, large: true, flipped };
    let flipped = worker.stepper.step(sort, set, site, pulse)?;

    let children = &*worker.stepper.children;
    let open = || children.iter().filter(|child| !child.done).map(|child| child.set);
    let is_large = |set: &Set| set.len >= plan.large && !plan.gives_up(set);
    waiting.sets.pop();
    open().filter(is_large).for_each(|set| waiting.sets.push(Large { set, flipped }));
    worker.stack.push_level(open().filter(|set| set.len > 1 && !is_large(set)));

    if flipped || !sort.lcp.is_empty() {
        // This pass must not give up halfway: until it ends, items are in the shadow array.
        let parts = team.parts();
        team.each(pulse, &|part, pulse| {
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
                        if child.done {
                            let inside = piece.start.max(child.set.start + 1)..piece.end;
                            sort.lcp(inside).0.fill(child.set.depth);
                        }
                    }
                    _ = pulse.beat(piece.len() / 8);
                }
            }
        });
    }
    Ok(())
}

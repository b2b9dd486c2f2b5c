//! A sort as jobs.
//!
//! The calling thread [`lead`]s: it splits the largest sets with the whole team, one after
//! another. All other sets are jobs, which each [`worker`] sorts on a stack of its own.

mod alone;
mod arrange;
pub(crate) mod classify;
pub(crate) mod distribute;
mod lead;
mod plan;
mod step;
mod worker;

pub(crate) use crate::tuning::Tuning;
pub(crate) use alone::Alone;
pub(crate) use arrange::{Arrays, Wanted, arrange, mark_groups};
pub(crate) use plan::Plan;

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::hints;
use crate::keys::Keys;
use crate::lcp::Lcp;
use crate::parallel::{Executor, Progress, Stopped};
use crate::parallel::{Scheduler, Threads};
use crate::platform::{Arena, Finally, FixedVec, SharedSlice};
use crate::ps5::distribute::Lane;
use crate::types::{Error, Stats};
use worker::Worker;

/// A range of the array that is yet to be sorted. Whoever holds a set has that range of every
/// array to itself; all the unsafe code in the drivers rests on this.
#[derive(Clone, Copy)]
struct Set {
    start: usize,
    len: usize,
    /// Its strings share this many bytes.
    depth: usize,
    /// The step that made it: sets with one number are one level of a stack.
    level: u32,
    /// Whether the array of cached words holds its words at `depth`.
    cached: bool,
    /// If its items hold hints, their format. They start at `depth`.
    hints: Option<hints::Format>,
    /// Whether a sample suggests that those words nearly all differ.
    distinct: bool,
    /// Steps in a row that left most of a set in this bucket.
    stalls: u8,
    /// Those among them, in a row, that gained no depth either.
    misses: u8,
}

impl Set {
    fn new(range: Range<usize>, depth: usize) -> Self {
        let (start, len) = (range.start, range.len());
        Self {
            start,
            len,
            depth,
            level: 0,
            cached: false,
            hints: None,
            distinct: false,
            stalls: 0,
            misses: 0,
        }
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Sorts ranges of a call's arrays, and lends its threads for whatever else the call has to do.
pub(crate) trait Engine {
    fn executor(&self) -> &dyn Executor;

    /// Sorts `range` of the items, and fills that of the LCP array but for its first entry.
    /// Nobody else may use the arrays meanwhile.
    fn sort(&mut self, range: Range<usize>, progress: &mut Progress) -> Result<(), Stopped>;
}

/// What a call does with its engine.
pub(crate) type Script<'a> = dyn FnMut(&mut dyn Engine, &mut Progress) -> Result<(), Error> + 'a;

/// The part of the workspace that all threads see. An array that the plan has no use for is empty.
struct Common<'w, T> {
    scheduler: Scheduler<'w, Set>,
    /// One for each thread. A sequential step uses its thread's; a parallel one uses all.
    lanes: SharedSlice<'w, Lane<'w, T>>,
    shadow: SharedSlice<'w, T>,
    oracle: SharedSlice<'w, u16>,
    /// The cached word of each item.
    words: SharedSlice<'w, u64>,
    /// The label of each block.
    labels: SharedSlice<'w, u16>,
}

struct Workspace<'w, T> {
    common: Common<'w, T>,
    leader: Worker<'w, T>,
    helpers: &'w mut [Worker<'w, T>],
    large: FixedVec<'w, lead::Large>,
}

impl<'w, T: 'w> Workspace<'w, T> {
    fn new_in(arena: &mut Arena<'w>, plan: &Plan) -> Self {
        let len_if = |wanted: bool| if wanted { plan.count } else { 0 };
        let lanes =
            arena.build(plan.threads, |arena| Lane::new_in(arena, plan.buckets, plan.blocks));
        Self {
            leader: Worker::new_in(arena, plan, true),
            helpers: arena.build(plan.threads - 1, |arena| Worker::new_in(arena, plan, false)),
            large: arena.vec(plan.count / plan.large + 1),
            common: Common {
                scheduler: Scheduler::new_in(arena, plan.queue),
                lanes: SharedSlice::new(lanes),
                labels: arena.shared(plan.count.checked_div(plan.blocks.len).unwrap_or(0)),
                shadow: arena.shared(len_if(plan.uses_oracle() && plan.threads > 1)),
                oracle: arena.shared(len_if(plan.uses_oracle())),
                words: arena.shared(len_if(plan.blocks.words)),
            },
        }
    }
}

/// One sort in progress.
struct Sort<'a, 'w, K: Keys> {
    keys: &'a K,
    plan: &'a Plan,
    items: SharedSlice<'a, K::Item>,
    /// Empty if the caller wants none.
    lcp: SharedSlice<'a, usize>,
    common: Common<'w, K::Item>,
    /// Whether any item may hold a hint. Relaxed: it is read only when no job is pending.
    hinted: AtomicBool,
}

impl<'a, K: Keys> Sort<'a, '_, K> {
    /// # Safety
    /// The caller holds `range`.
    unsafe fn lcp(&self, range: Range<usize>) -> Lcp<'a> {
        // SAFETY: the caller's promise.
        Lcp(unsafe { self.lcp.write_if_any(range) })
    }

    /// # Safety
    /// The caller holds `range`.
    unsafe fn drop_hints(&self, range: Range<usize>) {
        if let Some(pocket) = self.keys.pocket() {
            // SAFETY: the caller's promise.
            pocket.empty(unsafe { self.items.write(range) });
        }
    }
}

/// The bytes of workspace that `plan` needs for items of type `T`.
pub(crate) fn workspace_size<T>(plan: &Plan) -> usize {
    Arena::measure(|arena| _ = Workspace::<T>::new_in(arena, plan))
}

/// Runs `script` with an engine for `arrays`, which have `plan.count` items.
pub(crate) fn run<K: Keys>(
    keys: &K,
    Arrays { items, lcp, .. }: Arrays<K::Item>,
    plan: &Plan,
    (workspace, threads): (&mut [MaybeUninit<u8>], &dyn Threads),
    progress: &mut Progress,
    script: &mut Script,
) -> Result<Stats, Error> {
    let Workspace { common, mut leader, helpers, mut large } =
        Workspace::new_in(&mut Arena::new(workspace), plan);
    let sort = Sort { keys, plan, items, lcp, common, hinted: AtomicBool::new(false) };
    let _after_a_panic = Finally(|| {
        if sort.hinted.load(Relaxed) {
            // SAFETY: every helper has left by now.
            unsafe { sort.drop_hints(0..items.len()) };
        }
    });
    let (scheduler, seats) = (&sort.common.scheduler, SharedSlice::new(helpers));
    let help = |seat: usize, progress: &mut Progress| {
        // SAFETY: no other thread gets this seat.
        let worker = unsafe { seats.one(seat) };
        scheduler.help(progress, |set, progress| worker.run(&sort, 1 + seat, set, progress));
    };
    let (result, helped) =
        scheduler.assemble((threads, seats.len()), progress, &help, &mut |progress| {
            let team = scheduler.team(plan.threads);
            script(
                &mut lead::Leader { sort: &sort, team, worker: &mut leader, waiting: &mut large },
                progress,
            )
        });

    let mut stats = Stats { algorithm: plan.algorithm, threads: 1 + helped, ..leader.stats };
    helpers.iter().for_each(|helper| stats.add_steps(&helper.stats));
    result.map(|()| stats)
}

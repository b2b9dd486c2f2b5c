//! A sort as jobs.
//!
//! The calling thread [`lead`]s: it splits the largest sets with the whole team, one after
//! another. All other sets are jobs, which each [`worker`] sorts on a stack of its own.

mod lead;
mod plan;
mod step;
mod tuning;
mod worker;

pub(crate) use plan::Plan;
pub use tuning::Tuning;

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::keys::Keys;
use crate::platform::{Arena, Finally, Shared, Stack};
use crate::scheduler::{Scheduler, Threads};
use crate::steps::crew::{Pulse, Stopped};
use crate::steps::distribute::Lane;
use crate::steps::lcp::Lcp;
use crate::{Error, Stats};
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
    /// Steps in a row that left most of a set in this bucket.
    stalls: u8,
    /// Those among them, in a row, that gained no depth either.
    misses: u8,
}

impl Set {
    fn new(range: Range<usize>, depth: usize) -> Self {
        let (start, len) = (range.start, range.len());
        Self { start, len, depth, level: 0, cached: false, stalls: 0, misses: 0 }
    }

    fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// Why a sort did not finish.
pub(crate) enum Failure {
    Refused(Error),
    Stopped,
}

impl From<Stopped> for Failure {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

/// The part of the workspace that all threads see. An array that the plan has no use for is empty.
struct Common<'w, T> {
    scheduler: Scheduler<'w, Set>,
    /// One for each thread. A sequential step uses its thread's; a parallel one uses all.
    lanes: Shared<'w, Lane<'w, T>>,
    shadow: Shared<'w, T>,
    oracle: Shared<'w, u16>,
    /// The cached word of each item.
    words: Shared<'w, u64>,
    /// The label of each block.
    labels: Shared<'w, u16>,
}

struct Workspace<'w, T> {
    common: Common<'w, T>,
    leader: Worker<'w, T>,
    helpers: &'w mut [Worker<'w, T>],
    large: Stack<'w, lead::Large>,
}

impl<'w, T: 'w> Workspace<'w, T> {
    fn carve(arena: &mut Arena<'w>, plan: &Plan) -> Self {
        let len_if = |wanted: bool| if wanted { plan.count } else { 0 };
        let lanes =
            arena.build(plan.threads, |arena| Lane::carve(arena, plan.buckets, plan.blocks));
        Self {
            leader: Worker::carve(arena, plan, true),
            helpers: arena.build(plan.threads - 1, |arena| Worker::carve(arena, plan, false)),
            large: arena.stack(plan.count / plan.large + 1),
            common: Common {
                scheduler: Scheduler::carve(arena, plan.queue),
                lanes: Shared::new(lanes),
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
    items: Shared<'a, K::Item>,
    /// Empty if the caller wants none.
    lcp: Shared<'a, usize>,
    common: Common<'w, K::Item>,
}

impl<'a, K: Keys> Sort<'a, '_, K> {
    /// # Safety
    /// The caller holds `range`.
    unsafe fn lcp(&self, range: Range<usize>) -> Lcp<'a> {
        // SAFETY: the caller's promise.
        Lcp(unsafe { self.lcp.write(if self.lcp.is_empty() { 0..0 } else { range }) })
    }
}

/// The bytes of workspace that `plan` needs for items of type `T`.
pub(crate) fn workspace_size<T>(plan: &Plan) -> usize {
    Arena::measure(|arena| _ = Workspace::<T>::carve(arena, plan))
}

/// Sorts `items`, of which there are `plan.count`. `lcp` is as long, or empty.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    (items, lcp): (&mut [K::Item], &mut [usize]),
    plan: &Plan,
    workspace: &mut [MaybeUninit<u8>],
    threads: &dyn Threads,
    pulse: &mut Pulse,
) -> Result<Stats, Failure> {
    let Workspace { common, mut leader, helpers, large } =
        Workspace::carve(&mut Arena::new(workspace), plan);
    let sort = Sort { keys, plan, items: Shared::new(items), lcp: Shared::new(lcp), common };
    let (scheduler, seats) = (&sort.common.scheduler, Shared::new(helpers));

    let control = pulse.control();
    // Relaxed: it only hands out each seat once.
    let arrived = AtomicUsize::new(0);
    let help = || {
        let seat = arrived.fetch_add(1, Relaxed);
        if seat < seats.len() {
            // SAFETY: no other thread got this seat.
            let worker = unsafe { seats.one(seat) };
            let run = |set, pulse: &mut Pulse| worker.run(&sort, 1 + seat, set, pulse);
            scheduler.help(&mut Pulse::new(control, None), run);
        }
    };
    // If the threads never call `lead`, the sort counts as stopped.
    let (mut large, mut result) = (Some(large), Err(Failure::Stopped));
    let mut lead = || {
        scheduler.open();
        let _close = Finally(|| scheduler.close());
        if let Some(large) = large.take() {
            result = pulse.stop_on_panic(|pulse| lead::lead(&sort, &mut leader, large, pulse));
        }
    };
    if seats.is_empty() {
        lead()
    } else {
        threads.run(seats.len(), &help, &mut lead)
    }
    let mut stats = leader.stats;
    helpers.iter().for_each(|helper| stats.add_steps(&helper.stats));
    stats.threads = 1 + arrived.into_inner().min(helpers.len());
    result.map(|()| stats)
}

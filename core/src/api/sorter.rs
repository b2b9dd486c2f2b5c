//! Sets a method up in its workspace and on its threads, and puts the passes around it that a call asks for.

use core::mem::MaybeUninit;

use super::method::{Method, Request};
use super::outputs::Wanted;
use crate::arch::Kernels;
use crate::cached_mkqs::{CachedSorter, Known};
use crate::fallback::mkqs;
use crate::keys::{Keys, SetMut};
use crate::lcp::LcpArray;
use crate::parallel::{Callback, Executor, Progress, Serial, SharedProgress, Stopped};
use crate::passes::{groups, reverse::reverse, runs, top_k};
use crate::platform::Arena;
use crate::ps5::{Ps5, Ps5Memory};
use crate::small_sort;
use crate::types::{Algorithm, Error, Stats};

/// Sorts sets of `T`, and lends its threads for whatever else a call has to do.
pub(super) struct Sorter<'a, 'w, T> {
    engine: Engine<'a, 'w, T>,
    pub(super) kernels: Kernels,
    stats: &'a mut Stats,
}

enum Engine<'a, 'w, T> {
    InPlace,
    Cached(&'a mut CachedSorter<'w, T>),
    Ps5(Ps5<'a, 'w, T>),
}

/// What a call does with its sorter.
type Body<'a, T> = dyn FnMut(&mut Sorter<T>, &mut Progress) -> Result<(), Error> + 'a;

/// Calls `body` with a sorter by `method`, in the `workspace` that the method asked for.
pub(super) fn with_sorter<T: Send + Sync>(
    request: &Request,
    (method, workspace): (Method, &mut [MaybeUninit<u8>]),
    callback: Option<Callback>,
    body: &mut Body<T>,
) -> Result<Stats, Error> {
    let Request { count, algorithm, kernels, pool, .. } = *request;
    let mut stats =
        Stats { algorithm, threads: 1, workspace_bytes: workspace.len(), ..Stats::default() };
    let (arena, shared) =
        (&mut Arena::new(workspace), SharedProgress::new(count, callback.is_some()));
    let progress = &mut Progress::new(&shared, callback);
    let result = match method {
        Method::InPlace => {
            body(&mut Sorter { engine: Engine::InPlace, kernels, stats: &mut stats }, progress)
        }
        Method::Cached => {
            let engine = Engine::Cached(&mut CachedSorter::new_in(arena, count, count, kernels));
            body(&mut Sorter { engine, kernels, stats: &mut stats }, progress)
        }
        Method::Ps5(plan) => {
            stats.algorithm = plan.algorithm;
            let (mut memory, scheduler) = Ps5Memory::new_in(arena, plan);
            let threads =
                scheduler.with_threads(pool, plan.threads, progress, |threads, progress| {
                    let engine = Engine::Ps5(Ps5 { memory: &mut memory, threads });
                    body(&mut Sorter { engine, kernels, stats: &mut stats }, progress)
                });
            memory.count_steps(&mut stats);
            threads.map(|threads| stats.threads = threads)
        }
    };
    shared.finish();
    result.map(|()| stats)
}

impl<T: Send + Sync> Sorter<'_, '_, T> {
    pub(super) fn executor(&self) -> &dyn Executor {
        if let Engine::Ps5(ps5) = &self.engine { &ps5.threads } else { &Serial }
    }

    /// Sorts a set from its start. Its first result shares nothing with whatever comes before.
    ///
    /// To sort descending, it sorts ascending and reverses the result. Equal keys would then come out
    /// backwards, so a stable sort gives out its ranks from the end.
    pub(super) fn sort<K: Keys<Item = T>>(
        &mut self,
        mut set: SetMut<K>,
        wanted: Wanted,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Wanted { lcp, groups, descending, limit } = wanted;
        let (limit, mut len) = (limit.min(set.len()), set.len());
        if limit == 0 {
            return Ok(());
        }
        // A small limit spares more work than runs do, and runs spare more than a large one does.
        let is_small_limit = limit <= len / 4;
        if is_small_limit {
            len = top_k::first(set.reborrow(), limit, descending, self.executor(), progress)?;
        }
        let mut sorted = 0;
        if self.stats.algorithm == Algorithm::Auto && len > small_sort::MOST {
            sorted = runs::sort_prefix(set.part(0..len), self.kernels, self.executor(), progress)?;
        }
        if !is_small_limit && limit < len && sorted == 0 {
            len = top_k::first(set.reborrow(), limit, descending, self.executor(), progress)?;
        }
        let (mut set, lcp) = (set.part(0..len), lcp.get_mut(..len).unwrap_or_default());
        if sorted == 0 {
            self.sort_ascending(set.reborrow(), LcpArray(lcp), progress)?;
        } else {
            if sorted < len {
                self.sort_ascending(set.part(sorted..len), LcpArray(&mut []), progress)?;
                runs::merge(&mut set, [0, sorted, len], self.executor(), progress)?;
            }
            LcpArray(lcp).compute(set.as_set(), self.executor(), progress)?;
        }
        if descending {
            // SAFETY: reversing keeps the items.
            reverse(unsafe { set.items_mut() }, self.executor(), progress)?;
            reverse(lcp.get_mut(1..).unwrap_or_default(), self.executor(), progress)?;
        }
        lcp.iter_mut().take(1).for_each(|first| *first = 0);
        groups::mark(
            set.as_set(),
            groups.get_mut(..limit).unwrap_or_default(),
            self.executor(),
            progress,
        )
    }

    fn sort_ascending<K: Keys<Item = T>>(
        &mut self,
        mut set: SetMut<K>,
        mut lcp: LcpArray,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        if set.len() <= small_sort::MOST {
            self.stats.base_cases += 1;
            return small_sort::sort(set, lcp, self.kernels, progress);
        }
        match &mut self.engine {
            Engine::InPlace => {
                self.stats.algorithm = Algorithm::Mkqs;
                self.stats.mkqs_sorts += 1;
                mkqs::sort(set.reborrow(), lcp.reborrow(), self.kernels, progress)?;
            }
            Engine::Cached(cached) => {
                self.stats.cached_sorts += 1;
                // SAFETY: nothing is claimed of the set.
                unsafe {
                    cached
                        .sort(set.reborrow(), Known::Nothing, lcp.reborrow(), progress, &|_| false)
                }?;
            }
            Engine::Ps5(ps5) => ps5.sort(set.reborrow(), lcp.reborrow(), progress)?,
        }
        // SAFETY: a sort of this set has just filled the array.
        unsafe { lcp.close(set.as_set(), self.executor(), progress) }
    }
}

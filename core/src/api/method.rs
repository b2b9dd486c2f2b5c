//! Picks a method from the size of the input, the threads and the memory, and runs it.

use core::mem::MaybeUninit;

use super::{Algorithm, Error, Options, Stats};
use crate::arch::Kernels;
use crate::cached_mkqs::CachedSorter;
use crate::keys::Keys;
use crate::parallel::{MOST_PARTS, Progress};
use crate::parallel::{OwnThreads, Threads};
use crate::platform::{Arena, cpus};
use crate::ps5::{self, Alone, Arrays, Plan, Script, Tuning};
use crate::small_sort::few;

/// Unless told otherwise, `Auto` keeps within this many bytes a string, or `ALWAYS_ALLOWED`.
/// Only the buffers of dozens of threads come near either.
const BYTES_A_STRING: usize = 10;
const ALWAYS_ALLOWED: usize = 64 << 20;

/// A way to sort.
#[derive(Clone, Copy)]
pub(super) enum Method {
    /// Plain multikey quicksort, with no workspace.
    InPlace,
    /// The in-cache sorter alone, on the calling thread.
    Cached,
    Jobs(Plan),
}

/// What the choice of method depends on.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) count: usize,
    pub(super) threads: usize,
    pub(super) pool: &'a dyn Threads,
    algorithm: Algorithm,
    kernels: Kernels,
    tuning: &'a Tuning,
}

impl<'a> Request<'a> {
    pub(super) fn new(count: usize, options: &Options<'a>) -> Self {
        let useful = (count / options.tuning.per_thread).clamp(1, MOST_PARTS);
        let threads = match options.threads {
            _ if useful == 1 || options.pool.is_none() && !cfg!(feature = "std") => 1,
            0 => cpus::available().min(useful),
            asked => asked.min(useful),
        };

        Self {
            count,
            threads,
            pool: options.pool.unwrap_or(&OwnThreads),
            algorithm: options.algorithm,
            kernels: options.kernels(),
            tuning: options.tuning,
        }
    }

    /// The fastest method that needs at most `limit` bytes, and how many it needs.
    pub(super) fn choose<T>(&self, mut limit: usize) -> (Method, usize) {
        let Self { count, mut threads, mut algorithm, kernels, tuning, .. } = *self;
        if algorithm == Algorithm::Mkqs || count <= few::MOST {
            return (Method::InPlace, 0);
        }
        if threads == 1 && count <= tuning.alone(algorithm) {
            let size = Arena::measure(|arena| {
                _ = CachedSorter::<T>::new_in(arena, (count, count), kernels);
            });
            if size <= limit {
                return (Method::Cached, size);
            }
        }
        loop {
            if algorithm == Algorithm::Auto {
                limit = limit.min(count.saturating_mul(BYTES_A_STRING).max(ALWAYS_ALLOWED));
            }
            // Halving the buffers costs a few percent at first, and after four times about as
            // much as halving the threads. Among dozens of threads, a few less cost less still.
            let most_halvings = match threads {
                1 => 8,
                2..=16 => 4,
                _ => 1,
            };
            for halvings in 0..=most_halvings {
                let tuning = tuning.scaled(count).halved(halvings);
                let plan = Plan::new(algorithm, (count, size_of::<T>()), threads, kernels, tuning);
                let size = ps5::workspace_size::<T>(&plan);
                if size <= limit.min(isize::MAX as usize) {
                    return (Method::Jobs(plan), size);
                }
            }
            match (algorithm, threads) {
                (Algorithm::Auto, 1) => return (Method::InPlace, 0),
                (Algorithm::Auto, _) => threads -= threads.div_ceil(4),
                _ => algorithm = Algorithm::Auto,
            }
        }
    }

    /// Runs `script` with an engine that sorts `arrays` by `method`.
    pub(super) fn run<K: Keys>(
        &self,
        keys: &K,
        arrays: Arrays<K::Item>,
        (method, workspace): (Method, &mut [MaybeUninit<u8>]),
        progress: &mut Progress,
        script: &mut Script,
    ) -> Result<Stats, Error> {
        let workspace_bytes = workspace.len();
        let cached = match &method {
            Method::Jobs(plan) => {
                let stats = ps5::run(keys, arrays, plan, (workspace, self.pool), progress, script)?;
                return Ok(Stats { workspace_bytes, ..stats });
            }
            Method::Cached => Some(CachedSorter::new_in(
                &mut Arena::new(workspace),
                (self.count, self.count),
                self.kernels,
            )),
            Method::InPlace => None,
        };
        let stats =
            Stats { algorithm: self.algorithm, threads: 1, workspace_bytes, ..Stats::default() };
        let mut alone = Alone { keys, arrays, cached, kernels: self.kernels, stats };
        script(&mut alone, progress).map(|()| alone.stats)
    }
}

//! Picks a method from the size of the input, the threads and the memory, and runs it.

use core::mem::MaybeUninit;

use super::watch::watch;
use super::{Algorithm, Error, Options, Stats};
use crate::driver::{self, Failure, Plan, Tuning};
use crate::keys::Keys;
use crate::platform::arch::Kernels;
use crate::platform::{Allocation, Arena, cpus, own_allocator};
use crate::scheduler::{MOST_THREADS, OwnThreads, Threads};
use crate::steps::cached::{CachedSorter, Input};
use crate::steps::crew::{Pulse, Solo};
use crate::steps::lcp::Lcp;
use crate::steps::{insertion, mkqs, presorted};

/// A workspace up to this size lies on the stack, which must also suit callers with only 64 KiB.
const ON_STACK: usize = 16 << 10;

/// Unless told otherwise, `Auto` keeps within this many bytes a string, or `ALWAYS_ALLOWED`.
/// Only the buffers of dozens of threads come near either.
const BYTES_A_STRING: usize = 10;
const ALWAYS_ALLOWED: usize = 64 << 20;

/// A way to sort.
#[derive(Clone, Copy)]
enum Method {
    /// Plain multikey quicksort, with no workspace.
    InPlace,
    /// The in-cache sorter alone, on the calling thread.
    Cached,
    Jobs(Plan),
}

/// What the choice of method depends on.
#[derive(Clone, Copy)]
struct Request<'a> {
    count: usize,
    threads: usize,
    algorithm: Algorithm,
    lcp: bool,
    kernels: Kernels,
    tuning: &'a Tuning,
}

impl<'a> Request<'a> {
    fn new(count: usize, lcp: bool, options: &Options<'a>) -> Self {
        let useful = (count / options.tuning.per_thread).clamp(1, MOST_THREADS);
        let threads = match options.threads {
            _ if useful == 1 || options.pool.is_none() && !cfg!(feature = "std") => 1,
            0 => cpus::available().min(useful),
            asked => asked.min(useful),
        };
        let kernels = if options.portable { Kernels::PORTABLE } else { Kernels::best() };
        Self { count, threads, algorithm: options.algorithm, lcp, kernels, tuning: options.tuning }
    }

    /// The fastest method that needs at most `limit` bytes, and how many it needs.
    fn choose<T>(&self, mut limit: usize) -> (Method, usize) {
        let Self { count, mut threads, mut algorithm, lcp, kernels, tuning } = *self;
        if algorithm == Algorithm::Mkqs {
            return (Method::InPlace, 0);
        }
        if threads == 1 && count <= tuning.alone(algorithm) {
            let size =
                Arena::measure(|arena| _ = CachedSorter::<T>::carve(arena, count, lcp, kernels));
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
                let plan =
                    Plan::new(algorithm, (count, size_of::<T>()), threads, (lcp, kernels), tuning);
                let size = driver::workspace_size::<T>(&plan);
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
}

pub(super) fn wanted<T>(count: usize, options: &Options) -> usize {
    let size = |lcp| Request::new(count, lcp, options).choose::<T>(options.memory_limit).1;
    size(false).max(size(true))
}

/// Sorts any kind of keys. Every public sort ends up here.
#[inline]
pub(crate) fn run<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    if lcp.as_ref().is_some_and(|lcp| lcp.len() != items.len()) {
        return Err(Error::LcpLength);
    }
    let lcp = lcp.unwrap_or_default();
    let progress = options.progress.take();
    let result = watch(items.len(), progress, |pulse| {
        if items.len() > insertion::MOST {
            return find_memory(keys, (items, lcp), options, pulse);
        }
        keys.check(items).map_err(Failure::Refused)?;
        insertion::sort(keys, items, 0, Lcp(lcp), pulse)?;
        Ok(Stats { algorithm: options.algorithm, threads: 1, base_cases: 1, ..Stats::default() })
    });
    let stats = result.map_err(|failure| match failure {
        Failure::Refused(error) => error,
        Failure::Stopped => Error::Cancelled,
    })?;
    Lcp(lcp).exact(0, 0);
    Ok(stats)
}

#[inline(never)]
fn find_memory<K: Keys>(
    keys: &K,
    (items, lcp): (&mut [K::Item], &mut [usize]),
    options: Options,
    pulse: &mut Pulse,
) -> Result<Stats, Failure> {
    let request = Request::new(items.len(), !lcp.is_empty(), &options);
    let threads = options.pool.unwrap_or(&OwnThreads);
    let mut sort = |method, workspace: &mut [MaybeUninit<u8>]| {
        let workspace_bytes = workspace.len();
        let stats =
            execute(keys, (&mut *items, &mut *lcp), &request, method, (workspace, threads), pulse)?;
        Ok(Stats { workspace_bytes, ..stats })
    };
    let mut limit = options.memory_limit;
    if let Some(workspace) = options.workspace {
        let (method, size) = request.choose::<K::Item>(limit.min(workspace.len()));
        return sort(method, &mut workspace[..size]);
    }
    loop {
        let (method, size) = request.choose::<K::Item>(limit);
        if size <= ON_STACK {
            return on_stack(&mut |memory| sort(method, &mut memory[..size]));
        }
        let allocator = options.allocator.or(own_allocator());
        match allocator.map(|allocator| Allocation::new(allocator, size)) {
            Some(Some(mut allocation)) => return sort(method, allocation.bytes()),
            Some(None) => limit = size / 2,
            None => limit = ON_STACK,
        }
    }
}

/// A function of its own, so that only the sorts that use this memory have it on their stack.
#[inline(never)]
fn on_stack<R>(sort: &mut dyn FnMut(&mut [MaybeUninit<u8>]) -> R) -> R {
    sort(&mut [MaybeUninit::uninit(); ON_STACK])
}

fn execute<K: Keys>(
    keys: &K,
    (items, lcp): (&mut [K::Item], &mut [usize]),
    request: &Request,
    method: Method,
    (workspace, threads): (&mut [MaybeUninit<u8>], &dyn Threads),
    pulse: &mut Pulse,
) -> Result<Stats, Failure> {
    if let Method::Jobs(plan) = &method {
        let stats = driver::sort(keys, (items, lcp), plan, workspace, threads, pulse)?;
        return Ok(Stats { algorithm: plan.algorithm, ..stats });
    }

    keys.check(items).map_err(Failure::Refused)?;
    let mut lcp = Lcp(lcp);
    let mut stats = Stats { algorithm: request.algorithm, threads: 1, ..Stats::default() };
    if request.algorithm == Algorithm::Auto && presorted::sort(keys, items, &Solo, pulse)? {
        lcp.open_all(0);
    } else if let Method::Cached = method {
        stats.cached_sorts = 1;
        let mut sorter = CachedSorter::carve(
            &mut Arena::new(workspace),
            items.len(),
            request.lcp,
            request.kernels,
        );
        sorter.sort(keys, Input { items, depth: 0, words: &[], lcp }, pulse, |_| false)?;
        return Ok(stats);
    } else {
        (stats.algorithm, stats.mkqs_sorts) = (Algorithm::Mkqs, 1);
        mkqs::sort(keys, items, 0, Lcp(lcp.0), pulse)?;
    }
    lcp.close(keys, items, pulse)?;
    Ok(stats)
}

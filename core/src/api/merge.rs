//! Merging runs that are in memory.

use super::method::Request;
use super::options::Options;
use super::outputs::output;
use super::workspace::{StackRoom, Workspace};
use crate::keys::{DirectSource, RawKey, RawSlice, RawSlices, Slices};
use crate::merge::{Block, MOST_RUNS, Merger, Output, Run, merge_in_place};
use crate::parallel::{Executor, PIECE, Progress, Scheduler, Serial, SharedProgress};
use crate::platform::Arena;
use crate::types::{Algorithm, Error, Stats};

/// Merges sorted `runs` into `out`. Of equal keys, those from earlier runs come first.
///
/// `lcp` is as for [`sort_with`](crate::sort_with). [`Options::origins`] tells where each result
/// came from. For [descending](Options::descending) order, the runs must descend too.
///
/// ```
/// use pss_core::{Options, Run};
///
/// let runs = [Run::with_lcp(&["fig", "figs"], &[0, 3])?, Run::new(&["apple", "file"])];
/// let (mut out, mut lcp) = ([""; 4], [0; 4]);
/// pss_core::merge(&runs, &mut out, Some(&mut lcp), Options::new())?;
/// assert_eq!((out, lcp), (["apple", "fig", "figs", "file"], [0, 0, 3, 2]));
/// # Ok::<(), pss_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Length`] unless each output has a place for each key; [`Error::Count`] for 2²⁴ runs
/// or more; [`Error::Unsupported`] for an algorithm, a limit, groups, nulls, a collation or ignoring case;
/// and
/// [`Error::Cancelled`]. After [`Error::RunOrder`] or [`Error::WrongLcp`], `out` has each item once.
pub fn merge<T: AsRef<[u8]> + Copy + Send + Sync>(
    runs: &[Run<T>],
    out: &mut [T],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    merge_checked(Slices::NEW, runs, out, lcp, options)
}

/// Like [`merge`], for keys that are a pointer and a length.
///
/// # Errors
/// As for [`merge`] and [`sort_raw_slices`](crate::sort_raw_slices).
///
/// # Safety
/// Each key in `runs` is as for [`sort_raw_slices`](crate::sort_raw_slices).
pub unsafe fn merge_raw_slices(
    runs: &[Run<RawSlice>],
    out: &mut [RawSlice],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    // SAFETY: a `RawKey` is a transparent wrapper, of keys such as this function requires in the runs.
    // `out` is only read after it has been filled from those.
    let (runs, out) = unsafe {
        (core::slice::from_raw_parts(runs.as_ptr().cast(), runs.len()), RawKey::cast(out))
    };
    merge_checked(RawSlices, runs, out, lcp, options)
}

/// The size of [workspace](Options::workspace) with which `runs` runs of any length are merged as
/// `options` ask.
pub fn merge_workspace_size(runs: usize, options: &Options) -> usize {
    choose(runs.min(MOST_RUNS), Request::new(usize::MAX, options).threads, options.memory_limit).1
}

/// Refuses what no merge can honour.
pub(super) fn check_options(runs: usize, options: &Options) -> Result<(), Error> {
    let for_sorts = options.algorithm != Algorithm::Auto
        || options.limit != usize::MAX
        || options.group_starts.is_some();
    if for_sorts || options.nulls_first || options.ignore_ascii_case || options.collation.is_some()
    {
        return Err(Error::Unsupported);
    }
    if runs > MOST_RUNS { Err(Error::Count) } else { Ok(()) }
}

fn lay_out<'w>(
    arena: &mut Arena<'w>,
    runs: usize,
    threads: usize,
    descending: bool,
) -> (Merger<'w>, Scheduler<'w, ()>) {
    (Merger::new_in(arena, runs, threads, descending), Scheduler::new_in(arena, threads))
}

/// The most threads, up to `threads`, whose trees fit in `limit`, and the bytes that they need. If not even
/// one tree fits, that is 0 threads.
fn choose(runs: usize, threads: usize, limit: usize) -> (usize, usize) {
    let size =
        |threads| (threads, Arena::measure(|arena| _ = lay_out(arena, runs, threads, false)));
    (1..=threads).rev().map(size).find(|&(_, size)| size <= limit).unwrap_or((0, 0))
}

fn merge_checked<S: DirectSource<Item: AsRef<[u8]> + Copy>>(
    source: S,
    runs: &[Run<S::Item>],
    items: &mut [S::Item],
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    check_options(runs.len(), &options)?;
    let (total, descending) = (items.len(), options.descending);
    if runs.iter().try_fold(0usize, |sum, run| sum.checked_add(run.count())) != Some(total) {
        return Err(Error::Length);
    }
    let (origins, lcp) = (output(options.origins.take(), total)?, output(lcp, total)?);
    let check = |executor: &dyn Executor, progress: &mut Progress| {
        runs.iter().map(Run::items).try_for_each(|items| match items.len() {
            0..=PIECE => {
                source.check(items).and(progress.visited(1 + items.len() / 8).map_err(Error::from))
            }
            len => executor.check(progress, len, |piece| source.check(&items[piece])),
        })
    };

    let (request, mut room) = (Request::new(total, &options), StackRoom::uninit());
    let (threads, mut workspace) = Workspace::acquire(&mut options, &mut room, |limit| {
        choose(runs.len(), request.threads, limit)
    });
    let stats = Stats { threads: 1, workspace_bytes: workspace.bytes().len(), ..Stats::default() };
    let shared = SharedProgress::new(total, options.progress.is_some());
    let progress = &mut Progress::new(&shared, options.progress.take());
    let result = if threads == 0 {
        check(&Serial, progress)
            .and_then(|()| {
                merge_in_place(runs, Output { items, lcp, origins }, descending, progress)
            })
            .map(|()| Stats { algorithm: Algorithm::Mkqs, ..stats })
    } else {
        let (mut merger, scheduler) =
            lay_out(&mut Arena::new(workspace.bytes()), runs.len(), threads, descending);
        let threads =
            scheduler.with_threads(request.pool, threads, progress, |executor, progress| {
                check(&executor, progress)?;
                merger.merge(runs, Output { items, lcp, origins }, &executor, progress)
            });
        threads.map(|threads| Stats { threads, ..stats })
    };
    shared.finish();
    result
}

//! Merging runs that are in memory.

use core::cmp::Ordering;

use super::memory::with_workspace;
use super::method::Request;
use super::watch::watch;
use super::{Algorithm, Error, Options, Stats, arrays, output};
use crate::fallback::rotations;
use crate::keys::{Bytes, Code, Keys, RawKey, RawSlice, lone_word};
use crate::lcp::Lcp;
use crate::merge::{Block, Merger, Output, Run};
use crate::merge::{MOST_RUNS, Origin, key_at};
use crate::parallel::{Executor, PIECE, Progress, Serial};
use crate::platform::Arena;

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
/// or more; [`Error::Unsupported`] for an algorithm, a limit, groups, nulls or ignoring case; and
/// [`Error::Cancelled`]. After [`Error::RunOrder`] or [`Error::WrongLcp`], `out` has each item once.
pub fn merge<T: AsRef<[u8]> + Copy + Send + Sync>(
    runs: &[Run<T>],
    out: &mut [T],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    merge_checked(&Bytes::new(options.loader()), runs, out, lcp, options)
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
    // SAFETY: the caller's promise. A `RawKey` is a transparent wrapper, and `out` is only read
    // after it has been filled from the runs.
    let (runs, out) = unsafe {
        (core::slice::from_raw_parts(runs.as_ptr().cast(), runs.len()), RawKey::cast(out))
    };
    merge_checked(&Bytes::raw(options.loader()), runs, out, lcp, options)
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
    if for_sorts || options.nulls_first || options.ignore_ascii_case {
        return Err(Error::Unsupported);
    }
    if runs > MOST_RUNS { Err(Error::Count) } else { Ok(()) }
}

/// The most threads, up to `threads`, whose trees fit in `limit`, and the bytes that they need.
fn choose(runs: usize, threads: usize, limit: usize) -> (usize, usize) {
    let size = |threads| {
        (threads, Arena::measure(|arena| _ = Merger::new_in(arena, runs, threads, false)))
    };
    (1..=threads).rev().map(size).find(|&(_, size)| size <= limit).unwrap_or((0, 0))
}

fn merge_checked<T: AsRef<[u8]> + Copy + Send + Sync>(
    keys: &Bytes<T>,
    runs: &[Run<T>],
    out: &mut [T],
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    check_options(runs.len(), &options)?;
    let total = out.len();
    if runs.iter().try_fold(0usize, |sum, run| sum.checked_add(run.count())) != Some(total) {
        return Err(Error::Length);
    }
    let origins = output(options.origins.take(), total)?;
    let output = Output { arrays: arrays(out, lcp, &mut options)?, origins };
    let (request, descending) = (Request::new(total, &options), options.descending);
    let check = |executor: &dyn Executor, progress: &mut Progress| {
        runs.iter().map(Run::items).try_for_each(|items| match items.len() {
            0..=PIECE => {
                keys.check(items).and(progress.visited(1 + items.len() / 8).map_err(Error::from))
            }
            len => executor.check(progress, len, |piece| keys.check(&items[piece])),
        })
    };
    watch(total, options.progress.take(), |progress| {
        with_workspace(
            &mut options,
            |limit| choose(runs.len(), request.threads, limit),
            |threads, workspace| {
                let stats =
                    Stats { threads: 1, workspace_bytes: workspace.len(), ..Stats::default() };
                if threads == 0 {
                    check(&Serial, progress)?;
                    return merge_without_memory(keys, runs, &output, descending, progress)
                        .map(|()| stats);
                }
                let merger =
                    Merger::new_in(&mut Arena::new(workspace), runs.len(), threads, descending);
                let scheduler = &merger.scheduler;
                let help = |_, progress: &mut Progress| scheduler.help(progress, |(), _| {});
                let (result, helped) = scheduler.assemble(
                    (request.pool, threads - 1),
                    progress,
                    &help,
                    &mut |progress| {
                        let team = scheduler.team(threads);
                        check(&team, progress)?;
                        merger.merge(runs, &output, &team, progress)
                    },
                );
                result.map(|()| Stats { threads: 1 + helped, ..stats })
            },
        )
    })
}

/// Origins as items to sort.
struct ByOrigin<'a, B>(&'a [B]);

impl<B: Block + Sync> Keys for ByOrigin<'_, B> {
    type Item = Origin;

    const CODE: Code = Code::Counted;

    fn word(&self, origin: &Origin, depth: usize) -> u64 {
        lone_word(key_at(self.0, *origin), depth)
    }

    fn bytes<'a>(&'a self, origin: &'a Origin, depth: usize, most: usize) -> &'a [u8] {
        crate::keys::piece(key_at(self.0, *origin), depth, most)
    }

    fn prefetch(&self, _: &Origin, _: usize, _: usize) {}
}

/// The last resort: joins the runs, and sorts them stably in place. No fault in a run shows.
fn merge_without_memory<T: AsRef<[u8]> + Copy + Send + Sync>(
    keys: &Bytes<T>,
    runs: &[Run<T>],
    Output { arrays, origins }: &Output<T>,
    descending: bool,
    progress: &mut Progress,
) -> Result<(), Error> {
    let all = 0..arrays.items.len();
    // SAFETY: the arrays are this call's.
    let (out, lcp, origins) = unsafe {
        (
            arrays.items.write(all.clone()),
            arrays.lcp.write_if_any(all.clone()),
            origins.write_if_any(all),
        )
    };
    let before = if descending { Ordering::Greater } else { Ordering::Less };
    if origins.is_empty() {
        out.iter_mut()
            .zip(runs.iter().flat_map(Run::items))
            .for_each(|(place, item)| *place = *item);
        rotations::sort(keys, out, before, progress)?;
    } else {
        let of_run =
            |run: usize| (0..runs[run].count()).map(move |position| Origin { run, position });
        origins
            .iter_mut()
            .zip((0..runs.len()).flat_map(of_run))
            .for_each(|(place, origin)| *place = origin);
        rotations::sort(&ByOrigin(runs), origins, before, progress)?;
        out.iter_mut()
            .zip(origins)
            .for_each(|(place, from)| *place = runs[from.run].items()[from.position]);
    }
    Ok(Lcp(lcp).compute(keys, out, progress)?)
}

//! The sorts that move the caller's items.

use core::cell::Cell;
use core::cmp::Ordering;
use core::mem::MaybeUninit;

use super::memory::with_workspace;
use super::method::{Method, Request};
use super::watch::watch;
use super::{Error, Options, Stats, arrays};
use crate::fallback::rotations;
use crate::keys::{Folded, Keys, Numbered, NumberedItem, Stable};
use crate::lcp::Lcp;
use crate::parallel::{Executor, Progress, Serial, SharedProgress};
use crate::platform::{Arena, Finally, SharedSlice};
use crate::ps5::{Arrays, arrange, mark_groups};
use crate::small_sort::few;

/// Sorts with any options.
#[inline(always)]
pub(super) fn sort<K: Keys>(
    keys: K,
    items: &mut [K::Item],
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    if options.nulls_first {
        return Err(Error::Unsupported);
    }
    let arrays = arrays(items, lcp, &mut options)?;
    if options.stable || options.ignore_ascii_case {
        return sort_collated(keys, arrays, &mut options);
    }
    sort_unstable(&keys, &keys, arrays, &mut options)
}

#[inline(never)]
fn sort_collated<K: Keys>(
    keys: K,
    arrays: Arrays<K::Item>,
    options: &mut Options,
) -> Result<Stats, Error> {
    let folded = Folded { keys, folds: options.ignore_ascii_case };
    match options.stable {
        true => sort_stable(&folded, arrays, options),
        false => sort_unstable(&folded, &folded.keys, arrays, options),
    }
}

/// Has `keys` check every item.
fn check<K: Keys>(
    keys: &K,
    items: SharedSlice<K::Item>,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Error> {
    // SAFETY: the sort has not begun.
    let items = unsafe { items.read(0..items.len()) };
    executor.check(progress, items.len(), |piece| keys.check(&items[piece]))
}

/// `plain` checks the items, and `keys` orders them.
#[inline(always)]
pub(super) fn sort_unstable<K: Keys>(
    keys: &K,
    plain: &impl Keys<Item = K::Item>,
    arrays: Arrays<K::Item>,
    options: &mut Options,
) -> Result<Stats, Error> {
    let (count, kernels) = (arrays.items.len(), options.kernels());
    let is_plain = !options.descending && arrays.groups.is_empty() && options.progress.is_none();
    if count > few::MOST || !is_plain {
        return sort_any(keys, plain, arrays, options);
    }
    // For a few strings, choosing a method would take longer than sorting them.
    // SAFETY: the arrays are this call's.
    let (items, lcp) = unsafe { (arrays.items.write(0..count), arrays.lcp.write_if_any(0..count)) };
    plain.check(items)?;
    Lcp(lcp).exact(0, 0);
    let control = SharedProgress::new(count, false);
    few::sort((keys, kernels), items, 0, Lcp(lcp), &mut Progress::new(&control, None))?;
    Ok(Stats { algorithm: options.algorithm, threads: 1, base_cases: 1, ..Stats::default() })
}

#[inline(never)]
fn sort_any<K: Keys>(
    keys: &K,
    plain: &impl Keys<Item = K::Item>,
    arrays: Arrays<K::Item>,
    options: &mut Options,
) -> Result<Stats, Error> {
    let (count, wanted) = (arrays.items.len(), options.wanted());
    watch(count, options.progress.take(), |progress| {
        let request = Request::new(count, options);
        with_workspace(
            options,
            |limit| request.choose::<K::Item>(limit),
            |method, workspace| {
                request.run(keys, arrays, (method, workspace), progress, &mut |engine, progress| {
                    check(plain, arrays.items, engine.executor(), progress)?;
                    // SAFETY: the arrays are this call's.
                    Ok(unsafe { arrange(keys, arrays, 0..count, wanted, engine, progress) }?)
                })
            },
        )
    })
}

/// The bytes for `count` numbered items.
fn numbered_size<T>(count: usize) -> usize {
    Arena::measure(|arena| _ = arena.uninit::<NumberedItem<T>>(count))
}

/// A method for numbered items of `T`, if they fit in `limit`, and the bytes for it and them.
pub(super) fn choose_stable<T>(request: &Request, limit: usize) -> (Option<Method>, usize) {
    let own = numbered_size::<T>(request.count);
    match limit.min(isize::MAX as usize).checked_sub(own) {
        Some(rest) => {
            let (method, size) = request.choose::<NumberedItem<T>>(rest);
            (Some(method), own + size)
        }
        None => (None, 0),
    }
}

/// Moves the items into the workspace, each with its place as its rank, and sorts them there.
fn sort_stable<K: Keys>(
    folded: &Folded<K>,
    arrays: Arrays<K::Item>,
    options: &mut Options,
) -> Result<Stats, Error> {
    let (items, count, wanted) = (arrays.items, arrays.items.len(), options.wanted());
    let keys = Stable(Folded { keys: Numbered(&folded.keys), folds: folded.folds });
    let request = Request::new(count, options);
    let sort = |method, workspace: &mut [MaybeUninit<u8>], progress: &mut Progress| {
        let workspace_bytes = workspace.len();
        let (own, workspace) = workspace.split_at_mut(numbered_size::<K::Item>(count));
        let numbered: SharedSlice<NumberedItem<K::Item>> = Arena::new(own).shared(count);
        // SAFETY: it is called for each item once, while the numbered ones are the live ones.
        let move_back = |i: usize| unsafe { items.at(i).write(numbered.at(i).read().item) };
        let away = Cell::new(false);
        let _after_a_panic = Finally(|| (0..count).filter(|_| away.get()).for_each(move_back));
        let arrays = Arrays { items: numbered, lcp: arrays.lcp, groups: arrays.groups };
        let stats =
            request.run(&keys, arrays, (method, workspace), progress, &mut |engine, progress| {
                check(&folded.keys, items, engine.executor(), progress)?;
                engine.executor().all_pieces(progress, count, |piece| {
                    for i in piece {
                        let rank = if wanted.descending { count - 1 - i } else { i };
                        // SAFETY: each item is moved once, and is moved back whatever happens.
                        unsafe {
                            numbered.at(i).write(NumberedItem::new(items.at(i).read(), rank))
                        };
                    }
                });
                away.set(true);
                // SAFETY: the arrays are this call's.
                let result = unsafe { arrange(&keys, arrays, 0..count, wanted, engine, progress) };
                engine.executor().all_pieces(progress, count, |piece| piece.for_each(move_back));
                away.set(false);
                Ok(result.and(progress.check())?)
            });
        stats.map(|stats| Stats { workspace_bytes, ..stats })
    };
    watch(count, options.progress.take(), |progress| {
        with_workspace(
            options,
            |limit| choose_stable::<K::Item>(&request, limit),
            |method, workspace| match method {
                Some(method) => sort(method, workspace, progress),
                None => sort_without_memory(folded, arrays, wanted.descending, progress),
            },
        )
    })
}

fn sort_without_memory<K: Keys>(
    keys: &Folded<K>,
    arrays: Arrays<K::Item>,
    descending: bool,
    progress: &mut Progress,
) -> Result<Stats, Error> {
    check(&keys.keys, arrays.items, &Serial, progress)?;
    let all = 0..arrays.items.len();
    // SAFETY: the arrays are this call's.
    let (items, mut lcp, groups) = unsafe {
        let lcp = Lcp(arrays.lcp.write_if_any(all.clone()));
        (arrays.items.write(all.clone()), lcp, arrays.groups.write_if_any(all))
    };
    rotations::sort(
        keys,
        items,
        if descending { Ordering::Greater } else { Ordering::Less },
        progress,
    )?;
    lcp.compute(keys, items, progress)?;
    mark_groups(keys, items, groups, &Serial, progress)?;
    Ok(Stats { threads: 1, ..Stats::default() })
}

//! The sorts that give row numbers.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::method::Request;
use super::options::Options;
use super::outputs::Wanted;
use super::sorter::{Sorter, with_sorter};
use super::workspace::{StackRoom, Workspace};
use crate::keys::{Column, KeyModel, NoHints, Order, Position, Rows, Selection, SetMut};
use crate::parallel::{Progress, Stopped};
use crate::passes::partition::partition;
use crate::types::{Error, Stats};

/// Puts the rows of `column` in order: `order[0]` becomes the number of the first, and so on.
///
/// The sort is stable, and nulls come last unless [`Options::nulls_first`] says otherwise. In
/// `lcp`, which is as for [`sort_with`](crate::sort_with), a null shares nothing.
///
/// ```
/// use pss_core::{Offsets, Options};
///
/// let column = Offsets::new(b"pearfigpearapple", &[0u32, 4, 7, 11, 16]);
/// let mut order = [0; 4];
/// pss_core::argsort(&column, &mut order, None, Options::new().descending(true))?;
/// assert_eq!(order, [0, 2, 1, 3]);
/// # Ok::<(), pss_core::Error>(())
/// ```
///
/// # Errors
/// [`Error::Length`] unless `order` has an element for each row; what [`Column::check`] finds;
/// and [`Error::Cancelled`].
pub fn argsort<C: Column + ?Sized>(
    column: &C,
    order: &mut [u64],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    if order.len() != column.rows() {
        return Err(Error::Length);
    }
    sort_rows(column, order, false, lcp, options)
}

/// Like [`argsort`], for the given `rows` only. Rows with equal keys keep the order that they
/// were given in. So sorting each group of one column by the next sorts by both.
///
/// ```
/// use pss_core::Options;
///
/// let (last, first) = (["Wu", "Ng", "Wu"], ["Mei", "Sam", "Bo"]);
/// let (mut order, mut starts) = ([0; 3], [0; 3]);
/// pss_core::argsort(&last[..], &mut order, None, Options::new().group_starts(&mut starts))?;
/// assert_eq!((order, starts), ([1, 0, 2], [1, 1, 0]));
/// pss_core::argsort_rows(&first[..], &mut order[1..], None, Options::new())?;
/// assert_eq!(order, [1, 2, 0]);
/// # Ok::<(), pss_core::Error>(())
/// ```
///
/// # Errors
/// As for [`argsort`]; [`Error::RowOutOfRange`]; and [`Error::Count`] if the number of `rows`
/// times that of the column's nears 2⁶⁴. If `column` panics, `rows` may hold anything.
pub fn argsort_rows<C: Column + ?Sized>(
    column: &C,
    rows: &mut [u64],
    lcp: Option<&mut [usize]>,
    options: Options,
) -> Result<Stats, Error> {
    sort_rows(column, rows, true, lcp, options)
}

/// Like [`workspace_size`](crate::workspace_size), for an argsort of `count` rows.
pub fn argsort_workspace_size(count: usize, options: &Options) -> usize {
    Request::new(count, options).choose::<u64>(options.memory_limit).1
}

fn sort_rows<C: Column + ?Sized>(
    column: &C,
    order: &mut [u64],
    given: bool,
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    let (count, nulls_first, kernels) = (order.len(), options.nulls_first, options.kernels());
    let mut wanted = Wanted::new(count, lcp, &mut options)?;
    let source = Rows::new(
        column,
        Selection { count, given, descending: wanted.descending },
        options.tuning.item_bits,
    )?;
    let keys = KeyModel { source, orders: options.order(), hints: None };
    let check_given = |&row: &u64| match usize::try_from(row) {
        Ok(row) if row < column.rows() => column.check(row..row + 1),
        _ => Err(Error::RowOutOfRange),
    };

    let (request, mut room) = (Request::new(count, &options), StackRoom::uninit());
    let (method, mut workspace) =
        Workspace::acquire(&mut options, &mut room, |limit| request.choose::<u64>(limit));
    with_sorter(
        &request,
        (method, workspace.bytes()),
        options.progress.take(),
        &mut |sorter, progress| {
            sorter.executor().check(progress, count, |piece| match given {
                true => order[piece].iter().try_for_each(check_given),
                false => kernels.vectorised(|| column.check(piece)),
            })?;
            // Relaxed: the executor orders its parts before the last load.
            let has_nulls = AtomicBool::new(false);
            sorter.executor().all_chunks(progress, order, |first, rows| {
                if kernels.vectorised(
                    #[inline(always)]
                    || keys.source.pack(rows, first),
                ) {
                    has_nulls.store(true, Relaxed);
                }
            });
            let nulls = has_nulls.into_inner().then_some(nulls_first);
            // SAFETY: `pack` has made every item.
            let result = unsafe { sort_packed(sorter, &keys, order, nulls, &mut wanted, progress) };
            sorter.executor().all_chunks(progress, order, |_, items| {
                kernels.vectorised(|| keys.source.unpack(items))
            });
            Ok(result.and(progress.check())?)
        },
    )
}

/// Sorts the nulls, if there are any, apart from the other rows. They have the empty key, which leaves
/// their ranks to order them.
///
/// # Safety
/// The source of the keys has packed the items.
unsafe fn sort_packed<C: Column + ?Sized>(
    sorter: &mut Sorter<u64>,
    keys: &KeyModel<Rows<C>, Order, NoHints>,
    items: &mut [u64],
    nulls_first: Option<bool>,
    wanted: &mut Wanted,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    progress.check()?;
    let in_front = |items: &[u64], len: usize, _: &mut Progress| {
        let is_in_front = |i: usize| Some(keys.source.is_null(items[i])) == nulls_first;
        Ok((0..len).fold(0, |chosen, i| chosen | u64::from(is_in_front(i)) << i))
    };
    let middle = if nulls_first.is_some() {
        partition(items, sorter.executor(), progress, in_front)?
    } else {
        0
    };
    for part in [0..middle, middle..items.len()] {
        // SAFETY: packed items are valid.
        let set = unsafe { SetMut::new(keys, &mut items[part.clone()], Position::START) };
        sorter.sort(set, wanted.part(part), progress)?;
    }
    Ok(())
}

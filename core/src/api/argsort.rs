//! The sorts that give row numbers.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::memory::with_workspace;
use super::method::Request;
use super::watch::watch;
use super::{Error, Options, Stats, arrays};
use crate::keys::{Column, Folded, Rows, Selection, Stable};
use crate::parallel::Progress;
use crate::passes::select;
use crate::ps5::arrange;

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
    sort_rows(column, (order, false), lcp, options)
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
    sort_rows(column, (rows, true), lcp, options)
}

fn sort_rows<C: Column + ?Sized>(
    column: &C,
    (order, given): (&mut [u64], bool),
    lcp: Option<&mut [usize]>,
    mut options: Options,
) -> Result<Stats, Error> {
    let arrays = arrays(order, lcp, &mut options)?;
    let (order, count, wanted, nulls_first) =
        (arrays.items, arrays.items.len(), options.wanted(), options.nulls_first);
    let selection = Selection { count, given, descending: wanted.descending };
    let rows = Rows::new(column, selection, options.loader(), options.tuning.item_bits)?;
    let keys = Stable(Folded { keys: rows, folds: options.ignore_ascii_case });
    let (rows, kernels) = (&keys.0.keys, options.kernels());

    let check_given = |&row: &u64| match usize::try_from(row) {
        Ok(row) if row < column.rows() => column.check(row..row + 1),
        _ => Err(Error::RowOutOfRange),
    };
    let choose_nulls = |items: &[u64], len: usize, _: &mut Progress| {
        let in_front = |i: usize| column.key(rows.row(items[i])).is_none() == nulls_first;
        Ok((0..len).fold(0, |chosen, i| chosen | u64::from(in_front(i)) << i))
    };
    let request = Request::new(count, &options);
    watch(count, options.progress.take(), |progress| {
        with_workspace(
            &mut options,
            |limit| request.choose::<u64>(limit),
            |method, workspace| {
                // SAFETY: the arrays are this call's. In each parallel pass, an index has one part.
                request.run(
                    &keys,
                    arrays,
                    (method, workspace),
                    progress,
                    &mut |engine, progress| unsafe {
                        engine.executor().check(progress, count, |piece| match given {
                            true => order.read(piece).iter().try_for_each(check_given),
                            false => kernels.vectorised(|| column.check(piece)),
                        })?;

                        // Relaxed: the executor orders its parts before the last load.
                        let has_nulls = AtomicBool::new(false);
                        engine.executor().all_pieces(progress, count, |piece| {
                            let items = order.write(piece.clone());
                            if kernels.vectorised(
                                #[inline(always)]
                                || rows.pack(items, piece.start),
                            ) {
                                has_nulls.store(true, Relaxed);
                            }
                        });
                        // Nulls are sorted apart, as empty keys, which leaves their ranks to order them.
                        let mut sort = || {
                            progress.check()?;
                            let middle = match has_nulls.load(Relaxed) {
                                true => select::partition(
                                    order.write(0..count),
                                    engine.executor(),
                                    progress,
                                    choose_nulls,
                                )?,
                                false => 0,
                            };
                            arrange(&keys, arrays, 0..middle, wanted, engine, progress)?;
                            arrange(&keys, arrays, middle..count, wanted, engine, progress)
                        };
                        let result = sort();
                        engine.executor().all_pieces(progress, count, |piece| {
                            kernels.vectorised(|| rows.unpack(order.write(piece)))
                        });
                        Ok(result.and(progress.check())?)
                    },
                )
            },
        )
    })
}

//! Sorts a list of rows: turns them into items, sorts those, and turns them back.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::rows::list_in_order;
use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::keys::{
    AddressMap, Column, InLocation, InRecord, KeyModel, KeyOfRow, Keys, Position, Ranks, Record,
    Records, Rows, SetMut,
};
use crate::parallel::{Progress, Stopped};
use crate::passes::partition::partition;
use crate::passes::top_k::RowOrder;
use crate::platform::{SharedSlice, hit};
use crate::types::Error;

/// Fills `order` with all rows of a checked column, and sorts them in place.
pub(in crate::api) fn sort_column<C: Column + ?Sized>(
    sorter: &mut Sorter<u64>,
    (column, map): (&C, AddressMap),
    order: &mut [u64],
    wanted: Wanted,
    how: RowOrder,
    progress: &mut Progress,
) -> Result<(), Error> {
    let (ranks, key_of_row) =
        (Ranks { by_row: true, places: order.len(), descending: how.descending }, |row| {
            column.key(row)
        });
    let source = Rows::new(&key_of_row, map, order.len(), ranks, u64::BITS)?;
    list_in_order(order, sorter.executor(), progress);
    Ok(sort_packed(sorter, (column, source), order, wanted, how, progress)?)
}

/// Sorts in place, with each row packed into its own 64 bits by `source`.
pub(in crate::api) fn sort_packed<C: Column + ?Sized>(
    sorter: &mut Sorter<u64>,
    (column, source): (&C, Rows),
    rows: &mut [u64],
    wanted: Wanted,
    how: RowOrder,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // Relaxed: the executor orders its parts before the last load.
    let (has_nulls, kernels) = (AtomicBool::new(false), sorter.kernels);
    sorter.executor().all_chunks(progress, rows, |first, rows| {
        if kernels.vectorised(
            #[inline(always)]
            || source.pack(column, rows, first),
        ) {
            has_nulls.store(true, Relaxed);
        }
    });
    let recall = |items: &mut [u64]| source.recall(column, items);
    // SAFETY: `pack` has made every item, and that is the source's own `recall`.
    unsafe {
        sort_and_unpack(
            sorter,
            (source, source.hint_store(&recall)),
            (rows, has_nulls.into_inner()),
            wanted,
            how,
            progress,
        )
    }
}

/// The part of [`sort_packed`] that is compiled once for all columns.
///
/// # Safety
/// The source has packed every item, and has made the store.
#[inline(never)]
unsafe fn sort_and_unpack(
    sorter: &mut Sorter<u64>,
    (source, hints): (Rows, Option<InLocation>),
    (items, has_nulls): (&mut [u64], bool),
    wanted: Wanted,
    how: RowOrder,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (keys, kernels) = (KeyModel { source, orders: how.order, hints }, sorter.kernels);
    let is_null = has_nulls.then_some(|item: &u64| source.ask_column(*item).is_none());
    // SAFETY: this function requires that the source has packed every item.
    let set = unsafe { SetMut::new(&keys, items, Position::START) };
    let result = sort_with_nulls(sorter, set, is_null, wanted, how, progress);
    sorter
        .executor()
        .all_chunks(progress, items, |_, items| kernels.vectorised(|| source.unpack(items)));
    result.and(progress.check())
}

/// Sorts a record for each row, in `memory`. After a stop, the rows are as they were.
///
/// # Safety
/// Records [suit](Record::suits) the ranks, and `key_of_row` gives the keys of the column.
pub(super) unsafe fn sort_records<'a, C: Column + ?Sized>(
    sorter: &mut Sorter<Record>,
    (column, key_of_row, ranks): (&'a C, KeyOfRow<'a>, Ranks),
    (rows, memory): (&mut [u64], &mut [MaybeUninit<Record>]),
    wanted: Wanted,
    how: RowOrder,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    hit("records");
    // Relaxed: the executor orders its parts before the last load.
    let (has_nulls, memory) = (AtomicBool::new(false), &mut memory[..rows.len()]);
    let keys = KeyModel {
        source: Records { key_of_row, ranks, rows },
        orders: how.order,
        hints: Some(InRecord),
    };
    sorter.executor().try_chunks(progress, memory, |first, records, progress| {
        let mut any_null = false;
        for (place, record) in (first..).zip(&mut *records) {
            let key = column.key(rows[place] as usize);
            any_null |= key.is_none();
            record.write(keys.source.record(place, key));
        }
        has_nulls.fetch_or(any_null, Relaxed);
        progress.visited(records.len())
    })?;
    // SAFETY: the pass has written every record.
    let records = unsafe { SharedSlice::uninit(memory).write_all() };
    let is_null = has_nulls
        .into_inner()
        .then_some(|record: &Record| keys.source.ask_column(record).is_none());
    sort_with_nulls(
        sorter,
        // SAFETY: the source has made every record, and this function requires that records suit.
        unsafe { SetMut::new(&keys, records, Position::START) },
        is_null,
        wanted,
        how,
        progress,
    )?;

    // Unless a rank is its row, the rows must be looked up before the first is overwritten.
    let executor = sorter.executor();
    if !ranks.by_row {
        executor.all_chunks(progress, records, |_, records| {
            records.iter_mut().for_each(|record| record.set_number(keys.source.row(record)))
        });
    }
    let by_rank = Records { key_of_row, ranks, rows: &[] };
    executor.all_chunks(progress, rows, |first, rows| {
        let row =
            |record: &Record| if ranks.by_row { by_rank.row(record) } else { record.number() };
        rows.iter_mut().zip(&records[first..]).for_each(|(place, record)| *place = row(record));
    });
    progress.check()
}

/// Sorts any nulls that were not set aside earlier apart from the other rows. They have the empty key, which
/// leaves their ranks to order them.
fn sort_with_nulls<K: Keys>(
    sorter: &mut Sorter<K::Item>,
    mut set: SetMut<K>,
    is_null: Option<impl Fn(&K::Item) -> bool + Sync>,
    mut wanted: Wanted,
    how: RowOrder,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    progress.check()?;
    let mut middle = 0;
    if let Some(is_null) = is_null {
        // SAFETY: `partition` only swaps items.
        middle =
            partition(unsafe { set.items_mut() }, sorter.executor(), progress, |items, len, _| {
                Ok((0..len).fold(0, |chosen, i| {
                    chosen | u64::from(is_null(&items[i]) == how.nulls_first) << i
                }))
            })?;
    }
    [0..middle, middle..set.len()]
        .into_iter()
        .try_for_each(|part| sorter.sort(set.part(part.clone()), wanted.part(part), progress))
}

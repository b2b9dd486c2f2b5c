//! Sorts a list of rows: turns them into items, sorts those, and turns them back.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::keys::{
    Column, InRecord, KeyModel, KeyOfRow, Keys, Position, Ranks, Record, Records, Rows, SetMut,
};
use crate::parallel::{Progress, Stopped};
use crate::passes::partition::partition;
use crate::passes::top_k::RowOrder;
use crate::platform::{SharedSlice, hit};

/// Sorts in place, with each row packed into its own 64 bits by `source`.
pub(super) fn sort_packed<C: Column + ?Sized>(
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
    // SAFETY: that is the source's own `recall`.
    let keys = KeyModel { hints: unsafe { source.hint_store(&recall) }, source, orders: how.order };
    let is_null =
        has_nulls.into_inner().then_some(|item: &u64| keys.source.ask_column(*item).is_none());
    // SAFETY: `pack` has made every item.
    let result = sort_with_nulls(
        sorter,
        unsafe { SetMut::new(&keys, rows, Position::START) },
        is_null,
        wanted,
        how,
        progress,
    );
    sorter
        .executor()
        .all_chunks(progress, rows, |_, items| kernels.vectorised(|| keys.source.unpack(items)));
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

//! Sorts a large group by a field of strings, where they lie.

use super::goal::Goal;
use crate::api::argsort::sort_packed;
use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::keys::{AddressMap, Column, Ranks, Rows};
use crate::parallel::Progress;
use crate::passes::top_k::{self, RowOrder, Ties};
use crate::platform::{FixedVec, hit};
use crate::table::{Field, ID, TIED};
use crate::types::Error;

pub(super) fn sort_by_string(
    mut ids: &mut [u64],
    (field, map): (&Field, AddressMap),
    goal: Goal,
    starts: &mut FixedVec<u8>,
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Error> {
    let (column, key) = (&field.chunks, field.key);
    let (how, by_row) = (
        RowOrder { order: key.order, descending: key.descending, nulls_first: key.nulls_first },
        goal.ids.ascend(),
    );
    if goal.limit < ids.len() && by_row {
        let ties = if goal.is_last { Ties::ByRow } else { Ties::AllPass };
        let passed =
            top_k::first_rows(column, ids, (goal.limit, ties), how, sorter.executor(), progress)?;
        ids = &mut ids[..passed];
    }
    // A later field may bring forward a row that ties beyond the limit.
    let len = if goal.is_last { goal.limit.min(ids.len()) } else { ids.len() };
    let has_starts = goal.marks_ties && ids.len() <= starts.capacity();
    let starts =
        sorter.executor().grow(progress, starts, if has_starts { ids.len() } else { 0 })?;

    let ranks = Ranks {
        by_row,
        places: if by_row { column.rows() } else { ids.len() },
        descending: how.descending,
    };
    let key_of_row = |id| column.key(id);
    let source = Rows::new(&key_of_row, map, column.rows(), ranks, goal.ids.item_bits)?;
    let wanted = Wanted { lcp: &mut [], groups: starts, descending: how.descending, limit: len };
    sort_packed(sorter, (column, source), ids, wanted, how, progress)?;

    if has_starts {
        sorter.executor().all_chunks(progress, &mut ids[..len], |first, ids| {
            ids.iter_mut()
                .zip(&starts[first..])
                .for_each(|(id, &starts)| *id |= TIED * u64::from(starts == 0));
        });
    } else if goal.marks_ties {
        hit("ties with no memory");
        for place in 1..len {
            let [a, b] = [place - 1, place].map(|place| column.key((ids[place] & ID) as usize));
            ids[place] |= TIED * u64::from(how.compare(a, b, progress)?.is_eq());
        }
    }
    Ok(())
}

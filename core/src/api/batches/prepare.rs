//! Readies a clause for sorting: checks its rows, turns strings into their ranks where that pays, and finds how
//! many bits each number needs.

use super::memory::{RankMemory, StringMemory};
use crate::api::argsort::sort_column;
use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::keys::Column;
use crate::parallel::{Executor, PIECE, Progress, Stopped, pieces, stripe};
use crate::passes::top_k::RowOrder;
use crate::platform::{Arena, FixedVec, SharedSlice, hit};
use crate::table::{
    BATCH, Field, KeyBudget, KeyError, NO_RANK, SortKeys, Survey, Values, code_few_values, ids_from,
};
use crate::types::Error;

/// How many ids there are, and which, unless they count from 0.
type Rows<'a> = (usize, Option<&'a [u64]>);

/// Refuses given rows that the table lacks. Returns their copy, if there is room for one.
pub(super) fn check_range<'a>(
    given: &[u64],
    rows: usize,
    mut copy: FixedVec<'a, u64>,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<&'a [u64], Error> {
    executor.check(progress, given.len(), |piece| {
        let largest = given[piece].iter().fold(0, |largest, &row| row.max(largest));
        if largest < rows as u64 { Ok(()) } else { Err(Error::RowOutOfRange) }
    })?;
    for piece in given[..copy.room()].chunks(PIECE) {
        copy.extend(piece.iter().copied());
        progress.visited(piece.len() / 8)?;
    }
    Ok(copy.take())
}

pub(super) fn prepare<'a>(
    fields: &mut [Field<'a>],
    rows: Rows,
    (memory, shared, budget): (&mut RankMemory<'a>, &mut StringMemory, &mut KeyBudget),
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), KeyError> {
    for field in fields.iter().filter(|field| !field.is_limb() && field.chunks.needs_check()) {
        check(field, rows, sorter, progress).map_err(KeyError::of(field.key_index))?;
    }
    // Collations come first, because only they must have their ranks.
    for collated in [true, false] {
        for field in fields
            .iter_mut()
            .filter(|field| field.is_string() && field.key.collation.is_some() == collated)
        {
            memory
                .rank(field, rows.0, (shared, budget), sorter, progress)
                .map_err(KeyError::of(field.key_index))?;
        }
    }
    // Once the fields so far may tell most rows apart, coding all rows of another costs more than it spares.
    let (mut bits, mut needs_limbs) = (0u32, false);
    for field in fields {
        if field.is_string() && bits < rows.0.max(1).ilog2() {
            memory.code(field, rows.0, sorter.executor(), progress).map_err(Error::from)?;
        }
        if matches!(field.values, Values::Numbers(_)) && (needs_limbs || !field.is_limb()) {
            field.survey =
                survey(field, rows, memory.surveys, sorter, progress).map_err(Error::from)?;
            needs_limbs = field.is_limb() || field.survey.reaches_a_limit();
        }
        bits = bits.saturating_add(if field.is_string() { u32::MAX } else { field.survey.width() });
    }
    Ok(())
}

fn check(
    field: &Field,
    (count, given): Rows,
    sorter: &Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Error> {
    let kernels = sorter.kernels;
    sorter.executor().check(progress, count, |piece| match given {
        Some(ids) => ids[piece].chunks(BATCH).try_for_each(|ids| field.chunks.check_ids(ids)),
        None => kernels.vectorised(
            #[inline(always)]
            || field.chunks.check(piece),
        ),
    })
}

fn survey(
    field: &Field,
    (count, given): Rows,
    surveys: &mut [Survey],
    sorter: &Sorter<u64>,
    progress: &mut Progress,
) -> Result<Survey, Stopped> {
    let (parts, kernels) = (sorter.executor().parts(), sorter.kernels);
    sorter.executor().try_each_with(progress, surveys, |part, result, progress| {
        let mut own = Survey::EMPTY;
        for batch in pieces(stripe(count, part, parts), BATCH) {
            progress.visited(BATCH / 8)?;
            own = own.join(kernels.vectorised(
                #[inline(always)]
                || match given {
                    Some(ids) => field.survey(&ids[batch]),
                    None => field.survey(&ids_from(batch.start)[..batch.len()]),
                },
            ));
        }
        *result = own;
        Ok(())
    })?;
    Ok(surveys[..parts].iter().copied().fold(Survey::EMPTY, Survey::join))
}

impl<'a> RankMemory<'a> {
    /// Ranks the strings of a field that has a collation, or a short dictionary.
    fn rank(
        &mut self,
        field: &mut Field<'a>,
        count: usize,
        (shared, budget): (&mut StringMemory, &mut KeyBudget),
        sorter: &mut Sorter<u64>,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        let (leaves, collation) = (field.leaves(), field.key.collation);
        let most = if collation.is_some() { count } else { (count / 2).min(self.ranks.room()) };
        // Values that no row uses have not been checked yet.
        let by_leaves = field.is_encoded()
            && leaves.rows() <= most
            && leaves.rows() <= self.sorted.capacity()
            && {
                let checked =
                    sorter.executor().check(progress, leaves.rows(), |rows| leaves.check(rows));
                if collation.is_some() { checked.map(|()| true)? } else { checked.is_ok() }
            };
        let strings = if by_leaves { &leaves } else { &field.chunks };
        let how = RowOrder { order: field.key.order, descending: false, nulls_first: false };
        let (ranks, most) = match collation {
            _ if count == 0 => return Ok(()),
            Some(collation) => {
                let mut keys = SortKeys::new(budget);
                keys.make((strings, collation), self.collators, sorter.executor(), progress)?;
                self.rank_all(&keys.column(), how, shared, sorter, progress)?
            }
            None if by_leaves => self.rank_all(strings, how, shared, sorter, progress)?,
            None => return Ok(()),
        };
        hit(if by_leaves { "ranks of a dictionary" } else { "ranks of rows" });
        field.set_ranks(
            if by_leaves { Values::RanksOfLeaves(ranks) } else { Values::Ranks(ranks) },
            most,
        );
        Ok(())
    }

    /// The rank of each string, and a number that none exceeds.
    fn rank_all(
        &mut self,
        strings: &impl Column,
        how: RowOrder,
        shared: &mut StringMemory,
        sorter: &mut Sorter<u64>,
        progress: &mut Progress,
    ) -> Result<(&'a [u32], usize), Error> {
        let len = strings.rows();
        if len >= NO_RANK as usize {
            return Err(Error::Count);
        }
        let executor = sorter.executor();
        let (sorted, starts) = (
            executor.grow(progress, &mut self.sorted, len)?,
            executor.grow(progress, &mut shared.starts, len)?,
        );
        let wanted = Wanted { lcp: &mut [], groups: starts, descending: false, limit: len };
        sort_column(
            sorter,
            (strings, shared.map.lay_out().map(strings)),
            sorted,
            wanted,
            how,
            progress,
        )?;
        sorter.executor().grow(progress, &mut self.ranks, len)?;
        let (ranks, mut rank) = (self.ranks.take(), u32::MAX);
        // Nulls are the last group, if there are any.
        let nulls = sorted.partition_point(|&row| strings.key(row as usize).is_some());
        for (place, (&row, &starts)) in sorted.iter().zip(&*starts).enumerate() {
            rank = rank.wrapping_add(starts.into());
            ranks[row as usize] = if place < nulls { rank } else { NO_RANK };
            progress.visited(1)?;
        }
        Ok((ranks, if len == 0 { 0 } else { rank as usize }))
    }

    /// Ranks the strings of a field if they are few, and there is room.
    fn code(
        &mut self,
        field: &mut Field<'a>,
        count: usize,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        if let Some(codes) = self.codes.get_mut(..count)
            && let Some(most) = code_few_values(field, codes, self.tables, executor, progress)?
        {
            // SAFETY: all codes have just been written.
            let codes =
                unsafe { SharedSlice::uninit(Arena::take(&mut self.codes, count)).write_all() };
            field.set_ranks(Values::Codes(codes), most);
        }
        Ok(())
    }
}

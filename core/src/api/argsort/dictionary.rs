//! Sorts a column of few values by counting. The values are sorted once, and equal ones form a *class*. Then
//! one pass counts the rows of each class, and another lists them.

use core::ops::Range;

use super::items::sort_column;
use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::arch::scatter;
use crate::keys::{AddressMap, Column};
use crate::parallel::{Executor, PIECE, Progress, Serial, Stopped, pieces, stripe};
use crate::passes::top_k::RowOrder;
use crate::platform::{Arena, FixedVec, SharedSlice, hit};
use crate::types::Error;

/// The rows whose indices are asked for at once. They stay in L1.
const BATCH: usize = 256;

pub(super) struct DictionaryMemory<'w> {
    /// The values in order, with their LCP array and the starts of their groups.
    values: FixedVec<'w, u64>,
    lcp: FixedVec<'w, usize>,
    starts: FixedVec<'w, u8>,
    /// The class of each value, and then that of null. A class is the place of its first value, plus one.
    /// Null comes before or after all those.
    classes: FixedVec<'w, u32>,
    /// For each thread and class, the start and the end of its rows' places in the result.
    places: &'w mut [FixedVec<'w, [usize; 2]>],
    /// A copy of the given rows.
    given: FixedVec<'w, u64>,
}

impl<'w> DictionaryMemory<'w> {
    /// For a dictionary of up to 2³² - 2 `values`.
    pub(super) fn new_in(
        arena: &mut Arena<'w>,
        values: usize,
        threads: usize,
        given: usize,
    ) -> Self {
        Self {
            values: arena.vec(values),
            lcp: arena.vec(values),
            starts: arena.vec(values),
            classes: arena.vec(values + 1),
            places: arena.build(threads, |arena| arena.vec(values + 2)),
            given: arena.vec(given),
        }
    }

    /// Sorts the values of a dictionary that has passed its check, and gives each its class.
    pub(super) fn rank(
        &mut self,
        sorter: &mut Sorter<u64>,
        dictionary: &dyn Column,
        wants_lcp: bool,
        how: RowOrder,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        let (len, map) = (dictionary.rows(), AddressMap::single(dictionary.buffer()));
        let (lcp, groups) =
            (self.lcp.reset(if wants_lcp { len } else { 0 }, 0), self.starts.reset(len, 0));
        let (values, wanted) = (
            self.values.reset(len, 0),
            Wanted { lcp, groups, descending: how.descending, limit: len },
        );
        sort_column(sorter, (dictionary, map), values, wanted, how, progress)?;

        let null = if how.nulls_first { 0 } else { len as u32 + 1 };
        let (classes, mut class) = (self.classes.reset(len + 1, null), null);
        for ((&value, &starts), place) in values.iter().zip(&*self.starts).zip(1..) {
            if starts == 1 {
                class = if dictionary.key(value as usize).is_some() { place } else { null };
            }
            classes[value as usize] = class;
            progress.visited(1)?;
        }
        Ok(())
    }

    /// Puts the rows in the order of their classes. Returns when each is in its place, or none has moved.
    pub(super) fn count_rows<C: Column + ?Sized>(
        &mut self,
        column: &C,
        order: &mut [u64],
        given: bool,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        hit("dictionary");
        let (len, classes) = (order.len(), &*self.classes);
        let executor = if len <= PIECE { &Serial } else { executor };
        if given {
            self.given.extend(order.iter().copied());
        }
        let (parts, given) = (executor.parts(), given.then_some(&*self.given));
        let load = |batch: Range<usize>, out: &mut [usize; BATCH]| {
            let out = &mut out[..batch.len()];
            match given {
                None => column.dictionary_indices(batch.start, out),
                Some(rows) => out
                    .chunks_mut(1)
                    .zip(&rows[batch])
                    .for_each(|(one, &row)| column.dictionary_indices(row as usize, one)),
            }
            out.iter_mut()
                .for_each(|index| *index = classes[(*index).min(classes.len() - 1)] as usize);
        };

        executor.try_each_with(progress, self.places, |part, places, progress| {
            let (places, found) = (places.reset(classes.len() + 1, [0; 2]), &mut [0; BATCH]);
            pieces(stripe(len, part, parts), BATCH).try_for_each(|batch| {
                load(batch.clone(), found);
                found[..batch.len()].iter().for_each(|&class| places[class][1] += 1);
                progress.visited(batch.len() / 4)
            })
        })?;
        let mut end = 0;
        for class in 0..=classes.len() {
            for places in &mut self.places[..parts] {
                places[class] = [end, end + places[class][1]];
                end = places[class][1];
            }
        }

        let order = SharedSlice::new(order);
        executor.each_with(progress, self.places, |part, places, progress| {
            let (places, found) = (&mut places[..], &mut [0; BATCH]);
            for batch in pieces(stripe(len, part, parts), BATCH) {
                load(batch.clone(), found);
                let claim = |i: usize| {
                    let [next, end] = &mut places[found[i % BATCH]];
                    assert!(next < end, "the column has changed its indices");
                    core::mem::replace(next, *next + 1)
                };
                let row =
                    |i: usize| given.map_or((batch.start + i) as u64, |rows| rows[batch.start + i]);
                // SAFETY: the counts add up to `len`, so each place is in the array, and in one part's range.
                scatter(batch.len(), claim, |i, place| unsafe { order.at(place).write(row(i)) });
                _ = progress.visited(batch.len() / 4);
            }
        });
        // The last part's ends are those of the classes.
        self.places.swap(0, parts - 1);
        progress.check()
    }

    /// Fills the LCP array and the starts of the groups, once the rows have been counted.
    pub(super) fn fill_outputs(
        &self,
        dictionary: &dyn Column,
        mut wanted: Wanted,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) {
        if wanted.lcp.is_empty() && wanted.groups.is_empty() {
            return;
        }
        // `shared` is the least LCP since the last class that has rows.
        let (mut start, mut shared) = (0, 0);
        for (class, &[_, end]) in self.places[0].iter().enumerate() {
            let place = class.wrapping_sub(1);
            shared = shared.min(self.lcp.get(place).copied().unwrap_or(0));
            if start < end {
                let len = self
                    .values
                    .get(place)
                    .and_then(|&value| dictionary.key(value as usize))
                    .map_or(0, <[u8]>::len);
                wanted.part(start..end).mark_equal(shared, len, executor, progress);
                (start, shared) = (end, len);
            }
        }
    }
}

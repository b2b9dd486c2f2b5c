//! One field's values in all batches, by id.

use core::ops::Range;

use super::chain::{self, NULL};
use super::row_index::RowIndex;
use crate::keys::{Array, Column, Data, Layout, Private, are_consecutive};
use crate::parallel::pieces;
use crate::types::Error;

/// The most rows that are looked up at once. More spread the cost of finding their batch, and take more stack.
pub(crate) const BATCH: usize = 128;

/// So many ids in a row.
#[inline(always)]
pub(crate) fn ids_from(first: usize) -> [u64; BATCH] {
    core::array::from_fn(|i| (first + i) as u64)
}

/// If the values are strings, it is a column whose rows are the ids.
#[derive(Clone, Copy)]
pub(crate) struct Chunks<'a> {
    pub(super) index: RowIndex<'a>,
    /// One for each batch.
    pub(super) chains: &'a [&'a [Array<'a>]],
    /// The row of each id. If it is empty, ids are rows.
    pub(super) selection: &'a [u64],
    /// Whether the rows are those of the leaves, and not those of the batches.
    pub(super) of_leaves: bool,
    /// The most buffers that a leaf has.
    pub(super) buffers: usize,
}

impl<'a> Chunks<'a> {
    #[inline(always)]
    fn row(&self, id: usize) -> usize {
        if self.selection.is_empty() { id } else { self.selection[id] as usize }
    }

    #[inline(always)]
    fn chain(&self, batch: usize) -> &'a [Array<'a>] {
        let chain = self.chains[batch];
        &chain[if self.of_leaves { chain.len() - 1 } else { 0 }..]
    }

    /// Fills `places` with the rows of `ids` within their batches. Calls `visit` for each stretch of them that
    /// lies in one batch, with that batch, the stretch and its places.
    #[inline(always)]
    fn stretches(
        &self,
        ids: &[u64],
        places: &mut [usize],
        mut visit: impl FnMut(usize, Range<usize>, &mut [usize]),
    ) {
        let (places, mut start) = (&mut places[..ids.len()], 0);
        places.iter_mut().zip(ids).for_each(|(place, &id)| *place = self.row(id as usize));
        let Some(&first) = places.first() else { return };
        let (batch, mut batches) = (self.index.batch_of(first), [0; BATCH]);
        let rows = self.index.rows_of(batch);
        // No early exit, so that the loop is vectorised.
        if places.iter().fold(true, |all, row| all & (row.wrapping_sub(rows.start) < rows.len())) {
            places.iter_mut().for_each(|place| *place -= rows.start);
            return visit(batch, 0..places.len(), places);
        }
        // In a loop of their own, the cache misses of scattered rows overlap.
        for (place, batch) in places.iter_mut().zip(&mut batches) {
            *batch = self.index.batch_of(*place);
            *place -= self.index.rows_of(*batch).start;
            self.chain(*batch)[0].prefetch(*place);
        }
        for own in batches[..places.len()].chunk_by(|a, b| a == b) {
            let stretch = start..start + own.len();
            start = stretch.end;
            visit(own[0], stretch.clone(), &mut places[stretch]);
        }
    }

    /// The same for checked rows, with the batch's leaf too. Each place is then a row of that leaf, or null.
    #[inline(always)]
    pub(super) fn locate(
        &self,
        ids: &[u64],
        places: &mut [usize],
        mut visit: impl FnMut((usize, &'a Array<'a>), Range<usize>, &[usize]),
    ) {
        self.stretches(
            ids,
            places,
            #[inline(always)]
            |batch, stretch, places| {
                let chain = self.chain(batch);
                chain.iter().for_each(|array| chain::descend(array, places));
                visit((batch, &chain[chain.len() - 1]), stretch, places);
            },
        );
    }

    /// If some ids are neighbours whose chain is a dictionary and its leaf, it fills `places` with their indices. It
    /// then gives the batch and the leaf.
    #[inline(always)]
    pub(super) fn indices(
        &self,
        first: usize,
        places: &mut [usize],
    ) -> Option<(usize, &'a Array<'a>)> {
        let (batch, first) = self.neighbours(first..first + places.len())?;
        let [array, leaf] = self.chain(batch) else { return None };
        array.indices().map(|_| array.dictionary_indices(first, places)).map(|()| (batch, leaf))
    }

    /// Finds the strings of up to [`BATCH`] ids.
    pub(crate) fn strings(&self, ids: &[u64], out: &mut [Option<&'a [u8]>]) {
        self.locate(ids, &mut [0; BATCH], |(_, leaf), stretch, places| {
            for (out, &place) in out[stretch].iter_mut().zip(places) {
                *out = if place == NULL { None } else { leaf.string(place) };
            }
        });
    }

    /// Refuses malformed rows among up to [`BATCH`] ids.
    pub(crate) fn check_ids(&self, ids: &[u64]) -> Result<(), Error> {
        let mut result = Ok(());
        self.stretches(ids, &mut [0; BATCH], |batch, _, places| {
            result = result.and_then(|()| chain::check(self.chain(batch), places));
        });
        result
    }

    /// Whether any batch has a way to make a row null.
    pub(crate) fn may_have_nulls(&self) -> bool {
        let has_nulls =
            |array: &Array| !array.validity.bits.is_empty() || matches!(array.data, Data::Null);
        self.chains.iter().copied().flatten().any(has_nulls)
    }

    /// Whether any batch has indices, offsets or views, which may be malformed.
    pub(crate) fn needs_check(&self) -> bool {
        self.chains
            .iter()
            .copied()
            .flatten()
            .any(|array| array.has_strings() || array.indices().is_some())
    }

    /// A bit for each of from 1 to 64 ids, set unless it is null.
    pub(crate) fn validity(&self, ids: Range<usize>) -> u64 {
        if let Some((leaf, first)) =
            self.plain_rows(ids.clone()).filter(|(leaf, _)| leaf.has_strings())
        {
            return if leaf.validity.bits.is_empty() {
                u64::MAX >> (64 - ids.len())
            } else {
                leaf.validity.word(first..first + ids.len())
            };
        }
        let (list, places) = (ids_from(ids.start), &mut [0; 64]);
        self.locate(&list[..ids.len()], places, |_, _, _| {});
        places[..ids.len()].iter().rfold(0, |bits, &place| 2 * bits + u64::from(place != NULL))
    }

    /// If some ids are neighbours in one batch, that batch and the first's row there.
    #[inline(always)]
    fn neighbours(&self, ids: Range<usize>) -> Option<(usize, usize)> {
        let first = self.row(ids.start);
        let batch = self.index.batch_of(first);
        let (rows, selected) =
            (self.index.rows_of(batch), self.selection.get(ids.clone()).unwrap_or_default());
        (are_consecutive(selected) && first + ids.len() <= rows.end)
            .then_some((batch, first - rows.start))
    }

    /// The same where one array is the batch's whole chain. It gives that array.
    #[inline(always)]
    pub(super) fn plain_rows(&self, ids: Range<usize>) -> Option<(&'a Array<'a>, usize)> {
        let (batch, first) = self.neighbours(ids)?;
        if let [leaf] = self.chain(batch) { Some((leaf, first)) } else { None }
    }
}

impl Column for Chunks<'_> {
    fn rows(&self) -> usize {
        if self.selection.is_empty() { self.index.rows() } else { self.selection.len() }
    }

    #[inline]
    fn key(&self, id: usize) -> Option<&[u8]> {
        let row = self.row(id);
        let batch = self.index.batch_of(row);
        let (place, (leaf, above)) =
            (&mut [row - self.index.rows_of(batch).start], self.chain(batch).split_last()?);
        above.iter().for_each(|array| chain::descend(array, place));
        if place[0] == NULL { None } else { leaf.string(place[0]) }
    }

    #[inline(always)]
    fn check(&self, ids: Range<usize>) -> Result<(), Error> {
        let mut next = ids.start;
        while next < ids.end {
            let own = next..next + self.rows_together(next, Private).min(ids.end - next);
            let found = self
                .neighbours(own.clone())
                .map(|(batch, first)| (self.chain(batch), first..first + own.len()));
            match found {
                Some(([leaf], rows)) if leaf.has_strings() => leaf.check(rows)?,
                Some(([array, leaf], rows)) if array.indices().is_some() && leaf.has_strings() => {
                    array.check_indices(rows, leaf)?
                }
                _ => pieces(own.clone(), BATCH)
                    .try_for_each(|ids| self.check_ids(&ids_from(ids.start)[..ids.len()]))?,
            }
            next = own.end;
        }
        Ok(())
    }

    #[inline(always)]
    fn rows_together(&self, first: usize, _: Private) -> usize {
        if self.selection.is_empty() {
            self.index.rows_of(self.index.batch_of(first)).end - first
        } else {
            BATCH
        }
    }

    fn keys_of_rows<'s>(&'s self, ids: &[u64], out: &mut [Option<&'s [u8]>], _: Private) {
        ids.chunks(BATCH).zip(out.chunks_mut(BATCH)).for_each(|(ids, out)| self.strings(ids, out));
    }

    fn buffer(&self) -> &[u8] {
        self.chains.first().and_then(|chain| chain.last()).map_or(&[], Column::buffer)
    }

    fn buffer_count(&self, _: Private) -> usize {
        self.chains.len().saturating_mul(self.buffers)
    }

    fn buffer_at(&self, index: usize, _: Private) -> &[u8] {
        let (batch, index) = (index / self.buffers, index % self.buffers);
        let leaf = |batch: usize| self.chains.get(batch)?.last();
        let bytes = |batch| match leaf(batch)?.data {
            Data::Strings { bytes, .. } | Data::LargeStrings { bytes, .. } => Some(bytes),
            _ => None,
        };
        // Slices of one array give its bytes from their start, so that the map takes them for one buffer.
        match (bytes(batch.wrapping_sub(1)), bytes(batch)) {
            (Some(before), Some(own)) if before.as_ptr() == own.as_ptr() => own,
            _ => leaf(batch)
                .filter(|leaf| index < leaf.buffer_count(Private))
                .map_or(&[], |leaf| leaf.buffer_at(index, Private)),
        }
    }

    #[inline(always)]
    fn layout(&self, first: usize, edges: &mut [usize], _: Private) -> Option<Layout<'_>> {
        let (leaf, first) = self.plain_rows(first..first + edges.len() - 1)?;
        leaf.layout(first, edges, Private)
    }
}

//! An array of strings, or a dictionary of such, as a column.

use core::ops::Range;

use super::column::{Column, Layout, Offsets, Private};
use crate::keys::arrays::{Array, Data, Unaligned, as_place};
use crate::types::Error;

/// The rows that are checked at once. More spread the cost of starting; but one odd row has all checked again.
const BATCH: usize = 64;

impl<'a> Array<'a> {
    /// Like [`Column::key`], for as long as the buffers last.
    #[inline(always)]
    pub(crate) fn string(&self, row: usize) -> Option<&'a [u8]> {
        match self.data {
            _ if !self.validity.get(row) => None,
            Data::Strings { bytes, offsets } => {
                Some(Offsets::new(bytes, Unaligned::slice(offsets)).get(row))
            }
            Data::LargeStrings { bytes, offsets } => {
                Some(Offsets::new(bytes, Unaligned::slice(offsets)).get(row))
            }
            Data::Views { views, buffers } => buffers.key(&views[row]),
            Data::FixedSize { bytes, width } => Some(&bytes[row * width..][..width]),
            _ => self.string_in_dictionary(row),
        }
    }

    #[inline(never)]
    fn string_in_dictionary(&self, row: usize) -> Option<&'a [u8]> {
        self.children.first()?.string(self.indices()?.place(row))
    }

    /// The array that holds the strings.
    fn strings(&self) -> &Self {
        self.indices().and(self.children.first()).map_or(self, Self::strings)
    }

    /// Only the values that the rows use must be well formed.
    #[inline(always)]
    pub(crate) fn check_indices(
        &self,
        rows: Range<usize>,
        values: &dyn Column,
    ) -> Result<(), Error> {
        // A short dictionary is checked faster as a whole.
        let len = values.rows();
        let all_pass = len <= rows.len() && values.check(0..len).is_ok();
        let batch = &mut [0; BATCH];
        for first in rows.clone().step_by(BATCH) {
            let indices = &mut batch[..BATCH.min(rows.end - first)];
            self.dictionary_indices(first, indices);
            // Null wraps round to 0. No early exit, so that the loop is vectorised.
            if all_pass
                && indices.iter().fold(true, |all, index| all & (index.wrapping_add(1) <= len))
            {
                continue;
            }
            let check = |&index: &usize| match index < len {
                true => values.check(index..index + 1),
                false => Err(Error::IndexOutOfRange),
            };
            indices.iter().filter(|&&index| index != usize::MAX).try_for_each(check)?;
        }
        Ok(())
    }
}

impl Column for Array<'_> {
    fn rows(&self) -> usize {
        self.rows
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Option<&[u8]> {
        self.string(row)
    }

    #[inline(always)]
    fn check(&self, rows: Range<usize>) -> Result<(), Error> {
        match (self.data, self.children) {
            (Data::Strings { bytes, offsets }, _) => {
                Offsets::new(bytes, Unaligned::slice(offsets)).check(rows)
            }
            (Data::LargeStrings { bytes, offsets }, _) => {
                Offsets::new(bytes, Unaligned::slice(offsets)).check(rows)
            }
            (Data::Views { views, buffers }, _) => {
                for (batch, first) in views[rows.clone()].chunks(BATCH).zip(rows.step_by(BATCH)) {
                    // The view of a null may hold anything.
                    let is_bad =
                        |(view, row)| buffers.key(view).is_none() && self.validity.get(row);
                    if !buffers.quickly_accept(batch) && batch.iter().zip(first..).any(is_bad) {
                        return Err(Error::ViewOutOfRange);
                    }
                }
                Ok(())
            }
            (Data::FixedSize { .. }, _) => Ok(()),
            (Data::Dictionary { .. }, [values]) => self.check_indices(rows, values),
            _ => Err(Error::KeyType),
        }
    }

    /// Of views, it is the largest of the last few buffers, which are the largest that a growing column has.
    fn buffer(&self) -> &[u8] {
        /// Looking at all buffers would make a call on a few rows take as long as the column is.
        const MOST: usize = 4;
        let last = (0..self.buffer_count(Private)).rev().take(MOST).chain([0]);
        last.map(|index| self.buffer_at(index, Private))
            .max_by_key(|buffer| buffer.len())
            .unwrap_or_default()
    }

    fn buffer_count(&self, _: Private) -> usize {
        if let Data::Views { buffers, .. } = self.strings().data { 1 + buffers.len() } else { 1 }
    }

    fn buffer_at(&self, index: usize, _: Private) -> &[u8] {
        let strings = self.strings();
        // A slice of an array has no use for the bytes before its first row.
        let from = |first: Option<Option<usize>>| first.flatten().unwrap_or(0);
        match strings.data {
            Data::Views { views, .. } if index == 0 => views.as_flattened(),
            Data::Views { buffers, .. } => buffers.get(index - 1),
            Data::Strings { bytes, offsets } => bytes
                .get(from(Unaligned::slice(offsets).first().map(|&at| at.try_into().ok()))..)
                .unwrap_or_default(),
            Data::LargeStrings { bytes, offsets } => bytes
                .get(from(Unaligned::slice(offsets).first().map(|&at| at.try_into().ok()))..)
                .unwrap_or_default(),
            Data::FixedSize { bytes, .. } => bytes,
            _ => &[],
        }
    }

    #[inline(always)]
    fn layout(&self, first: usize, edges: &mut [usize], _: Private) -> Option<Layout<'_>> {
        let rows = first..first + edges.len() - 1;
        match self.data {
            _ if !self.validity.is_full(rows.clone()) => None,
            Data::Strings { bytes, offsets } => Offsets::new(bytes, Unaligned::slice(offsets))
                .edges(first, edges)
                .then_some(Layout::Edges(bytes)),
            Data::LargeStrings { bytes, offsets } => Offsets::new(bytes, Unaligned::slice(offsets))
                .edges(first, edges)
                .then_some(Layout::Edges(bytes)),
            Data::Views { views, buffers } => Some(Layout::Views(&views[rows], buffers)),
            Data::FixedSize { bytes, width } => {
                edges.iter_mut().zip(first..).for_each(|(edge, row)| *edge = row * width);
                Some(Layout::Edges(bytes))
            }
            _ => None,
        }
    }

    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        // A null value makes nulls that the rows' own bitmap does not show.
        let may_have_nulls =
            |values: &Self| !values.validity.bits.is_empty() || values.indices().is_some();
        let shows_all = !self.validity.bits.is_empty() && !self.children.iter().any(may_have_nulls);
        shows_all.then_some((self.validity.bits, self.validity.offset))
    }

    fn dictionary_values(&self) -> Option<&dyn Column> {
        Some(self.indices().and(self.children.first())?)
    }

    #[inline(always)]
    fn dictionary_indices(&self, first: usize, out: &mut [usize]) {
        let indices = self.indices().expect("the array is no dictionary");
        indices.read(first, out, |index, number| *index = as_place(number));
        if !self.validity.bits.is_empty() {
            for (index, row) in out.iter_mut().zip(first..) {
                *index |= usize::from(self.validity.get(row)).wrapping_sub(1);
            }
        }
    }
}

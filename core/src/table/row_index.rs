//! Finds the batch of a row, in a time that does not grow with the number of batches.

use core::ops::Range;

use crate::platform::Arena;

#[derive(Clone, Copy)]
pub(crate) struct RowIndex<'w> {
    /// The first row of each batch, and then the number of rows.
    starts: &'w [usize],
    /// The batch of every row that is a multiple of `1 << shift`, and then the last batch.
    batches: &'w [usize],
    shift: u32,
}

impl<'w> RowIndex<'w> {
    /// The words that an index of so many batches needs.
    pub(super) fn words(batches: usize) -> usize {
        2 * batches + 3
    }

    /// Takes its words from the front of `pool`. The `rows` of the batches have a sum that fits.
    pub(super) fn new(
        pool: &mut &'w mut [usize],
        rows: impl ExactSizeIterator<Item = usize>,
    ) -> Self {
        let count = rows.len();
        let (starts, batches) = Arena::take(pool, Self::words(count)).split_at_mut(count + 1);
        starts[0] = 0;
        rows.enumerate().for_each(|(batch, rows)| starts[batch + 1] = starts[batch] + rows);
        let (shift, mut batch) =
            ((starts[count] / count.max(1) + 1).next_power_of_two().ilog2(), 0);
        for (page, entry) in batches.iter_mut().enumerate() {
            while batch + 1 < count && starts[batch + 1] <= page.saturating_mul(1 << shift) {
                batch += 1;
            }
            *entry = batch;
        }
        Self { starts, batches, shift }
    }

    pub(super) fn rows(self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    #[inline(always)]
    pub(super) fn rows_of(self, batch: usize) -> Range<usize> {
        self.starts[batch]..self.starts[batch + 1]
    }

    /// The batch of a row that exists.
    #[inline(always)]
    pub(super) fn batch_of(self, row: usize) -> usize {
        let [first, last] = [0, 1].map(|next| self.batches[(row >> self.shift) + next]);
        // A page has about one edge, or two.
        let passed =
            |batch: usize| usize::from(self.starts[(batch + 1).min(self.starts.len() - 1)] <= row);
        if last - first <= 2 {
            return first + passed(first) + passed(first + 1);
        }
        first + self.starts[first + 1..=last].partition_point(|&start| start <= row)
    }
}

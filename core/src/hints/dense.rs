//! Sorts a set by whole hints in one pass, if few strings could lie between its least and its greatest.
//!
//! A small alphabet leaves most values of a hint's bits unused. Read as numbers in that alphabet's base,
//! the hints of short codes and k-mers lie close enough together to count each value.

use core::mem::replace;
use core::ptr;

use super::Format;
use crate::keys::{CPointer, Hinted};
use crate::platform::FixedVec;

/// Hints that are numbered at once, in one vector. Their stores then miss the cache while the next
/// are numbered; in batches of 256, this sort takes half as long again.
const BATCH: usize = 8;

/// Joins each pair of neighbouring fields into one number.
#[derive(Clone, Copy, Default)]
struct Join {
    width: u32,
    /// The lower field of each pair.
    mask: u32,
    /// By how much its place overrates a step of the upper field.
    excess: u32,
}

impl Join {
    /// For fields that each stand for so many `symbols`.
    #[inline(always)]
    fn new(format: Format, symbols: u32) -> Self {
        let width = u32::from(format.bits) * symbols;
        let Some(place) = 1u32.checked_shl(width) else { return Self::default() };
        let mask = (0..32).step_by(2 * width as usize).map(|at| (place - 1) << at).sum();
        Self { width, mask, excess: place - (u32::from(format.greatest) + 1).pow(symbols) }
    }
}

/// Numbers the hints of one set from 0, in their order.
pub(super) struct Numbering {
    /// The bits after the last symbol that differs.
    unused: u32,
    joins: [Join; 3],
    least: u32,
    last: u32,
}

impl Numbering {
    /// For hints up to `most`, which `differ` in some bits.
    #[inline(always)]
    pub(super) fn new(format: Format, most: u32, differ: u32) -> Self {
        let (lowest, end) = (differ.trailing_zeros(), format.shift(format.width() - 1) as u32);
        let unused = lowest - (lowest - end) % u32::from(format.bits);
        let joins = [1, 2, 4].map(|symbols| Join::new(format, symbols));
        let whole = Self { unused, joins, least: 0, last: 0 };
        let least = whole.of(most & !differ);
        Self { least, last: whole.of(most) - least, ..whole }
    }

    /// How many numbers it has.
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.last as usize + 1
    }

    #[inline(always)]
    fn of(&self, hint: u32) -> u32 {
        let join = |fields: u32, by: &Join| fields - (fields >> by.width & by.mask) * by.excess;
        self.joins.iter().fold(hint >> self.unused, join) - self.least
    }

    /// Gives `take` each of `items` and its number, which is below `count` whatever the hint.
    #[inline(always)]
    fn each(&self, items: &[CPointer], mut take: impl FnMut(CPointer, usize)) {
        let number = |item: &CPointer| self.of(item.hint()).min(self.last);
        let (batches, rest) = items.as_chunks::<BATCH>();
        let mut numbers = [0; BATCH];
        for batch in batches {
            numbers.iter_mut().zip(batch).for_each(|(to, item)| *to = number(item));
            batch.iter().zip(&numbers).for_each(|(&item, &number)| take(item, number as usize));
        }
        rest.iter().for_each(|item| take(*item, number(item) as usize));
    }

    /// Counting sort of the set. `counters` has room for `count`.
    #[inline(always)]
    pub(super) fn sort(&self, Hinted { items, spare }: &mut Hinted, counters: &mut FixedVec<u32>) {
        let (ends, spare) = (counters.reset(self.count(), 0), &mut spare[..items.len()]);
        // SAFETY: each number has a counter. The same numbers come twice, so each place in `spare` is
        // written once.
        unsafe {
            self.each(items, |_, number| *ends.get_unchecked_mut(number) += 1);
            let mut sum = 0;
            ends.iter_mut().for_each(|end| sum += replace(end, sum));
            self.each(items, |item, number| {
                let end = ends.get_unchecked_mut(number);
                spare.get_unchecked_mut(replace(end, *end + 1) as usize).write(item);
            });
            ptr::copy_nonoverlapping(spare.as_ptr().cast(), items.as_mut_ptr(), items.len());
        }
    }
}

//! Sorts items by their hints: radix sort from the lowest digit up, on no more bits than tell most of
//! them apart, and then insertion sort.

use core::mem::{MaybeUninit, replace};
use core::ops::RangeInclusive;
use core::ptr;

use super::dense::Numbering;
use super::{Format, STRETCH, UNKNOWN, marks};
use crate::keys::{CPointer, Hinted};
use crate::platform::FixedVec;

/// The bits of a digit. A wider one spares passes, but its counters must be fewer than the items, and
/// stay in L1 beside the places that are being written.
const DIGIT: RangeInclusive<u32> = 8..=12;

/// The bits to sort by beyond those that number the items. More leave less to insertion sort, and
/// now and then cost another pass.
const SPARE_BITS: u32 = 6;

fn widest_digit(len: usize) -> u32 {
    len.max(1).ilog2().clamp(*DIGIT.start(), *DIGIT.end())
}

/// The counters that a sort of up to `len` items needs.
pub(super) fn counters(len: usize) -> usize {
    let widths = *DIGIT.start()..=widest_digit(len);
    // Passes share the bits evenly, so each has `width` bits only if that many are left for it.
    widths.map(|width| ((31 / (width - 1)) as usize) << width).max().unwrap_or(0)
}

/// Sorts the items. If a hint is unknown, returns false instead.
#[inline(always)]
pub(super) fn sort(set: &mut Hinted, format: Format, counters: &mut FixedVec<u32>) -> bool {
    let items = &*set.items;
    let first = items.first().map_or(0, CPointer::hint);
    let survey = |(differ, most): (u32, u32), hint: u32| (differ | hint ^ first, most.max(hint));
    let (differ, most) = items.iter().map(CPointer::hint).fold((0, 0), survey);
    if most == UNKNOWN || differ == 0 {
        return most != UNKNOWN;
    }
    let (top, widest) = (differ.ilog2() + 1, widest_digit(items.len()));
    let all = top - differ.trailing_zeros();
    // It needs no more counters than the two passes that it spares.
    let numbering = Numbering::new(format, most, differ);
    if all > widest && numbering.count() <= 2 << widest {
        numbering.sort(set, counters);
        return true;
    }
    let Hinted { items, spare } = set;
    let mut bits = all.min((items.len().ilog2() + SPARE_BITS).next_multiple_of(widest));
    loop {
        let passes = bits.div_ceil(widest);
        let width = bits.div_ceil(passes);
        let digits = Digits { lowest: top.saturating_sub(passes * width), width };
        let counters = counters.reset((passes as usize) << width, 0);
        match passes {
            1 => digits.sort::<1>(items, spare, counters),
            2 => digits.sort::<2>(items, spare, counters),
            3 => digits.sort::<3>(items, spare, counters),
            _ => digits.sort::<4>(items, spare, counters),
        }
        if bits == all || mend(items) {
            return true;
        }
        bits = all;
    }
}

/// Neighbouring fields of a hint.
#[derive(Clone, Copy)]
struct Digits {
    lowest: u32,
    width: u32,
}

impl Digits {
    #[inline(always)]
    fn of(self, item: &CPointer, pass: usize) -> usize {
        (item.hint() >> (self.lowest + pass as u32 * self.width) & ((1 << self.width) - 1)) as usize
    }

    /// Sorts by the lowest `N`. `counters` has a zero for each value of each.
    #[inline(always)]
    fn sort<const N: usize>(
        self,
        items: &mut [CPointer],
        spare: &mut [MaybeUninit<CPointer>],
        counters: &mut [u32],
    ) {
        let len = items.len();
        assert!(spare.len() >= len && counters.len() == N << self.width);
        for item in &*items {
            for pass in 0..N {
                let index = (pass << self.width) + self.of(item, pass);
                // SAFETY: a digit has `width` bits.
                unsafe { *counters.get_unchecked_mut(index) += 1 };
            }
        }
        let (mut from, mut to) = (items.as_mut_ptr(), spare.as_mut_ptr().cast::<CPointer>());
        for (pass, ends) in counters.chunks_exact_mut(1 << self.width).enumerate() {
            let mut sum = 0;
            ends.iter_mut().for_each(|end| sum += replace(end, sum));
            for i in 0..len {
                // SAFETY: as above; and these digits were counted, so each place below `len` is
                // written once.
                unsafe {
                    let item = from.add(i).read();
                    let end = ends.get_unchecked_mut(self.of(&item, pass));
                    to.add(replace(end, *end + 1) as usize).write(item);
                }
            }
            (from, to) = (to, from);
        }
        if N % 2 == 1 {
            // SAFETY: the last pass has filled that much of `spare`.
            unsafe { ptr::copy_nonoverlapping(from, to, len) };
        }
    }
}

/// Insertion sort. Gives up, and returns false, once that has cost about as much as a pass.
#[inline(always)]
fn mend(items: &mut [CPointer]) -> bool {
    let mut moves = 0;
    for start in (0..items.len()).step_by(STRETCH) {
        let mut descents = marks(&items[start..], |before, after| before > after);
        while descents != 0 {
            // An insertion brings a larger item up, which can make a descent of the next place.
            for mut at in start + 1 + descents.trailing_zeros() as usize..items.len() {
                let (item, before) = (items[at], moves);
                while at > 0 && items[at - 1].hint() > item.hint() {
                    items[at] = items[at - 1];
                    (at, moves) = (at - 1, moves + 1);
                }
                items[at] = item;
                if moves > items.len() {
                    return false;
                } else if moves == before {
                    break;
                }
            }
            descents &= descents - 1;
        }
    }
    true
}

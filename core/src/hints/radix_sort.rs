//! Sorts items by their hints: radix sort from the lowest digit up, on no more bits than tell most of
//! them apart, and then insertion sort.

use core::mem::{MaybeUninit, replace};
use core::ops::RangeInclusive;
use core::ptr;

use super::format::UNKNOWN;
use crate::arch::{prefix_sum, scatter};
use crate::keys::HintStore;
use crate::platform::{FixedVec, hit};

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

/// Sorts `items`, with as much `spare` room. If a hint is unknown, returns false instead.
#[inline(always)]
pub(super) fn sort<T, H: HintStore<T>>(
    items: &mut [T],
    spare: &mut [MaybeUninit<T>],
    counters: &mut FixedVec<u32>,
) -> bool {
    let first = items.first().map_or(0, H::get);
    let survey = |(differ, most): (u32, u32), hint: u32| (differ | hint ^ first, most.max(hint));
    let (differ, most) = items.iter().map(H::get).fold((0, 0), survey);
    if most == UNKNOWN || differ == 0 {
        return most != UNKNOWN;
    }
    let (top, widest) = (differ.ilog2() + 1, widest_digit(items.len()));
    let all = top - differ.trailing_zeros();
    let mut bits = all.min((items.len().ilog2() + SPARE_BITS).next_multiple_of(widest));
    loop {
        let passes = bits.div_ceil(widest);
        let width = bits.div_ceil(passes);
        let digits = Digits { lowest: top.saturating_sub(passes * width), width };
        match passes {
            1 => digits.sort::<T, H, 1>(items, spare, counters),
            2 => digits.sort::<T, H, 2>(items, spare, counters),
            3 => digits.sort::<T, H, 3>(items, spare, counters),
            _ => digits.sort::<T, H, 4>(items, spare, counters),
        }
        if bits == all || insertion_pass::<T, H>(items) {
            return true;
        }
        bits = all;
    }
}

/// Neighbouring runs of bits in a hint.
#[derive(Clone, Copy)]
struct Digits {
    lowest: u32,
    width: u32,
}

impl Digits {
    #[inline(always)]
    fn of(self, hint: u32, pass: usize) -> usize {
        (hint >> (self.lowest + pass as u32 * self.width) & ((1 << self.width) - 1)) as usize
    }

    /// Sorts by the lowest `N`.
    #[inline(always)]
    fn sort<T, H: HintStore<T>, const N: usize>(
        self,
        items: &mut [T],
        spare: &mut [MaybeUninit<T>],
        counters: &mut FixedVec<u32>,
    ) {
        let (len, counters) = (items.len(), counters.reset(N << self.width, 0));
        assert!(spare.len() >= len);
        for hint in items.iter().map(H::get) {
            // SAFETY: a digit has `width` bits, and each pass has a counter for each of its values.
            (0..N).for_each(|pass| unsafe {
                *counters.get_unchecked_mut((pass << self.width) + self.of(hint, pass)) += 1
            });
        }
        let (mut from, mut to) = (items.as_mut_ptr(), spare.as_mut_ptr().cast::<T>());
        for (pass, ends) in counters.chunks_exact_mut(1 << self.width).enumerate() {
            prefix_sum(ends);
            // SAFETY: these same digits were counted, so each item moves to a place of its own below `len`.
            // Nothing panics while the items are away.
            unsafe {
                let claim = |i: usize| {
                    let end = ends.get_unchecked_mut(self.of(H::get(&*from.add(i)), pass));
                    replace(end, *end + 1) as usize
                };
                scatter(len, claim, |i, place| to.add(place).write(from.add(i).read()));
            }
            (from, to) = (to, from);
        }
        if N % 2 == 1 {
            // SAFETY: the last pass has moved all items to `spare`.
            unsafe { ptr::copy_nonoverlapping(from, to, len) };
        }
    }
}

/// Insertion sort. Gives up, and returns false, once that has cost about as much as a pass.
#[inline(always)]
fn insertion_pass<T, H: HintStore<T>>(items: &mut [T]) -> bool {
    hit("insertion pass");
    let mut moves = 0;
    for start in (0..items.len()).step_by(STRETCH) {
        let mut descents = marks::<T, H>(&items[start..], |before, after| before > after);
        while descents != 0 {
            // An insertion brings a larger item up, which can make a descent of the next place.
            for mut at in start + 1 + descents.trailing_zeros() as usize..items.len() {
                let (hint, before) = (H::get(&items[at]), moves);
                while at > 0 && H::get(&items[at - 1]) > hint {
                    items.swap(at - 1, at);
                    (at, moves) = (at - 1, moves + 1);
                }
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

/// The items that are compared with their successors at once.
pub(super) const STRETCH: usize = u32::BITS as usize;

/// A bit for each of the first [`STRETCH`] items, set if its hint and the next are `related`.
#[inline(always)]
pub(super) fn marks<T, H: HintStore<T>>(items: &[T], related: impl Fn(u32, u32) -> bool) -> u32 {
    let of = |items: &[T], count: usize| {
        let mark = |i: usize| u32::from(related(H::get(&items[i]), H::get(&items[i + 1]))) << i;
        (0..count).fold(0, |marks, i| marks | mark(i))
    };
    match items.first_chunk::<{ STRETCH + 1 }>() {
        // With a fixed count, the loop is vectorised.
        Some(whole) => of(whole, STRETCH),
        None => of(items, items.len().saturating_sub(1)),
    }
}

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
    // Passes share the bits evenly, so each has `width` bits only if that many are left for it. One more is for ranks.
    widths.map(|width| ((31 / (width - 1) + 1) as usize) << width).max().unwrap_or(0)
}

/// What items have been sorted by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SortedBy {
    Hints,
    HintsAndRanks,
}

/// Sorts `items`, with as much `spare` room, unless a hint is unknown. If `wanted`, it also tries to put equal
/// hints in the order of their ranks, with one more pass.
#[inline(always)]
pub(super) fn sort<T, H: HintStore<T>>(
    items: &mut [T],
    spare: &mut [MaybeUninit<T>],
    counters: &mut FixedVec<u32>,
    wanted: SortedBy,
) -> Option<SortedBy> {
    let first = items.first().map_or(0, H::get);
    let survey = |(differ, most): (u32, u32), hint: u32| (differ | hint ^ first, most.max(hint));
    let (differ, most) = items.iter().map(H::get).fold((0, 0), survey);
    if most == UNKNOWN || differ == 0 {
        return (most != UNKNOWN).then_some(SortedBy::Hints);
    }
    let (top, widest) = (differ.ilog2() + 1, widest_digit(items.len()));
    let all = top - differ.trailing_zeros();
    let mut bits = all.min((items.len().ilog2() + SPARE_BITS).next_multiple_of(widest));
    let mut by_rank = H::HAS_RANK && wanted == SortedBy::HintsAndRanks;
    loop {
        let passes = bits.div_ceil(widest);
        let width = bits.div_ceil(passes);
        let mut digits = Digits { lowest: top.saturating_sub(passes * width), width, rank: 0 };
        if H::HAS_RANK && by_rank && passes <= 3 {
            let first = H::rank(&items[0]);
            let differ = items.iter().fold(1, |differ, item| differ | H::rank(item) ^ first);
            digits.rank = (differ.ilog2() + 1).saturating_sub(width);
            match passes {
                1 => digits.sort::<T, H, 2, true>(items, spare, counters),
                2 => digits.sort::<T, H, 3, true>(items, spare, counters),
                _ => digits.sort::<T, H, 4, true>(items, spare, counters),
            }
            if insertion_pass(items, |item| {
                u64::from(H::get(item)) << 32 | u64::from(H::rank(item))
            }) {
                return Some(SortedBy::HintsAndRanks);
            }
        } else {
            match passes {
                1 => digits.sort::<T, H, 1, false>(items, spare, counters),
                2 => digits.sort::<T, H, 2, false>(items, spare, counters),
                3 => digits.sort::<T, H, 3, false>(items, spare, counters),
                _ => digits.sort::<T, H, 4, false>(items, spare, counters),
            }
            if bits == all || insertion_pass(items, H::get) {
                return Some(SortedBy::Hints);
            }
        }
        (bits, by_rank) = (all, false);
    }
}

/// Neighbouring runs of bits in a hint, and one more in a rank.
#[derive(Clone, Copy)]
struct Digits {
    lowest: u32,
    width: u32,
    /// The lowest bit of the rank's digit.
    rank: u32,
}

impl Digits {
    #[inline(always)]
    fn of<T, H: HintStore<T>, const RANK: bool>(self, item: &T, pass: usize) -> usize {
        let bits = match pass.checked_sub(RANK.into()) {
            Some(pass) => H::get(item) >> (self.lowest + pass as u32 * self.width),
            None => H::rank(item) >> self.rank,
        };
        (bits & ((1 << self.width) - 1)) as usize
    }

    /// Sorts by the lowest `N`, the first of which may be the `RANK`'s.
    #[inline(always)]
    fn sort<T, H: HintStore<T>, const N: usize, const RANK: bool>(
        self,
        items: &mut [T],
        spare: &mut [MaybeUninit<T>],
        counters: &mut FixedVec<u32>,
    ) {
        let (len, counters) = (items.len(), counters.reset(N << self.width, 0));
        assert!(spare.len() >= len);
        for item in &*items {
            // SAFETY: a digit has `width` bits, and each pass has a counter for each of its values.
            (0..N).for_each(|pass| unsafe {
                let digit = self.of::<T, H, RANK>(item, pass);
                *counters.get_unchecked_mut((pass << self.width) + digit) += 1
            });
        }
        let (mut from, mut to) = (items.as_mut_ptr(), spare.as_mut_ptr().cast::<T>());
        for (pass, ends) in counters.chunks_exact_mut(1 << self.width).enumerate() {
            prefix_sum(ends);
            // SAFETY: these same digits were counted, so each item moves to a place of its own below `len`.
            // Nothing panics while the items are away.
            unsafe {
                let claim = |i: usize| {
                    let end = ends.get_unchecked_mut(self.of::<T, H, RANK>(&*from.add(i), pass));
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
fn insertion_pass<T, N: Ord>(items: &mut [T], key: impl Fn(&T) -> N) -> bool {
    hit("insertion pass");
    let mut moves = 0;
    for start in (0..items.len()).step_by(STRETCH) {
        let mut descents = marks(&items[start..], |before, after| key(before) > key(after));
        while descents != 0 {
            // An insertion brings a larger item up, which can make a descent of the next place.
            for mut at in start + 1 + descents.trailing_zeros() as usize..items.len() {
                let (own, before) = (key(&items[at]), moves);
                while at > 0 && key(&items[at - 1]) > own {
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

/// A bit for each of the first [`STRETCH`] items, set if it and the next are `related`.
#[inline(always)]
pub(super) fn marks<T>(items: &[T], related: impl Fn(&T, &T) -> bool) -> u32 {
    let of = |items: &[T], count: usize| {
        let mark = |i: usize| u32::from(related(&items[i], &items[i + 1])) << i;
        (0..count).fold(0, |marks, i| marks | mark(i))
    };
    match items.first_chunk::<{ STRETCH + 1 }>() {
        // With a fixed count, the loop is vectorised.
        Some(whole) => of(whole, STRETCH),
        None => of(items, items.len().saturating_sub(1)),
    }
}

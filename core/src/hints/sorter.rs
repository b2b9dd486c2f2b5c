//! Sorts a set as far as its hints tell, without a look at its strings, and finds the ties.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::format::HintFormat;
use super::radix_sort::{self, STRETCH, SortedBy, marks};
use crate::arch::Kernels;
use crate::keys::{HintStore, Position};
use crate::lcp::LcpArray;
use crate::platform::{Arena, FixedVec, hit};

/// If one key in this many equals the next, a radix pass on all ranks costs less than sorting those ties does.
const MANY_DUPLICATES: usize = 4;

/// One thread's memory for this sorter.
pub(crate) struct HintSorter<'w> {
    kernels: Kernels,
    counters: FixedVec<'w, u32>,
    /// Two bits for each item: whether it ties with the next, and whether its string ends within its hint.
    ties: FixedVec<'w, u32>,
    ends: FixedVec<'w, u32>,
    /// What the last set would best have been sorted by. The next is likely to be similar.
    wanted: SortedBy,
}

impl<'w> HintSorter<'w> {
    /// Memory for sets of up to `capacity` items.
    #[inline]
    pub(crate) fn new_in(arena: &mut Arena<'w>, capacity: usize, kernels: Kernels) -> Self {
        let counters = arena.vec(if capacity > 0 { radix_sort::counters(capacity) } else { 0 });
        let [ties, ends] = [(); 2].map(|()| arena.vec(capacity.div_ceil(STRETCH)));
        Self { kernels, counters, ties, ends, wanted: SortedBy::Hints }
    }

    /// Sorts items by their hints, which start at `position`, and writes the LCP entries outside the ties.
    /// If a hint is unknown, it does neither. `spare` is as long as `items`. Equal strings go on
    /// at `next_field`, if there is one.
    #[inline(never)]
    pub(crate) fn sort<T, H: HintStore<T>>(
        &mut self,
        items: &mut [T],
        spare: &mut [MaybeUninit<T>],
        (format, position): (HintFormat, Position),
        next_field: Option<Position>,
        lcp: LcpArray,
    ) -> Option<Ties<'_>> {
        self.ties.clear();
        self.ends.clear();
        let is_sorted = self.kernels.vectorised(
            #[inline(always)]
            || {
                let sorted =
                    radix_sort::sort::<T, H>(items, spare, &mut self.counters, self.wanted);
                let Some(sorted) = sorted else { return false };
                let ranks_follow = next_field == Some(Position::RANK);
                let equal_keys_tie =
                    next_field.is_some() && !(ranks_follow && sorted == SortedBy::HintsAndRanks);
                if sorted == SortedBy::HintsAndRanks {
                    hit("hints and ranks");
                }
                let (last, mut duplicates) = (format.last_symbol(), 0);
                for start in (0..items.len()).step_by(STRETCH) {
                    let equal = marks(&items[start..], |a, b| H::get(a) == H::get(b));
                    let ends = if equal == 0 {
                        0
                    } else {
                        marks(&items[start..], |a, _| H::get(a) & last == 0)
                    };
                    self.ties.push(if equal_keys_tie { equal } else { equal & !ends });
                    self.ends.push(ends);
                    duplicates += (equal & ends).count_ones() as usize;
                }
                self.wanted = match ranks_follow && duplicates > items.len() / MANY_DUPLICATES {
                    true => SortedBy::HintsAndRanks,
                    false => SortedBy::Hints,
                };
                let entries = if position.is_in_first_field() { lcp.0 } else { &mut [] };
                let (pairs, common) = (items.iter().zip(items.iter().skip(1)), format.common());
                for (entry, (a, b)) in entries.iter_mut().skip(1).zip(pairs) {
                    *entry = position.depth() + common(H::get(a), H::get(b));
                }
                true
            },
        );
        hit(if is_sorted { "hint sort" } else { "unknown hint" });
        is_sorted.then(|| Ties {
            marks: &self.ties,
            ends: &self.ends,
            next: 0,
            positions: [position + format.width(), next_field.unwrap_or_default()],
        })
    }
}

/// The ranges of two or more items whose hints are equal, and whose keys go on; each with the
/// position from which they do.
#[derive(Clone)]
pub(crate) struct Ties<'a> {
    /// A bit for each item, set if it ties with the next.
    marks: &'a [u32],
    next: usize,
    /// A bit for each such item, set if its field has ended.
    ends: &'a [u32],
    /// Where the hints end, and where the next field starts.
    positions: [Position; 2],
}

impl Ties<'_> {
    /// Goes on to the next item whose bit is `set`.
    #[inline(always)]
    fn seek(&mut self, set: bool) -> Option<usize> {
        loop {
            let marks = *self.marks.get(self.next / STRETCH)?;
            match (if set { marks } else { !marks }) >> (self.next % STRETCH) {
                0 => self.next = (self.next / STRETCH + 1) * STRETCH,
                rest => {
                    self.next += rest.trailing_zeros() as usize;
                    return Some(self.next);
                }
            }
        }
    }
}

impl Iterator for Ties<'_> {
    type Item = (Range<usize>, Position);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let start = self.seek(true)?;
        let has_ended = self.ends[start / STRETCH] >> (start % STRETCH) & 1;
        Some((start..self.seek(false)? + 1, self.positions[has_ended as usize]))
    }
}

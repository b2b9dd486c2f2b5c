//! Sorts a set as far as its hints tell, without a look at its strings, and finds the ties.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::{Format, STRETCH, marks, radix};
use crate::arch::Kernels;
use crate::keys::{Hinted, Pocket};
use crate::lcp::Lcp;
use crate::platform::{Arena, FixedVec};

/// One thread's memory for this sorter.
pub(crate) struct HintSorter<'w> {
    kernels: Kernels,
    counters: FixedVec<'w, u32>,
    ties: FixedVec<'w, u32>,
}

impl<'w> HintSorter<'w> {
    /// Memory for sets of up to `capacity` items.
    #[inline]
    pub(crate) fn new_in(arena: &mut Arena<'w>, capacity: usize, kernels: Kernels) -> Self {
        let counters = arena.vec(if capacity > 0 { radix::counters(capacity) } else { 0 });
        Self { kernels, counters, ties: arena.vec(capacity.div_ceil(STRETCH)) }
    }

    /// Takes the hints out of `items`, whose strings share `depth` bytes. Unless one is unknown, it
    /// first sorts by them, and writes the LCP entries outside the ties. `spare` is as long as `items`.
    #[inline]
    pub(crate) fn sort<T>(
        &mut self,
        pocket: &dyn Pocket<T>,
        (items, spare): (&mut [T], &mut [MaybeUninit<T>]),
        (format, depth): (Format, usize),
        lcp: &mut Lcp,
    ) -> Option<Ties<'_>> {
        let known = self.sort_hinted(pocket.open(items, spare), (format, depth), lcp.0);
        pocket.empty(items);
        known.then(|| Ties { marks: &self.ties, next: 0 })
    }

    #[inline(never)]
    fn sort_hinted(
        &mut self,
        mut set: Hinted,
        (format, depth): (Format, usize),
        lcp: &mut [usize],
    ) -> bool {
        self.ties.clear();
        self.kernels.vectorised(
            #[inline(always)]
            || {
                if !radix::sort(&mut set, format, &mut self.counters) {
                    return false;
                }
                let (items, last) = (&*set.items, format.last_symbol());
                for start in (0..items.len()).step_by(STRETCH) {
                    self.ties.push(marks(&items[start..], |a, b| (a == b) & (a & last != 0)));
                }
                let (pairs, common) = (items.iter().zip(items.iter().skip(1)), format.common());
                for (entry, (a, b)) in lcp.iter_mut().skip(1).zip(pairs) {
                    *entry = depth + common(a.hint(), b.hint());
                }
                true
            },
        )
    }
}

/// The ranges of two or more items whose hints are equal, and whose strings go on.
#[derive(Clone)]
pub(crate) struct Ties<'a> {
    /// A bit for each item, set if it ties with the next.
    marks: &'a [u32],
    next: usize,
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
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        Some(self.seek(true)?..self.seek(false)? + 1)
    }
}

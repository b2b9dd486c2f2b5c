//! An entry of the in-cache sorter's stack.

use core::ops::Range;

use super::windows::Place;
use crate::keys::{Code, Keys};
use crate::pivot::split_budget;

/// An unsorted range of more than `GROUP` items.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// Its strings share this many bytes, and its words start there.
    pub(crate) depth: usize,
    pub(super) start: u32,
    pub(super) len: u32,
    /// Where the words at `depth` are.
    pub(super) place: Place,
    /// Which of the two pair arrays holds it.
    pub(super) side: u8,
    /// The meaning of its words, or `None` before they are loaded.
    pub(super) code: Option<Code>,
    /// Whether it is most of the range that it came from, which hints at long prefixes.
    pub(super) stalled: bool,
    /// Whether its words have been found too poor for a radix step.
    pub(super) poor: bool,
    /// Splits left before pivots are no longer sampled.
    pub(super) budget: u8,
}

impl Frame {
    #[inline(always)]
    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }

    /// The depth and the code of its words.
    #[inline(always)]
    pub(super) fn meaning<K: Keys>(&self) -> (usize, Code) {
        (self.depth, self.code.unwrap_or(K::CODE))
    }

    #[inline(always)]
    pub(super) fn fresh(range: Range<usize>, depth: usize, place: Place, stalled: bool) -> Self {
        let (start, len, budget) =
            (range.start as u32, range.len() as u32, split_budget(range.len()));
        Self { depth, start, len, place, side: 0, code: None, stalled, poor: false, budget }
    }
}

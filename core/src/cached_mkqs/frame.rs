//! An entry of the in-cache sorter's stack.

use core::ops::Range;

use super::windows::WordIndex;
use crate::keys::{Encoding, Position};
use crate::pivot::split_budget;

/// An unsorted range of the set.
///
/// A frame is *sound* if its range of the pair arrays holds ids of the set, those strings reach its
/// position, and any words there are theirs. The sorter's unsafe code rests on this.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    /// Its strings agree up to here, where its words start.
    pub(crate) position: Position,
    pub(super) start: u32,
    pub(super) len: u32,
    pub(super) word_index: WordIndex,
    /// Which of the two pair arrays holds it.
    pub(super) side: u8,
    /// What its words mean, or `None` before they are loaded.
    pub(super) encoding: Option<Encoding>,
    /// Whether it is most of the range that it came from, which suggests long prefixes.
    pub(super) stalled: bool,
    /// Whether its words have been found too much alike for a radix step.
    pub(super) skewed: bool,
    /// Splits left before pivots are no longer sampled.
    pub(super) budget: u8,
}

impl Frame {
    /// A frame on side 0, whose words are yet to be loaded.
    #[inline(always)]
    pub(super) fn new(
        range: Range<usize>,
        position: Position,
        word_index: WordIndex,
        stalled: bool,
    ) -> Self {
        let (start, len, budget) =
            (range.start as u32, range.len() as u32, split_budget(range.len()));
        Self {
            position,
            start,
            len,
            word_index,
            side: 0,
            encoding: None,
            stalled,
            skewed: false,
            budget,
        }
    }

    #[inline(always)]
    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len as usize
    }
}

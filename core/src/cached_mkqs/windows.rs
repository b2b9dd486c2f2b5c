//! Loads the in-cache sorter's words, and keeps those that follow for when they are needed.

use crate::keys::{
    At, Code, Keys, LOOKAHEAD, Loads, REACH, TwoWords, WINDOW, WORD, Way, each_window,
    gather_counted, load_windows, masked,
};
use crate::platform::FixedVec;

/// The index in a window of a range's words.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Place(u8);

impl Place {
    /// The first word of a window comes from a visit to the string.
    pub(super) const STRING: Self = Self(0);
    /// Words that came from elsewhere count as the last, so that a visit follows.
    pub(super) const LAST: Self = Self(WINDOW as u8 - 1);
}

/// What a visit to a string keeps for later.
#[derive(Clone, Copy)]
pub(super) enum Kept {
    Nothing,
    /// For short strings, where the CPU has no cheap way to their windows.
    SecondWord,
    Window(Loads),
}

/// For each item of a set, what was kept from the last visit to its string.
pub(super) struct Windows<'a> {
    kept: Kept,
    /// The last place that a visit fills.
    last: u8,
    /// An item's word lies at its id times `stride`, plus the place.
    words: &'a mut [u64],
    stride: usize,
}

impl<'a> Windows<'a> {
    /// For a set of `len`. If `memory` is too small, nothing is kept.
    #[inline]
    pub(super) fn new(kept: Kept, len: usize, memory: &'a mut FixedVec<u64>) -> Self {
        let (last, stride, words) = match kept {
            Kept::Nothing => (0, 0, 0),
            Kept::SecondWord => (1, 1, len + 1),
            Kept::Window(_) => (Place::LAST.0, WINDOW, len * WINDOW),
        };
        if words > memory.len() + memory.room() {
            return Self { kept: Kept::Nothing, last: 0, words: &mut [], stride: 0 };
        }
        Self { kept, last, words: memory.grow(words, 0), stride }
    }

    /// The place of the next words.
    #[inline(always)]
    pub(super) fn after(&self, place: Place) -> Place {
        Place((place.0 + 1) & self.last)
    }

    #[inline(always)]
    pub(super) fn word(&self, id: u32, place: Place) -> u64 {
        self.words[id as usize * self.stride + usize::from(place.0)]
    }

    /// Fills `words` from the strings. For each index, `ids` has the item's id, and `at` gives the
    /// item and its depth.
    #[inline(always)]
    pub(super) fn visit<'k, K: Keys>(
        &mut self,
        keys: &'k K,
        (words, ids): (&mut [u64], &[u32]),
        at: impl At<'k, K::Item>,
    ) {
        let (len, ids) = (words.len(), &ids[..words.len()]);
        let start = |reach: usize| {
            let first = (0..len.min(LOOKAHEAD)).map(&at);
            first.for_each(|(item, depth)| keys.prefetch(item, depth, reach));
        };
        match self.kept {
            Kept::Nothing => {
                start(WORD);
                keys.words(words, len, at);
            }
            Kept::SecondWord => {
                let seconds = &mut self.words[1..];
                start(TwoWords::reach(K::CODE));
                each_window((keys, TwoWords), words, len, at, |i, window| {
                    seconds[ids[i] as usize] = window[1];
                });
            }
            Kept::Window(Loads::Masked(loads)) if K::CODE == Code::Counted => {
                let windows = self.words.as_chunks_mut().0;
                gather_counted((keys, REACH), len, &at, |i, bytes| {
                    let window = keys.weights(masked(loads, K::CODE, bytes), at(i).1);
                    (words[i], windows[ids[i] as usize]) = (window[0], window);
                });
            }
            Kept::Window(loads) => {
                let windows = self.words.as_chunks_mut().0;
                start(REACH);
                load_windows((keys, Some(loads)), words, len, at, |i, window| {
                    windows[ids[i] as usize] = window;
                });
            }
        }
    }
}

//! Loads the in-cache sorter's words, and keeps those that follow for when they are needed.

use crate::keys::{
    Keys, LOOKAHEAD, REACH, Suffix, WINDOW, WORD, Window, WindowLoader, load_words_or_windows,
};

/// Which word of its strings' windows a range has come to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct WordIndex(u8);

impl WordIndex {
    /// The first word of a window comes from a visit to the string.
    pub(super) const VISIT: Self = Self(0);
    /// Words that came from elsewhere count as the last, so that a visit follows.
    pub(super) const LAST: Self = Self(WINDOW as u8 - 1);
}

pub(super) struct Windows<'a> {
    /// Without one, every word takes a visit.
    pub(super) loader: Option<WindowLoader>,
    /// For each id, the window from the last visit to its string.
    pub(super) kept: &'a mut [Window],
}

impl Windows<'_> {
    #[inline(always)]
    pub(super) fn after(&self, index: WordIndex) -> WordIndex {
        let last = match self.loader {
            None => 0,
            Some(WindowLoader::TwoWords) => 1,
            Some(_) => WordIndex::LAST.0,
        };
        WordIndex((index.0 + 1) & last)
    }

    #[inline(always)]
    pub(super) fn word(&self, id: u32, index: WordIndex) -> u64 {
        self.kept[id as usize][usize::from(index.0) % WINDOW]
    }

    /// Fills `words` from the strings that `at` gives for its indices, and no others. `ids` has their ids.
    #[inline(always)]
    pub(super) fn visit<'k, K: Keys + 'k>(
        &mut self,
        words: &mut [u64],
        ids: &[u32],
        at: impl Fn(usize) -> Suffix<'k, K>,
    ) {
        let (len, ids) = (words.len(), &ids[..words.len()]);
        let reach = if self.loader.is_some() { REACH } else { WORD };
        (0..len.min(LOOKAHEAD)).for_each(|i| at(i).prefetch(0, reach));
        let kept = &mut *self.kept;
        load_words_or_windows(self.loader, words, len, at, |i, window| {
            kept[ids[i] as usize] = window
        });
    }
}

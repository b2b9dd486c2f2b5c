//! Loads the in-cache sorter's words, and keeps those that follow for when they are needed.

use crate::keys::{
    Code, Keys, LOOKAHEAD, Loads, REACH, WINDOW, WORD, Window, gather_counted, load_windows,
};

/// The index in a window of a range's words.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Place(u8);

impl Place {
    /// The first word of a window comes from a visit to the string.
    pub(super) const STRING: Self = Self(0);
    /// Words that came from elsewhere count as the last, so that a visit follows.
    pub(super) const LAST: Self = Self(WINDOW as u8 - 1);
}

/// For each item of a set, the window from the last visit to its string.
pub(super) struct Windows<'a> {
    /// Without these there are no windows, and each word takes a visit.
    pub(super) loads: Option<Loads>,
    pub(super) windows: &'a mut [Window],
}

impl Windows<'_> {
    /// The place of the next words.
    #[inline(always)]
    pub(super) fn after(&self, place: Place) -> Place {
        if self.loads.is_some() { Place((place.0 + 1) % WINDOW as u8) } else { Place::STRING }
    }

    #[inline(always)]
    pub(super) fn word(&self, id: u32, place: Place) -> u64 {
        self.windows[id as usize][usize::from(place.0) % WINDOW]
    }

    /// Fills `words` from the strings. For each index, `ids` has the item's id, and `at` gives the
    /// item and its depth.
    #[inline(always)]
    pub(super) fn visit<'a, K: Keys<Item: 'a>>(
        &mut self,
        keys: &'a K,
        (words, ids): (&mut [u64], &[u32]),
        at: impl Fn(usize) -> (&'a K::Item, usize),
    ) {
        let (len, ids) = (words.len(), &ids[..words.len()]);
        if let Some(Loads::Masked(loads)) = self.loads.filter(|_| K::CODE == Code::Counted) {
            let windows = &mut *self.windows;
            return gather_counted((keys, loads), len, at, |i, window| {
                (words[i], windows[ids[i] as usize]) = (window[0], window);
            });
        }
        let reach = if self.loads.is_some() { REACH } else { WORD };
        (0..len.min(LOOKAHEAD))
            .map(&at)
            .for_each(|(item, depth)| keys.prefetch(item, depth, reach));
        load_windows((keys, self.loads), words, len, at, |i, window| {
            self.windows[ids[i] as usize] = window;
        });
    }
}

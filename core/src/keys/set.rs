//! Items whose keys agree up to some position: what every sorter is given.

use core::ops::Range;

use super::gather::load_words;
use super::model::Keys;
use super::position::Position;
use super::suffix::Suffix;
use super::text::{Text, WindowLoader};
use crate::arch::Kernels;

/// A set to read. Its items are valid for their source, and all their keys reach its position.
pub(crate) struct Set<'a, K: Keys> {
    keys: &'a K,
    items: &'a [K::Item],
    position: Position,
}

impl<K: Keys> Clone for Set<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Keys> Copy for Set<'_, K> {}

impl<'a, K: Keys> Set<'a, K> {
    /// # Safety
    /// The items are valid, and reach `position`.
    #[inline(always)]
    pub(crate) unsafe fn new(keys: &'a K, items: &'a [K::Item], position: Position) -> Self {
        Self { keys, items, position }
    }

    #[inline(always)]
    pub(crate) fn keys(self) -> &'a K {
        self.keys
    }

    #[inline(always)]
    pub(crate) fn position(self) -> Position {
        self.position
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub(crate) fn part(self, range: Range<usize>) -> Self {
        Self { items: &self.items[range], ..self }
    }

    /// # Safety
    /// Every string has that many more `bytes`.
    #[inline(always)]
    pub(crate) unsafe fn skip(self, bytes: usize) -> Self {
        Self { position: self.position + bytes, ..self }
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> Suffix<'a, K> {
        // SAFETY: a set's items are valid and reach its position.
        unsafe { Suffix::new(self.keys, &self.items[index], self.position) }
    }

    /// One string from another position on.
    ///
    /// # Safety
    /// `index` is below `len`, and that string reaches `position`.
    #[inline(always)]
    pub(crate) unsafe fn get_at(self, index: usize, position: Position) -> Suffix<'a, K> {
        debug_assert!(index < self.len());
        // SAFETY: a set's items are valid, and this function requires the index and the position.
        unsafe { Suffix::new(self.keys, self.items.get_unchecked(index), position) }
    }

    #[inline(always)]
    pub(crate) fn iter(self) -> impl Iterator<Item = Suffix<'a, K>> + Clone {
        (0..self.len()).map(move |i| self.get(i))
    }

    /// Starts fetching `len` bytes of a string, if there is one at `index`.
    #[inline(always)]
    pub(crate) fn prefetch(self, index: usize, len: usize) {
        if index < self.len() {
            self.get(index).prefetch(0, len);
        }
    }

    /// This CPU's way to load windows, if they pay for these strings.
    #[inline]
    pub(crate) fn window_loader(self, kernels: Kernels) -> Option<WindowLoader> {
        /// The strings that are looked at. More misjudge fewer sets, and each costs a miss.
        const PROBES: usize = 4;
        let loader = WindowLoader::best(kernels).filter(|_| !self.position.is_in_rank())?;
        let (least, gap) = (loader.least_len(), self.len() / PROBES);
        let probes: [_; PROBES] = core::array::from_fn(|probe| self.get(gap * probe + gap / 2));
        let longer_than =
            |len: usize| probes.iter().filter(|probe| probe.bytes(len + 1).len() > len).count();
        if self.position.depth() >= least || longer_than(least - 1) == PROBES {
            return Some(loader);
        }
        let is_padded = probes.iter().all(|probe| probe.text().padded().is_some());
        // Strings of more than a word often tie in their first.
        let loader = if is_padded { loader } else { WindowLoader::TwoWords };
        (2 * longer_than(K::ENCODING.width()) >= PROBES).then_some(loader)
    }

    /// Fills `out` with the words of the first strings, and prefetches those that follow.
    #[inline(always)]
    pub(crate) fn words(self, out: &mut [u64]) {
        assert!(out.len() <= self.len());
        // SAFETY: `load_words` asks only for indices below `len`, and the position is the set's.
        load_words(out, self.len(), move |i| unsafe { self.get_at(i, self.position) });
    }
}

/// A [`Set`] whose items may trade places.
pub(crate) struct SetMut<'a, K: Keys> {
    keys: &'a K,
    items: &'a mut [K::Item],
    position: Position,
}

impl<'a, K: Keys> SetMut<'a, K> {
    /// # Safety
    /// The items are valid, and reach `position`.
    #[inline(always)]
    pub(crate) unsafe fn new(keys: &'a K, items: &'a mut [K::Item], position: Position) -> Self {
        Self { keys, items, position }
    }

    #[inline(always)]
    pub(crate) fn as_set(&self) -> Set<'_, K> {
        Set { keys: self.keys, items: self.items, position: self.position }
    }

    #[inline(always)]
    pub(crate) fn keys(&self) -> &'a K {
        self.keys
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> Position {
        self.position
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Suffix<'_, K> {
        self.as_set().get(index)
    }

    #[inline(always)]
    pub(crate) fn part(&mut self, range: Range<usize>) -> SetMut<'_, K> {
        SetMut { keys: self.keys, items: &mut self.items[range], position: self.position }
    }

    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> SetMut<'_, K> {
        self.part(0..self.len())
    }

    /// The same strings from another position on.
    ///
    /// # Safety
    /// All reach `position`.
    #[inline(always)]
    pub(crate) unsafe fn at(self, position: Position) -> Self {
        Self { position, ..self }
    }

    #[inline(always)]
    pub(crate) fn swap(&mut self, a: usize, b: usize) {
        self.items.swap(a, b);
    }

    /// # Safety
    /// When the borrow ends, by a panic too, the slice holds the same items in some order.
    #[inline(always)]
    pub(crate) unsafe fn items_mut(&mut self) -> &mut [K::Item] {
        self.items
    }
}

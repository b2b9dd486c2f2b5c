//! Items that carry their place in the input, for a stable sort.

use core::cmp::Ordering;

use super::{At, Code, Keys, Ranked};

pub(crate) struct NumberedItem<T> {
    pub(crate) item: T,
    rank: [u8; 8],
}

impl<T> NumberedItem<T> {
    /// The rank has seven bits of `number` to a byte, and so no zero byte.
    #[inline(always)]
    pub(crate) fn new(item: T, number: usize) -> Self {
        let byte = |i: usize| (number as u64 >> (49 - 7 * i)) as u8 | 0x80;
        Self { item, rank: core::array::from_fn(byte) }
    }
}

pub(crate) struct Numbered<'a, K>(pub(crate) &'a K);

impl<K: Keys> Keys for Numbered<'_, K> {
    type Item = NumberedItem<K::Item>;

    const CODE: Code = K::CODE;

    #[inline(always)]
    fn word(&self, numbered: &Self::Item, depth: usize) -> u64 {
        self.0.word(&numbered.item, depth)
    }

    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, Self::Item>) {
        self.0.words(out, known, move |i| {
            let (numbered, depth) = at(i);
            (&numbered.item, depth)
        });
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, numbered: &'a Self::Item, depth: usize, most: usize) -> &'a [u8] {
        self.0.bytes(&numbered.item, depth, most)
    }

    #[inline(always)]
    fn head<'a>(&'a self, numbered: &'a Self::Item, depth: usize) -> &'a [u8] {
        self.0.head(&numbered.item, depth)
    }

    #[inline(always)]
    fn prefetch(&self, numbered: &Self::Item, depth: usize, reach: usize) {
        self.0.prefetch(&numbered.item, depth, reach);
    }

    #[inline]
    fn compare(&self, a: &Self::Item, b: &Self::Item, depth: usize) -> Ordering {
        self.0.compare(&a.item, &b.item, depth)
    }

    #[inline]
    fn compare_prefix(&self, numbered: &Self::Item, depth: usize, prefix: &[u8]) -> Ordering {
        self.0.compare_prefix(&numbered.item, depth, prefix)
    }
}

impl<K: Keys> Ranked for Numbered<'_, K> {
    #[inline(always)]
    fn rank(numbered: &Self::Item) -> &[u8; 8] {
        &numbered.rank
    }
}

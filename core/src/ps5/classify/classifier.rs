//! The classifiers under one name.

use super::batch::{Batch, Bucket};
use super::hinter::Hinter;
use super::radix;
use super::s5::S5;
use super::trie::Trie;
use crate::keys::{Keys, Set};

/// Maps the strings of one set to buckets that are in order.
pub(crate) enum Classifier<'a> {
    Radix8,
    Radix16,
    S5(S5<'a>),
    Trie(Trie<'a>),
}

impl Classifier<'_> {
    pub(crate) fn bucket_count(&self) -> usize {
        match self {
            Self::Radix8 => radix::RADIX8_BUCKETS,
            Self::Radix16 => radix::RADIX16_BUCKETS,
            Self::S5(root) | Self::Trie(Trie { root, .. }) => root.buckets.len(),
        }
    }

    pub(crate) fn bucket<K: Keys>(&self, number: usize) -> Bucket {
        match self {
            Self::Radix8 => radix::bucket8(number),
            Self::Radix16 => radix::bucket16(number, K::ENCODING),
            Self::S5(root) | Self::Trie(Trie { root, .. }) => root.buckets[number],
        }
    }

    /// If it makes hints, how.
    pub(crate) fn hinter(&self) -> Option<&Hinter<'_>> {
        if let Self::S5(s5) = self { s5.hinter.as_ref() } else { None }
    }

    /// Fills `batch` for as many of the first `strings` as it holds, and prefetches those that follow.
    /// Returns the bytes read beyond a few words a string.
    ///
    /// # Safety
    /// The strings are from the set that this classifier was built for. `cached` is empty, or starts with
    /// their words.
    #[inline(never)]
    pub(crate) unsafe fn classify<K: Keys>(
        &self,
        strings: Set<K>,
        cached: &[u64],
        batch: &mut Batch,
    ) -> usize {
        // SAFETY: this function requires the same as these two.
        unsafe {
            match self {
                Self::Radix8 => radix::classify8(strings, batch),
                Self::Radix16 => radix::classify16(strings, batch),
                Self::S5(s5) => return s5.classify(strings, cached, batch),
                Self::Trie(trie) => return trie.classify(strings, batch),
            }
        }
        0
    }
}

//! Classifiers: each maps the strings of a set to ordered buckets.

mod jump;
mod radix;
mod splitters;
mod tree;
mod trie;

pub(crate) use radix::{Radix8, Radix16};
pub(crate) use tree::Descent;
pub(crate) use trie::{Shape, TrieMemory};

use crate::keys::{Keys, WINDOW, Window};

/// The most strings in one call of [`Classifier::classify`]. Their words stay in L1 meanwhile.
pub(crate) const BATCH: usize = 64;

/// What is known of the strings in a bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bucket {
    /// They share this many bytes.
    pub(crate) depth: usize,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// They lie between two splitters.
    Between,
    /// An equality bucket: they share a word or a digit, and may differ after it.
    Equality,
    /// They are equal, and `depth` bytes long.
    Done,
}

impl Bucket {
    fn equality(depth: usize, ends: bool) -> Self {
        Self { depth, kind: if ends { Kind::Done } else { Kind::Equality } }
    }
}

/// Strings to classify.
pub(crate) struct Batch<'a, T> {
    /// One for each element of `oracle`, then any that come next, to be prefetched.
    pub(crate) items: &'a [T],
    /// The items' words at the set's depth, or empty if they are not cached.
    pub(crate) words: &'a [u64],
    /// Receives the number of each item's bucket.
    pub(crate) oracle: &'a mut [u16],
    pub(crate) scratch: &'a mut Scratch,
}

/// An entry for each string of a batch. It serves many batches, as clearing it for each would show.
pub(crate) struct Scratch {
    words: [u64; BATCH],
    /// From the last visit to the string.
    windows: [Window; BATCH],
    /// If the classifier makes hints, it leaves them here.
    pub(crate) hints: [u32; BATCH],
}

impl Scratch {
    pub(crate) fn new() -> Self {
        Self { words: [0; BATCH], windows: [[0; WINDOW]; BATCH], hints: [0; BATCH] }
    }
}

pub(crate) trait Classifier<K: Keys>: Sync {
    fn bucket_count(&self) -> usize;

    fn bucket(&self, number: usize) -> Bucket;

    /// Returns the bytes read beyond a few words a string.
    fn classify(&self, keys: &K, batch: Batch<K::Item>) -> usize;
}

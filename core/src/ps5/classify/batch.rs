//! What a classifier tells of strings and of buckets.

use crate::keys::{WINDOW, Window};

/// The most strings that are classified at once. Their words stay in L1 meanwhile.
pub(crate) const BATCH: usize = 64;

/// An entry for each string that is being classified. It serves many batches, as clearing it for each
/// would show.
pub(crate) struct Batch {
    pub(super) words: [u64; BATCH],
    /// From the last visit to the string.
    pub(super) windows: [Window; BATCH],
    /// The number of its bucket.
    pub(crate) oracle: [u16; BATCH],
    /// Its hint, if the classifier makes hints.
    pub(crate) hints: [u32; BATCH],
}

impl Batch {
    pub(crate) fn new() -> Self {
        Self {
            words: [0; BATCH],
            windows: [[0; WINDOW]; BATCH],
            oracle: [0; BATCH],
            hints: [0; BATCH],
        }
    }
}

/// What is known of the strings in a bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bucket {
    /// They have and share this many bytes beyond the position of their set.
    pub(crate) shared: usize,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// They lie between two splitters.
    Between,
    /// An equality bucket: they share a word or a digit, and may differ after it.
    Equality,
    /// They are equal, and end after the shared bytes.
    Ended,
}

impl Bucket {
    pub(super) fn between(shared: usize) -> Self {
        Self { shared, kind: Kind::Between }
    }

    pub(super) fn equality(shared: usize, ends: bool) -> Self {
        Self { shared, kind: if ends { Kind::Ended } else { Kind::Equality } }
    }
}

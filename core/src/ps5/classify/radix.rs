//! Classification by the next one or two bytes.

use super::{Batch, Bucket, Classifier, Kind};
use crate::keys::{Code, Keys, LOOKAHEAD, WORD};

#[inline(always)]
fn classify<K: Keys>(
    keys: &K,
    batch: Batch<K::Item>,
    depth: usize,
    digit: impl Fn(&K::Item) -> u16,
) {
    for (i, (bucket, item)) in batch.oracle.iter_mut().zip(batch.items).enumerate() {
        if let Some(ahead) = batch.items.get(i + LOOKAHEAD) {
            keys.prefetch(ahead, depth, WORD);
        }
        *bucket = digit(item);
    }
}

/// One bucket for the strings that end at `depth`, then one for each byte.
pub(crate) struct Radix8 {
    pub(crate) depth: usize,
}

impl Radix8 {
    pub(crate) const BUCKETS: usize = 257;
}

impl<K: Keys> Classifier<K> for Radix8 {
    fn bucket_count(&self) -> usize {
        Self::BUCKETS
    }

    fn bucket(&self, number: usize) -> Bucket {
        Bucket::equality(self.depth + number.min(1), number == 0)
    }

    fn classify(&self, keys: &K, batch: Batch<K::Item>) -> usize {
        let digit = |item: &_| keys.byte(item, self.depth).map_or(0, |byte| u16::from(byte) + 1);
        classify(keys, batch, self.depth, digit);
        0
    }
}

/// One bucket for each pair of bytes, with zeros for missing ones.
///
/// Where strings may hold a NUL, that leaves open whether they have ended. So a last zero does
/// not count as shared, and bucket 0 gains nothing: it needs another classifier.
pub(crate) struct Radix16 {
    pub(crate) depth: usize,
}

impl Radix16 {
    pub(crate) const BUCKETS: usize = 1 << 16;
}

impl<K: Keys> Classifier<K> for Radix16 {
    fn bucket_count(&self) -> usize {
        Self::BUCKETS
    }

    fn bucket(&self, number: usize) -> Bucket {
        let shared = 2 - (number as u16).trailing_zeros() as usize / 8;
        let depth = self.depth + shared;
        match K::CODE {
            Code::Terminated => Bucket::equality(depth, shared < 2),
            _ => Bucket { depth, kind: Kind::Between },
        }
    }

    fn classify(&self, keys: &K, batch: Batch<K::Item>) -> usize {
        classify(keys, batch, self.depth, |item| {
            let first = keys.byte(item, self.depth);
            let second = keys.byte(item, self.depth + usize::from(first.is_some()));
            u16::from_be_bytes([first.unwrap_or(0), second.unwrap_or(0)])
        });
        0
    }
}

//! Classification by the next one or two bytes.

use super::batch::{Batch, Bucket};
use crate::keys::{Encoding, Keys, LOOKAHEAD, Set, Suffix, WORD};

/// One bucket for the strings that have ended, then one for each byte.
pub(crate) const RADIX8_BUCKETS: usize = 257;

/// One bucket for each pair of bytes, with zeros for missing ones.
pub(crate) const RADIX16_BUCKETS: usize = 1 << 16;

#[inline(always)]
fn classify<K: Keys>(strings: Set<K>, batch: &mut Batch, digit: impl Fn(Suffix<K>) -> u16) {
    for (i, bucket) in batch.oracle.iter_mut().enumerate().take(strings.len()) {
        strings.prefetch(i + LOOKAHEAD, WORD);
        *bucket = digit(strings.get(i));
    }
}

pub(super) fn classify8<K: Keys>(strings: Set<K>, batch: &mut Batch) {
    classify(strings, batch, |string| string.split_first().0.map_or(0, |byte| u16::from(byte) + 1));
}

pub(super) fn bucket8(number: usize) -> Bucket {
    Bucket::equality(number.min(1), number == 0)
}

pub(super) fn classify16<K: Keys>(strings: Set<K>, batch: &mut Batch) {
    classify(strings, batch, |string| {
        let (first, rest) = string.split_first();
        u16::from_be_bytes([first.unwrap_or(0), rest.split_first().0.unwrap_or(0)])
    });
}

/// Where strings may hold a NUL, a last zero leaves open whether they have ended. So it does not count as
/// shared, and bucket 0 gains nothing: it needs another classifier.
pub(super) fn bucket16(number: usize, encoding: Encoding) -> Bucket {
    let shared = 2 - (number as u16).trailing_zeros() as usize / 8;
    match encoding {
        Encoding::Terminated => Bucket::equality(shared, shared < 2),
        _ => Bucket::between(shared),
    }
}

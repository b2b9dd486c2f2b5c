//! Hints: the next few bytes of a string in 32 bits, by the paper's alphabet compression.
//!
//! A step has each string in the cache, and the in-cache sorter would have to fetch it again. If a hint
//! [travels with the item](crate::keys::Pocket), that sorter needs to fetch only the strings that tie.
//!
//! Each byte becomes a *symbol*: its rank in the alphabet of a sample. The end of the string is symbol 0.
//! Hints are made from words in [`Code::Terminated`](crate::keys::Code::Terminated).

mod dense;
mod encoder;
mod radix;
mod sorter;
#[cfg(all(test, not(loom), target_pointer_width = "64"))]
mod tests;

pub(crate) use encoder::{Alphabet, Encoder, Tables};
pub(crate) use sorter::{HintSorter, Ties};

use crate::keys::CPointer;

/// The hint of a string with a byte that the sample lacks. Its set then does without hints.
const UNKNOWN: u32 = u32::MAX;

/// What the symbols of a hint are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format {
    bits: u8,
    greatest: u8,
}

impl Format {
    /// Any byte is its own symbol.
    const BYTES: Self = Self { bits: 8, greatest: u8::MAX };

    /// The bytes that a hint stands for.
    pub(crate) fn width(self) -> usize {
        32 / usize::from(self.bits)
    }

    /// Where the symbol at `index` lies in a hint.
    fn shift(self, index: usize) -> usize {
        32 - usize::from(self.bits) * (index + 1)
    }

    /// The bits of a hint's last symbol. They are zero if its string has ended.
    fn last_symbol(self) -> u32 {
        ((1 << self.bits) - 1) << self.shift(self.width() - 1)
    }

    /// Tells how many bytes the strings with two hints share, as far as those reach.
    #[inline(always)]
    fn common(self) -> impl Fn(u32, u32) -> usize {
        let bits = u32::from(self.bits);
        // Multiplying by this divides any count of up to 40 bits.
        let inverse = 1024u32.div_ceil(bits);
        move |a, b| {
            // Equal hints share the symbols up to the last that is not zero.
            let same =
                if a == b { 31 + bits - a.trailing_zeros() } else { (a ^ b).leading_zeros() };
            ((same * inverse) >> 10) as usize
        }
    }
}

/// The items that are compared with their successors at once.
const STRETCH: usize = u32::BITS as usize;

/// A bit for each of the first [`STRETCH`] items, set if its hint and the next are `related`.
#[inline(always)]
fn marks(items: &[CPointer], related: impl Fn(u32, u32) -> bool) -> u32 {
    let of = |items: &[CPointer], count: usize| {
        let mark = |i: usize| u32::from(related(items[i].hint(), items[i + 1].hint())) << i;
        (0..count).fold(0, |marks, i| marks | mark(i))
    };
    match items.first_chunk::<{ STRETCH + 1 }>() {
        // With a fixed count, the loop is vectorised.
        Some(whole) => of(whole, STRETCH),
        None => of(items, items.len().saturating_sub(1)),
    }
}

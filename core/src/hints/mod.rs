//! Hints: the next few bytes of a string in 32 bits, by the paper's alphabet compression.
//!
//! A step has each string in the cache, and the in-cache sorter would have to fetch it again. If a hint
//! [travels with the item](crate::keys::HintStore), that sorter needs to fetch only the strings that tie.
//!
//! Each byte becomes a *symbol*: its rank in the alphabet of a sample. The end of the string is symbol 0.
//! If the sample has only A, C, G and T, a symbol takes four bits, and "GATT" has the hint `0x3144_0000`.

mod encoder;
mod format;
mod radix_sort;
mod sorter;
#[cfg(all(test, not(loom)))]
mod tests;

pub(crate) use encoder::{Alphabet, Encoder, EncoderMemory};
pub(crate) use format::{HintFormat, UNKNOWN};
pub(crate) use sorter::{HintSorter, Ties};

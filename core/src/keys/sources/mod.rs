//! One source for each way to hold strings.

mod address_map;
mod array_column;
mod c_strings;
mod column;
mod numbers;
mod pack;
mod ranked;
mod ranked_slices;
mod ranks;
mod records;
mod rows;
mod slices;
mod upper_half;

pub(crate) use address_map::{AddressMap, AddressMapMemory, MapRoom};
pub(crate) use c_strings::{CPointer, CStrings};
pub use column::{Column, Offsets};
pub(crate) use column::{Layout, Private, are_consecutive};
pub(crate) use numbers::Numbers;
pub(crate) use ranked::{InsideRanked, Ranked, WithRanks};
pub(crate) use ranked_slices::{RankedKey, RankedSlices};
pub(crate) use ranks::{KeyOfRow, Ranks};
pub(crate) use records::{InRecord, Record, Records};
pub(crate) use rows::{InLocation, Rows};
pub use slices::RawSlice;
pub(crate) use slices::{InSize, RawKey, RawSlices, Slices};

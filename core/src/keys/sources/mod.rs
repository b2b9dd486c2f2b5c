//! One source for each way to hold strings.

mod c_strings;
mod column;
mod pack;
mod ranked;
mod rows;
mod slices;

pub(crate) use c_strings::{CPointer, CStrings};
pub use column::{Column, Offsets};
pub(crate) use ranked::{Ranked, WithRanks};
pub(crate) use rows::{Rows, Selection};
pub use slices::RawSlice;
pub(crate) use slices::{RawKey, RawSlices, Slices};

//! Distribution: moves the items of a set into the order of their buckets.
//!
//! There are three ways. If the sort is stopped, or the keys panic, each leaves the set with the
//! same items, in the array where it found them.

pub(super) mod blocks;
mod buffers;
mod collect;
mod common;
pub(super) mod cycles;
mod permute;
pub(super) mod shadow;

pub(super) use buffers::BlockFormat;
pub(super) use common::{Distribution, PartMemory};

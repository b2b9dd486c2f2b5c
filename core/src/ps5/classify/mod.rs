//! Classification: finds the bucket of each string of a set.

mod batch;
mod build;
mod classifier;
mod hinter;
mod jump;
mod radix;
mod s5;
mod splitters;
mod tree;
mod trie;

pub(super) use batch::{BATCH, Batch, Bucket, Kind};
pub(super) use build::{Shape, TreeMemory};
pub(super) use classifier::Classifier;
pub(super) use radix::{RADIX8_BUCKETS, RADIX16_BUCKETS};
pub(super) use tree::Descent;

//! The public calls. Each checks its arguments, chooses a method, finds memory and threads, and runs it.

mod argsort;
mod batches;
mod collated;
mod in_place;
mod merge;
mod method;
mod options;
mod outputs;
mod sort;
mod sorter;
mod stable;
mod stable_slices;
mod stream;
mod workspace;

pub use argsort::{argsort, argsort_rows, argsort_workspace_size};
pub use batches::{
    argsort_batches, argsort_batches_rows, argsort_batches_workspace_size, encode_keys,
};
pub use merge::{merge, merge_raw_slices, merge_workspace_size};
pub use options::Options;
#[cfg(all(test, not(loom)))]
pub(crate) use sort::sort_plain;
pub use sort::{sort, sort_c_strings, sort_raw_slices, sort_with, workspace_size};
pub use stream::MergeStream;

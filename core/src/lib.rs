//! A parallel string sorter, after Bingmann and Sanders' *Parallel String Sample Sort*.
//!
//! [`sort`] orders a slice of anything that is `AsRef<[u8]>`, by unsigned bytes with a prefix
//! first. That is the order of `Ord` for `str` and `[u8]`.
//!
//! ```
//! let mut fruit = vec!["pear", "fig", "apple", "figs"];
//! pss_core::sort(&mut fruit);
//! assert_eq!(fruit, ["apple", "fig", "figs", "pear"]);
//! ```
//!
//! [`sort_with`] takes [`Options`], and can also give the lengths of common prefixes.
//! [`argsort`] gives the order of a [`Column`]'s rows instead of moving anything.
//! [`argsort_batches`] does that for a table, by several keys of any type.
//! [`merge`] and [`MergeStream`] join sorted runs.
//!
//! # Without `std`
//! With default features off, the crate needs neither `std` nor an allocator. It then sorts in
//! the memory given to [`Options::workspace`], or more slowly in none, and on the threads
//! given to [`Options::pool`].

#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod api;
mod arch;
mod cached_mkqs;
mod compare;
mod fallback;
mod hints;
mod keys;
mod lcp;
mod merge;
mod parallel;
mod passes;
mod pivot;
mod platform;
mod ps5;
mod small_sort;
mod table;
#[cfg(all(test, not(loom)))]
mod tests;
mod tuning;
mod types;

pub use api::Options;
pub use api::{argsort, argsort_rows, argsort_workspace_size};
pub use api::{sort, sort_c_strings, sort_raw_slices, sort_with, workspace_size};
pub use types::{Algorithm, Error, Stats};

pub use api::{MergeStream, merge, merge_raw_slices, merge_workspace_size};
pub use api::{argsort_batches, argsort_batches_rows, argsort_batches_workspace_size, encode_keys};
pub use keys::{Array, Column, Data, Offsets, RawSlice, ViewBuffers};
pub use merge::{Block, Origin, Run};
pub use parallel::Threads;
pub use table::{Batches, Collation, KeyError, SortKey};
#[cfg(fuzzing)]
pub use tuning::Tuning;

#[cfg(feature = "probe")]
#[doc(hidden)]
pub use platform::probe;

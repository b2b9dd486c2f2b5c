//! Tables: rows in many batches, ordered by several keys of any type.
//!
//! A *clause* is a list of keys, as in `ORDER BY`. It is flattened into *fields*, each of which gives a row one
//! number or one string. A struct has a field for its own nulls and then its children's, and a wide decimal has
//! one for each 64 bits.
//!
//! The rows to sort are known by their *ids*. An id is a row's number through all batches, or its place in a
//! *selection*, the copy of some given rows.

mod batches;
mod chain;
mod chunks;
mod clause;
mod collate;
mod encode;
mod few_values;
mod field;
mod numbers;
mod refine;
mod row_index;

pub use batches::{Batches, KeyError, SortKey};
pub(crate) use chunks::{BATCH, ids_from};
pub(crate) use clause::{Census, Clause, ClauseMemory, Cursor, Keys, Segment};
pub use collate::Collation;
pub(crate) use collate::{Collator, KeyBudget, MOST_BLOCKS, SortKeys};
pub(crate) use encode::encode_rows;
pub(crate) use few_values::{FewValues, code_few_values};
pub(crate) use field::{Field, NO_RANK, Survey, Values};
pub(crate) use refine::{EQUAL, ID, Refiner, TIED, end_of_group};

//! The calls on a table.
//!
//! A sort first [prepares](prepare) the fields of the clause, so that as many as possible are narrow numbers. Then
//! it sorts the rows in [levels], each of which orders what the one before has left tied.

mod by_bits;
mod by_string;
mod calls;
mod counting;
mod goal;
mod items;
mod levels;
mod memory;
mod prepare;

pub use calls::{
    argsort_batches, argsort_batches_rows, argsort_batches_workspace_size, encode_keys,
};

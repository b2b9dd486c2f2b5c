//! The sorts that give row numbers.

mod approach;
mod calls;
mod dictionary;
mod few;
mod items;
mod rows;

pub use calls::{argsort, argsort_rows, argsort_workspace_size};

//! The sorts that give row numbers.

mod approach;
mod calls;
mod dictionary;
mod few;
mod items;
mod rows;

pub use calls::{argsort, argsort_rows, argsort_workspace_size};
pub(super) use items::{sort_column, sort_packed};
pub(super) use rows::list_in_order;

//! The Arrow C data interface. Arrays are only borrowed, and never released.

mod format;
mod import;
mod structs;
mod table;

pub(crate) use import::import_strings;
pub use structs::{ArrowArray, ArrowArrayStream, ArrowSchema};
pub(crate) use table::Table;

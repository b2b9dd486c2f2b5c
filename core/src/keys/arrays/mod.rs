//! Arrays in Arrow's layouts, of strings and of the other types that a table is sorted by.

mod array;
mod bitmap;
mod integers;
mod views;

pub use array::{Array, Data};
pub(crate) use bitmap::Bitmap;
pub(crate) use integers::{Unaligned, as_place};
pub(crate) use views::View;
pub use views::ViewBuffers;

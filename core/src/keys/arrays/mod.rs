//! Arrays in Arrow's layouts, of strings and of the other types that a table is sorted by.

mod array;
mod bitmap;
mod integers;
mod slice;
mod views;

pub use array::{Array, Data};
pub(crate) use bitmap::Bitmap;
pub(crate) use integers::{Indices, Integers, Unaligned, as_place};
pub(crate) use views::View;
pub use views::ViewBuffers;

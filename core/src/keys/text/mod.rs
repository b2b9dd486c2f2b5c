//! The two forms of a string in memory, and the ways to load words from them. None reads a byte outside
//! the strings.

mod counted;
mod form;
mod terminated;
mod window;

pub(crate) use counted::{Counted, word_at};
pub(crate) use form::{REACH, Rank, Text, WINDOW, Window};
pub(crate) use terminated::Terminated;
pub(crate) use window::{LoadWindow, TwoWords, WindowLoader};

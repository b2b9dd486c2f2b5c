//! The base case.

pub(crate) mod few;
pub(crate) mod insertion;
pub(crate) mod network;

//! The sorts that need no memory.

pub(crate) mod mkqs;
pub(crate) mod rotations;

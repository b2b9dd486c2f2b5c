//! Linear passes around a sort.

pub(crate) mod presorted;
pub(crate) mod select;

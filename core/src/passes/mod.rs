//! Linear passes before and after a sort.

pub(crate) mod groups;
pub(crate) mod partition;
pub(crate) mod presorted;
pub(crate) mod top_k;

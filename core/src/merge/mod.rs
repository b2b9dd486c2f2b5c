//! Merging sorted runs: a loser tree that uses LCP values, and cuts that let threads share the work.

mod in_place;
mod loser_tree;
mod order;
mod parallel;
mod runs;
pub(crate) mod split;

pub(crate) use in_place::merge_in_place;
pub(crate) use loser_tree::{LoserTree, MOST_RUNS};
pub(crate) use parallel::Merger;
pub use runs::{Block, Origin, Run};
pub(crate) use runs::{Output, key_at};

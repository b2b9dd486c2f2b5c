//! The sorter for sets that fit in the cache: the paper's caching multikey quicksort.
//!
//! Each string's next word is loaded once, beside the string's *id*, its index in the set. A vector kernel
//! splits these pairs three ways, and only the equal part loads new words. Where words are well spread, a
//! [`radix_step`] takes the place of several splits. Ranges of up to sixteen go to [`small_groups`], which
//! sorts hundreds of them at a time without branches. The items stay put until the end, and then move once.

mod frame;
mod quicksort;
mod radix_step;
mod small_groups;
mod sorter;
mod state;
mod windows;

pub(crate) use quicksort::LONG_PREFIX;
pub(crate) use sorter::{CachedSorter, Known, MOST_UNSORTED};

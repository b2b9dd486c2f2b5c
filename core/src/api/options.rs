//! What a caller can choose.

use core::mem::MaybeUninit;

use crate::driver::Tuning;

/// A sorting method. All give the same order; [`Auto`](Self::Auto) is meant to be the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Sample sort in place, which adapts each step to its sample.
    #[default]
    Auto,
    /// The paper's pS⁵, with interleaved descents and one equality test at the leaf.
    S5Unroll,
    /// The paper's pS⁵, with an equality test at each node.
    S5Equal,
    /// Parallel caching multikey quicksort.
    MkqsCached,
    /// Parallel MSD radix sort, a byte at a time.
    Radix8,
    /// Parallel MSD radix sort that takes two bytes at a time from the largest sets.
    Radix16,
    /// Plain multikey quicksort, on the calling thread and with no workspace.
    Mkqs,
    /// Trie sample sort, whose splitters are as long as it takes to tell them apart.
    Trie,
}

/// How to sort.
///
/// ```
/// use pss_core::{Algorithm, Options};
///
/// let mut words = ["b", "c", "a"];
/// let options = Options::new().threads(2).algorithm(Algorithm::Radix8);
/// pss_core::sort_with(&mut words, None, options)?;
/// assert_eq!(words, ["a", "b", "c"]);
/// # Ok::<(), pss_core::Error>(())
/// ```
#[must_use]
pub struct Options<'a> {
    pub(crate) threads: usize,
    pub(crate) algorithm: Algorithm,
    pub(crate) portable: bool,
    pub(crate) memory_limit: usize,
    pub(crate) workspace: Option<&'a mut [MaybeUninit<u8>]>,
    pub(crate) tuning: &'a Tuning,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Options<'a> {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            threads: 0,
            algorithm: Algorithm::Auto,
            portable: false,
            memory_limit: usize::MAX,
            workspace: None,
            tuning: &Tuning::DEFAULT,
        }
    }

    /// The most threads to use, the calling one among them. The default, 0, is as many as the
    /// process has CPUs. Small inputs use fewer.
    pub const fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// The sorting method.
    pub const fn algorithm(mut self, algorithm: Algorithm) -> Self {
        self.algorithm = algorithm;
        self
    }

    /// Whether to leave the CPU's optional vector instructions unused.
    pub const fn portable(mut self, portable: bool) -> Self {
        self.portable = portable;
        self
    }

    /// The most bytes of workspace. With less than it wants, a sort uses smaller buffers, fewer
    /// threads and a leaner method, down to one that needs no memory at all.
    pub const fn memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Memory to sort in, instead of allocating. It may have any size and alignment; its size
    /// acts as a [limit](Self::memory_limit).
    pub const fn workspace(mut self, memory: &'a mut [MaybeUninit<u8>]) -> Self {
        self.workspace = Some(memory);
        self
    }
}

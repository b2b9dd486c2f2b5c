//! What a caller can choose.

use core::alloc::GlobalAlloc;
use core::mem::MaybeUninit;
use core::ops::ControlFlow;

use crate::arch::Kernels;
use crate::keys::Order;
use crate::merge::Origin;
use crate::parallel::{Callback, Threads};
use crate::table::Collation;
use crate::tuning::Tuning;
use crate::types::Algorithm;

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
    pub(crate) stable: bool,
    pub(crate) descending: bool,
    pub(crate) nulls_first: bool,
    pub(crate) ignore_ascii_case: bool,
    pub(crate) collation: Option<&'a dyn Collation>,
    pub(crate) limit: usize,
    pub(crate) group_starts: Option<&'a mut [u8]>,
    pub(crate) origins: Option<&'a mut [Origin]>,
    /// `None` for the best that the CPU has.
    pub(crate) kernels: Option<Kernels>,
    pub(crate) memory_limit: usize,
    pub(crate) workspace: Option<&'a mut [MaybeUninit<u8>]>,
    pub(crate) allocator: Option<&'a dyn GlobalAlloc>,
    pub(crate) pool: Option<&'a dyn Threads>,
    pub(crate) progress: Option<Callback<'a>>,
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
            stable: false,
            descending: false,
            nulls_first: false,
            ignore_ascii_case: false,
            collation: None,
            limit: usize::MAX,
            group_starts: None,
            origins: None,
            kernels: None,
            memory_limit: usize::MAX,
            workspace: None,
            allocator: None,
            pool: None,
            progress: None,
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

    /// Whether equal items keep their order. An argsort always is stable.
    ///
    /// But for [`sort_raw_slices`](crate::sort_raw_slices), it takes a copy of each item and eight bytes more.
    /// Without that memory, the sort merges
    /// in place on one thread, which is many times slower.
    pub const fn stable(mut self, stable: bool) -> Self {
        self.stable = stable;
        self
    }

    /// Whether the largest key comes first. That changes neither stability nor where nulls go.
    pub const fn descending(mut self, descending: bool) -> Self {
        self.descending = descending;
        self
    }

    /// Whether nulls come first. Only an argsort has nulls; the other functions refuse this.
    pub const fn nulls_first(mut self, nulls_first: bool) -> Self {
        self.nulls_first = nulls_first;
        self
    }

    /// Whether `A` to `Z` count as `a` to `z`, as in SQLite's NOCASE. LCP values and groups
    /// follow suit.
    pub const fn ignore_ascii_case(mut self, ignore: bool) -> Self {
        self.ignore_ascii_case = ignore;
        self
    }

    /// Orders the items by their sort keys, and stably. Only the sorts that move items take this, and then refuse
    /// an LCP array and ignoring case. The keys count toward the memory limit, beside the
    /// [workspace](crate::workspace_size), and each takes two words more than its bytes.
    pub const fn collation(mut self, collation: &'a dyn Collation) -> Self {
        self.collation = Some(collation);
        self
    }

    /// Asks only for the first `count` results. The other items follow them in any order, and
    /// their places in other outputs may hold anything.
    pub const fn limit(mut self, count: usize) -> Self {
        self.limit = count;
        self
    }

    /// An output with an element for each result: 1 where a group of equal keys starts, else 0.
    /// Nulls are one group.
    pub const fn group_starts(mut self, starts: &'a mut [u8]) -> Self {
        self.group_starts = Some(starts);
        self
    }

    /// An output of [`merge`](crate::merge), with an element for each result: where it came from.
    /// The other functions refuse this.
    pub const fn origins(mut self, origins: &'a mut [Origin]) -> Self {
        self.origins = Some(origins);
        self
    }

    /// The same options, for an attempt after which they may be needed again.
    pub(crate) fn reborrow(&mut self) -> Options<'_> {
        Options {
            group_starts: self.group_starts.as_deref_mut(),
            origins: self.origins.as_deref_mut(),
            workspace: self.workspace.as_deref_mut(),
            progress: self.progress.as_mut().map(Callback::reborrow),
            ..*self
        }
    }

    pub(crate) fn kernels(&self) -> Kernels {
        self.kernels.unwrap_or_else(Kernels::best)
    }

    pub(crate) fn order(&self) -> Order {
        if self.ignore_ascii_case { Order::IgnoreAsciiCase } else { Order::Binary }
    }

    /// Whether to leave the CPU's optional vector instructions unused.
    pub const fn portable(mut self, portable: bool) -> Self {
        self.kernels = if portable { Some(Kernels::PORTABLE) } else { None };
        self
    }

    /// The most bytes of workspace. With less than it wants, a sort uses smaller buffers, fewer
    /// threads and a leaner method, down to one that needs no memory at all.
    pub const fn memory_limit(mut self, bytes: usize) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Memory to sort in, instead of allocating. It may have any size and alignment; its size
    /// acts as a [limit](Self::memory_limit). [`workspace_size`](crate::workspace_size) gives the
    /// size that the sort would like.
    pub const fn workspace(mut self, memory: &'a mut [MaybeUninit<u8>]) -> Self {
        self.workspace = Some(memory);
        self
    }

    /// Where to allocate the workspace. It is called on the calling thread only. If it fails, the
    /// sort asks for less, and in the end does without.
    pub const fn allocator(mut self, allocator: &'a dyn GlobalAlloc) -> Self {
        self.allocator = Some(allocator);
        self
    }

    /// Threads to use instead of starting some. Without `std`, they are the only way to more
    /// than one.
    pub const fn pool(mut self, pool: &'a dyn Threads) -> Self {
        self.pool = Some(pool);
        self
    }

    /// A function that the calling thread calls every few milliseconds or more often, with the
    /// share of the work that is done: a rough figure that rises from 0 towards 1. `Break` stops
    /// the sort with [`Error::Cancelled`](crate::Error::Cancelled). A short sort never calls it.
    ///
    /// If it panics, the sort stops and then passes the panic on; without `std`, it aborts.
    ///
    /// ```
    /// use core::ops::ControlFlow;
    /// use pss_core::{Error, Options};
    ///
    /// let mut numbers: Vec<_> = (0..100_000).map(|i| i.to_string()).collect();
    /// let mut give_up = |_done| ControlFlow::Break(());
    /// let result = pss_core::sort_with(&mut numbers, None, Options::new().progress(&mut give_up));
    /// assert_eq!(result, Err(Error::Cancelled));
    /// ```
    pub const fn progress(mut self, progress: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        self.progress = Some(Callback::new(progress));
        self
    }

    /// Lets the fuzzer shrink the thresholds.
    #[cfg(fuzzing)]
    pub const fn tuning(mut self, tuning: &'a Tuning) -> Self {
        self.tuning = tuning;
        self
    }

    /// Lets the fuzzer choose among the instruction sets that this CPU has.
    #[cfg(fuzzing)]
    pub fn instructions(mut self, choice: u8) -> Self {
        self.kernels = Kernels::all().into_iter().cycle().nth(choice.into());
        self
    }
}

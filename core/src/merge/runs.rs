//! Sorted runs, to be merged.

use core::marker::PhantomData;

use crate::arch::prefetch;
use crate::types::Error;

/// Where a result of a merge came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Origin {
    /// The index of its run.
    pub run: usize,
    /// Its index in that run; in a stream, in the run's present block.
    pub position: usize,
}

#[inline(always)]
pub(crate) fn key_at<B: Block>(runs: &[B], origin: Origin) -> &[u8] {
    runs[origin.run].key(origin.position)
}

/// The arrays that a merge fills. Those that are not wanted are empty.
pub(crate) struct Output<'a, T> {
    pub(crate) items: &'a mut [T],
    pub(crate) lcp: &'a mut [usize],
    pub(crate) origins: &'a mut [Origin],
}

/// Keys in order: a run, or a piece of one for a [`MergeStream`](crate::MergeStream).
pub trait Block {
    /// The number of keys.
    fn count(&self) -> usize;

    /// The key at an index below `count`.
    fn key(&self, index: usize) -> &[u8];

    /// What key `index` shares with the one before it, if that is known. It is not asked for 0.
    fn lcp(&self, _index: usize) -> Option<usize> {
        None
    }

    /// A hint that key `index` is being read, and that the next ones will be.
    fn prefetch(&self, _index: usize) {}
}

#[cfg(feature = "std")]
impl<T: AsRef<[u8]>> Block for std::vec::Vec<T> {
    fn count(&self) -> usize {
        self.len()
    }

    fn key(&self, index: usize) -> &[u8] {
        self[index].as_ref()
    }
}

/// No block is an empty one.
impl<B: Block> Block for Option<B> {
    fn count(&self) -> usize {
        self.as_ref().map_or(0, B::count)
    }

    #[inline(always)]
    fn key(&self, index: usize) -> &[u8] {
        self.as_ref().map_or(&[], |block| block.key(index))
    }

    #[inline(always)]
    fn lcp(&self, index: usize) -> Option<usize> {
        self.as_ref()?.lcp(index)
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        self.iter().for_each(|block| block.prefetch(index));
    }
}

/// Sorted items, perhaps with their LCP array. It is laid out as C's `pss_run`.
#[repr(C)]
pub struct Run<'a, T> {
    /// `count` items. It may be null if there are none.
    items: *const T,
    /// `count` values, or null.
    lcp: *const usize,
    count: usize,
    borrow: PhantomData<&'a [T]>,
}

// SAFETY: a run is two shared slices.
unsafe impl<T: Sync> Send for Run<'_, T> {}
// SAFETY: sharing it gives no more than a copy does.
unsafe impl<T: Sync> Sync for Run<'_, T> {}

impl<T> Clone for Run<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Run<'_, T> {}

impl<'a, T> Run<'a, T> {
    /// A run whose LCP values the merge works out.
    pub const fn new(items: &'a [T]) -> Self {
        Self {
            items: items.as_ptr(),
            lcp: core::ptr::null(),
            count: items.len(),
            borrow: PhantomData,
        }
    }

    /// A run with the LCP array that its sort or merge gave.
    ///
    /// # Errors
    /// [`Error::Length`] if the two have different lengths.
    pub const fn with_lcp(items: &'a [T], lcp: &'a [usize]) -> Result<Self, Error> {
        if lcp.len() != items.len() {
            return Err(Error::Length);
        }
        Ok(Self { lcp: lcp.as_ptr(), ..Self::new(items) })
    }

    /// Its items.
    #[inline(always)]
    pub const fn items(&self) -> &'a [T] {
        if self.count == 0 {
            return &[];
        }
        // SAFETY: `items` came from a slice of `count`, borrowed for `'a`.
        unsafe { core::slice::from_raw_parts(self.items, self.count) }
    }
}

impl<T: AsRef<[u8]>> Block for Run<'_, T> {
    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn key(&self, index: usize) -> &[u8] {
        self.items()[index].as_ref()
    }

    #[inline(always)]
    fn lcp(&self, index: usize) -> Option<usize> {
        // SAFETY: if `lcp` is not null, `with_lcp` took it from a slice of `count`.
        (!self.lcp.is_null() && index < self.count).then(|| unsafe { self.lcp.add(index).read() })
    }

    #[inline(always)]
    fn prefetch(&self, index: usize) {
        /// Keys are fetched this many at once, so that their misses overlap: one alone stalls the
        /// CPU until its page is found. More would crowd the cache when there are hundreds of runs.
        const BATCH: usize = 4;
        if !index.is_multiple_of(BATCH) {
            return;
        }
        let ahead = index + 1;
        prefetch(self.items.wrapping_add(ahead + 2 * BATCH));
        prefetch(self.items.wrapping_add(ahead + 2 * BATCH + BATCH / 2));
        prefetch(self.lcp.wrapping_add(ahead + 2 * BATCH));
        for (index, item) in self.items().iter().enumerate().skip(ahead).take(BATCH) {
            // A key is read where it parts from each of its neighbours, and after that in ties.
            let (key, [own, next]) =
                (item.as_ref(), [index, index + 1].map(|i| self.lcp(i).unwrap_or(0)));
            let first = own.min(next).saturating_sub(7);
            for depth in [first, first.saturating_add(64), own.saturating_add(48)] {
                prefetch(key.as_ptr().wrapping_add(depth.min(key.len())));
            }
        }
    }
}

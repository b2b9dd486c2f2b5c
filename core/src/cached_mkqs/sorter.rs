//! The in-cache sorter's memory, and the way into it.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;

use super::frame::Frame;
use super::quicksort::Quicksort;
use super::radix_step;
use super::small_groups::SmallGroupsMemory;
use super::state::State;
use super::windows::Windows;
use crate::arch::{GROUP, Kernels};
use crate::hints::Ties;
use crate::keys::{Keys, SetMut, Window, WindowLoader};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec};

/// The most ranges that a sort hands back when it pauses.
pub(crate) const MOST_UNSORTED: usize = 64;

/// One thread's memory for this sorter.
pub(crate) struct CachedSorter<'w, T> {
    kernels: Kernels,
    /// A split or a radix step moves pairs from one side to the other.
    words: [FixedVec<'w, u64>; 2],
    ids: [FixedVec<'w, u32>; 2],
    order: FixedVec<'w, u32>,
    windows: FixedVec<'w, Window>,
    spare: &'w mut [MaybeUninit<T>],
    bucket_ends: FixedVec<'w, u32>,
    frames: FixedVec<'w, Frame>,
    groups: SmallGroupsMemory<'w>,
}

/// What is known of a set beyond its position.
pub(crate) enum Known<'a> {
    Nothing,
    /// Its words there.
    Words(&'a [u64]),
    /// It is sorted, and has its LCP entries, but for these ranges.
    Ties(Ties<'a>),
}

impl<'w, T> CachedSorter<'w, T> {
    /// Memory for sets of up to `capacity` items, which must fit in 32 bits. Sets of up to
    /// `windowed` items get windows.
    #[inline]
    pub(crate) fn new_in(
        arena: &mut Arena<'w>,
        capacity: usize,
        windowed: usize,
        kernels: Kernels,
    ) -> Self {
        assert!(u32::try_from(capacity).is_ok(), "too many items for 32-bit item numbers");
        let padded = capacity + GROUP;
        Self {
            kernels,
            words: [arena.vec(padded), arena.vec(padded)],
            ids: [arena.vec(padded), arena.vec(padded)],
            order: arena.vec(padded),
            windows: arena.vec(WindowLoader::best(kernels).map_or(0, |_| windowed)),
            spare: arena.uninit(capacity),
            bucket_ends: arena.vec(capacity.min(1 << radix_step::MOST_BITS)),
            // Frames are disjoint, and each is larger than a group.
            frames: arena.vec(capacity / GROUP + 1),
            groups: SmallGroupsMemory::new_in(arena, capacity),
        }
    }

    /// Room for a set's items, which is free between two sorts.
    pub(crate) fn spare(&mut self) -> &mut [MaybeUninit<T>] {
        self.spare
    }

    /// Sorts `set`, or pauses when `should_pause` approves of the size of the oldest waiting
    /// range. Returns the ranges that are left to sort; everything else is then in place.
    /// A few entries of the LCP array may stay open.
    ///
    /// # Safety
    /// What is `known` is true of the set.
    pub(crate) unsafe fn sort<K: Keys<Item = T>>(
        &mut self,
        mut set: SetMut<K>,
        known: Known,
        lcp: LcpArray,
        progress: &mut Progress,
        should_pause: &dyn Fn(usize) -> bool,
    ) -> Result<&[Frame], Stopped> {
        let (len, strings) = (set.len(), set.as_set());
        let has_room = len <= self.windows.len() + self.windows.room();
        let loader = has_room.then(|| strings.window_loader(self.kernels)).flatten();
        let windows = Windows {
            loader,
            kept: self.windows.grow(loader.map_or(0, |_| len), Window::default()),
        };
        self.frames.clear();
        let mut quicksort = Quicksort {
            kernels: self.kernels,
            words: self.words.each_mut().map(|words| words.grow(len + GROUP, 0)),
            ids: self.ids.each_mut().map(|ids| ids.grow(len + GROUP, 0)),
            bucket_ends: &mut self.bucket_ends,
            frames: &mut self.frames,
            groups: self.groups.empty(self.kernels, len),
            state: State { set: strings, windows, order: self.order.grow(len + GROUP, 0), lcp },
        };
        // SAFETY: this function requires that the words or the ties are the set's. There are no frames yet.
        unsafe {
            match &known {
                Known::Nothing => quicksort.begin(&[], progress)?,
                Known::Words(words) => quicksort.begin(words, progress)?,
                Known::Ties(ties) => quicksort.begin_with_ties(ties.clone(), progress)?,
            }
            quicksort.run(progress, |frames| {
                (2..=MOST_UNSORTED).contains(&frames.len()) && should_pause(frames[0].len as usize)
            })?;
        }
        // SAFETY: these ranges of `order` began as their own numbers, and ids were only moved inside each.
        let mut arrange =
            |range| unsafe { arrange(set.items_mut(), &self.order, range, self.spare) };
        match known {
            Known::Ties(ties) => ties.for_each(|(range, _)| arrange(range)),
            _ => arrange(0..len),
        }
        Ok(&self.frames)
    }
}

/// Gives each place in `range` the item that `order` names there.
///
/// # Safety
/// `order[range]` is a permutation of `range`.
#[inline(always)]
unsafe fn arrange<T>(
    items: &mut [T],
    order: &[u32],
    range: Range<usize>,
    spare: &mut [MaybeUninit<T>],
) {
    let (start, spare) = (range.start, &mut spare[..range.len()]);
    let (items, order) = (&mut items[range.clone()], &order[range]);
    // The items have left the cache by now. Copying them out in order fetches them fastest.
    // SAFETY: each item is copied out once and, as `order` is a permutation, back once. Nothing here panics.
    unsafe {
        ptr::copy_nonoverlapping(items.as_ptr(), spare.as_mut_ptr().cast(), items.len());
        for (item, &id) in items.iter_mut().zip(order) {
            ptr::write(item, spare.get_unchecked(id as usize - start).assume_init_read());
        }
    }
}

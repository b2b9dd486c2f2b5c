//! The sorter for sets that fit in the cache: caching multikey quicksort.
//!
//! Each string's next word is loaded once, beside the number of its item, and those pairs are
//! split three ways by a vector kernel. Only the equal part loads new words. Ranges of up to
//! [`GROUP`] pairs go to the [`pool`], which sorts hundreds of them at a time without branches.
//! The items stay put until the end, and then move once.

mod frame;
mod pool;
mod run;
mod spread;
mod windows;

use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;

use crate::arch::{GROUP, Kernels};
use crate::hints::Ties;
use crate::keys::{Keys, Loads, TIE, WINDOW};
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec};
use frame::Frame;
use pool::PoolMemory;
pub(crate) use run::LONG_PREFIX;
use run::{Run, Set};
use windows::{Kept, Windows};

/// The most ranges that a sort hands back when it pauses.
pub(crate) const MOST_UNSORTED: usize = 64;

/// One thread's memory for this sorter.
pub(crate) struct CachedSorter<'w, T> {
    kernels: Kernels,
    words: [FixedVec<'w, u64>; 2],
    ids: [FixedVec<'w, u32>; 2],
    order: FixedVec<'w, u32>,
    windows: FixedVec<'w, u64>,
    /// Whether the last set loaded late words for most of its strings.
    tied_late: bool,
    moved: &'w mut [MaybeUninit<T>],
    ends: FixedVec<'w, u32>,
    frames: FixedVec<'w, Frame>,
    pool: PoolMemory<'w>,
}

/// A set to sort.
pub(crate) struct Input<'a, T> {
    pub(crate) items: &'a mut [T],
    /// The strings share this many bytes.
    pub(crate) depth: usize,
    pub(crate) known: Known<'a>,
    pub(crate) lcp: Lcp<'a>,
}

/// What else is known of a set.
pub(crate) enum Known<'a> {
    Nothing,
    /// Its words at its depth.
    Words(&'a [u64]),
    /// It is sorted, and has its LCP entries, but for these ranges. The strings of each share so many bytes.
    Ties(Ties<'a>, usize),
}

impl<'w, T> CachedSorter<'w, T> {
    /// Memory for sets of up to `capacity` items, which must fit in 32 bits. Sets of up to
    /// `windowed` items get windows.
    #[inline]
    pub(crate) fn new_in(
        arena: &mut Arena<'w>,
        (capacity, windowed): (usize, usize),
        kernels: Kernels,
    ) -> Self {
        assert!(u32::try_from(capacity).is_ok(), "too many items for 32-bit item numbers");
        let padded = capacity + GROUP;
        Self {
            kernels,
            words: [arena.vec(padded), arena.vec(padded)],
            ids: [arena.vec(padded), arena.vec(padded)],
            order: arena.vec(padded),
            windows: arena.vec(windowed * Loads::best(kernels).map_or(1, |_| WINDOW)),
            tied_late: false,
            moved: arena.uninit(capacity),
            ends: arena.vec(capacity.min(1 << spread::MOST_BITS)),
            // Frames are disjoint, and each is larger than a group.
            frames: arena.vec(capacity / GROUP + 1),
            pool: PoolMemory::new_in(arena, capacity),
        }
    }

    /// Room for a set's items, which is free between two sorts.
    pub(crate) fn spare(&mut self) -> &mut [MaybeUninit<T>] {
        self.moved
    }

    /// Sorts `input`, or pauses when `should_pause` approves of the size of the oldest waiting
    /// range. Returns the ranges that are left to sort; everything else is then in place.
    /// A few entries of the LCP array may stay open.
    pub(crate) fn sort<K: Keys<Item = T>>(
        &mut self,
        keys: &K,
        input: Input<T>,
        progress: &mut Progress,
        should_pause: impl Fn(usize) -> bool,
    ) -> Result<&[Frame], Stopped> {
        let Input { items, depth, known, lcp } = input;
        let len = items.len();
        self.frames.clear();
        let fits = len * WINDOW <= self.windows.len() + self.windows.room();
        let kept = match fits.then(|| Loads::choose((keys, self.kernels), items, depth)).flatten() {
            Some(loads) => Kept::Window(loads),
            // Neighbouring sets are much alike.
            None if self.tied_late && depth < TIE => Kept::SecondWord,
            None => Kept::Nothing,
        };
        let mut run = Run {
            kernels: self.kernels,
            words: self.words.each_mut().map(|words| words.grow(len + GROUP, 0)),
            ids: self.ids.each_mut().map(|ids| ids.grow(len + GROUP, 0)),
            ends: &mut self.ends,
            frames: &mut self.frames,
            pool: self.pool.pool(self.kernels, len),
            set: Set {
                keys,
                items,
                windows: Windows::new(kept, len, &mut self.windows),
                order: self.order.grow(len + GROUP, 0),
                lcp,
                late_words: 0,
            },
        };
        match &known {
            Known::Nothing => run.begin(depth, &[], progress)?,
            Known::Words(words) => run.begin(depth, words, progress)?,
            Known::Ties(ties, depth) => run.begin_with_ties(ties.clone(), *depth, progress)?,
        }
        while let Some(frame) = run.frames.pop() {
            run.step(frame, progress)?;
            if (2..=MOST_UNSORTED).contains(&run.frames.len())
                && should_pause(run.frames[0].len as usize)
            {
                break;
            }
        }
        run.end(progress)?;
        self.tied_late = run.set.late_words > len / 2;
        let order = run.set.order;
        // SAFETY: these ranges of `order` began as their own numbers, and ids were only moved inside
        // each.
        let mut arrange = |range| unsafe { arrange(items, order, range, self.moved) };
        match known {
            Known::Ties(ties, _) => ties.for_each(arrange),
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
    // SAFETY: each item is copied out once and, by the caller's promise, back once. Nothing here panics.
    unsafe {
        ptr::copy_nonoverlapping(items.as_ptr(), spare.as_mut_ptr().cast(), items.len());
        for (item, &id) in items.iter_mut().zip(order) {
            ptr::write(item, spare.get_unchecked(id as usize - start).assume_init_read());
        }
    }
}

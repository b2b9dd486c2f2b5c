//! Runs a task in parts: on one thread, or on several at once.
//!
//! A step is written once against [`Executor`], and is then both the paper's fully parallel step and
//! its sequential step.

use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::progress::{Progress, Stopped};
use crate::platform::{FixedVec, SharedSlice};
use crate::types::Error;

/// The most threads of one sort, and so the most parts of a task. More only contend for memory.
pub(crate) const MOST_PARTS: usize = 256;

/// Items in one piece of a simple pass over an array: a few microseconds of work between polls.
pub(crate) const PIECE: usize = if cfg!(miri) { 1 << 6 } else { 1 << 13 };

/// Work that is told which of its parts to do.
pub(crate) type Task<'a> = dyn Fn(usize, &mut Progress) + Sync + 'a;

/// # Safety
/// `each` behaves as it says. Unsafe code relies on that to give each part memory of its own.
pub(crate) unsafe trait Executor {
    fn parts(&self) -> usize;

    /// Calls `task` once for each part, in any order or at once. All of it happens before this
    /// returns or unwinds. Parts are left out only if one panics, which also stops the sort.
    fn each(&self, progress: &mut Progress, task: &Task);
}

/// The calling thread alone.
pub(crate) struct Serial;

// SAFETY: the one part runs on the spot.
unsafe impl Executor for Serial {
    fn parts(&self) -> usize {
        1
    }

    fn each(&self, progress: &mut Progress, task: &Task) {
        task(0, progress);
    }
}

impl dyn Executor + '_ {
    /// Like `each`, for a task that gives up when the sort is stopped.
    pub(crate) fn try_each(
        &self,
        progress: &mut Progress,
        task: impl Fn(usize, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        self.each(progress, &|part, progress| _ = task(part, progress));
        progress.check()
    }

    /// Like `each`, and gives each part its own one of the `states`.
    pub(crate) fn each_with<S: Send>(
        &self,
        progress: &mut Progress,
        states: &mut [S],
        task: impl Fn(usize, &mut S, &mut Progress) + Sync,
    ) {
        let states = SharedSlice::new(states);
        // SAFETY: each part runs once, and the states are borrowed until all have ended.
        self.each(progress, &|part, progress| task(part, unsafe { states.one(part) }, progress));
    }

    /// The same for a task that gives up when the sort is stopped.
    pub(crate) fn try_each_with<S: Send>(
        &self,
        progress: &mut Progress,
        states: &mut [S],
        task: impl Fn(usize, &mut S, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        self.each_with(progress, states, |part, state, progress| _ = task(part, state, progress));
        progress.check()
    }

    /// Calls `task` on disjoint pieces that together cover `0..len`.
    pub(crate) fn try_pieces(
        &self,
        progress: &mut Progress,
        len: usize,
        task: impl Fn(Range<usize>, &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        if len <= PIECE {
            return if len == 0 { Ok(()) } else { task(0..len, progress) };
        }
        let parts = self.parts();
        self.try_each(progress, |part, progress| {
            pieces(stripe(len, part, parts), PIECE).try_for_each(|piece| task(piece, progress))
        })
    }

    /// Calls `task` on each piece of `array`, with the index of the piece's first element.
    pub(crate) fn try_chunks<T: Send>(
        &self,
        progress: &mut Progress,
        array: &mut [T],
        task: impl Fn(usize, &mut [T], &mut Progress) -> Result<(), Stopped> + Sync,
    ) -> Result<(), Stopped> {
        let array = SharedSlice::new(array);
        let task = |piece: Range<usize>, progress: &mut Progress| {
            // SAFETY: the pieces are disjoint, and the array is borrowed until all have ended.
            task(piece.start, unsafe { array.write(piece) }, progress)
        };
        self.try_pieces(progress, array.len(), task)
    }

    /// Like `try_pieces`, for a pass that must run to its end even if the sort is stopped.
    pub(crate) fn all_pieces(
        &self,
        progress: &mut Progress,
        len: usize,
        task: impl Fn(Range<usize>) + Sync,
    ) {
        _ = self.try_pieces(progress, len, |piece, progress| {
            _ = progress.visited(piece.len() / 4);
            task(piece);
            Ok(())
        });
    }

    /// Like `try_chunks`, for such a pass.
    pub(crate) fn all_chunks<T: Send>(
        &self,
        progress: &mut Progress,
        array: &mut [T],
        task: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let array = SharedSlice::new(array);
        self.all_pieces(progress, array.len(), |piece| {
            // SAFETY: the pieces are disjoint, and the array is borrowed until all have ended.
            task(piece.start, unsafe { array.write(piece) })
        });
    }

    /// The first `len` values of `vector`, which gets zeros for those that it lacks.
    pub(crate) fn grow<'v, T: Copy + Default + Send>(
        &self,
        progress: &mut Progress,
        vector: &'v mut FixedVec<T>,
        len: usize,
    ) -> Result<&'v mut [T], Stopped> {
        let fill = |_, slots: &mut [MaybeUninit<T>], progress: &mut Progress| {
            slots.fill(MaybeUninit::new(T::default()));
            progress.visited(slots.len() / 8)
        };
        // SAFETY: the chunks cover all slots, unless the pass is stopped, and then it fails.
        unsafe { vector.grow_with(len, |slots| self.try_chunks(progress, slots, fill)) }
    }

    /// Has `check` look at all of `0..len`, and returns the error of the first piece that has one.
    pub(crate) fn check(
        &self,
        progress: &mut Progress,
        len: usize,
        check: impl Fn(Range<usize>) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        // Relaxed: the executor orders its parts before the last load.
        let first_bad = AtomicUsize::new(len);
        self.try_pieces(progress, len, |piece, progress| {
            if check(piece.clone()).is_err() {
                first_bad.fetch_min(piece.start, Relaxed);
            }
            progress.visited(piece.len() / 8)
        })?;
        pieces(first_bad.into_inner()..len, PIECE).try_for_each(check)
    }
}

/// One of `parts` nearly equal ranges that cover `0..len`.
pub(crate) fn stripe(len: usize, part: usize, parts: usize) -> Range<usize> {
    let edge = |part: usize| len / parts * part + (len % parts).min(part);
    edge(part)..edge(part + 1)
}

/// `range` cut into ranges of `piece`; the last may be shorter.
pub(crate) fn pieces(range: Range<usize>, piece: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(piece).map(move |start| start..start + piece.min(end - start))
}

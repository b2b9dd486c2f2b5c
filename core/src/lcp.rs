//! The LCP array, which gives the longest common prefix of each result and the one before it.
//!
//! It is filled from what the sort learns anyway. Where a step has the words of two neighbours, it writes
//! their exact value. Where it only knows that it has parted them, as at the edge of a bucket, it writes the
//! depth so far and marks the entry *open*. In the end, `close` compares such neighbours from that depth on.

use core::ops::Range;

use crate::compare::skip_common_prefix;
use crate::keys::{Encoding, Keys, Position, Set, WORD, load_words};
use crate::parallel::{Executor, Progress, Stopped};

/// Marks a lower bound. No string is long enough to need this bit.
const OPEN: usize = 1 << (usize::BITS - 1);

/// Open entries are listed and prefetched this many at a time, so that their misses overlap.
const BATCH: usize = 128;

/// The entries of one set, or none if the caller wants none. Entry 0 belongs to whoever made the
/// set; sorting the set writes all the others. They concern the first field of the keys, so what is
/// learnt in a later one is ignored.
pub(crate) struct LcpArray<'a>(pub(crate) &'a mut [usize]);

impl LcpArray<'_> {
    #[inline(always)]
    pub(crate) fn is_wanted(&self) -> bool {
        !self.0.is_empty()
    }

    pub(crate) fn part(&mut self, range: Range<usize>) -> LcpArray<'_> {
        LcpArray(self.0.get_mut(range).unwrap_or_default())
    }

    pub(crate) fn reborrow(&mut self) -> LcpArray<'_> {
        LcpArray(self.0)
    }

    #[inline(always)]
    fn write(&mut self, range: Range<usize>, position: Position, mark: usize) {
        if let Some(entries) = self.0.get_mut(range).filter(|_| position.is_in_first_field()) {
            entries.fill(position.depth() | mark);
        }
    }

    /// Results `index - 1` and `index` will differ or end at `position`.
    #[inline(always)]
    pub(crate) fn exact(&mut self, index: usize, position: Position) {
        self.write(index..index + 1, position, 0);
    }

    /// Results `index - 1` and `index` will agree at least up to `position`.
    #[inline(always)]
    pub(crate) fn open(&mut self, index: usize, position: Position) {
        self.write(index..index + 1, position, OPEN);
    }

    /// The results in `range` will agree at least up to `position`.
    pub(crate) fn open_within(&mut self, range: Range<usize>, position: Position) {
        self.write(range.start + 1..range.end, position, OPEN);
    }

    /// The results in `range` are equal, and end at `position`.
    #[inline(always)]
    pub(crate) fn equal(&mut self, range: Range<usize>, position: Position) {
        self.write(range.start + 1..range.end, position, 0);
    }

    /// Results `index - 1` and `index` will have these different words at `position`.
    #[inline(always)]
    pub(crate) fn between(
        &mut self,
        index: usize,
        position: Position,
        encoding: Encoding,
        [a, b]: [u64; 2],
    ) {
        let mark = if encoding == Encoding::Relative { OPEN } else { 0 };
        self.write(index..index + 1, position + encoding.common(a, b), mark);
    }

    /// Fills every entry by comparing the `sorted` strings, for a method that learns nothing.
    pub(crate) fn compute<K: Keys>(
        &mut self,
        sorted: Set<K>,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        assert_eq!(sorted.position(), Position::START);
        executor.try_chunks(progress, self.0, |_, entries, progress| {
            entries.fill(OPEN);
            progress.visited(entries.len() / 8)
        })?;
        self.exact(0, Position::START);
        // SAFETY: every other entry has just been opened at depth 0.
        unsafe { self.close(sorted, executor, progress) }
    }

    /// Makes the open entries exact, but for entry 0.
    ///
    /// # Safety
    /// The two neighbours of each open entry reach its depth. That holds after a sort has filled the array.
    pub(crate) unsafe fn close<K: Keys>(
        &mut self,
        sorted: Set<K>,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let entries = self.0.get_mut(1..).unwrap_or_default();
        executor.try_chunks(progress, entries, |first, entries, progress| {
            for (start, entries) in (first..).step_by(BATCH).zip(entries.chunks_mut(BATCH)) {
                let strings = sorted.part(start..start + entries.len() + 1);
                if entries.iter().fold(0, |all, entry| all | entry) & OPEN != 0 {
                    // SAFETY: these are the entries between `strings`, whose depths this function requires.
                    unsafe { close_batch(strings, entries, progress) }?;
                }
                progress.visited(BATCH / 16)?;
            }
            Ok(())
        })
    }
}

/// # Safety
/// There is one string more than entries. If entry `i` is open, strings `i` and `i + 1` reach its depth.
unsafe fn close_batch<K: Keys>(
    strings: Set<K>,
    entries: &mut [usize],
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (mut open, mut count) = ([0u8; BATCH], 0);
    for (i, &entry) in entries.iter().enumerate() {
        open[count % BATCH] = i as u8;
        count += usize::from(entry & OPEN != 0);
    }
    // SAFETY: it is called with open entries, whose neighbours this function requires to reach their depth.
    let neighbour =
        |i: usize, entry: usize| unsafe { strings.get_at(i, Position::START + (entry & !OPEN)) };
    // The two neighbours of each open entry take turns.
    let at = |turn: usize| {
        let i = usize::from(open[turn / 2 % BATCH]);
        neighbour(i + turn % 2, entries[i])
    };
    let words = &mut [0; 2 * BATCH][..2 * count];
    (0..2 * count).for_each(|turn| at(turn).prefetch(0, WORD));
    load_words(words, 0, at);
    for (i, &[a, b]) in open.into_iter().map(usize::from).zip(words.as_chunks().0) {
        entries[i] = if a == b && !K::ENCODING.ends(a) {
            let pair = [i, i + 1].map(|own| neighbour(own, entries[i]));
            skip_common_prefix(pair, progress)?[0].position().depth()
        } else {
            (entries[i] & !OPEN) + K::ENCODING.common(a, b)
        };
    }
    progress.visited(2 * count)
}

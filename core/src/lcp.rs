//! The LCP array, filled from what the sort learns.
//!
//! Where a step has the words of two neighbours, it writes their exact value. Where it only
//! knows that it has parted them, as at the edge of a bucket, it writes the depth so far and
//! marks the entry open. Once the neighbours are known, `close` compares them from that depth on.

use core::ops::Range;

use crate::compare;
use crate::keys::{Code, Keys, TIE, WORD};
use crate::parallel::{Progress, Stopped};

/// Marks a lower bound. No string is long enough to need this bit.
const OPEN: usize = 1 << (usize::BITS - 1);

/// Open entries are listed and prefetched this many at a time, so that their misses overlap.
const BATCH: usize = 128;

/// The entries of one set, or none if the caller wants none. Entry 0 belongs to whoever made the
/// set; sorting the set writes all the others. What is learnt beyond depth [`TIE`] concerns no
/// string, and is ignored.
pub(crate) struct Lcp<'a>(pub(crate) &'a mut [usize]);

impl Lcp<'_> {
    #[inline(always)]
    pub(crate) fn is_wanted(&self) -> bool {
        !self.0.is_empty()
    }

    pub(crate) fn part(&mut self, range: Range<usize>) -> Lcp<'_> {
        Lcp(self.0.get_mut(range).unwrap_or_default())
    }

    /// Results `index - 1` and `index` will share exactly `len` bytes.
    #[inline(always)]
    pub(crate) fn exact(&mut self, index: usize, len: usize) {
        if let Some(entry) = self.0.get_mut(index).filter(|_| len & !OPEN < TIE) {
            *entry = len;
        }
    }

    /// Results `index - 1` and `index` will share at least `depth` bytes.
    #[inline(always)]
    pub(crate) fn open(&mut self, index: usize, depth: usize) {
        self.exact(index, depth | OPEN);
    }

    /// Opens every entry.
    pub(crate) fn open_all(&mut self, depth: usize) {
        if depth < TIE {
            self.0.fill(depth | OPEN);
        }
    }

    /// The results in `range` are equal, and `len` bytes long.
    #[inline(always)]
    pub(crate) fn equal(&mut self, range: Range<usize>, len: usize) {
        if len < TIE {
            self.0.get_mut(range.start + 1..range.end).unwrap_or_default().fill(len);
        }
    }

    /// Results `index - 1` and `index` will have these different words at `depth`.
    #[inline(always)]
    pub(crate) fn between(&mut self, index: usize, (depth, code): (usize, Code), [a, b]: [u64; 2]) {
        let shared = depth + code.common(a, b);
        self.exact(index, if code == Code::Relative { shared | OPEN } else { shared });
    }

    /// Like `between`, for any words from the two results' buckets of a radix step. They part at the
    /// same bit as the results' own. But if the first has ended before that bit, others need not.
    #[inline(always)]
    pub(crate) fn between_digits(&mut self, index: usize, at: (usize, Code), [a, b]: [u64; 2]) {
        match at.1.covers(a) >= (a ^ b).leading_zeros() as usize / 8 && at.1 != Code::Relative {
            true => self.between(index, at, [a, b]),
            false => self.open(index, at.0),
        }
    }

    /// Fills every entry by comparing the sorted `items`, for a method that learns nothing.
    pub(crate) fn compute<K: Keys>(
        &mut self,
        keys: &K,
        items: &[K::Item],
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.open_all(0);
        self.exact(0, 0);
        self.close(keys, items, progress)
    }

    /// Makes the open entries exact, but for entry 0. `items` are the sorted set.
    pub(crate) fn close<K: Keys>(
        &mut self,
        keys: &K,
        items: &[K::Item],
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        close(keys, items, self.0.get_mut(1..).unwrap_or_default(), progress)
    }
}

/// Makes the open ones among `entries` exact. Entry `i` lies between items `i` and `i + 1`.
pub(crate) fn close<K: Keys>(
    keys: &K,
    items: &[K::Item],
    entries: &mut [usize],
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (mut open, mut words) = ([0; BATCH], [0; 2 * BATCH]);
    for (batch, entries) in entries.chunks_mut(BATCH).enumerate() {
        let items = &items[batch * BATCH..];
        let any = entries.iter().fold(0, |all, entry| all | entry) & OPEN != 0;
        let count = if any { list_open(entries, &mut open) } else { 0 };
        // The two neighbours of each open entry take turns.
        let at = |turn: usize| {
            let i = usize::from(open[turn / 2 % BATCH]);
            (&items[i + turn % 2], entries[i] & !OPEN)
        };
        (0..2 * count).map(at).for_each(|(item, depth)| keys.prefetch(item, depth, WORD));
        keys.words(&mut words[..2 * count], 0, at);
        for (&i, pair) in open[..count].iter().zip(words.chunks_exact(2)) {
            let i = usize::from(i);
            let mut shared = (entries[i] & !OPEN) + K::CODE.common(pair[0], pair[1]);
            if pair[0] == pair[1] && !K::CODE.ends(pair[0]) {
                shared = compare::lcp(keys, [&items[i], &items[i + 1]], shared, progress)?;
            }
            entries[i] = shared;
        }
        progress.visited(BATCH / 16 + 2 * count)?;
    }
    Ok(())
}

/// Lists the indices of the open ones among up to `BATCH` entries, without a branch.
#[inline(always)]
fn list_open(entries: &[usize], indices: &mut [u8; BATCH]) -> usize {
    let mut count = 0;
    for (i, &entry) in entries.iter().enumerate() {
        indices[count % BATCH] = i as u8;
        count += usize::from(entry & OPEN != 0);
    }
    count
}

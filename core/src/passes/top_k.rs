//! Finds the keys that a limit asks for: samples a threshold, and moves those that pass it to the front.

use core::cmp::Ordering;
use core::ops::Range;

use super::partition::{BATCH, partition, set_bits};
use crate::compare;
use crate::keys::{
    Column, Encoding, Keys, Layout, Order, Private, Set, SetMut, are_consecutive, word_at,
};
use crate::parallel::{Executor, Progress, Stopped, stripe};
use crate::platform::hit;

/// The most samples for a threshold. With more, fewer items pass it needlessly, but one thread has more to sort.
const SAMPLE: usize = 512;

/// Moves the `wanted` smallest items, or largest, to the front, among some more. Returns how many
/// that makes: it is enough to sort those.
pub(crate) fn first<K: Keys>(
    mut set: SetMut<K>,
    wanted: usize,
    largest: bool,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let (len, before) = (set.len(), if largest { Ordering::Greater } else { Ordering::Less });
    let is_before =
        |a: usize, b: usize| Ok(compare::keys([set.get(a), set.get(b)], progress)? == before);
    // If more were to pass, the pass would cost as much as it spares.
    let Some(threshold) = threshold(len, wanted, len / 3 * 2, is_before)? else { return Ok(len) };

    // The threshold must stay put while the others move.
    set.swap(0, threshold);
    let (keys, position) = (set.keys(), set.position());
    // SAFETY: `partition` only swaps items.
    let (threshold, rest) = unsafe { set.items_mut() }.split_at_mut(1);
    // SAFETY: this is an item of the set.
    let threshold = unsafe { Set::new(keys, threshold, position) }.get(0);
    let word = threshold.word();
    let passed = partition(rest, executor, progress, |items, len, progress| {
        // SAFETY: these are items of the set.
        let (batch, words) = (unsafe { Set::new(keys, items, position) }, &mut [0; BATCH][..len]);
        batch.words(words);
        passing(words, word, largest, |i| {
            Ok(compare::keys([threshold, batch.get(i)], progress)? != before)
        })
    })?;
    Ok(if passed + 1 >= wanted { passed + 1 } else { len })
}

/// How a column's rows are ordered.
#[derive(Clone, Copy)]
pub(crate) struct RowOrder {
    pub(crate) order: Order,
    pub(crate) descending: bool,
    pub(crate) nulls_first: bool,
}

impl RowOrder {
    /// A word that orders as the key does, ascending. Nulls get the word at one end.
    #[inline(always)]
    fn word(self, key: Option<&[u8]>) -> u64 {
        let null = if self.nulls_first == self.descending { u64::MAX } else { 0 };
        key.map_or(null, |key| self.order.word(word_at(Encoding::Counted, key, 0)))
    }

    #[inline(always)]
    pub(crate) fn compare(
        self,
        a: Option<&[u8]>,
        b: Option<&[u8]>,
        progress: &mut Progress,
    ) -> Result<Ordering, Stopped> {
        let (Some(a), Some(b)) = (a, b) else {
            return Ok(if self.nulls_first {
                a.is_some().cmp(&b.is_some())
            } else {
                a.is_none().cmp(&b.is_none())
            });
        };
        progress.scanned(a.len().min(b.len()))?;
        Ok(if self.descending { self.order.compare(b, a) } else { self.order.compare(a, b) })
    }
}

/// What becomes of the rows whose keys equal the threshold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ties {
    /// They are ordered by their numbers.
    ByRow,
    /// Something else will order them.
    AllPass,
}

/// Like [`first`], for a few of the `rows` of a column, before those are made items. The rows ascend.
pub(crate) fn first_rows<C: Column + ?Sized>(
    column: &C,
    rows: &mut [u64],
    (wanted, ties): (usize, Ties),
    how: RowOrder,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let key = |row: u64| column.key(row as usize);
    let is_before = |a: usize, b: usize| {
        Ok(how.compare(key(rows[a]), key(rows[b]), progress)?.then(a.cmp(&b)).is_lt())
    };
    // The input may be sorted, which makes the sort itself about as cheap as this pass.
    let Some(place) = threshold(rows.len(), wanted, rows.len() / 4, is_before)? else {
        return Ok(rows.len());
    };
    hit("limit before the sort");
    let (threshold, row) =
        (key(rows[place]), if ties == Ties::ByRow { rows[place] } else { u64::MAX });
    let word = how.word(threshold);
    let passed = partition(rows, executor, progress, |rows, len, progress| {
        let words = &mut [0; BATCH][..len];
        let edges = &mut [0; BATCH + 1][..=len];
        let follow = are_consecutive(&rows[..len]);
        match follow.then(|| column.layout(rows[0] as usize, edges, Private)).flatten() {
            Some(Layout::Edges(bytes)) => {
                let in_buffer = edges.windows(2).map(|edges| bytes.get(edges[0]..edges[1]));
                let keys = in_buffer.zip(rows).map(|(own, &row)| own.or_else(|| key(row)));
                words.iter_mut().zip(keys).for_each(|(word, key)| *word = how.word(key));
            }
            Some(Layout::Views(views, buffers)) => {
                words
                    .iter_mut()
                    .zip(views)
                    .for_each(|(word, view)| *word = how.word(buffers.key(view)));
            }
            None => words.iter_mut().zip(rows).for_each(|(word, &row)| *word = how.word(key(row))),
        }
        let passes = |i: usize| {
            Ok(how.compare(key(rows[i]), threshold, progress)?.then(rows[i].cmp(&row)).is_le())
        };
        passing(words, word, how.descending, passes)
    })?;
    Ok(if passed >= wanted { passed } else { rows.len() })
}

/// A bit for each of `words` that comes before the `threshold`, or that equals it and `passes`.
#[inline(always)]
fn passing(
    words: &[u64],
    threshold: u64,
    largest: bool,
    mut passes: impl FnMut(usize) -> Result<bool, Stopped>,
) -> Result<u64, Stopped> {
    let (flip, mut passed, mut tied) = (if largest { u64::MAX } else { 0 }, 0, 0);
    for &word in words.iter().rev() {
        passed = 2 * passed + u64::from(word ^ flip < threshold ^ flip);
        tied = 2 * tied + u64::from(word == threshold);
    }
    set_bits(tied).try_fold(passed, |passed, i| Ok(passed | u64::from(passes(i)?) << i))
}

/// The index of one of `len` items that, but for odds of about one in a thousand, has `wanted` others before
/// it. `None` if it would have more than `most`.
pub(crate) fn threshold(
    len: usize,
    wanted: usize,
    most: usize,
    mut is_before: impl FnMut(usize, usize) -> Result<bool, Stopped>,
) -> Result<Option<usize>, Stopped> {
    let samples = SAMPLE.min(len / 16).min(len / 64 + 64);
    let share = |items: usize| (items as u128 * samples as u128 / len.max(1) as u128) as usize;
    let rank = share(wanted) + 3 * share(wanted).isqrt() + 3;
    if rank >= share(most) {
        return Ok(None);
    }
    // The first samples in order, as far as the one of that rank.
    let mut sorted = [0; SAMPLE];
    for count in 0..samples {
        let (index, mut low, mut high) =
            (spot_in(stripe(len, count, samples), count), 0, count.min(rank + 1));
        // Most samples come after all those, which one comparison shows.
        let mut middle = high.saturating_sub(1);
        while low < high {
            if is_before(index, sorted[middle])? {
                high = middle
            } else {
                low = middle + 1
            }
            middle = (low + high) / 2;
        }
        sorted[low..rank + 2].rotate_right(1);
        sorted[low] = index;
    }
    Ok(Some(sorted[rank]))
}

/// Some place in `stretch` that follows no pattern of the input's.
pub(super) fn spot_in(stretch: Range<usize>, seed: usize) -> usize {
    stretch.start
        + ((seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as usize % stretch.len()
}

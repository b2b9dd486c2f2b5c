//! Brings some of the items to the front, in one parallel pass.

use core::cmp::Ordering;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::compare;
use crate::keys::Keys;
use crate::parallel::{Executor, MOST_PARTS, Progress, Stopped, pieces, stripe};
use crate::platform::SharedSlice;
use crate::ps5::classify::BATCH;

/// Samples for the threshold of `first`. With more, fewer items pass it needlessly, but one thread
/// has more to sort.
const SAMPLE: usize = 512;

/// Moves the items that `choose` wants to the front, in any order, and returns how many there are.
///
/// `choose` gets some items, and sets a bit for each that it wants among the first `len`.
pub(crate) fn partition<T: Send>(
    items: &mut [T],
    executor: &dyn Executor,
    progress: &mut Progress,
    choose: impl Fn(&[T], usize, &mut Progress) -> Result<u64, Stopped> + Sync,
) -> Result<usize, Stopped> {
    let (len, parts, shared) = (items.len(), executor.parts(), SharedSlice::new(items));
    // Relaxed: the executor orders its parts before the loads.
    let counts = [const { AtomicUsize::new(0) }; MOST_PARTS];
    executor.try_each(progress, |part, progress| {
        // SAFETY: the stripes are disjoint.
        let (own, mut count) = (unsafe { shared.write(stripe(len, part, parts)) }, 0);
        for batch in pieces(0..own.len(), BATCH) {
            for i in set_bits(choose(&own[batch.start..], batch.len(), progress)?) {
                own.swap(count, batch.start + i);
                count += 1;
            }
            progress.visited(batch.len())?;
        }
        counts[part].store(count, Relaxed);
        Ok(())
    })?;

    // Each stripe's chosen items trade places with the others before them, as far as needed.
    let mut total = 0;
    for (part, count) in counts[..parts].iter().enumerate() {
        let (start, count) = (stripe(len, part, parts).start, count.load(Relaxed));
        let (before, chosen) = items[total..start + count].split_at_mut(start - total);
        for (a, b) in before.chunks_mut(1024).zip(chosen.rchunks_mut(1024)) {
            a.iter_mut().zip(b.iter_mut().rev()).for_each(|(a, b)| core::mem::swap(a, b));
            progress.visited(128)?;
        }
        total += count;
    }
    Ok(total)
}

/// Moves the `wanted` smallest items, or largest, to the front, among some more. Returns how many
/// that makes: it is enough to sort those.
pub(crate) fn first<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    (wanted, largest): (usize, bool),
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let len = items.len();
    let samples = SAMPLE.min(len / 8);
    // So far up in the sample that, but for odds of about one in a thousand, enough items pass.
    let expected = (wanted as u128 * samples as u128 / len.max(1) as u128) as usize;
    let rank = expected + 3 * expected.isqrt() + 3;
    if rank >= samples * 3 / 4 {
        return Ok(len);
    }
    let before = if largest { Ordering::Greater } else { Ordering::Less };
    let spots = (0..samples).map(|i| scatter(stripe(len, i, samples), i));
    let threshold = nth(keys, items, spots, (rank, before), progress)?;

    // The threshold must stay put while the others move.
    items.swap(0, threshold);
    let Some((threshold, rest)) = items.split_first_mut() else { return Ok(len) };
    let (threshold, word) = (&*threshold, keys.word(threshold, 0));
    let passed = partition(rest, executor, progress, |items, len, progress| {
        let words = &mut [0; BATCH][..len];
        keys.words(words, items.len(), move |i| (&items[i], 0));
        let (mut passed, mut tied) = (0, 0);
        for &own in words.iter().rev() {
            passed = 2 * passed + u64::from(if largest { own > word } else { own < word });
            tied = 2 * tied + u64::from(own == word);
        }
        for i in set_bits(tied) {
            passed |= u64::from(
                compare::after_word(keys, [threshold, &items[i]], (word, 0), progress)? != before,
            ) << i;
        }
        Ok(passed)
    })?;
    Ok(if passed + 1 >= wanted { passed + 1 } else { len })
}

#[inline(always)]
fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

/// Some place in `stretch` that follows no pattern of the input's.
fn scatter(stretch: Range<usize>, seed: usize) -> usize {
    stretch.start
        + ((seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as usize % stretch.len()
}

/// Which of up to `SAMPLE` items has `rank` others `before` it.
fn nth<K: Keys>(
    keys: &K,
    items: &[K::Item],
    indices: impl Iterator<Item = usize>,
    (rank, before): (usize, Ordering),
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let mut sorted = [0; SAMPLE];
    for (count, index) in indices.enumerate() {
        let (mut low, mut high) = (0, count.min(rank + 1));
        while low < high {
            let middle = (low + high) / 2;
            match compare::order(keys, [&items[index], &items[sorted[middle]]], 0, progress)?
                == before
            {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        sorted[low..rank + 2].rotate_right(1);
        sorted[low] = index;
    }
    Ok(sorted[rank])
}

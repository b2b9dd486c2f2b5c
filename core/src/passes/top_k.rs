//! Finds the keys that a limit asks for: samples a threshold, and moves those that pass it to the front.

use core::cmp::Ordering;
use core::ops::Range;

use super::partition::{BATCH, partition, set_bits};
use crate::compare;
use crate::keys::{Keys, Set, SetMut};
use crate::parallel::{Executor, Progress, Stopped, stripe};

/// Samples for the threshold of `first`. With more, fewer items pass it needlessly, but one thread
/// has more to sort.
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
    let len = set.len();
    let samples = SAMPLE.min(len / 8);
    // So far up in the sample that, but for odds of about one in a thousand, enough items pass.
    let expected = (wanted as u128 * samples as u128 / len.max(1) as u128) as usize;
    let rank = expected + 3 * expected.isqrt() + 3;
    if rank >= samples * 3 / 4 {
        return Ok(len);
    }
    let before = if largest { Ordering::Greater } else { Ordering::Less };
    let spots = (0..samples).map(|i| scatter(stripe(len, i, samples), i));
    let threshold = nth(set.as_set(), spots, (rank, before), progress)?;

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
        let (mut passed, mut tied) = (0, 0);
        for &own in words.iter().rev() {
            passed = 2 * passed + u64::from(if largest { own > word } else { own < word });
            tied = 2 * tied + u64::from(own == word);
        }
        for i in set_bits(tied) {
            passed |= u64::from(compare::keys([threshold, batch.get(i)], progress)? != before) << i;
        }
        Ok(passed)
    })?;
    Ok(if passed + 1 >= wanted { passed + 1 } else { len })
}

/// Some place in `stretch` that follows no pattern of the input's.
fn scatter(stretch: Range<usize>, seed: usize) -> usize {
    stretch.start
        + ((seed as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as usize % stretch.len()
}

/// Which of up to `SAMPLE` items has `rank` others `before` it.
fn nth<K: Keys>(
    set: Set<K>,
    indices: impl Iterator<Item = usize>,
    (rank, before): (usize, Ordering),
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let mut sorted = [0; SAMPLE];
    for (count, index) in indices.enumerate() {
        let (mut low, mut high) = (0, count.min(rank + 1));
        while low < high {
            let middle = (low + high) / 2;
            match compare::keys([set.get(index), set.get(sorted[middle])], progress)? == before {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        sorted[low..rank + 2].rotate_right(1);
        sorted[low] = index;
    }
    Ok(sorted[rank])
}

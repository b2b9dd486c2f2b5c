//! Cuts all runs at one key, so that threads can merge the pieces apart.
//!
//! Keys are ordered by their bytes, then by run and position. No two are equal in that order, so a
//! cut can fall anywhere, even if all keys have the same bytes.

use super::order::compare;
use super::runs::{Block, Origin, key_at};
use crate::parallel::{Progress, Stopped};

/// Fills `cut` with a position in each run, such that about `rank` keys come before those, give or
/// take `slack`. `scratch` is twice as long as `cut`.
pub(crate) fn find<B: Block>(
    runs: &[B],
    (rank, slack): (usize, usize),
    descending: bool,
    (cut, scratch): (&mut [usize], &mut [usize]),
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // The exact cut lies between `low` and `high` in each run. Each round shrinks those ranges.
    let (low, high) = scratch.split_at_mut(runs.len());
    low.fill(0);
    high.iter_mut().zip(runs).for_each(|(high, run)| *high = run.count());
    cut.fill(0);
    let mut seed = rank as u64;
    loop {
        let (before, open) = (low.iter().sum::<usize>(), high.iter().sum::<usize>());
        if open == before {
            cut.copy_from_slice(low);
            return Ok(());
        }
        seed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1);
        let pivot = choose((low, high), rank.saturating_sub(before), seed);
        let key = key_at(runs, pivot);
        for (run, cut) in cut.iter_mut().enumerate() {
            let (mut first, mut last) = (low[run], high[run]);
            if run == pivot.run {
                (first, last) = (pivot.position, pivot.position);
            }
            while first < last {
                let middle = first + (last - first) / 2;
                let order = compare(runs[run].key(middle), key, descending, progress).1;
                if order.then(run.cmp(&pivot.run)).is_lt() {
                    first = middle + 1
                } else {
                    last = middle
                }
                progress.visited(1)?;
            }
            *cut = first;
        }
        let found: usize = cut.iter().sum();
        if found.abs_diff(rank) <= slack {
            return Ok(());
        } else if found < rank {
            low.copy_from_slice(cut);
            low[pivot.run] += 1;
        } else {
            high.copy_from_slice(cut);
        }
    }
}

/// A pivot from the open ranges, which are not all empty, near the `wanted`th of their keys.
///
/// Its run is drawn by the size of its range. Half of the time, it lies as far along that range as
/// the wanted key does along all, which hits at once if the runs are alike. Otherwise it is the
/// drawn key, which bounds the expected number of rounds whatever they are.
fn choose((low, high): (&[usize], &[usize]), wanted: usize, seed: u64) -> Origin {
    let sizes = || low.iter().zip(high).map(|(low, high)| high - low);
    let scale = |part: u128, whole: u128, size: usize| (part * size as u128 / whole) as usize;
    let total = sizes().sum();
    let mut drawn = scale(seed.into(), 1 << 64, total);
    for (run, size) in sizes().enumerate() {
        if drawn < size {
            let along = scale(wanted as u128, total as u128, size).min(size - 1);
            return Origin {
                run,
                position: low[run] + if seed >> 20 & 1 == 0 { along } else { drawn },
            };
        }
        drawn -= size;
    }
    unreachable!("the drawn key is below the total")
}

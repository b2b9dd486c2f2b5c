//! A stable merge sort that needs no memory: the last resort of a stable sort.
//!
//! Two runs are merged by cutting the longer in half, finding that place in the other, and
//! rotating the two inner pieces past each other. That takes O(n log² n) moves.

use core::cmp::Ordering;
use core::mem::MaybeUninit;

use crate::compare;
use crate::keys::Keys;
use crate::parallel::{Progress, Stopped, pieces};
use crate::platform::FixedVec;

/// Sorts so that an item passes another only if it compares as `before`.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    before: Ordering,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // Each cut halves one of the two runs.
    let mut slots = [MaybeUninit::uninit(); 2 * usize::BITS as usize];
    let mut merges = FixedVec::new(&mut slots);
    let mut width = 1;
    while width < items.len() {
        for pair in pieces(0..items.len(), width.saturating_mul(2)) {
            merges.push([pair.start, pair.start + width.min(pair.len()), pair.end]);
            while let Some([start, middle, end]) = merges.pop() {
                let mut passes = |right: usize, left: usize| {
                    progress.visited(1)?;
                    Ok(compare::order(keys, [&items[right], &items[left]], 0, progress)? == before)
                };
                if start == middle || middle == end || !passes(middle, middle - 1)? {
                    continue;
                }
                let (left, right) = if end - start == 2 {
                    (start, end)
                } else if middle - start > end - middle {
                    let left = start + (middle - start) / 2;
                    (left, first(middle, end, |right| Ok(!passes(right, left)?))?)
                } else {
                    let right = middle + (end - middle) / 2;
                    (first(start, middle, |left| passes(right, left))?, right)
                };
                rotate(&mut items[left..right], middle - left, progress)?;
                let cut = left + (right - middle);
                merges.push([start, left, cut]);
                merges.push([cut, right, end]);
            }
        }
        width = width.saturating_mul(2);
    }
    Ok(())
}

/// The first index in `low..high` from which on `holds` does, or `high`.
fn first(
    mut low: usize,
    mut high: usize,
    mut holds: impl FnMut(usize) -> Result<bool, Stopped>,
) -> Result<usize, Stopped> {
    while low < high {
        let middle = low + (high - low) / 2;
        if holds(middle)? { high = middle } else { low = middle + 1 }
    }
    Ok(low)
}

/// `rotate_left` by three reversals, which can be stopped.
fn rotate<T: Send>(items: &mut [T], by: usize, progress: &mut Progress) -> Result<(), Stopped> {
    if items.len() <= 1 << 16 {
        items.rotate_left(by);
        return progress.visited(items.len() / 8);
    }
    [0..by, by..items.len(), 0..items.len()].into_iter().try_for_each(|range| {
        crate::passes::presorted::reverse(&mut items[range], &crate::parallel::Serial, progress)
    })
}

//! A stable merge sort that needs no memory: the last resort of a stable sort.
//!
//! Two runs are merged by cutting the longer in half, finding that place in the other, and
//! rotating the two inner pieces past each other. That takes O(n log² n) moves.

use core::cmp::Ordering;
use core::mem::MaybeUninit;

use crate::compare;
use crate::keys::{Keys, SetMut};
use crate::parallel::{PIECE, Progress, Stopped, pieces};
use crate::platform::{FixedVec, hit};

pub(crate) fn sort<K: Keys>(
    mut set: SetMut<K>,
    descending: bool,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    hit("rotations");
    // An item passes another only if it compares so.
    let before = if descending { Ordering::Greater } else { Ordering::Less };
    // Each cut halves one of the two runs.
    let mut slots = [MaybeUninit::uninit(); 2 * usize::BITS as usize];
    let mut merges = FixedVec::new(&mut slots);
    let mut width = 1;
    while width < set.len() {
        for pair in pieces(0..set.len(), width.saturating_mul(2)) {
            merges.push([pair.start, pair.start + width.min(pair.len()), pair.end]);
            while let Some([start, middle, end]) = merges.pop() {
                let mut passes = |right: usize, left: usize| {
                    progress.visited(1)?;
                    Ok(compare::keys([set.get(right), set.get(left)], progress)? == before)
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
                rotate(set.part(left..right), middle - left, progress)?;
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
fn rotate<K: Keys>(mut set: SetMut<K>, by: usize, progress: &mut Progress) -> Result<(), Stopped> {
    let len = set.len();
    if len <= 8 * PIECE {
        // SAFETY: a rotation keeps the items.
        unsafe { set.items_mut() }.rotate_left(by);
        return progress.visited(len / 8);
    }
    for range in [0..by, by..len, 0..len] {
        for piece in pieces(0..range.len() / 2, PIECE) {
            piece.for_each(|i| set.swap(range.start + i, range.end - 1 - i));
            progress.visited(PIECE / 4)?;
        }
    }
    Ok(())
}

//! A stable merge that needs no memory, and the merge sort on it: the last resort of a stable sort.
//!
//! Two runs are merged by cutting the longer in half, finding that place in the other, and rotating the two
//! inner pieces past each other. That leaves two smaller merges. It takes O(n log n) moves, but very few
//! comparisons if the runs overlap little, or if one is short.

use core::cmp::Ordering;
use core::mem::MaybeUninit;

use crate::compare;
use crate::keys::{Keys, REACH, SetMut, common_prefix_of_all};
use crate::parallel::{PIECE, Progress, Stopped, pieces};
use crate::platform::{FixedVec, hit};
use crate::small_sort::permute;

/// The most items that are merged side by side. More spare rotations, and take more stack.
const MOST_SIDE_BY_SIDE: usize = 256;

/// The longest prefix that such a merge skips. It bounds the work between two polls.
const MOST_SKIPPED: usize = 1 << 16;

/// The start of one run, the start of the next, and the end of that.
pub(crate) type Edges = [usize; 3];

/// Merges runs of one set, and counts the comparisons.
pub(crate) struct RunMerger<'a, 'p> {
    /// An item passes one that came before it only if it compares so.
    pub(crate) before: Ordering,
    pub(crate) comparisons: usize,
    pub(crate) progress: &'a mut Progress<'p>,
}

pub(crate) fn sort<K: Keys>(
    mut set: SetMut<K>,
    descending: bool,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    hit("rotations");
    let before = if descending { Ordering::Greater } else { Ordering::Less };
    let (mut merger, mut width) = (RunMerger { before, comparisons: 0, progress }, 1);
    while width < set.len() {
        for pair in pieces(0..set.len(), width.saturating_mul(2)) {
            merger.merge(&mut set, [pair.start, pair.start + width.min(pair.len()), pair.end])?;
        }
        width = width.saturating_mul(2);
    }
    Ok(())
}

impl<'a, 'p> RunMerger<'a, 'p> {
    pub(crate) fn ascending(progress: &'a mut Progress<'p>) -> Self {
        Self { before: Ordering::Less, comparisons: 0, progress }
    }

    #[inline(never)]
    pub(crate) fn merge<K: Keys>(
        &mut self,
        set: &mut SetMut<K>,
        edges: Edges,
    ) -> Result<(), Stopped> {
        // Each cut halves one of the two runs.
        let mut slots = [MaybeUninit::uninit(); 2 * usize::BITS as usize];
        let mut merges = FixedVec::new(&mut slots);
        merges.push(edges);
        while let Some(edges @ [start, middle, end]) = merges.pop() {
            let (len, shorter) = (end - start, (middle - start).min(end - middle));
            if len <= MOST_SIDE_BY_SIDE && shorter > len / 8 {
                self.side_by_side(set.part(start..end), middle - start)?;
            } else {
                merges.extend(self.cut(set, edges)?.into_iter().flatten());
            }
        }
        Ok(())
    }

    /// Turns a merge into two that are independent, unless the runs are in order already.
    pub(crate) fn cut<K: Keys>(
        &mut self,
        set: &mut SetMut<K>,
        [start, middle, end]: Edges,
    ) -> Result<Option<[Edges; 2]>, Stopped> {
        if start == middle || middle == end || !self.passes(set, middle, middle - 1)? {
            return Ok(None);
        }
        let (left, right) = if end - start == 2 {
            (start, end)
        } else if middle - start > end - middle {
            let left = start + (middle - start) / 2;
            (left, first(middle, end, |right| Ok(!self.passes(set, right, left)?))?)
        } else {
            let right = middle + (end - middle) / 2;
            (first(start, middle, |left| self.passes(set, right, left))?, right)
        };
        rotate(set.part(left..right), middle - left, self.progress)?;
        let cut = left + (right - middle);
        Ok(Some([[cut, right, end], [start, left, cut]]))
    }

    /// The usual merge, by words and without a branch. The items move only once their places are known.
    fn side_by_side<K: Keys>(&mut self, mut set: SetMut<K>, middle: usize) -> Result<(), Stopped> {
        set.as_set().iter().for_each(|string| string.prefetch(0, REACH));
        if !self.passes(&set, middle, middle - 1)? {
            return Ok(());
        }
        let (len, mut places, mut left, mut right) = (set.len(), [0; MOST_SIDE_BY_SIDE], 0, middle);
        // Each run is sorted, so all strings share what the ends of both do. Their words start after that.
        let ends = [middle - 1, middle, len - 1].into_iter().map(|i| set.get(i));
        let (shared, words) = (
            common_prefix_of_all(set.get(0), ends, MOST_SKIPPED),
            &mut [0; MOST_SIDE_BY_SIDE][..len],
        );
        // SAFETY: a string that lies between two others has the bytes that those share.
        unsafe { set.as_set().skip(shared) }.words(words);
        if self.before == Ordering::Greater {
            words.iter_mut().for_each(|word| *word = !*word);
        }
        self.comparisons += len;
        self.progress.visited(len)?;
        while left < middle && right < len {
            let passes = match words[right] == words[left] {
                true => {
                    compare::keys([set.get(right), set.get(left)], self.progress)? == self.before
                }
                false => words[right] < words[left],
            };
            let place = (left + right - middle) as u8;
            // The one that waits gets a later place in a later turn.
            (places[left], places[right]) = (place, place);
            (left, right) = (left + usize::from(!passes), right + usize::from(passes));
        }
        (left..middle)
            .chain(right..len)
            .zip(left + right - middle..)
            .for_each(|(i, place)| places[i] = place as u8);
        // SAFETY: each place below `len` has been given to just one item.
        unsafe { permute::<K, MOST_SIDE_BY_SIDE>(&mut set, &mut places[..len]) };
        Ok(())
    }

    #[inline(always)]
    fn passes<K: Keys>(
        &mut self,
        set: &SetMut<K>,
        right: usize,
        left: usize,
    ) -> Result<bool, Stopped> {
        self.comparisons += 1;
        self.progress.visited(1)?;
        Ok(compare::keys([set.get(right), set.get(left)], self.progress)? == self.before)
    }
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

/// `rotate_left`, in pieces so that it can be stopped. The shorter side trades places with as much of the
/// longer, until one side is short enough to be carried along.
fn rotate<K: Keys>(
    mut set: SetMut<K>,
    mut by: usize,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // SAFETY: items only trade places.
    let mut items = unsafe { set.items_mut() };
    while by.min(items.len() - by) > 0 {
        let (len, short) = (items.len(), by.min(items.len() - by));
        let moved = if short < PIECE { (len - short).min(PIECE) } else { short };
        let (range, middle) =
            if short == by { (0..by + moved, by) } else { (by - moved..len, moved) };
        if short < PIECE {
            items[range].rotate_left(middle);
            progress.visited((short + moved) / 8)?;
        } else {
            let (left, right) = items[range].split_at_mut(middle);
            for (left, right) in left.chunks_mut(PIECE).zip(right.chunks_mut(PIECE)) {
                left.swap_with_slice(right);
                progress.visited(PIECE / 4)?;
            }
        }
        (items, by) = if short == by {
            (&mut items[moved..], by)
        } else {
            (&mut items[..len - moved], by - moved)
        };
    }
    Ok(())
}

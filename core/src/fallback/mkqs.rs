//! Multikey quicksort, a word at a time and in place: the sorter of last resort.
//!
//! It needs no workspace and a few KiB of stack. A range that is split too often at one position
//! goes to heapsort, so no input costs more than O(n log n) comparisons of strings.

use core::cmp::Reverse;
use core::mem::MaybeUninit;

use crate::arch::Kernels;
use crate::keys::{Keys, LOOKAHEAD, Position, SetMut, WORD};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, Stopped};
use crate::pivot::{pivot, split_budget};
use crate::platform::{FixedVec, hit};
use crate::{compare, small_sort};

/// A range whose strings agree up to `position`.
#[derive(Clone, Copy)]
struct Unsorted {
    start: usize,
    end: usize,
    position: Position,
    /// Splits left at this position.
    budget: u8,
}

pub(crate) fn sort<K: Keys>(
    mut all: SetMut<K>,
    mut lcp: LcpArray,
    kernels: Kernels,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // The parts of a split are pushed largest first. Whatever lies on top of one or two of them
    // is at most half of the range that was split.
    let mut slots = [MaybeUninit::uninit(); 2 * usize::BITS as usize];
    let mut stack = FixedVec::new(&mut slots);
    stack.push(Unsorted {
        start: 0,
        end: all.len(),
        position: all.position(),
        budget: split_budget(all.len()),
    });
    while let Some(range @ Unsorted { start, end, position, budget }) = stack.pop() {
        // SAFETY: a position only grows below, by the bytes of a word that all strings of the range have.
        let mut set = unsafe { all.part(start..end).at(position) };
        if set.len() <= small_sort::MOST {
            small_sort::sort(set, lcp.part(start..end), kernels, progress)?;
            progress.placed(end - start);
            continue;
        }
        if budget == 0 {
            heapsort(set, progress)?;
            lcp.open_within(start..end, position);
            continue;
        }
        let pivot = pivot(set.len(), |i| set.get(i).word());
        let [low, high] = partition(&mut set, pivot, progress)?.map(|edge| start + edge);
        for edge in [low, high].into_iter().filter(|&edge| start < edge && edge < end) {
            lcp.open(edge, position);
        }
        let position = position + K::ENCODING.covers(pivot);
        let mut equal =
            Unsorted { start: low, end: high, position, budget: split_budget(high - low) };
        if K::ENCODING.ends(pivot) {
            lcp.equal(low..high, position);
            match all.keys().next_field(position) {
                Some(next) => equal.position = next,
                None => {
                    progress.placed(high - low);
                    equal.end = low;
                }
            }
        }
        let range = Unsorted { budget: budget - 1, ..range };
        let mut parts = [Unsorted { end: low, ..range }, equal, Unsorted { start: high, ..range }];
        parts.sort_unstable_by_key(|part| Reverse(part.end - part.start));
        stack.extend(parts.into_iter().filter(|part| part.end - part.start > 1));
    }
    Ok(())
}

/// Returns the edges of the strings whose word is `pivot`; smaller ones end up before them.
fn partition<K: Keys>(
    set: &mut SetMut<K>,
    pivot: u64,
    progress: &mut Progress,
) -> Result<[usize; 2], Stopped> {
    let (mut low, mut high) = (0, 0);
    for i in 0..set.len() {
        set.as_set().prefetch(i + LOOKAHEAD, WORD);
        let word = set.get(i).word();
        // The item joins the larger ones, or passes them and perhaps the equal ones too.
        // Swapping it with itself instead of branching keeps the loads flowing.
        set.swap(i, high);
        set.swap(high, if word < pivot { low } else { high });
        low += usize::from(word < pivot);
        high += usize::from(word <= pivot);
        progress.visited(1)?;
    }
    Ok([low, high])
}

fn heapsort<K: Keys>(mut set: SetMut<K>, progress: &mut Progress) -> Result<(), Stopped> {
    hit("heapsort");
    for node in (0..set.len() / 2).rev() {
        sift_down(set.reborrow(), node, progress)?;
    }
    for end in (1..set.len()).rev() {
        set.swap(0, end);
        sift_down(set.part(0..end), 0, progress)?;
    }
    Ok(())
}

fn sift_down<K: Keys>(
    mut heap: SetMut<K>,
    mut node: usize,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    while node < heap.len() / 2 {
        progress.visited(2)?;
        let mut less =
            |a: usize, b: usize| Ok(compare::keys([heap.get(a), heap.get(b)], progress)?.is_lt());
        let mut child = 2 * node + 1;
        child += usize::from(child + 1 < heap.len() && less(child, child + 1)?);
        if !less(node, child)? {
            break;
        }
        heap.swap(node, child);
        node = child;
    }
    Ok(())
}

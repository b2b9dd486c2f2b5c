//! Multikey quicksort, a word at a time and in place: the sorter of last resort.
//!
//! It needs no workspace and about 4 KiB of stack. A range that is split too often at one depth
//! goes to heapsort, so no input costs more than O(n log n) comparisons of strings.

use core::cmp::Ordering;
use core::mem::MaybeUninit;

use crate::compare;
use crate::keys::{Keys, LOOKAHEAD, WORD, after_equal};
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};
use crate::pivot::pivot;
use crate::pivot::split_budget;
use crate::platform::FixedVec;
use crate::small_sort::insertion;

#[derive(Clone, Copy)]
struct Frame {
    start: usize,
    end: usize,
    depth: usize,
    /// Splits left at this depth.
    budget: u8,
}

/// Sorts items that share `depth` bytes.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    mut lcp: Lcp,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // The parts of a split are pushed largest first. Whatever lies on top of one or two of them
    // is at most half of the range that was split.
    let mut slots = [MaybeUninit::uninit(); 2 * usize::BITS as usize];
    let mut stack = FixedVec::new(&mut slots);
    stack.push(Frame { start: 0, end: items.len(), depth, budget: split_budget(items.len()) });
    while let Some(frame @ Frame { start, end, depth, budget }) = stack.pop() {
        let range = &mut items[start..end];
        if range.len() <= insertion::MOST {
            insertion::sort(keys, range, depth, lcp.part(start..end), progress)?;
            progress.placed(end - start);
            continue;
        }
        if budget == 0 {
            heapsort(keys, range, depth, progress)?;
            lcp.part(start + 1..end).open_all(depth);
            continue;
        }
        let pivot = pivot(range.len(), |i| keys.word(&range[i], depth));
        let (low, high) = partition(keys, range, depth, pivot, progress)?;
        let (low, high) = (start + low, start + high);
        for edge in [low, high] {
            if start < edge && edge < end {
                lcp.open(edge, depth);
            }
        }
        let depth = depth + K::CODE.covers(pivot);
        let mut parts = [
            Frame { end: low, budget: budget - 1, ..frame },
            Frame { start: low, end: high, depth, budget: split_budget(high - low) },
            Frame { start: high, budget: budget - 1, ..frame },
        ];
        if K::CODE.ends(pivot) {
            lcp.equal(low..high, depth);
            match after_equal::<K>(depth) {
                Some(tie) => parts[1].depth = tie,
                None => {
                    progress.placed(high - low);
                    parts[1].end = low;
                }
            }
        }
        parts.sort_unstable_by_key(|part| core::cmp::Reverse(part.end - part.start));
        for part in parts {
            stack.push_if(part.end - part.start > 1, part);
        }
    }
    Ok(())
}

/// Returns the range of the items whose word is `pivot`; smaller ones end up before it.
fn partition<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    pivot: u64,
    progress: &mut Progress,
) -> Result<(usize, usize), Stopped> {
    let (mut low, mut high) = (0, 0);
    for i in 0..items.len() {
        if let Some(ahead) = items.get(i + LOOKAHEAD) {
            keys.prefetch(ahead, depth, WORD);
        }
        let word = keys.word(&items[i], depth);
        // The item joins the larger ones, or passes them and perhaps the equal ones too.
        // Swapping it with itself instead of branching keeps the loads flowing.
        items.swap(i, high);
        items.swap(high, if word < pivot { low } else { high });
        low += usize::from(word < pivot);
        high += usize::from(word <= pivot);
        progress.visited(1)?;
    }
    Ok((low, high))
}

fn heapsort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let mut sift_down = |heap: &mut [K::Item], mut node: usize| {
        let mut less = |a: &K::Item, b: &K::Item| {
            progress.visited(1)?;
            compare::order(keys, [a, b], depth, progress).map(Ordering::is_lt)
        };
        while node < heap.len() / 2 {
            let mut child = 2 * node + 1;
            child += usize::from(child + 1 < heap.len() && less(&heap[child], &heap[child + 1])?);
            if !less(&heap[node], &heap[child])? {
                break;
            }
            heap.swap(node, child);
            node = child;
        }
        Ok(())
    };
    for node in (0..items.len() / 2).rev() {
        sift_down(items, node)?;
    }
    for end in (1..items.len()).rev() {
        items.swap(0, end);
        sift_down(&mut items[..end], 0)?;
    }
    Ok(())
}

//! Finds input that is already in order, or in reverse order, in one pass.

use core::cmp::Ordering;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::compare;
use crate::keys::{Keys, LOOKAHEAD, REACH, Set, SetMut};
use crate::parallel::{Executor, Progress, Stopped, pieces, stripe};
use crate::platform::SharedSlice;

/// Pairs that are compared before all are. Unsorted input is almost always told by the first few.
const PROBES: usize = 16;

/// Pairs between two looks at whether another part has found disorder.
const PIECE: usize = 1024;

/// Sorts the strings if they are in ascending or descending order, and says whether they were.
pub(crate) fn sort<K: Keys>(
    mut set: SetMut<K>,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<bool, Stopped> {
    let strings = set.as_set();
    let Some(direction) = probe(strings, progress)? else { return Ok(false) };
    let wrong = if direction == Ordering::Greater { Ordering::Less } else { Ordering::Greater };
    // Relaxed: a hint while the executor works, and the executor orders it before the last load.
    let disorder = AtomicBool::new(false);
    let (pairs, parts) = (strings.len() - 1, executor.parts());
    executor.try_each(progress, |part, progress| {
        for piece in pieces(stripe(pairs, part, parts), PIECE) {
            if disorder.load(Relaxed) {
                break;
            }
            for i in piece.clone() {
                strings.prefetch(i + LOOKAHEAD, REACH);
                if compare::keys([strings.get(i), strings.get(i + 1)], progress)? == wrong {
                    disorder.store(true, Relaxed);
                    return Ok(());
                }
            }
            progress.visited(piece.len())?;
        }
        Ok(())
    })?;
    if disorder.load(Relaxed) {
        return Ok(false);
    }
    if direction == Ordering::Greater {
        // SAFETY: reversing keeps the items.
        reverse(unsafe { set.items_mut() }, executor, progress)?;
    }
    Ok(true)
}

/// How evenly spaced items compare with their successors, if they all agree.
fn probe<K: Keys>(set: Set<K>, progress: &mut Progress) -> Result<Option<Ordering>, Stopped> {
    let Some(last) = set.len().checked_sub(1) else { return Ok(None) };
    let mut direction = Ordering::Equal;
    for gap in pieces(0..last, last / PROBES + 1) {
        let order = compare::keys([set.get(gap.start), set.get(gap.end)], progress)?;
        if order.is_ne() && order == direction.reverse() {
            return Ok(None);
        }
        direction = direction.then(order);
    }
    Ok(Some(direction))
}

pub(crate) fn reverse<T: Send>(
    items: &mut [T],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (len, items) = (items.len(), SharedSlice::new(items));
    executor.try_pieces(progress, len / 2, |front, progress| {
        let back = len - front.end..len - front.start;
        // SAFETY: the pieces of the front half are disjoint, and so are their mirror images.
        let (front, back) = unsafe { (items.write(front), items.write(back)) };
        front.iter_mut().zip(back.iter_mut().rev()).for_each(|(a, b)| core::mem::swap(a, b));
        progress.visited(front.len() / 8)
    })
}

//! Finds input that is already in order, or in reverse order, in one pass.

use core::cmp::Ordering;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::compare;
use super::crew::{Crew, Pulse, Stopped, pieces, stripe};
use crate::keys::{Keys, LOOKAHEAD, REACH};
use crate::platform::Shared;

/// Pairs that are compared before all are. Unsorted input is almost always told by the first few.
const PROBES: usize = 16;

/// Pairs between two looks at whether another part has found disorder.
const PIECE: usize = 1024;

/// Sorts `items` if they are in ascending or descending order, and says whether they were.
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    crew: &dyn Crew,
    pulse: &mut Pulse,
) -> Result<bool, Stopped> {
    let Some(direction) = probe(keys, items, pulse)? else { return Ok(false) };
    let wrong = if direction == Ordering::Greater { Ordering::Less } else { Ordering::Greater };
    // Relaxed: a hint while the crew works, and the crew orders it before the last load.
    let disorder = AtomicBool::new(false);
    let (pairs, parts) = (items.len() - 1, crew.parts());
    crew.try_each(pulse, |part, pulse| {
        for piece in pieces(stripe(pairs, part, parts), PIECE) {
            if disorder.load(Relaxed) {
                break;
            }
            for i in piece.clone() {
                if let Some(ahead) = items.get(i + LOOKAHEAD) {
                    keys.prefetch(ahead, 0, REACH);
                }
                if compare::order(keys, [&items[i], &items[i + 1]], 0, pulse)? == wrong {
                    disorder.store(true, Relaxed);
                    return Ok(());
                }
            }
            pulse.beat(piece.len())?;
        }
        Ok(())
    })?;
    if disorder.load(Relaxed) {
        return Ok(false);
    }
    if direction == Ordering::Greater {
        reverse(items, crew, pulse)?;
    }
    Ok(true)
}

/// How evenly spaced items compare with their successors, if they all agree.
fn probe<K: Keys>(
    keys: &K,
    items: &[K::Item],
    pulse: &mut Pulse,
) -> Result<Option<Ordering>, Stopped> {
    let Some(last) = items.len().checked_sub(1) else { return Ok(None) };
    let mut direction = Ordering::Equal;
    for gap in pieces(0..last, last / PROBES + 1) {
        let order = compare::order(keys, [&items[gap.start], &items[gap.end]], 0, pulse)?;
        if order.is_ne() && order == direction.reverse() {
            return Ok(None);
        }
        direction = direction.then(order);
    }
    Ok(Some(direction))
}

pub(crate) fn reverse<T: Send>(
    items: &mut [T],
    crew: &dyn Crew,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    let (len, items) = (items.len(), Shared::new(items));
    crew.try_pieces(pulse, (len / 2, PIECE), |front, pulse| {
        let back = len - front.end..len - front.start;
        // SAFETY: the pieces of the front half are disjoint, and so are their mirror images.
        let (front, back) = unsafe { (items.write(front), items.write(back)) };
        front.iter_mut().zip(back.iter_mut().rev()).for_each(|(a, b)| core::mem::swap(a, b));
        pulse.beat(PIECE / 8)
    })
}

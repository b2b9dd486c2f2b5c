//! Brings some of the items to the front, in one parallel pass.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::parallel::{Executor, MOST_PARTS, PIECE, Progress, Serial, Stopped, pieces, stripe};
use crate::platform::SharedSlice;

/// The items that are judged at once: one for each bit of the answer.
pub(crate) const BATCH: usize = u64::BITS as usize;

/// Moves the items that `choose` wants to the front, in their order, and returns how many there are.
///
/// `choose` gets some items, and sets a bit for each that it wants among the first `len`.
pub(crate) fn partition<T: Send>(
    items: &mut [T],
    executor: &dyn Executor,
    progress: &mut Progress,
    choose: impl Fn(&[T], usize, &mut Progress) -> Result<u64, Stopped> + Sync,
) -> Result<usize, Stopped> {
    let executor = if items.len() <= PIECE { &Serial } else { executor };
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

    // Each stripe's chosen items move down to those of the stripes before it.
    let mut total = 0;
    for (part, count) in counts[..parts].iter().enumerate() {
        let (start, count) = (stripe(len, part, parts).start, count.load(Relaxed));
        for piece in pieces(0..count, PIECE).filter(|_| total < start) {
            piece.for_each(|i| items.swap(total + i, start + i));
            progress.visited(PIECE / 8)?;
        }
        total += count;
    }
    Ok(total)
}

#[inline(always)]
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}

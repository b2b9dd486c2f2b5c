//! Reverses an array.

use crate::parallel::{Executor, Progress, Stopped};
use crate::platform::SharedSlice;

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

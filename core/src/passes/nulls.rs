//! Lists the rows of a column with its nulls set aside, by whole words of the validity bitmap.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::partition::set_bits;
use crate::parallel::{Executor, MOST_PARTS, PIECE, Progress, Serial, pieces, stripe};
use crate::platform::{SharedSlice, hit};

/// Fills `order` with the rows, the nulls first or last, and each kind in ascending order. Returns the range
/// of those that are not null. It runs to its end even after a stop.
///
/// `validity` gives a bit for each of up to 64 rows, set unless it is null.
pub(crate) fn list_rows(
    order: &mut [u64],
    validity: &(impl Fn(Range<usize>) -> u64 + Sync),
    nulls_first: bool,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Range<usize> {
    hit("nulls by words");
    let (len, executor) = (order.len(), if order.len() <= PIECE { &Serial } else { executor });
    let words = |part: usize, parts: usize| pieces(stripe(len, part, parts), 64);
    // Relaxed: the executor orders its phases.
    let (parts, counts) = (executor.parts(), [const { AtomicUsize::new(0) }; MOST_PARTS]);
    executor.each(progress, &|part, _| {
        counts[part].store(
            words(part, parts).map(|rows| validity(rows).count_ones() as usize).sum(),
            Relaxed,
        );
    });
    let valid_before =
        |part: usize| counts[..part].iter().map(|count| count.load(Relaxed)).sum::<usize>();
    let valid = valid_before(parts);
    let (valid_start, nulls_start) = if nulls_first { (len - valid, 0) } else { (0, valid) };

    let order = SharedSlice::new(order);
    executor.each(progress, &|part, progress| {
        let (own, before, after) =
            (stripe(len, part, parts), valid_before(part), valid_before(part + 1));
        let ranges = [
            valid_start + before..valid_start + after,
            nulls_start + own.start - before..nulls_start + own.end - after,
        ];
        // SAFETY: the counts of the earlier parts give each part two ranges of its own.
        let mut outputs = ranges.map(|range| unsafe { order.write(range) });
        for rows in words(part, parts) {
            let (valid, all) = (validity(rows.clone()), u64::MAX >> (64 - rows.len()));
            for (output, bits) in outputs.iter_mut().zip([valid, all & !valid]) {
                let places = output
                    .split_off_mut(..bits.count_ones() as usize)
                    .unwrap_or_default()
                    .iter_mut();
                match bits == all {
                    true => places.zip(rows.clone()).for_each(|(place, row)| *place = row as u64),
                    false => places
                        .zip(set_bits(bits))
                        .for_each(|(place, i)| *place = (rows.start + i) as u64),
                }
            }
            _ = progress.visited(8);
        }
    });
    valid_start..valid_start + valid
}

//! Sorts a large group by some bits of its numbers.

use super::goal::Goal;
use super::items::Items;
use crate::api::outputs::Wanted;
use crate::api::sorter::Sorter;
use crate::keys::{Binary, KeyModel, NoHints, Numbers, Position, SetMut};
use crate::parallel::{Progress, Stopped};
use crate::passes::{partition::partition, top_k};
use crate::platform::hit;
use crate::table::{BATCH, Clause, Cursor};

pub(super) fn sort_by_bits(
    ids: &mut [u64],
    (clause, start, bits): (Clause, Cursor, u32),
    goal: Goal,
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (kernels, items) = (sorter.kernels, Items::new(bits, goal.ids));
    sorter.executor().all_chunks(progress, ids, |first, ids| {
        let words = &mut [0; BATCH];
        for (ids, first) in ids.chunks_mut(BATCH).zip((first..).step_by(BATCH)) {
            clause.load_bits((start, bits), ids, words, kernels);
            for ((id, &word), place) in ids.iter_mut().zip(&*words).zip(first..) {
                *id = items.pack(word, place, *id);
            }
        }
    });
    let key = |item| if goal.is_last { u64::from_be(item) } else { items.key(item) };
    let result = select(ids, goal.limit, key, sorter, progress)
        .and_then(|len| sort_items(&mut ids[..len], sorter, progress));
    items.unpack(ids, goal.marks_ties, sorter.executor(), progress);
    result.and(progress.check())
}

/// Moves to the front at least the first `limit` items, with all whose keys equal theirs. Returns how many.
fn select(
    items: &mut [u64],
    limit: usize,
    key: impl Fn(u64) -> u64 + Sync,
    sorter: &Sorter<u64>,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let (len, is_before) = (items.len(), |a: usize, b: usize| Ok(key(items[a]) < key(items[b])));
    let Some(place) = top_k::threshold(len, limit.min(len), len / 3 * 2, is_before)? else {
        return Ok(len);
    };
    hit("limit on bits");
    let threshold = key(items[place]);
    let passed = partition(items, sorter.executor(), progress, |items, len, _| {
        Ok(items[..len]
            .iter()
            .rfold(0, |passed, &item| 2 * passed + u64::from(key(item) <= threshold)))
    })?;
    Ok(if passed >= limit { passed } else { len })
}

pub(super) fn sort_items(
    items: &mut [u64],
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    progress.check()?;
    let keys = KeyModel { source: Numbers, orders: Binary, hints: None::<NoHints> };
    // SAFETY: every number is a valid item.
    let set = unsafe { SetMut::new(&keys, items, Position::START) };
    sorter.sort(
        set,
        Wanted { lcp: &mut [], groups: &mut [], descending: false, limit: usize::MAX },
        progress,
    )
}

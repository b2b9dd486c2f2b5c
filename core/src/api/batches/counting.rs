//! The first level of a clause that starts with numbers, as a radix sort.
//!
//! The ids are not in their array yet, so a counting sort can write them there with no other memory. It goes by
//! the top bits of the segment. If the segment has more, each bucket then gets a radix sort from the lowest digit
//! up, in the cache.

use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::by_bits::sort_items;
use super::goal::Goal;
use super::items::Items;
use crate::api::sorter::Sorter;
use crate::arch::{prefetch_store, scatter};
use crate::parallel::{Progress, Stopped, pieces, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice, hit};
use crate::table::{BATCH, Clause, Cursor, TIED, ids_from};

/// The most bits of a digit. More spare passes, but each bucket needs a line of the L1 cache.
pub(super) const DIGIT: u32 = 11;

/// The average bucket that is aimed for. Fields seldom fill the range of their bits, so most are several times as large.
/// Smaller ones repay their counters less.
const BUCKET: usize = 1024;

/// One thread's memory for this.
pub(super) struct Counter<'a> {
    /// For each bucket, the start and the end of this thread's places in it.
    places: FixedVec<'a, [usize; 2]>,
    counts: FixedVec<'a, u32>,
    scratch: FixedVec<'a, u64>,
}

impl<'a> Counter<'a> {
    /// For buckets of up to `capacity` items. If that is 0, it takes no memory, and is of no use.
    pub(super) fn new_in(arena: &mut Arena<'a>, capacity: usize) -> Self {
        let buckets = capacity.min(1) << DIGIT;
        Self {
            places: arena.vec(buckets),
            counts: arena.vec(buckets),
            scratch: arena.vec(capacity),
        }
    }

    pub(super) fn capacity(&self) -> usize {
        self.scratch.capacity()
    }

    /// Sorts a bucket stably by some `bits` of its items, counted from the lowest.
    fn sort(&mut self, items: &mut [u64], bits: Range<u32>) {
        if items.is_sorted_by_key(|&item| u64::from_be(item)) {
            return;
        }
        // So few items do not repay the counters.
        if items.len() < 32 {
            return items.sort_unstable_by_key(|&item| u64::from_be(item));
        }
        hit("radix sort of a bucket");
        let passes = (bits.len() as u32).div_ceil(DIGIT.min(items.len().ilog2()));
        let (width, len) = ((bits.len() as u32).div_ceil(passes), items.len());
        let (mut from, mut to) = (items, self.scratch.grow(len, 0));
        for shift in (0..passes).map(|pass| bits.start + pass * width) {
            let counts = self.counts.reset(1 << width, 0);
            let digit =
                |item: u64| (u64::from_be(item) >> shift.min(63)) as usize & ((1 << width) - 1);
            from.iter().for_each(|&item| counts[digit(item)] += 1);
            counts.iter_mut().fold(0, |start, count| start + core::mem::replace(count, start));
            let claim = |i: usize| {
                let next = &mut counts[digit(from[i])];
                core::mem::replace(next, *next + 1)
            };
            scatter(len, claim, |i, place| to[place as usize] = from[i]);
            (from, to) = (to, from);
        }
        if passes % 2 == 1 {
            to.copy_from_slice(from);
        }
    }
}

/// Fills `ids` with all ids, in the order of the first `bits` of the clause. After a stop they are in some order.
/// There is a counter for each thread.
pub(super) fn sort_by_counting(
    ids: &mut [u64],
    (clause, bits): (Clause, u32),
    goal: Goal,
    counters: &mut [Counter],
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    hit("counting");
    let fitting = (ids.len() / BUCKET + 2).ilog2();
    let (top, items) =
        (if bits <= DIGIT { bits } else { fitting.min(DIGIT) }, Items::new(bits, goal.ids));
    let counters = &mut counters[..sorter.executor().parts()];
    if top == bits {
        let mark = TIED * u64::from(goal.marks_ties);
        distribute(ids, (clause, bits, top), |_, id| id | mark, counters, sorter, progress);
        for bucket in buckets(&counters[0].places).filter(|bucket| !bucket.is_empty()) {
            ids[bucket.start] &= !TIED;
        }
        return progress.check();
    }
    distribute(
        ids,
        (clause, bits, top),
        |key, id| items.pack(key, 0, id),
        counters,
        sorter,
        progress,
    );
    let result = sort_buckets(ids, u64::BITS - bits..u64::BITS - top, counters, sorter, progress);
    items.unpack(ids, goal.marks_ties, sorter.executor(), progress);
    result.and(progress.check())
}

fn buckets(places: &[[usize; 2]]) -> impl Iterator<Item = Range<usize>> {
    places.iter().map(|&[start, end]| start..end)
}

/// Writes the `item` of each key and id to the bucket of the key's `top` bits, even after a stop. The first counter
/// then has the places of the whole buckets.
fn distribute(
    out: &mut [u64],
    (clause, bits, top): (Clause, u32, u32),
    item: impl Fn(u64, u64) -> u64 + Copy + Sync,
    counters: &mut [Counter],
    sorter: &Sorter<u64>,
    progress: &mut Progress,
) {
    let (len, parts, kernels) = (out.len(), counters.len(), sorter.kernels);
    let load = |batch: &Range<usize>, bits, keys: &mut [u64]| {
        clause.load_bits(
            (Cursor::default(), bits),
            &ids_from(batch.start)[..batch.len()],
            keys,
            kernels,
        )
    };
    sorter.executor().each_with(progress, counters, |part, counter, progress| {
        let (places, keys) = (counter.places.reset(1 << top, [0; 2]), &mut [0; BATCH]);
        for batch in pieces(stripe(len, part, parts), BATCH) {
            load(&batch, top, keys);
            keys[..batch.len()].iter().for_each(|&key| places[key as usize][1] += 1);
            _ = progress.visited(BATCH / 8);
        }
    });
    let mut end = 0;
    for bucket in 0..1 << top {
        for Counter { places, .. } in &mut *counters {
            places[bucket] = [end, end + places[bucket][1]];
            end = places[bucket][1];
        }
    }
    let out = SharedSlice::new(out);
    sorter.executor().each_with(progress, counters, |part, counter, progress| {
        let (places, keys, shift, item, out) =
            (&mut counter.places[..], &mut [0; BATCH], bits - top, item, out);
        for batch in pieces(stripe(len, part, parts), BATCH) {
            load(&batch, bits, keys);
            let claim = |i: usize| {
                let [next, end] = &mut places[(keys[i % BATCH] >> shift) as usize];
                assert!(next < end, "a column has changed");
                core::mem::replace(next, *next + 1)
            };
            // SAFETY: the counts add up to `len`, so each place is in the array, and in one part's range.
            scatter(batch.len(), claim, |i, place| unsafe {
                prefetch_store(out.at(place).wrapping_add(8));
                out.at(place).write(item(keys[i % BATCH], (batch.start + i) as u64))
            });
            _ = progress.visited(BATCH / 4);
        }
    });
    counters.swap(0, parts - 1);
    counters[0]
        .places
        .iter_mut()
        .fold(0, |start, place| core::mem::replace(place, [start, place[1]])[1]);
}

fn sort_buckets(
    items: &mut [u64],
    bits: Range<u32>,
    counters: &mut [Counter],
    sorter: &mut Sorter<u64>,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let (places, capacity) = (&*counters[0].places.take(), counters[0].capacity());
    // Relaxed: it only hands out disjoint buckets.
    let (next, shared) = (AtomicUsize::new(0), SharedSlice::new(items));
    sorter.executor().try_each_with(progress, counters, |_, counter, progress| {
        while let Some(&[start, end]) = places.get(next.fetch_add(1, Relaxed)) {
            if end - start <= capacity {
                // SAFETY: the buckets are disjoint, and only this thread has claimed this one.
                counter.sort(unsafe { shared.write(start..end) }, bits.clone());
                progress.placed(end - start);
                progress.visited((end - start) / 4)?;
            }
        }
        Ok(())
    })?;
    buckets(places).filter(|bucket| bucket.len() > capacity).try_for_each(|bucket| {
        hit("large bucket");
        sort_items(&mut items[bucket], sorter, progress)
    })
}

//! Keeps the order that an input already has.
//!
//! If a probe suggests that the input nearly ascends or descends, each thread finds the *runs*, the sorted
//! stretches, in its stripe. It sorts what little lies between them, and merges all in place. A thread gives
//! up where that gets dear, and what follows is then left to the sorter proper.

use core::cmp::Ordering::{self, Equal, Greater, Less};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::reverse::reverse;
use super::top_k::spot_in;
use crate::arch::Kernels;
use crate::compare;
use crate::fallback::mkqs;
use crate::fallback::rotations::{Edges, RunMerger};
use crate::keys::{Keys, LOOKAHEAD, REACH, Set, SetMut};
use crate::lcp::LcpArray;
use crate::parallel::{Executor, PIECE, Progress, Serial, Stopped, stripe};
use crate::platform::{FixedVec, SharedSlice, hit};

/// The most places that the probe looks at. Unsorted input is told by the first quarter of them.
const PROBES: usize = 32;

/// How often the probed places may go against the direction. Each turn starts a run that overlaps the others,
/// and merging more than three such runs takes longer than sorting them.
const MOST_TURNS: usize = 2;

/// A shorter run counts as disorder. Merging it would take more comparisons than sorting it does.
const LEAST_RUN: usize = 16;

/// What sorting a string between two runs costs, in comparisons.
const DISORDER_COST: usize = 24;

/// The words that are compared at once. With more, more are loaded in vain after a tie.
const BATCH: usize = 32;

/// The most threads in one merge. The cuts for them are made by one thread.
const MOST_CUTS: usize = 32;

/// Sorts a prefix of the set, if the order that is there makes that cheap. Returns its length, which is 0 or
/// at least half of the set's.
pub(crate) fn sort_prefix<K: Keys>(
    mut set: SetMut<K>,
    kernels: Kernels,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    let Some(direction) = probe(set.as_set(), progress)? else { return Ok(0) };
    let (len, executor) = (set.len(), if set.len() <= 2 * PIECE { &Serial } else { executor });
    if direction == Greater {
        // SAFETY: reversing keeps the items.
        reverse(unsafe { set.items_mut() }, executor, progress)?;
    }
    // The first place where a part has given up. Relaxed: the executor orders it before the last load.
    let (parts, end) = (executor.parts(), AtomicUsize::new(len));
    let own = |part: usize| stripe(len, part, parts);
    let sort_own = |set: SetMut<K>, part: usize, progress: &mut Progress| {
        let is_useless = || end.load(Relaxed) <= own(part).start;
        let sorted = sort_stripe(set, kernels, is_useless, progress)?;
        if sorted < own(part).len() {
            end.fetch_min(own(part).start + sorted, Relaxed);
        }
        Ok(())
    };
    // SAFETY: stripes are disjoint.
    unsafe { for_each_part(&mut set, own, executor, progress, sort_own) }?;
    let end = end.into_inner();
    if end < len / 2 {
        return Ok(0);
    }
    hit("runs");
    let edge = |part: usize| own(part.min(parts)).start.min(end);
    for width in (0..parts.next_power_of_two().ilog2()).map(|level| 1 << level) {
        for first in (0..parts).step_by(2 * width) {
            merge(
                &mut set,
                [first, first + width, first + 2 * width].map(edge),
                executor,
                progress,
            )?;
        }
    }
    Ok(end)
}

/// Merges two neighbouring runs, on all threads if they are long.
pub(crate) fn merge<K: Keys>(
    set: &mut SetMut<K>,
    edges: Edges,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    let mut slots = [MaybeUninit::uninit(); MOST_CUTS];
    let (mut merges, mut merger) = (FixedVec::new(&mut slots), RunMerger::ascending(progress));
    let len = |[start, _, end]: Edges| end - start;
    merges.push(edges);
    while let Some(longest) = (0..merges.len()).max_by_key(|&i| len(merges[i]))
        && merges.len() < executor.parts().min(MOST_CUTS)
        && len(merges[longest]) > 2 * PIECE
    {
        let last = merges.len() - 1;
        merges.swap(longest, last);
        let halves = merger.cut(set, merges[last])?;
        merges.pop();
        merges.extend(halves.into_iter().flatten());
    }
    if let [] | [_] = merges[..] {
        return merges.iter().try_for_each(|&edges| merger.merge(set, edges));
    }
    let own = |part: usize| merges.get(part).map_or(0..0, |&[start, _, end]| start..end);
    let merge_own =
        |mut set: SetMut<K>, part: usize, progress: &mut Progress| match merges.get(part) {
            Some(edges) => {
                RunMerger::ascending(progress).merge(&mut set, edges.map(|edge| edge - edges[0]))
            }
            None => Ok(()),
        };
    // SAFETY: each cut has made two disjoint merges of one.
    unsafe { for_each_part(set, own, executor, progress, merge_own) }
}

/// Gives each part of the executor its `own` range of the set.
///
/// # Safety
/// The ranges are disjoint.
unsafe fn for_each_part<K: Keys>(
    set: &mut SetMut<K>,
    own: impl Fn(usize) -> Range<usize> + Sync,
    executor: &dyn Executor,
    progress: &mut Progress,
    task: impl Fn(SetMut<K>, usize, &mut Progress) -> Result<(), Stopped> + Sync,
) -> Result<(), Stopped> {
    let (keys, position) = (set.keys(), set.position());
    // SAFETY: the items are handed out only as sets.
    let items = SharedSlice::new(unsafe { set.items_mut() });
    executor.try_each(progress, |part, progress| {
        // SAFETY: these are items of the set, and this function requires that the ranges are disjoint.
        task(unsafe { SetMut::new(keys, items.write(own(part)), position) }, part, progress)
    })
}

/// How the strings compare with their successors, if at evenly spread places they nearly all agree on that.
fn probe<K: Keys>(set: Set<K>, progress: &mut Progress) -> Result<Option<Ordering>, Stopped> {
    /// The neighbours that are compared at each place.
    const PAIRS: usize = 3;
    let probes = (set.len() / 64).clamp(4, PROBES);
    let (mut local, mut disordered, mut previous, mut steps) = (Equal, 0, None, [0; 3]);
    for probe in 0..probes {
        let (at, mut order) =
            (spot_in(stripe(set.len() - PAIRS, probe, probes), probe), Some(local));
        for i in at..at + PAIRS {
            let Some(so_far) = order else { break };
            let own = compare::field([set.get(i), set.get(i + 1)], progress)?;
            order = (own.is_eq() || own != so_far.reverse()).then(|| so_far.then(own));
        }
        let Some(order) = order else {
            disordered += 1;
            if disordered > probes / 4 {
                return Ok(None);
            }
            continue;
        };
        local = order;
        if let Some(previous) = previous.replace(at) {
            steps[(compare::field([set.get(previous), set.get(at)], progress)? as isize + 1)
                as usize] += 1;
        }
    }
    let [ups, _, downs] = steps;
    let direction = local.then(if downs > ups { Greater } else { Less });
    Ok((if direction == Less { downs } else { ups } <= MOST_TURNS).then_some(direction))
}

/// Sorts a prefix by its runs, and returns the length. It stops once it has spent a comparison for each string
/// beyond those that find the runs, or when it `is_useless`.
fn sort_stripe<K: Keys>(
    mut set: SetMut<K>,
    kernels: Kernels,
    is_useless: impl Fn() -> bool,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    // The starts of the sorted pieces, each of which is more than twice as long as the next.
    let mut slots = [MaybeUninit::uninit(); usize::BITS as usize + 1];
    let (mut starts, mut merger) = (FixedVec::new(&mut slots), RunMerger::ascending(progress));
    let (len, mut sorted, mut scanned) = (set.len(), 0, 0);
    while scanned < len && !is_useless() {
        let start = scanned;
        scanned += run_len(set.part(start..len), merger.progress)?;
        let is_disorder = scanned - start < LEAST_RUN && scanned < len;
        if is_disorder {
            merger.comparisons += DISORDER_COST * (scanned - start);
        } else {
            if sorted < start {
                mkqs::sort(set.part(sorted..start), LcpArray(&mut []), kernels, merger.progress)?;
                starts.push(sorted);
                merge_last(&mut set, &mut starts, start, false, &mut merger)?;
            }
            starts.push(start);
            merge_last(&mut set, &mut starts, scanned, false, &mut merger)?;
            sorted = scanned;
        }
        // More than a piece of disorder is for all threads.
        if merger.comparisons > scanned + len / 16 || scanned - sorted > PIECE {
            break;
        }
    }
    merge_last(&mut set, &mut starts, sorted, true, &mut merger).map(|()| sorted)
}

/// Merges the last piece, which ends at `end`, with those before it that are not much longer, or with `all`.
fn merge_last<K: Keys>(
    set: &mut SetMut<K>,
    starts: &mut FixedVec<usize>,
    end: usize,
    all: bool,
    merger: &mut RunMerger,
) -> Result<(), Stopped> {
    while let [.., start, middle] = starts[..]
        && (all || middle - start <= 2 * (end - middle))
    {
        merger.merge(set, [start, middle, end])?;
        starts.pop();
    }
    Ok(())
}

/// How many strings after the first, up to a batch, are each greater than the last by their words alone.
#[inline(always)]
fn ascending_words<K: Keys>(set: Set<K>) -> usize {
    let words = &mut [0; BATCH + 1];
    set.words(words);
    words.windows(2).take_while(|pair| pair[0] < pair[1]).count()
}

/// The length of the run that the set starts with. Equal strings whose later fields descend are reversed on
/// the way: that is how the ranks lie if the input goes against the order that is asked for.
#[inline(never)]
fn run_len<K: Keys>(mut set: SetMut<K>, progress: &mut Progress) -> Result<usize, Stopped> {
    let (len, mut i) = (set.len(), 1);
    let later_fields = |set: Set<K>, i: usize, progress: &mut Progress| match [i - 1, i]
        .map(|i| set.get(i).next_field())
    {
        [Some(a), Some(b)] => compare::keys([a, b], progress),
        _ => Ok(Equal),
    };
    // The first of the equal strings that descend up to `i`, and whether that one equals its predecessor.
    let (mut backwards, mut follows_equal) = (0, false);
    let mut next_look = LEAST_RUN;
    loop {
        if i >= next_look && backwards + 1 == i && i + BATCH <= len {
            // Where words often tie, looking at them first is a waste.
            let ascending = ascending_words(set.part(i - 1..len).as_set());
            next_look = i + if ascending < BATCH / 8 {
                4 * BATCH
            } else {
                ascending + usize::from(ascending < BATCH)
            };
            progress.visited(BATCH)?;
            if ascending > 0 {
                (i, backwards, follows_equal) = (i + ascending, i + ascending - 1, false);
                continue;
            }
        }
        set.as_set().prefetch(i + LOOKAHEAD, REACH);
        progress.visited(1)?;
        let order =
            if i < len { compare::field([set.get(i - 1), set.get(i)], progress)? } else { Greater };
        if order.is_eq() && later_fields(set.as_set(), i, progress)?.is_gt() {
            if follows_equal {
                return Ok(i);
            }
        } else if K::MANY_FIELDS && backwards + 1 < i {
            let mut equal = set.part(backwards..i);
            // SAFETY: reversing keeps the items.
            reverse(unsafe { equal.items_mut() }, &Serial, progress)?;
            if order.is_eq() {
                return Ok(i);
            }
            (backwards, follows_equal) = (i, false);
        } else {
            (backwards, follows_equal) = (i, order.is_eq());
        }
        if order.is_gt() {
            return Ok(i);
        }
        i += 1;
    }
}

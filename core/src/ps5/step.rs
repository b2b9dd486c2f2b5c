//! One step on one set: chooses a classifier and a way to distribute, and makes the sub-sets.
//! The fully parallel step and the sequential step differ only in their executor.

use core::sync::atomic::Ordering::Relaxed;

use super::{Plan, Set, Sort};
use crate::cached_mkqs::LONG_PREFIX;
use crate::keys::{Code, Keys, TIE, after_equal};
use crate::parallel::{Executor, Progress, Stopped, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice};
use crate::ps5::classify::{Classifier, Kind, Radix8, Radix16, Shape, TrieMemory};
use crate::ps5::distribute::{Step, blocks, cycles, shadow};
use crate::types::Algorithm;

/// Where a step runs.
pub(super) struct Site<'a> {
    pub(super) executor: &'a dyn Executor,
    /// The first of the executor's lanes.
    pub(super) lane: usize,
    /// Whether this is one of the leader's steps on the largest sets.
    pub(super) large: bool,
    /// Whether the set lies in the shadow array.
    pub(super) flipped: bool,
}

/// A bucket that is not empty.
#[derive(Clone, Copy)]
pub(super) struct Child {
    pub(super) set: Set,
    /// If its strings are equal, their length.
    pub(super) equal: Option<usize>,
    /// Whether it is sorted.
    pub(super) done: bool,
}

/// One thread's memory for steps.
pub(super) struct Stepper<'w> {
    trie: TrieMemory<'w>,
    bounds: FixedVec<'w, usize>,
    /// The result of the last step, in order.
    pub(super) children: FixedVec<'w, Child>,
}

impl<'w> Stepper<'w> {
    pub(super) fn new_in(
        arena: &mut Arena<'w>,
        plan: &Plan,
        largest: usize,
        buckets: usize,
    ) -> Self {
        let shape =
            Shape { hints: plan.may_hint(largest), ..plan.shape(&Set::new(0..largest, 0), &[]) };
        Self {
            trie: TrieMemory::new_in(arena, &shape, plan.tuning.prefix_bytes),
            bounds: arena.vec(buckets + 1),
            children: arena.vec(buckets),
        }
    }

    /// Splits `set`, which the caller holds, and notes the edges in the LCP array. Returns whether
    /// the children lie in the shadow array. On failure, the set lies where it did.
    pub(super) fn step<K: Keys>(
        &mut self,
        sort: &Sort<K>,
        set: Set,
        site: Site,
        progress: &mut Progress,
    ) -> Result<bool, Stopped> {
        let Sort { keys, plan, common, .. } = sort;
        let Site { executor, lane, large, flipped } = site;
        let (here, there) =
            if flipped { (common.shadow, sort.items) } else { (sort.items, common.shadow) };
        let items = here.part(set.range());
        let words = common.words.part(if plan.blocks.words { set.range() } else { 0..0 });
        if plan.blocks.words && !set.cached {
            cache_words(*keys, items, words, set.depth, executor, progress)?;
        }

        let (radix8, radix16, trie);
        let (mut distinct, mut hinting) = (false, None);
        // Only an 8-bit step can tell a NUL byte from the end of a string.
        let wide = large && (set.stalls == 0 || K::CODE == Code::Terminated);
        let classifier: &dyn Classifier<K> = match plan.algorithm {
            Algorithm::Radix16 if wide => {
                radix16 = Radix16 { depth: set.depth };
                &radix16
            }
            Algorithm::Radix8 | Algorithm::Radix16 => {
                radix8 = Radix8 { depth: set.depth };
                &radix8
            }
            _ => {
                // SAFETY: the caller holds the set, and its words were cached above.
                let (items, words) =
                    unsafe { (items.read(0..set.len), words.read(0..words.len())) };
                trie = self.trie.build(*keys, items, plan.shape(&set, words), progress)?;
                distinct = trie.is_distinct();
                hinting = Some(&trie).filter(|trie| trie.makes_hints());
                &trie
            }
        };

        let lanes = common.lanes.part(lane..lane + executor.parts());
        let step =
            Step { keys: *keys, classifier, items, executor, lanes, bounds: &mut self.bounds };
        let out_of_place = large && !common.shadow.is_empty();
        if out_of_place {
            let oracle = common.oracle.part(set.range());
            shadow::distribute(step, there.part(set.range()), oracle, progress)?;
        } else if plan.uses_oracle() {
            cycles::distribute(step, common.oracle.part(set.range()), progress)?;
        } else {
            // Rounding both down keeps the labels of disjoint sets apart.
            let (first, count) = (set.start / plan.blocks.len, set.len / plan.blocks.len);
            let labels = common.labels.part(first..first + count);
            let pocket = hinting.and(keys.pocket()).inspect(|_| sort.hinted.store(true, Relaxed));
            blocks::distribute(step, plan.blocks.len, labels, words, pocket, progress)?;
        }

        // SAFETY: the caller holds the set.
        let mut lcp = unsafe { sort.lcp(set.range()) };
        self.children.clear();
        for (number, edges) in self.bounds.windows(2).enumerate() {
            let (start, len) = (edges[0], edges[1] - edges[0]);
            if len == 0 {
                continue;
            }
            if start > 0 {
                lcp.open(start, set.depth);
            }
            let bucket = classifier.bucket(number);
            // Cached words stay valid as long as the depth stays; only the equal part needs more.
            let cached = plan.blocks.words && bucket.kind == Kind::Between;
            let depth = if cached { set.depth } else { bucket.depth };
            let stalled = len >= set.len - set.len / 4;
            let in_a_row = |again: bool, count: u8| if again { count.saturating_add(1) } else { 0 };
            let child = Set {
                cached,
                distinct: distinct && bucket.kind == Kind::Between,
                // Relative words that made great headway are likely to do so again.
                stalls: if plan.is_relative(&set) && depth - set.depth >= LONG_PREFIX {
                    1
                } else {
                    in_a_row(stalled, set.stalls)
                },
                misses: in_a_row(stalled && depth == set.depth, set.misses),
                ..Set::new(set.start + start..set.start + start + len, depth)
            };
            let equal = (bucket.kind == Kind::Done).then_some(depth);
            let tie = equal.and_then(after_equal::<K>);
            let child = tie.map_or(child, |tie| Set::new(child.range(), tie));
            let done = equal.is_some() && tie.is_none();
            let hints = hinting.and_then(|trie| trie.hints(number));
            let child = match hints.filter(|_| equal.is_none() && plan.takes_hints(&child)) {
                Some((format, depth)) => Set { hints: Some(format), depth, ..child },
                None => child,
            };
            progress.placed(if done || len == 1 { len } else { 0 });
            self.children.push(Child { set: child, equal: equal.filter(|&len| len < TIE), done });
        }
        if hinting.is_some() {
            let (children, parts) = (&*self.children, executor.parts());
            executor.each(progress, &|part, _| {
                for Child { set, .. } in children.iter().filter(|child| child.set.hints.is_none()) {
                    let own = stripe(set.len, part, parts);
                    // SAFETY: the caller holds the children, and the stripes are disjoint.
                    unsafe { sort.drop_hints(set.start + own.start..set.start + own.end) };
                }
            });
        }
        Ok(flipped != out_of_place)
    }
}

fn cache_words<K: Keys>(
    keys: &K,
    items: SharedSlice<K::Item>,
    words: SharedSlice<u64>,
    depth: usize,
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    executor.try_pieces(progress, (items.len(), 4096), |piece, progress| {
        // SAFETY: no item is written meanwhile, and each piece of `words` is one part's.
        let (items, words) = unsafe {
            words.part(piece.clone()).at(0).write_bytes(0, piece.len());
            (items.read(piece.clone()), words.write(piece))
        };
        keys.words(words, items.len(), |i| (&items[i], depth));
        progress.visited(items.len())
    })
}

//! Sorts many small groups at once.
//!
//! Sorting a group of five costs little but its mispredicted branches. So groups are collected,
//! and each round runs flat loops over all their strings: load a word, count the smaller words in
//! its group, place it. Strings that tie form a group of the next round.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::run::Set;
use super::windows::Place;
use crate::arch::{GROUP, Kernels, Span, Stretch, span, span_base};
use crate::keys::{Code, Keys, TIE, common_prefix_of_all};
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec};

/// A round starts at this many strings. More spread its fixed costs; fewer keep it in L1.
const ROUND: usize = 256;

/// A group that stays whole for this many rounds has its common prefix skipped in one pass. That
/// pass costs as much as two rounds.
const PATIENCE: u16 = 2;

#[derive(Clone, Copy, Default)]
struct Group {
    /// Its strings share this many bytes.
    depth: usize,
    /// Its first position in the result.
    start: u32,
    len: u8,
    /// Where the words at `depth` are.
    place: Place,
    /// Rounds in a row that have not split it.
    stalls: u16,
}

/// Where a tie's words come from. Each source has its own loop, so no branch has to tell them apart.
const STRINGS: usize = 0;
const WINDOWS: usize = 1;
const RANKS: usize = 2;
const SOURCES: usize = 3;

impl Group {
    #[inline(always)]
    fn source<K: Keys>(&self) -> usize {
        WINDOWS * usize::from(self.place != Place::STRING)
            + RANKS * usize::from(K::STABLE && self.depth == TIE)
    }
}

pub(super) struct PoolMemory<'w> {
    words: FixedVec<'w, u64>,
    ids: FixedVec<'w, u32>,
    spans: FixedVec<'w, Span>,
    groups: FixedVec<'w, Group>,
    shifts: FixedVec<'w, u32>,
    sorted: FixedVec<'w, u64>,
    slots: FixedVec<'w, u16>,
    counts: FixedVec<'w, u8>,
    ties: [FixedVec<'w, Group>; SOURCES],
}

/// The entries needed for a set of `len`. One split adds up to three groups to a pool that was
/// not full, and a group is always written as `GROUP` entries.
fn capacity(len: usize) -> usize {
    len.min(ROUND + 3 * GROUP) + GROUP
}

impl<'w> PoolMemory<'w> {
    #[inline]
    pub(super) fn new_in(arena: &mut Arena<'w>, most_items: usize) -> Self {
        let capacity = capacity(most_items);
        Self {
            words: arena.vec(capacity),
            ids: arena.vec(capacity),
            spans: arena.vec(capacity),
            groups: arena.vec(capacity),
            shifts: arena.vec(capacity),
            sorted: arena.vec(capacity),
            slots: arena.vec(capacity),
            counts: arena.vec(capacity),
            ties: core::array::from_fn(|_| arena.vec(capacity / 2)),
        }
    }

    /// An empty pool for a set of `len` items.
    #[inline]
    pub(super) fn pool(&mut self, kernels: Kernels, len: usize) -> Pool<'_, 'w> {
        let capacity = capacity(len);
        self.ties.iter_mut().for_each(FixedVec::clear);
        Pool {
            kernels,
            words: self.words.grow(capacity, 0),
            ids: self.ids.grow(capacity, 0),
            spans: self.spans.grow(capacity, 0),
            groups: self.groups.grow(capacity, Group::default()),
            shifts: self.shifts.grow(capacity, 0),
            sorted: self.sorted.grow(capacity, 0),
            slots: self.slots.grow(capacity, 0),
            counts: self.counts.grow(capacity, 0),
            ties: &mut self.ties,
            len: 0,
            tied: 0,
        }
    }
}

/// The first `len` entries of `words`, `ids`, `spans` and `shifts` are strings, group after group.
pub(super) struct Pool<'a, 'w> {
    kernels: Kernels,
    words: &'a mut [u64],
    ids: &'a mut [u32],
    spans: &'a mut [Span],
    /// What to add to an index in the entry's group to get its position in the result.
    shifts: &'a mut [u32],
    /// The words in order, for the LCP array and for stable keys.
    sorted: &'a mut [u64],
    /// Each group, at the index of its first entry.
    groups: &'a mut [Group],
    /// For each entry, where it would go if the entries were sorted; equal words share a slot.
    slots: &'a mut [u16],
    /// The entries in each slot.
    counts: &'a mut [u8],
    /// Groups that wait for words, by where those come from. Their ids are in the result.
    ties: &'a mut [FixedVec<'w, Group>; SOURCES],
    len: usize,
    /// The strings in `ties`.
    tied: usize,
}

impl Pool<'_, '_> {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.len + self.tied == 0
    }

    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.len + self.tied >= ROUND
    }

    /// Adds a group, perhaps empty, whose words and ids are the first of at least `GROUP`.
    #[inline(always)]
    pub(super) fn add_loaded(
        &mut self,
        at: Range<usize>,
        (depth, place): (usize, Place),
        words: &[u64],
        ids: &[u32],
    ) {
        self.words[self.len..][..GROUP].copy_from_slice(&words[..GROUP]);
        self.enter(group(at, depth, place), ids);
    }

    /// Adds a group of two or more whose ids are in the result.
    #[inline(always)]
    pub(super) fn add_tied<K: Keys>(&mut self, at: Range<usize>, depth: usize, place: Place) {
        self.tied += at.len();
        let tie = group(at, depth, place);
        self.ties[tie.source::<K>()].push(tie);
    }

    #[inline(always)]
    fn enter(&mut self, group: Group, ids: &[u32]) {
        let (base, len) = (self.len, usize::from(group.len));
        self.ids[base..][..GROUP].copy_from_slice(&ids[..GROUP]);
        self.spans[base..][..GROUP].fill(span(base, len));
        self.shifts[base..][..GROUP].fill(group.start.wrapping_sub(base as u32));
        self.groups[base] = group;
        self.len += len;
    }

    /// Sorts every group by one word. What still ties stays in the pool.
    #[inline(never)]
    pub(super) fn round<K: Keys>(
        &mut self,
        set: &mut Set<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.load_ties(set, progress)?;
        let len = self.len;
        self.kernels.rank(self.words, &self.spans[..len], &mut self.slots[..len]);
        let ties = if set.lcp.is_wanted() {
            let ties = self.place::<K, true>(set.order);
            self.write_lcp(set);
            ties
        } else {
            self.place::<K, false>(set.order)
        };
        let mut tied = 0;
        for &slot in &self.slots[..ties] {
            let slot = usize::from(slot);
            let (parent, len) = (self.groups[span_base(self.spans[slot])], self.counts[slot]);
            let equal = K::STABLE && K::CODE.ends(self.sorted[slot]);
            let depth = if equal { TIE } else { parent.depth + K::CODE.width() };
            let tie = Group {
                depth,
                place: if K::STABLE && depth >= TIE {
                    Place::STRING
                } else {
                    set.windows.after(parent.place)
                },
                start: self.shifts[slot].wrapping_add(slot as u32),
                len,
                stalls: (parent.stalls + 1) * u16::from(len == parent.len),
            };
            self.ties[tie.source::<K>()].push(tie);
            tied += usize::from(len);
        }
        (self.len, self.tied) = (0, tied);
        progress.visited(len)
    }

    #[inline(always)]
    fn load_ties<K: Keys>(
        &mut self,
        set: &mut Set<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let Set { keys, items, .. } = *set;
        if K::STABLE {
            self.load_from(RANKS, set.order, |id, _| keys.word(&items[id as usize], TIE));
        }
        let before = self.len;
        self.load_from(WINDOWS, set.order, |id, tie| set.windows.word(id, tie.place));
        for tie in self.ties[STRINGS].iter().filter(|tie| tie.stalls >= PATIENCE) {
            set.prefetch(&set.order[tie.start as usize..][..tie.len.into()], tie.depth);
        }
        let first = self.len;
        while let Some(mut tie) = self.ties[STRINGS].pop() {
            let ids = &set.order[tie.start as usize..];
            if tie.stalls >= PATIENCE {
                /// Bounds the work between two polls.
                const MOST: usize = 1 << 18;
                let others = ids[1..usize::from(tie.len)].iter().map(|&id| &items[id as usize]);
                let shared =
                    common_prefix_of_all(keys, &items[ids[0] as usize], others, tie.depth, MOST);
                (tie.depth, tie.stalls) = (tie.depth + shared, PATIENCE - 1);
                progress.scanned(shared * usize::from(tie.len))?;
            }
            self.enter(tie, ids);
        }
        set.late_words += self.len - before;
        let (ids, spans) = (&self.ids[first..self.len], &self.spans[first..self.len]);
        let (words, groups) = (&mut self.words[first..self.len], &*self.groups);
        // SAFETY: only indices of `ids` are asked for. Each such entry has the id of an item,
        // and the span of a group.
        let at = move |i: usize| unsafe {
            let group = groups.get_unchecked(span_base(*spans.get_unchecked(i)));
            (items.get_unchecked(*ids.get_unchecked(i) as usize), group.depth)
        };
        set.windows.visit(keys, (words, ids), at);
        Ok(())
    }

    /// Enters the ties of a source that needs no visit to a string.
    #[inline(always)]
    fn load_from(&mut self, source: usize, order: &[u32], word: impl Fn(u32, &Group) -> u64) {
        let first = self.len;
        while let Some(tie) = self.ties[source].pop() {
            self.enter(tie, &order[tie.start as usize..]);
        }
        let entries = self.ids[first..].iter().zip(&self.spans[first..]);
        for (place, (&id, &span)) in self.words[first..self.len].iter_mut().zip(entries) {
            *place = word(id, &self.groups[span_base(span)]);
        }
    }

    /// Writes each id to the result. Returns how many slots hold a tie that goes on, and lists
    /// them at the front of `slots`.
    #[inline(never)]
    fn place<K: Keys, const KEEP_WORDS: bool>(&mut self, order: &mut [u32]) -> usize {
        let len = self.len;
        let (words, ids, shifts) = (&self.words[..len], &self.ids[..len], &self.shifts[..len]);
        let (slots, counts) = (&mut self.slots[..len], &mut self.counts[..len]);
        let sorted = &mut self.sorted[..len];
        counts.fill(0);
        let mut ties = 0;
        for i in 0..len {
            let slot = slots[i];
            // SAFETY: a slot plus the entries already in it lies in the entry's group, and so
            // below `len`; shifted, it lies in the group's range of the result. `ties` is at
            // most `i`.
            unsafe {
                let count = counts.get_unchecked_mut(usize::from(slot));
                let before = core::mem::replace(count, *count + 1);
                let index = u32::from(slot) + u32::from(before);
                *order.get_unchecked_mut(index.wrapping_add(shifts[i]) as usize) = ids[i];
                if KEEP_WORDS || K::STABLE {
                    *sorted.get_unchecked_mut(index as usize) = words[i];
                }
                *slots.get_unchecked_mut(ties) = slot;
                ties += usize::from((before == 1) & (K::STABLE | !K::CODE.ends(words[i])));
            }
        }
        ties
    }

    /// Writes the entries inside each group. A later round overwrites those inside a tie.
    #[inline(never)]
    fn write_lcp<K: Keys>(&self, set: &mut Set<K>) {
        let (groups, lcp) = (&*self.groups, &mut *set.lcp.0);
        let mut base = 0;
        let stretches = core::iter::from_fn(|| {
            let Group { depth, start, len, .. } = *groups[..self.len].get(base)?;
            // Ranks have no part in the LCP array.
            let told = if K::STABLE && depth >= TIE { 1 } else { len };
            let stretch = Stretch { base, len: told.into(), to: start as usize, depth };
            base += usize::from(len);
            Some(stretch)
        });
        if self.kernels.shared_bytes((self.sorted, K::CODE == Code::Counted), stretches, lcp) {
            return;
        }
        let (mut before, mut nowhere) = (0, 0);
        let entries = self.sorted[..self.len].iter().zip(&*self.spans).zip(&*self.shifts);
        for (i, ((&word, &span), shift)) in entries.enumerate() {
            let shared = groups[span_base(span)].depth + K::CODE.common(before, word);
            // The first entry of a group is not this group's to know, and goes nowhere.
            let skips = (i == span_base(span)) | (K::STABLE && shared >= TIE);
            let entry = &mut lcp[shift.wrapping_add(i as u32) as usize];
            *select_unpredictable(skips, &mut nowhere, entry) = shared;
            before = word;
        }
    }
}

#[inline(always)]
fn group(at: Range<usize>, depth: usize, place: Place) -> Group {
    Group { depth, start: at.start as u32, len: at.len() as u8, place, stalls: 0 }
}

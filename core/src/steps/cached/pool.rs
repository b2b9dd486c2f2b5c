//! Sorts many small groups at once.
//!
//! Sorting a group of five costs little but its mispredicted branches. So groups are collected,
//! and each round runs flat loops over all their strings: load a word, count the smaller words in
//! its group, place it. Strings that tie form a group of the next round.

use core::ops::Range;

use super::Set;
use crate::keys::{Keys, LOOKAHEAD, common_prefix_of_all, load_words};
use crate::platform::arch::{GROUP, Kernels, Span, span, span_base, span_len};
use crate::platform::{Arena, Stack};
use crate::steps::crew::{Pulse, Stopped};

/// A round starts at this many strings. More spread its fixed costs; fewer keep it in L1.
const ROUND: usize = 256;

/// A group that stays whole for this many rounds has its common prefix skipped in one pass. That
/// pass costs as much as two rounds.
const PATIENCE: u8 = 2;

#[derive(Clone, Copy, Default)]
struct Group {
    /// Its strings share this many bytes.
    depth: usize,
    /// Its first position in the result.
    start: u32,
    /// In a tie that a round has just found, the slot whose count is its size.
    slot: u16,
    /// In such a tie, this is still the size of the group that it came from.
    len: u8,
    /// Rounds in a row that have not split it.
    stalls: u8,
}

pub(super) struct PoolMemory<'w> {
    words: Stack<'w, u64>,
    ids: Stack<'w, u32>,
    spans: Stack<'w, Span>,
    groups: Stack<'w, Group>,
    slots: Stack<'w, u16>,
    counts: Stack<'w, u8>,
    ties: Stack<'w, Group>,
}

/// The entries needed for a set of `len`. One split adds up to three groups to a pool that was
/// not full, and a group is always written as `GROUP` entries.
fn capacity(len: usize) -> usize {
    len.min(ROUND + 3 * GROUP) + GROUP
}

impl<'w> PoolMemory<'w> {
    #[inline]
    pub(super) fn carve(arena: &mut Arena<'w>, most_items: usize) -> Self {
        let capacity = capacity(most_items);
        Self {
            words: arena.stack(capacity),
            ids: arena.stack(capacity),
            spans: arena.stack(capacity),
            groups: arena.stack(capacity),
            slots: arena.stack(capacity),
            counts: arena.stack(capacity),
            ties: arena.stack(capacity / 2),
        }
    }

    /// An empty pool for a set of `len` items.
    #[inline]
    pub(super) fn pool(&mut self, kernels: Kernels, len: usize) -> Pool<'_, 'w> {
        let capacity = capacity(len);
        self.ties.clear();
        Pool {
            kernels,
            words: self.words.grow(capacity, 0),
            ids: self.ids.grow(capacity, 0),
            spans: self.spans.grow(capacity, 0),
            groups: self.groups.grow(capacity, Group::default()),
            slots: self.slots.grow(capacity, 0),
            counts: self.counts.grow(capacity, 0),
            ties: &mut self.ties,
            len: 0,
            tied: 0,
        }
    }
}

/// The first `len` entries of `words`, `ids` and `spans` are strings, group after group.
pub(super) struct Pool<'a, 'w> {
    kernels: Kernels,
    words: &'a mut [u64],
    ids: &'a mut [u32],
    spans: &'a mut [Span],
    /// Each group, at the index of its first entry.
    groups: &'a mut [Group],
    /// For each entry, where it would go if the entries were sorted; equal words share a slot.
    slots: &'a mut [u16],
    /// The entries in each slot.
    counts: &'a mut [u8],
    /// Groups that wait for words. Their ids are in the result.
    ties: &'a mut Stack<'w, Group>,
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
        depth: usize,
        words: &[u64],
        ids: &[u32],
    ) {
        self.words[self.len..][..GROUP].copy_from_slice(&words[..GROUP]);
        self.enter(group(at, depth), ids);
    }

    /// Adds a group of two or more whose ids are in the result.
    #[inline(always)]
    pub(super) fn add_tied(&mut self, at: Range<usize>, depth: usize) {
        self.tied += at.len();
        self.ties.push(group(at, depth));
    }

    #[inline(always)]
    fn enter(&mut self, group: Group, ids: &[u32]) {
        let (base, len) = (self.len, usize::from(group.len));
        self.ids[base..][..GROUP].copy_from_slice(&ids[..GROUP]);
        self.spans[base..][..GROUP].fill(span(base, len));
        self.groups[base] = group;
        self.len += len;
    }

    /// Sorts every group by one word. What still ties stays in the pool.
    #[inline(never)]
    pub(super) fn round<K: Keys>(
        &mut self,
        set: &mut Set<K>,
        pulse: &mut Pulse,
    ) -> Result<(), Stopped> {
        self.load_ties(set, pulse)?;
        let len = self.len;
        self.kernels.rank(self.words, &self.spans[..len], &mut self.slots[..len]);
        self.place::<K>(set.order);
        if set.lcp.is_wanted() {
            self.write_lcp(set);
        }
        (self.len, self.tied) = (0, 0);
        for tie in self.ties.iter_mut() {
            let len = self.counts[usize::from(tie.slot)];
            tie.stalls = if len == tie.len { tie.stalls + 1 } else { 0 };
            tie.len = len;
            self.tied += usize::from(len);
        }
        pulse.beat(len)
    }

    #[inline(always)]
    fn load_ties<K: Keys>(&mut self, set: &Set<K>, pulse: &mut Pulse) -> Result<(), Stopped> {
        let Set { keys, items, .. } = *set;
        let first = self.len;
        for i in 0..self.ties.len() {
            let mut tie = self.ties[i];
            let ids = &set.order[tie.start as usize..];
            if tie.stalls >= PATIENCE {
                /// Bounds the work between two polls.
                const MOST: usize = 1 << 18;
                let others = ids[1..usize::from(tie.len)].iter().map(|&id| &items[id as usize]);
                let shared =
                    common_prefix_of_all(keys, &items[ids[0] as usize], others, tie.depth, MOST);
                (tie.depth, tie.stalls) = (tie.depth + shared, PATIENCE - 1);
                pulse.scanned(shared * usize::from(tie.len))?;
            }
            self.enter(tie, ids);
        }
        self.ties.clear();
        let (ids, spans) = (&self.ids[first..self.len], &self.spans[first..self.len]);
        let (words, groups, len) = (&mut self.words[first..self.len], &*self.groups, ids.len());
        // SAFETY: only indices below `len` are asked for. Each such entry has the id of an item,
        // and the span of a group.
        let at = |i: usize| unsafe {
            let group = groups.get_unchecked(span_base(*spans.get_unchecked(i)));
            (items.get_unchecked(*ids.get_unchecked(i) as usize), group.depth)
        };
        (0..len.min(LOOKAHEAD)).map(at).for_each(|(item, depth)| keys.prefetch(item, depth));
        load_words(keys, words, len, at);
        Ok(())
    }

    /// Writes each id to the result, and notes a tie at the second entry of a slot.
    #[inline(always)]
    fn place<K: Keys>(&mut self, order: &mut [u32]) {
        let len = self.len;
        self.counts[..len].fill(0);
        let entries = self.words[..len].iter().zip(&*self.ids).zip(&*self.spans).zip(&*self.slots);
        for (((&word, &id), &span), &slot) in entries {
            let group = self.groups[span_base(span)];
            let start = group.start + u32::from(slot) - span_base(span) as u32;
            let count = &mut self.counts[usize::from(slot)];
            order[start as usize + usize::from(*count)] = id;
            *count += 1;
            let tie = Group { depth: group.depth + K::CODE.width(), start, slot, ..group };
            self.ties.push_if((*count == 2) & !K::CODE.ends(word), tie);
        }
    }

    /// Writes the entries inside each group. A later round overwrites those inside a tie.
    fn write_lcp<K: Keys>(&mut self, set: &mut Set<K>) {
        // `ids` has served, and now lists the entries in sorted order.
        let len = self.len;
        let mut placed = [0u8; ROUND + 3 * GROUP];
        for (entry, &slot) in self.slots[..len].iter().enumerate() {
            let count = &mut placed[usize::from(slot)];
            self.ids[usize::from(slot) + usize::from(*count)] = entry as u32;
            *count += 1;
        }
        let mut before = 0;
        for (i, (&entry, &span)) in self.ids[..len].iter().zip(&*self.spans).enumerate() {
            let (word, group) = (self.words[entry as usize], self.groups[span_base(span)]);
            let offset = i - span_base(span);
            debug_assert!(offset < span_len(span));
            let entry = &mut set.lcp.0[group.start as usize + offset];
            let shared = group.depth + K::CODE.common(before, word);
            // The first entry of a group is not this group's to know.
            *entry = if offset == 0 { *entry } else { shared };
            before = word;
        }
    }
}

#[inline(always)]
fn group(at: Range<usize>, depth: usize) -> Group {
    Group { depth, start: at.start as u32, slot: 0, len: at.len() as u8, stalls: 0 }
}

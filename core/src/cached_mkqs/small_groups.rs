//! Sorts many small groups at once.
//!
//! Sorting a group of five costs little but its mispredicted branches. So groups are collected,
//! and each *round* runs flat loops over all their strings: load a word, count the smaller words in
//! its group, place it. Strings that tie form a group of the next round.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::frame::Frame;
use super::state::State;
use super::windows::WordIndex;
use crate::arch::{GROUP, Kernels, Span, span, span_base};
use crate::keys::{Keys, Position, common_prefix_of_all};
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec, hit};

/// A round starts at this many strings. More spread its fixed costs; fewer keep it in L1.
const ROUND: usize = 256;

/// A group that stays whole for this many rounds has its common prefix skipped in one pass. That
/// pass costs as much as two rounds.
const MOST_STALLS: u16 = 2;

#[derive(Clone, Copy, Default)]
struct Group {
    /// Its strings agree up to here.
    position: Position,
    /// Its first place in the result.
    start: u32,
    len: u8,
    word_index: WordIndex,
    /// Rounds in a row that have not split it.
    stalls: u16,
}

/// Where a tie's words come from. Each has its own list and its own loop, so no branch tells them apart.
const FROM_STRINGS: usize = 0;
const FROM_WINDOWS: usize = 1;
const FROM_RANKS: usize = 2;
const LISTS: usize = 3;

impl Group {
    #[inline(always)]
    fn new(range: Range<usize>, position: Position, word_index: WordIndex) -> Self {
        Self { position, start: range.start as u32, len: range.len() as u8, word_index, stalls: 0 }
    }

    #[inline(always)]
    fn list<K: Keys>(&self) -> usize {
        FROM_WINDOWS * usize::from(self.word_index != WordIndex::VISIT)
            + FROM_RANKS * usize::from(K::MANY_FIELDS && self.position == Position::RANK)
    }
}

pub(super) struct SmallGroupsMemory<'w> {
    words: FixedVec<'w, u64>,
    ids: FixedVec<'w, u32>,
    spans: FixedVec<'w, Span>,
    groups: FixedVec<'w, Group>,
    shifts: FixedVec<'w, u32>,
    sorted: FixedVec<'w, u64>,
    slots: FixedVec<'w, u16>,
    counts: FixedVec<'w, u8>,
    ties: [FixedVec<'w, Group>; LISTS],
}

/// The entries needed for a set of `len`. One split adds up to three groups to a round that was
/// not full, and a group is always written as `GROUP` entries.
fn capacity(len: usize) -> usize {
    len.min(ROUND + 3 * GROUP) + GROUP
}

impl<'w> SmallGroupsMemory<'w> {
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

    /// No groups yet, for a set of `len` items.
    #[inline]
    pub(super) fn empty(&mut self, kernels: Kernels, len: usize) -> SmallGroups<'_, 'w> {
        let capacity = capacity(len);
        self.ties.iter_mut().for_each(FixedVec::clear);
        SmallGroups {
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

/// The first `len` entries of `words`, `ids`, `spans` and `shifts` are strings, group after group. Every
/// group is sound in the sense of a [`Frame`].
pub(super) struct SmallGroups<'a, 'w> {
    kernels: Kernels,
    words: &'a mut [u64],
    ids: &'a mut [u32],
    spans: &'a mut [Span],
    /// What to add to an index in the entry's group to get its place in the result.
    shifts: &'a mut [u32],
    /// The words in order, for the LCP array and for keys of several fields.
    sorted: &'a mut [u64],
    /// Each group, at the index of its first entry.
    groups: &'a mut [Group],
    /// For each entry, where it would go if the entries were sorted; equal words share a slot.
    slots: &'a mut [u16],
    /// The entries in each slot.
    counts: &'a mut [u8],
    /// Groups that wait for words, by where those come from. Their ids are in the result.
    ties: &'a mut [FixedVec<'w, Group>; LISTS],
    len: usize,
    /// The strings in `ties`.
    tied: usize,
}

impl SmallGroups<'_, '_> {
    /// Adds a frame of up to `GROUP` pairs, perhaps none.
    ///
    /// # Safety
    /// The frame is sound. Its plain words and its ids are the first of `words` and `ids`.
    #[inline(always)]
    pub(super) unsafe fn add_loaded(&mut self, frame: &Frame, words: &[u64], ids: &[u32]) {
        self.words[self.len..][..GROUP].copy_from_slice(&words[..GROUP]);
        self.enter(Group::new(frame.range(), frame.position, frame.word_index), ids);
    }

    /// Adds from two to `GROUP` strings whose words are yet to be loaded.
    ///
    /// # Safety
    /// That `range` of the result has ids of the set, whose strings reach `position`. Their windows have
    /// their words there at `word_index`, unless that asks for a visit.
    #[inline(always)]
    pub(super) unsafe fn add_tie<K: Keys>(
        &mut self,
        range: Range<usize>,
        position: Position,
        word_index: WordIndex,
    ) {
        self.tied += range.len();
        let tie = Group::new(range, position, word_index);
        self.ties[tie.list::<K>()].push(tie);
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

    /// Runs rounds until there is room for the parts of another split.
    ///
    /// # Safety
    /// The groups were added for this `state`.
    #[inline(always)]
    pub(super) unsafe fn run_if_full<K: Keys>(
        &mut self,
        state: &mut State<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        while self.len + self.tied >= ROUND {
            // SAFETY: this function requires the same state as `round`.
            unsafe { self.round(state, progress) }?;
        }
        Ok(())
    }

    /// Runs rounds until every group is sorted.
    ///
    /// # Safety
    /// The groups were added for this `state`.
    pub(super) unsafe fn finish<K: Keys>(
        &mut self,
        state: &mut State<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        while self.len + self.tied > 0 {
            // SAFETY: this function requires the same state as `round`.
            unsafe { self.round(state, progress) }?;
        }
        Ok(())
    }

    /// Sorts every group by one word. What still ties stays for the next round.
    ///
    /// # Safety
    /// The groups were added for this `state`.
    #[inline(never)]
    unsafe fn round<K: Keys>(
        &mut self,
        state: &mut State<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        // SAFETY: the groups are the state's, so their ids are in its set and their ranges in its result.
        let ties = unsafe {
            self.load_ties(state, progress)?;
            match state.lcp.is_wanted() {
                true => self.place::<K, true>(state.order),
                false => self.place::<K, false>(state.order),
            }
        };
        if state.lcp.is_wanted() {
            self.write_lcp::<K>(state.lcp.0);
        }
        let (len, mut tied) = (self.len, 0);
        for slot in self.slots[..ties].iter().map(|&slot| usize::from(slot)) {
            let (parent, len) = (self.groups[span_base(self.spans[slot])], self.counts[slot]);
            let ends = K::MANY_FIELDS && K::ENCODING.ends(self.sorted[slot]);
            let Some((position, word_index)) =
                state.after_word(parent.position, parent.word_index, ends)
            else {
                continue;
            };
            let start = self.shifts[slot].wrapping_add(slot as u32);
            let tie = Group {
                position,
                word_index,
                start,
                len,
                stalls: (parent.stalls + 1) * u16::from(len == parent.len),
            };
            self.ties[tie.list::<K>()].push(tie);
            tied += usize::from(len);
        }
        (self.len, self.tied) = (0, tied);
        progress.visited(len)
    }

    /// # Safety
    /// The groups were added for this `state`.
    #[inline(always)]
    unsafe fn load_ties<K: Keys>(
        &mut self,
        state: &mut State<K>,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let set = state.set;
        // SAFETY: it is called with an id from a sound group, and with the position of that group.
        let string = move |id: u32, position| unsafe { set.get_at(id as usize, position) };
        if K::MANY_FIELDS {
            self.load_from(FROM_RANKS, state.order, |id, _| string(id, Position::RANK).word());
        }
        self.load_from(FROM_WINDOWS, state.order, |id, tie| state.windows.word(id, tie.word_index));
        for tie in self.ties[FROM_STRINGS].iter().filter(|tie| tie.stalls >= MOST_STALLS) {
            // SAFETY: these are the ids and the position of a sound group.
            unsafe {
                state.prefetch(&state.order[tie.start as usize..][..tie.len.into()], tie.position)
            };
        }
        let first = self.len;
        while let Some(mut tie) = self.ties[FROM_STRINGS].pop() {
            let ids = &state.order[tie.start as usize..];
            if tie.stalls >= MOST_STALLS {
                /// Bounds the work between two polls.
                const MOST_BYTES: usize = 1 << 18;
                hit("prefix of a small group");
                let others =
                    ids[1..usize::from(tie.len)].iter().map(|&id| string(id, tie.position));
                let shared = common_prefix_of_all(string(ids[0], tie.position), others, MOST_BYTES);
                (tie.position, tie.stalls) = (tie.position + shared, MOST_STALLS - 1);
                progress.scanned(shared * usize::from(tie.len))?;
            }
            self.enter(tie, ids);
        }
        let (ids, spans, groups) =
            (&self.ids[first..self.len], &self.spans[first..self.len], &*self.groups);
        // SAFETY: `visit` asks only for indices of `ids`, and `enter` gave each entry the span of its group.
        let at = move |i: usize| unsafe {
            string(
                *ids.get_unchecked(i),
                groups.get_unchecked(span_base(*spans.get_unchecked(i))).position,
            )
        };
        state.windows.visit(&mut self.words[first..self.len], ids, at);
        Ok(())
    }

    /// Enters the ties of a list that needs no visit to a string.
    #[inline(always)]
    fn load_from(&mut self, list: usize, order: &[u32], word: impl Fn(u32, &Group) -> u64) {
        let first = self.len;
        while let Some(tie) = self.ties[list].pop() {
            self.enter(tie, &order[tie.start as usize..]);
        }
        let entries = self.ids[first..].iter().zip(&self.spans[first..]);
        for (place, (&id, &span)) in self.words[first..self.len].iter_mut().zip(entries) {
            *place = word(id, &self.groups[span_base(span)]);
        }
    }

    /// Writes each id to the result. Returns how many slots hold a tie that goes on, and lists
    /// them at the front of `slots`.
    ///
    /// # Safety
    /// Each group's range lies in `order`.
    #[inline(never)]
    unsafe fn place<K: Keys, const KEEP_WORDS: bool>(&mut self, order: &mut [u32]) -> usize {
        let len = self.len;
        self.kernels.rank(self.words, &self.spans[..len], &mut self.slots[..len]);
        let (words, ids, shifts) = (&self.words[..len], &self.ids[..len], &self.shifts[..len]);
        let (slots, counts, sorted) =
            (&mut self.slots[..len], &mut self.counts[..len], &mut self.sorted[..len]);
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
                if KEEP_WORDS || K::MANY_FIELDS {
                    *sorted.get_unchecked_mut(index as usize) = words[i];
                }
                *slots.get_unchecked_mut(ties) = slot;
                ties += usize::from((before == 1) & (K::MANY_FIELDS | !K::ENCODING.ends(words[i])));
            }
        }
        ties
    }

    /// Writes the entries inside each group. A later round overwrites those inside a tie.
    #[inline(never)]
    fn write_lcp<K: Keys>(&self, lcp: &mut [usize]) {
        let (mut before, mut nowhere) = (0, 0);
        let entries = self.sorted[..self.len].iter().zip(&*self.spans).zip(&*self.shifts);
        for (i, ((&word, &span), shift)) in entries.enumerate() {
            let position = self.groups[span_base(span)].position;
            // The first entry of a group is not this group's to know, and goes nowhere.
            let skips = (i == span_base(span)) | (K::MANY_FIELDS && !position.is_in_first_field());
            let entry = &mut lcp[shift.wrapping_add(i as u32) as usize];
            *select_unpredictable(skips, &mut nowhere, entry) =
                position.depth() + K::ENCODING.common(before, word);
            before = word;
        }
    }
}

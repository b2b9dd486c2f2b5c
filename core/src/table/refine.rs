//! Sorts small groups of rows that tie, by all that is left of a clause.
//!
//! A group of five costs little but its cache misses. So one thread takes many groups at once, looks up a
//! segment for all their rows, and only then sorts each group. What still ties goes on to the next segment.

use core::mem::swap;
use core::ops::Range;

use super::chunks::BATCH;
use super::clause::{Clause, Cursor, Segment};
use super::field::Field;
use crate::arch::{Kernels, prefetch};
use crate::keys::Encoding;
use crate::parallel::{PIECE, Progress, Stopped};
use crate::platform::{Arena, FixedVec, hit};

/// Marks an id that ties with the one before it, and may yet differ.
pub(crate) const TIED: u64 = 1 << 63;
/// Marks an id that equals the one before it in all keys.
pub(crate) const EQUAL: u64 = 1 << 62;
/// The bits below the marks.
pub(crate) const ID: u64 = EQUAL - 1;

/// Groups are collected until they have this many rows. More overlap more misses, but their strings leave the cache.
const ROUND: usize = 1024;

/// The end of the group that the id at `place` is in.
#[inline(always)]
pub(crate) fn end_of_group(
    ids: &[u64],
    place: usize,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    find(ids, place + 1, 0, progress)
}

/// The first place from `start` on whose mark of a tie is `mark`, or the end.
#[inline(always)]
fn find(
    ids: &[u64],
    mut start: usize,
    mark: u64,
    progress: &mut Progress,
) -> Result<usize, Stopped> {
    for piece in ids.get(start..).unwrap_or_default().chunks(PIECE) {
        let skipped = piece.iter().take_while(|&&id| id & TIED != mark).count();
        start += skipped;
        progress.visited(skipped / 16)?;
        if skipped < piece.len() {
            break;
        }
    }
    Ok(start.min(ids.len()))
}

/// A word in the upper half, and a row's index among those collected in the lower. So equal words stay in order.
type Entry = u128;

fn entry(word: u64, index: usize) -> Entry {
    u128::from(word) << 64 | index as u128
}

fn index(entry: Entry) -> usize {
    entry as u32 as usize
}

/// Some of the entries: its start and its end.
type Group = [u32; 2];

fn range([start, end]: Group) -> Range<usize> {
    start as usize..end as usize
}

/// One thread's memory for this.
pub(crate) struct Refiner<'a> {
    /// Where each collected group starts in the array, and its length.
    collected: FixedVec<'a, [usize; 2]>,
    ids: FixedVec<'a, u64>,
    strings: FixedVec<'a, Option<&'a [u8]>>,
    entries: FixedVec<'a, Entry>,
    /// The groups that tie up to this segment, and those that tie in it too.
    groups: FixedVec<'a, Group>,
    ties: FixedVec<'a, Group>,
    /// Groups that tie within a string, with their depths.
    stack: FixedVec<'a, (Group, usize)>,
}

impl<'a> Refiner<'a> {
    /// For groups of up to `capacity` rows, which fits in 32 bits.
    pub(crate) fn new_in(arena: &mut Arena<'a>, capacity: usize) -> Self {
        Self {
            collected: arena.vec(capacity / 2),
            ids: arena.vec(capacity),
            strings: arena.vec(capacity),
            entries: arena.vec(capacity),
            groups: arena.vec(capacity / 2),
            ties: arena.vec(capacity / 2),
            stack: arena.vec(capacity / 2),
        }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.ids.capacity()
    }

    /// Sorts each group of [`TIED`] ids that it has room for, from `cursor` on, and marks what is [`EQUAL`] there.
    pub(crate) fn refine(
        &mut self,
        ids: &mut [u64],
        rest: (Clause<'a>, Cursor, Kernels),
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let mut next = 0;
        while let tied = find(ids, next + 1, TIED, progress)?
            && tied < ids.len()
        {
            let group = tied - 1..end_of_group(ids, tied, progress)?;
            next = group.end;
            if group.len() <= self.capacity() {
                if self.ids.len() >= ROUND || group.len() > self.ids.room() {
                    self.sort_collected(ids, rest, progress)?;
                }
                self.collected.push([group.start, group.len()]);
                self.groups
                    .push([self.ids.len(), self.ids.len() + group.len()].map(|edge| edge as u32));
                self.ids.extend(ids[group].iter().map(|id| id & ID));
            }
        }
        self.sort_collected(ids, rest, progress)
    }

    fn sort_collected(
        &mut self,
        ids: &mut [u64],
        (clause, mut cursor, kernels): (Clause<'a>, Cursor, Kernels),
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.entries.clear();
        self.entries.extend((0..self.ids.len()).map(|i| entry(0, i)));
        while let Some((segment, end)) =
            clause.segment(cursor, u64::BITS).filter(|_| !self.groups.is_empty())
        {
            match segment {
                Segment::Bits(start, bits) => {
                    self.by_bits(clause, (start, bits), kernels, progress)?
                }
                Segment::String(field) => self.by_string(field, progress)?,
            }
            swap(&mut self.groups, &mut self.ties);
            self.ties.clear();
            cursor = end;
        }

        self.entries.iter_mut().for_each(|entry| *entry = self.ids[index(*entry)].into());
        for &group in &*self.groups {
            self.entries[range(group)][1..].iter_mut().for_each(|id| *id |= u128::from(EQUAL));
        }
        let places = self.collected.iter().flat_map(|&[start, len]| start..start + len);
        places.zip(&*self.entries).for_each(|(place, &id)| ids[place] = id as u64);
        self.collected.clear();
        self.groups.clear();
        self.ids.clear();
        Ok(())
    }

    fn by_bits(
        &mut self,
        clause: Clause,
        bits: (Cursor, u32),
        kernels: Kernels,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        hit("small groups by bits");
        each_batch(&self.groups, &mut self.entries, &self.ids, |entries, places, ids| {
            let words = &mut [0; BATCH];
            clause.load_bits(bits, ids, words, kernels);
            places
                .iter()
                .zip(words)
                .for_each(|(&place, word)| entries[place] = entry(*word, index(entries[place])));
        });
        for &group in &*self.groups {
            sort(&mut self.entries, group, |tie, _| self.ties.push(tie));
            progress.visited(range(group).len())?;
        }
        Ok(())
    }

    fn by_string(&mut self, field: &Field<'a>, progress: &mut Progress) -> Result<(), Stopped> {
        hit("small groups by a string");
        let (strings, width) = (self.strings.grow(self.ids.len(), None), Encoding::Counted.width());
        each_batch(&self.groups, &mut self.entries, &self.ids, |entries, places, ids| {
            let found = &mut [None; BATCH];
            field.chunks.strings(ids, found);
            for (&place, string) in places.iter().zip(found) {
                strings[index(entries[place])] = string.inspect(|string| prefetch(string.as_ptr()));
            }
        });
        self.stack.clear();
        self.stack.extend(self.groups.iter().rev().map(|&group| (group, 0)));
        while let Some((group, depth)) = self.stack.pop() {
            let string = |entry: &Entry| strings[index(*entry)];
            for own in &mut self.entries[range(group)] {
                *own = entry(field.string_word(string(own), depth), index(*own));
            }
            let mut scanned = 0;
            sort(&mut self.entries, group, |tie, entries| {
                let rest = |entry| {
                    string(entry).and_then(|string| string.get(depth + width..)).unwrap_or_default()
                };
                if rest(&entries[0]).is_empty() {
                    return self.ties.push(tie);
                }
                // A group that has stayed whole may have a long prefix.
                let mut shared = &rest(&entries[0])
                    [..if tie == group { MOST_SKIPPED.min(rest(&entries[0]).len()) } else { 0 }];
                for other in entries[1..].iter().map(rest) {
                    shared = &shared[..field.key.order.mismatch(shared, other)];
                    scanned += shared.len();
                }
                self.stack.push((tie, depth + width + shared.len()));
            });
            progress.visited(range(group).len() + scanned / 256)?;
        }
        Ok(())
    }
}

/// The most bytes of a common prefix that are skipped at once. It bounds the work between two polls.
const MOST_SKIPPED: usize = 1 << 12;

/// Calls `visit` with the places of up to [`BATCH`] entries of the groups at a time, and their ids.
#[inline(always)]
fn each_batch(
    groups: &[Group],
    entries: &mut [Entry],
    ids: &[u64],
    mut visit: impl FnMut(&mut [Entry], &[usize], &[u64]),
) {
    let (mut all, mut places, mut own) =
        (groups.iter().flat_map(|&group| range(group)), [0; BATCH], [0; BATCH]);
    loop {
        let mut len = 0;
        for place in all.by_ref().take(BATCH) {
            (places[len], own[len], len) = (place, ids[index(entries[place])], len + 1);
        }
        if len == 0 {
            return;
        }
        visit(entries, &places[..len], &own[..len]);
    }
}

/// Sorts a group by its words, and gives `tie` each group of two or more equal ones, with its entries.
#[inline(always)]
fn sort(entries: &mut [Entry], group: Group, mut tie: impl FnMut(Group, &[Entry])) {
    let (entries, mut start) = (&mut entries[range(group)], group[0]);
    entries.sort_unstable();
    for equal in entries.chunk_by(|a, b| a >> 64 == b >> 64) {
        let end = start + equal.len() as u32;
        if equal.len() > 1 {
            tie([start, end], equal);
        }
        start = end;
    }
}

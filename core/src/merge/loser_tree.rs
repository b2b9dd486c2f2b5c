//! A loser tree that compares no prefix twice.
//!
//! Keys are cut into columns of seven bytes. Each key in the tree is held as a *code*, relative to
//! the key that last beat it: the first column in which it differs from that key, and its word
//! there. Two keys that meet have codes relative to the same key. If the codes differ, they decide
//! the match and both stay valid. Only equal codes need the keys, and only from the next column on.
//! This is Conner's offset-value coding; a run's LCP array gives each key its first code.

use super::order::shared;
use super::runs::{Block, Origin, key_at};
use crate::arch::min_max;
use crate::keys::{Encoding, word_at};
use crate::parallel::Progress;
use crate::platform::{Arena, FixedVec};
use crate::types::Error;

const WIDTH: usize = Encoding::Counted.width();

/// From the top: the column, counted down so that sharing more is smaller; the word; the run.
/// The smaller entry wins, and so of equal keys the one from the earlier run.
type Entry = u128;

const RUN_BITS: u32 = 24;
const COLUMN_SHIFT: u32 = RUN_BITS + 64;
pub(crate) const MOST_RUNS: usize = (1 << RUN_BITS) - 1;

/// The code of a key that equals the one that beat it, and that of a run with no key left.
const EQUAL: Entry = 0;
const ENDED: Entry = Entry::MAX << RUN_BITS;
/// A node that no entry has reached yet.
const VACANT: Entry = Entry::MAX;
/// What columns count down from. It allows keys of seven terabytes.
const COLUMNS: u64 = (ENDED >> COLUMN_SHIFT) as u64 - 1;

#[inline(always)]
fn run_of(entry: Entry) -> usize {
    entry as usize & MOST_RUNS
}

#[inline(always)]
fn column_of(entry: Entry) -> usize {
    COLUMNS.saturating_sub((entry >> COLUMN_SHIFT) as u64) as usize
}

/// A key's word in a column. A full column looks the same whether or not more follows, so that
/// the first column in which two keys differ follows from their LCP.
#[inline(always)]
fn word(key: &[u8], column: usize) -> u64 {
    let word = word_at(Encoding::Counted, key, column * WIDTH);
    word - (word >> 3 & 1)
}

/// The keys of a run that are still to come.
#[derive(Clone, Copy, Default)]
struct Cursor {
    position: usize,
    end: usize,
}

pub(crate) struct LoserTree<'w> {
    /// The winner, then the loser of each match in level order. Run `r` plays from `len + r`.
    nodes: FixedVec<'w, Entry>,
    cursors: FixedVec<'w, Cursor>,
    /// All ones to merge in descending order.
    flip: u64,
    /// The first fault seen in a run. The merge goes on, and still gives each key once.
    pub(crate) fault: Option<Error>,
}

impl<'w> LoserTree<'w> {
    pub(crate) fn new_in(arena: &mut Arena<'w>, runs: usize, descending: bool) -> Self {
        let flip = if descending { u64::MAX } else { 0 };
        Self { nodes: arena.vec(runs.max(1)), cursors: arena.vec(runs), flip, fault: None }
    }

    /// Empties the tree. Each of the `runs` must then `enter`.
    pub(crate) fn reset(&mut self, runs: usize) {
        self.nodes.reset(runs.max(1), VACANT);
        self.cursors.reset(runs, Cursor::default());
    }

    #[inline(always)]
    fn code(&self, column: usize, word: u64) -> Entry {
        Entry::from(COLUMNS - column as u64) << COLUMN_SHIFT
            | Entry::from(word ^ self.flip) << RUN_BITS
    }

    /// Adds the keys of `run` from `position` to `end`.
    pub(crate) fn enter<B: Block>(
        &mut self,
        runs: &[B],
        run: usize,
        (position, end): (usize, usize),
        progress: &mut Progress,
    ) {
        self.cursors[run] = Cursor { position, end };
        let code =
            if position < end { self.code(0, word(runs[run].key(position), 0)) } else { ENDED };
        let (mut entry, mut node) = (code | run as Entry, (self.cursors.len() + run) / 2);
        while node > 0 && self.nodes[node] != VACANT {
            (entry, self.nodes[node]) = self.play(runs, entry, self.nodes[node], progress);
            node /= 2;
        }
        self.nodes[node] = entry;
    }

    /// The next result, unless all runs have ended.
    #[inline(always)]
    pub(crate) fn winner(&self) -> Option<Origin> {
        let run = run_of(self.nodes[0]);
        (self.nodes[0] < ENDED).then(|| Origin { run, position: self.cursors[run].position })
    }

    /// What the winner, whose key is `key`, shares with the result `before` it.
    #[inline(always)]
    pub(crate) fn lcp(&self, before: &[u8], key: &[u8]) -> usize {
        let (entry, is_equal) = (self.nodes[0], self.nodes[0] >> RUN_BITS == 0);
        let column = if is_equal { key.len() / WIDTH } else { column_of(entry) };
        column * WIDTH + Encoding::Counted.common(word(before, column), word(key, column))
    }

    /// Replaces the winner by the next key of its run. False if that would be past its cursor's
    /// end: the caller must then `resume` the run.
    #[inline(always)]
    pub(crate) fn advance<B: Block>(&mut self, runs: &[B], progress: &mut Progress) -> bool {
        let run = run_of(self.nodes[0]);
        let (block, cursor) = (&runs[run], &mut self.cursors[run]);
        cursor.position += 1;
        let Cursor { position, end } = *cursor;
        if position >= end {
            return false;
        }
        block.prefetch(position);
        let code = self.successor(
            block.key(position - 1),
            block.key(position),
            block.lcp(position),
            progress,
        );
        self.replay(runs, code | run as Entry, progress);
        true
    }

    /// Goes on after `advance` has failed: with the first key of the run's new block, which comes
    /// after the key `last`; or, without that, as a run that has ended.
    pub(crate) fn resume<B: Block>(
        &mut self,
        runs: &[B],
        last: Option<&[u8]>,
        progress: &mut Progress,
    ) {
        let run = run_of(self.nodes[0]);
        let code = last.map_or(ENDED, |last| {
            self.cursors[run] = Cursor { position: 0, end: runs[run].count() };
            self.successor(last, runs[run].key(0), None, progress)
        });
        self.replay(runs, code | run as Entry, progress);
    }

    /// The code of a key relative to the one before it in its run. A `given` LCP is checked in the
    /// one column that is read anyway.
    #[inline(always)]
    fn successor(
        &mut self,
        before: &[u8],
        key: &[u8],
        given: Option<usize>,
        progress: &mut Progress,
    ) -> Entry {
        let lcp = given.unwrap_or_else(|| shared(before, key, 0, progress));
        let column = lcp.min(key.len()).min(before.len()) / WIDTH;
        let (old, new) = (word(before, column), word(key, column));
        if column * WIDTH + Encoding::Counted.common(old, new) != lcp
            || Encoding::Counted.common(old, new) == WIDTH
        {
            return self.recover(before, key, progress);
        }
        if old ^ self.flip > new ^ self.flip {
            self.fault.get_or_insert(Error::RunOrder);
        }
        if old == new { EQUAL } else { self.code(column, new) }
    }

    #[cold]
    fn recover(&mut self, before: &[u8], key: &[u8], progress: &mut Progress) -> Entry {
        self.fault.get_or_insert(Error::WrongLcp);
        self.decide([before, key], 0, progress)
            .map_or(EQUAL, |(column, [_, word])| self.code(column, word))
    }

    /// The first column from `from` on in which two keys differ, and their words there.
    #[inline(always)]
    fn decide(
        &self,
        [a, b]: [&[u8]; 2],
        from: usize,
        progress: &mut Progress,
    ) -> Option<(usize, [u64; 2])> {
        let (mut column, mut words) = (from, [word(a, from), word(b, from)]);
        if words[0] == words[1] && Encoding::Counted.covers(words[0]) == WIDTH {
            column = shared(a, b, (from + 1) * WIDTH, progress) / WIDTH;
            words = [word(a, column), word(b, column)];
        }
        (words[0] != words[1]).then_some((column, words))
    }

    #[inline(always)]
    fn replay<B: Block>(&mut self, runs: &[B], mut entry: Entry, progress: &mut Progress) {
        let mut node = (self.cursors.len() + run_of(entry)) / 2;
        while node > 0 {
            (entry, self.nodes[node]) = self.play(runs, entry, self.nodes[node], progress);
            node /= 2;
        }
        self.nodes[0] = entry;
    }

    /// The winner and the loser of a match.
    #[inline(always)]
    fn play<B: Block>(
        &self,
        runs: &[B],
        a: Entry,
        b: Entry,
        progress: &mut Progress,
    ) -> (Entry, Entry) {
        let (winner, loser) = min_max(a, b);
        // One branch for both conditions: the codes are the same, and not `EQUAL`.
        let fold = |code: Entry| (code >> 64) as u64 | code as u64 >> RUN_BITS;
        if fold(a ^ b) < u64::from((a >> 64) as u64 != 0) {
            return self.play_keys(runs, winner, loser, progress);
        }
        (winner, loser)
    }

    /// A match between equal codes. `first` is from the earlier run.
    #[inline(never)]
    fn play_keys<B: Block>(
        &self,
        runs: &[B],
        first: Entry,
        second: Entry,
        progress: &mut Progress,
    ) -> (Entry, Entry) {
        if first >= ENDED {
            return (first, second);
        }
        let key = |run| key_at(runs, Origin { run, position: self.cursors[run].position });
        let (a, b) = (run_of(first), run_of(second));
        match self.decide([key(a), key(b)], column_of(first) + 1, progress) {
            None => (first, EQUAL | b as Entry),
            Some((column, words)) => {
                let entries = [
                    self.code(column, words[0]) | a as Entry,
                    self.code(column, words[1]) | b as Entry,
                ];
                let second_wins = usize::from(entries[1] < entries[0]);
                ([first, second][second_wins], entries[1 - second_wins])
            }
        }
    }
}

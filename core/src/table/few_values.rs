//! Ranks a field that has few distinct strings, such as a status or a country.
//!
//! Each thread numbers the strings of its stripe as it meets them, with a hash table. Then the tables' strings
//! are sorted together, and each number is replaced by its string's rank. A full table ends the attempt, which
//! for most other fields is after a thousand rows.

use core::hint::select_unpredictable;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::chunks::{BATCH, ids_from};
use super::field::{Field, NO_CODE};
use crate::keys::{Column, Encoding, Layout, Private, word_at};
use crate::parallel::{Executor, PIECE, Progress, Stopped, pieces, stripe};
use crate::platform::{Arena, FixedVec, SharedSlice, hit};

/// The most distinct strings. The table for more would leave L1.
const MOST: usize = 1024;
const SLOTS: usize = 4 * MOST;

/// A longer string ends the attempt, because the strings are sorted without polls.
const LONGEST: usize = 1024;

/// More probes for one string end it too. Only strings that differ far from both their ends need so many.
const MOST_PROBES: usize = 16;

/// The rows whose edges are asked for at once. The last few of them take a slower way.
const EDGES: usize = 4 * BATCH;

/// The longest string that its [words](Value::words) tell from all others of its length.
const IN_WORDS: usize = 24;

#[derive(Clone, Copy)]
struct Value<'a> {
    /// Its first 16 bytes, with zeros after its end, and then its last 8 if it has more.
    words: [u64; 3],
    string: &'a [u8],
}

impl<'a> Value<'a> {
    /// The first `len` of `bytes`, which may go on with other strings. That spares it any branch on the length.
    #[inline(always)]
    fn new(bytes: &'a [u8], len: usize) -> Self {
        let Some(head) = bytes.get(..16) else { return Self::alone(&bytes[..len]) };
        let word = |half: usize| {
            let bits = 4 * len.saturating_sub(8 * half).min(8);
            u64::from_le_bytes(head.as_chunks().0[half]) & !(u64::MAX << bits << bits)
        };
        let last = bytes[len.saturating_sub(8)..]
            .first_chunk()
            .map_or(0, |&last| u64::from_le_bytes(last));
        Self {
            words: [word(0), word(1), select_unpredictable(len > 16, last, 0)],
            string: &bytes[..len],
        }
    }

    #[inline(always)]
    fn alone(string: &'a [u8]) -> Self {
        let word = |rest: &[u8]| match rest.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            // A counted word has seven bytes, and then their number.
            None => (word_at(Encoding::Counted, rest, 0) & !0xff).swap_bytes(),
        };
        let last = if string.len() > 16 { word(&string[string.len() - 8..]) } else { 0 };
        Self { words: [word(string), string.get(8..).map_or(0, word), last], string }
    }
}

/// One thread's table.
pub(crate) struct FewValues<'a> {
    /// The number of a value, or `NO_CODE`.
    slots: FixedVec<'a, u16>,
    values: FixedVec<'a, Value<'a>>,
}

impl<'a> FewValues<'a> {
    /// Takes no memory unless it is `wanted`.
    pub(crate) fn new_in(arena: &mut Arena<'a>, wanted: bool) -> Self {
        let count = usize::from(wanted);
        Self { slots: arena.vec(count * SLOTS), values: arena.vec(count * MOST) }
    }

    #[inline(always)]
    fn number(&mut self, Value { words, string }: Value<'a>) -> Option<u16> {
        let mixed =
            words[0].wrapping_add(words[1].rotate_left(17)).wrapping_add(words[2].rotate_left(41));
        let mixed = (mixed ^ mixed >> 32).wrapping_add(string.len() as u64);
        let home = (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize;
        for probe in 0..MOST_PROBES {
            let slot = &mut self.slots[(home + probe) % SLOTS];
            let Some(known) = self.values.get(usize::from(*slot)) else {
                if self.values.room() == 0 || string.len() > LONGEST {
                    return None;
                }
                *slot = self.values.len() as u16;
                self.values.push(Value { words, string });
                return Some(*slot);
            };
            let differences = (0..3).fold((known.string.len() ^ string.len()) as u64, |all, i| {
                all | known.words[i] ^ words[i]
            });
            if differences == 0 && (string.len() <= IN_WORDS || known.string == string) {
                return Some(*slot);
            }
        }
        None
    }

    /// Numbers the strings of up to [`EDGES`] ids, from `first` on.
    #[inline(never)]
    fn number_all(&mut self, field: &Field<'a>, first: usize, codes: &mut [u16]) -> Option<()> {
        let edges = &mut [0; EDGES + 1][..=codes.len()];
        let plain = field.chunks.plain_rows(first..first + codes.len());
        if let Some(Layout::Edges(bytes)) =
            plain.and_then(|(leaf, row)| leaf.layout(row, edges, Private))
        {
            let bytes = &bytes[..edges[codes.len()]];
            for (code, edges) in codes.iter_mut().zip(edges.windows(2)) {
                *code = self.number(Value::new(&bytes[edges[0]..], edges[1] - edges[0]))?;
            }
            return Some(());
        }
        for (codes, first) in codes.chunks_mut(BATCH).zip((first..).step_by(BATCH)) {
            let strings = &mut [None; BATCH];
            field.chunks.strings(&ids_from(first)[..codes.len()], strings);
            for (code, string) in codes.iter_mut().zip(strings) {
                *code = string.map_or(Some(NO_CODE), |string| self.number(Value::alone(string)))?;
            }
        }
        Some(())
    }
}

/// Fills `codes` with the rank of each id's string, if the strings are few. If so, all codes have been written,
/// and it returns a number that none exceeds. There is a table for each part of the executor.
pub(crate) fn code_few_values<'a>(
    field: &Field<'a>,
    codes: &mut [MaybeUninit<u16>],
    tables: &mut [FewValues<'a>],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<Option<usize>, Stopped> {
    // Relaxed: it guards no memory, and the executor orders its parts before the last load.
    let (are_many, codes, parts) =
        (AtomicBool::new(false), SharedSlice::uninit(codes), executor.parts());
    let (own, order) = (|part| stripe(codes.len(), part, parts), field.key.order);
    executor.try_each_with(progress, tables, |part, table, progress| {
        table.slots.reset(SLOTS, NO_CODE);
        table.values.clear();
        for batch in pieces(own(part), EDGES).take_while(|_| !are_many.load(Relaxed)) {
            // SAFETY: the stripes are disjoint, and zeros are codes.
            let codes = unsafe { codes.part(batch.clone()).zeroed() };
            if table.number_all(field, batch.start, codes).is_none() {
                are_many.store(true, Relaxed);
            }
            progress.visited(batch.len())?;
        }
        Ok(())
    })?;
    if are_many.into_inner() {
        return Ok(None);
    }
    // The first table takes in the others' strings, whose slots then keep their numbers there.
    let Some((all, others)) = tables[..parts].split_first_mut() else { return Ok(None) };
    for table in others {
        for (slot, value) in table.slots.iter_mut().zip(&*table.values) {
            let Some(number) = all.number(*value) else { return Ok(None) };
            *slot = number;
        }
    }
    hit("few values");
    let (sorted, ranks) = all.slots[..2 * MOST].split_at_mut(MOST);
    let (sorted, string) =
        (&mut sorted[..all.values.len()], |number: &u16| all.values[usize::from(*number)].string);
    sorted.iter_mut().zip(0..).for_each(|(place, number)| *place = number);
    sorted.sort_unstable_by(|a, b| order.compare(string(a), string(b)));
    for (equal, rank) in
        sorted.chunk_by(|a, b| order.compare(string(a), string(b)).is_eq()).zip(0..)
    {
        equal.iter().for_each(|&number| ranks[usize::from(number)] = rank);
    }
    sorted.iter_mut().zip(0..).for_each(|(place, number)| *place = number);

    let (tables, ranks) = (&*tables, &tables[0].slots[MOST..2 * MOST]);
    executor.try_each(progress, |part, progress| {
        let numbers = &tables[part].slots[..MOST];
        pieces(own(part), PIECE).try_for_each(|piece| {
            // SAFETY: the stripes are disjoint, and the first phase has written all of them.
            for code in unsafe { codes.write(piece.clone()) } {
                *code = numbers
                    .get(usize::from(*code))
                    .map_or(NO_CODE, |&number| ranks[usize::from(number)]);
            }
            progress.visited(piece.len() / 8)
        })
    })?;
    Ok(Some(tables[0].values.len().saturating_sub(1)))
}

//! Flattens a table's keys into fields, and cuts those into the segments that rows are sorted by.

use super::batches::{Batches, KeyError, SortKey};
use super::chain::{self, Path};
use super::chunks::Chunks;
use super::field::{Field, Numbers, Survey, Values};
use super::numbers;
use super::row_index::RowIndex;
use crate::arch::Kernels;
use crate::keys::{Array, Column, Data, Order, Private};
use crate::platform::{Arena, FixedVec};
use crate::types::Error;

/// A table and its keys.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a, 'k> {
    pub(crate) batches: &'a dyn Batches,
    pub(crate) count: usize,
    pub(crate) key: &'k dyn Fn(usize) -> SortKey<'a>,
}

/// What one leaf of a key is like in all batches.
#[derive(Clone, Copy)]
struct Leaves<'a> {
    first: Array<'a>,
    /// The arrays in their chains.
    arrays: usize,
    /// Their rows, but for leaves that repeat the one before.
    rows: usize,
    /// The most buffers that one has.
    buffers: usize,
    /// Whether each chain has a dictionary or runs.
    are_encoded: bool,
}

type Visit<'v, 'a> = &'v mut dyn FnMut(usize, &Path, Leaves<'a>) -> Result<(), Error>;

impl<'a> Keys<'a, '_> {
    /// Visits each key's leaves in the order of the clause, if there are batches.
    fn each_leaf(&self, visit: Visit<'_, 'a>) -> Result<(), KeyError> {
        (0..self.count).try_for_each(|index| {
            let key = (self.key)(index);
            let result = match key.collation.is_some() && key.order != Order::Binary {
                true => Err(Error::Unsupported),
                false if self.batches.batch_count() == 0 => Ok(()),
                false => self.visit_from(index, &Path::default(), visit),
            };
            result.map_err(KeyError::of(index))
        })
    }

    fn visit_from(&self, index: usize, fields: &Path, visit: Visit<'_, 'a>) -> Result<(), Error> {
        let leaves = self.leaves(&(self.key)(index), fields)?;
        visit(index, fields, leaves)?;
        let Data::Struct { fields: count, .. } = leaves.first.data else { return Ok(()) };
        (0..count).try_for_each(|field| self.visit_from(index, &fields.then(field)?, visit))
    }

    #[inline(never)]
    fn leaves(&self, key: &SortKey, fields: &Path) -> Result<Leaves<'a>, Error> {
        let first = chain::walk(self.batches, 0, (key, fields), &mut |_| {})?;
        let (mut all, mut last) =
            (Leaves { first, arrays: 0, rows: 0, buffers: 0, are_encoded: true }, None);
        for batch in 0..self.batches.batch_count() {
            let mut is_encoded = false;
            let mut count = |array: Array| {
                (all.arrays, is_encoded) = (all.arrays + 1, is_encoded | array.is_encoded())
            };
            let leaf = chain::walk(self.batches, batch, (key, fields), &mut count)?;
            if !leaf.has_type_of(&first) {
                return Err(Error::BatchMismatch);
            }
            all.rows = all.rows.saturating_add(new_rows(&leaf, last.replace(leaf).as_ref()));
            all.buffers = all.buffers.max(leaf.buffer_count(Private));
            all.are_encoded &= is_encoded;
        }
        if all.rows > usize::MAX / 4 { Err(Error::Count) } else { Ok(all) }
    }
}

/// Batches often share a dictionary, whose rows then count once.
fn new_rows(leaf: &Array, last: Option<&Array>) -> usize {
    if last.is_some_and(|last| leaf.has_strings_of(last)) { 0 } else { leaf.rows }
}

/// What a clause needs memory for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Census {
    pub(crate) rows: usize,
    pub(crate) batches: usize,
    pub(crate) fields: usize,
    pub(crate) chains: usize,
    pub(crate) arrays: usize,
    /// The fields of strings, and those among them that have neither a collation nor a short dictionary.
    pub(crate) strings: usize,
    pub(crate) plain_strings: usize,
    /// The strings that collations must rank: in all, and the most of one field.
    pub(crate) collated: [usize; 2],
    /// The same for the values of other short dictionaries.
    pub(crate) values: [usize; 2],
    /// The most buffers of one field.
    pub(crate) buffers: usize,
}

impl Census {
    /// Checks all that does not depend on the rows. `given` is how many are to be sorted, unless all are.
    pub(crate) fn take(keys: Keys, given: Option<usize>) -> Result<Self, KeyError> {
        let batches = keys.batches.batch_count();
        let mut census = Self { batches, ..Self::default() };
        for batch in 0..batches {
            census.rows = census.rows.saturating_add(keys.batches.array(batch, &[])?.rows);
        }
        // The two top bits of an id are for marks.
        if census.rows > usize::MAX / 4 {
            return Err(Error::Count.into());
        }
        let count = given.unwrap_or(census.rows);
        keys.each_leaf(&mut |index, _, leaves| {
            census.fields += numbers::parts(&leaves.first);
            census.chains += batches;
            census.arrays += leaves.arrays;
            if leaves.first.has_strings() {
                census.strings += 1;
                census.buffers = census.buffers.max(leaves.buffers.saturating_mul(batches));
                let add = |[all, most]: [usize; 2], more: usize| {
                    [all.saturating_add(more), most.max(more)]
                };
                let values = if leaves.are_encoded { leaves.rows } else { usize::MAX };
                match (keys.key)(index).collation {
                    Some(_) => census.collated = add(census.collated, values.min(count)),
                    None if values <= count / 2 => census.values = add(census.values, values),
                    None => census.plain_strings += 1,
                }
            }
            Ok(())
        })?;
        Ok(census)
    }
}

/// The memory that no sort of a table can do without.
pub(crate) struct ClauseMemory<'a> {
    fields: FixedVec<'a, Field<'a>>,
    chains: FixedVec<'a, &'a [Array<'a>]>,
    arrays: FixedVec<'a, Array<'a>>,
    indices: FixedVec<'a, usize>,
}

impl<'a> ClauseMemory<'a> {
    pub(crate) fn new_in(arena: &mut Arena<'a>, census: &Census) -> Self {
        Self {
            fields: arena.vec(census.fields),
            chains: arena.vec(census.chains),
            arrays: arena.vec(census.arrays),
            indices: arena.vec(RowIndex::words(census.batches).saturating_mul(1 + census.strings)),
        }
    }

    /// The fields of the keys that the census was taken of. No field has been surveyed yet.
    pub(crate) fn flatten<'t: 'a>(
        mut self,
        keys: Keys<'t, '_>,
        selection: &'a [u64],
    ) -> Result<&'a mut [Field<'a>], KeyError> {
        self.indices.grow(self.indices.room(), 0);
        let (batches, words) = (0..keys.batches.batch_count(), &mut self.indices.take());
        let rows = |batch| keys.batches.array(batch, &[]).map_or(0, |array| array.rows);
        let index = RowIndex::new(words, batches.clone().map(rows));
        keys.each_leaf(&mut |key_index, fields, all| {
            let key = (keys.key)(key_index);
            for batch in batches.clone() {
                chain::walk(keys.batches, batch, (&key, fields), &mut |array| {
                    self.arrays.push(array)
                })?;
                self.chains.push(self.arrays.take());
            }
            let chains = &*self.chains.take();
            let chunks =
                Chunks { index, chains, selection, of_leaves: false, buffers: all.buffers };
            let field = Field {
                key,
                key_index,
                chunks,
                leaves: index,
                values: Values::Strings,
                survey: Survey::EMPTY,
            };
            if all.first.has_strings() {
                let leaf = |batch: usize| chains.get(batch).and_then(|chain| chain.last());
                let rows =
                    |batch| leaf(batch).map_or(0, |own| new_rows(own, leaf(batch.wrapping_sub(1))));
                self.fields.push(Field {
                    leaves: RowIndex::new(words, batches.clone().map(rows)),
                    ..field
                });
            } else {
                let parts = 0..numbers::parts(&all.first);
                self.fields
                    .extend(parts.map(|part| Field { values: Values::Numbers(part), ..field }));
            }
            Ok(())
        })?;
        Ok(self.fields.take())
    }
}

/// A place in a clause: a field, and the bits of it that come before.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    field: usize,
    bit: u32,
}

/// What rows are sorted by in one go.
#[derive(Clone, Copy)]
pub(crate) enum Segment<'a> {
    /// So many bits of numbers from a cursor on. They may be those of several fields, and may end within one.
    Bits(Cursor, u32),
    String(&'a Field<'a>),
}

/// Fields whose numbers have been surveyed.
#[derive(Clone, Copy)]
pub(crate) struct Clause<'a>(pub(crate) &'a [Field<'a>]);

impl<'a> Clause<'a> {
    /// The segment at `start` with up to `most` bits, from 1 to 64, and where it ends. `None` if nothing is left.
    pub(crate) fn segment(self, start: Cursor, most: u32) -> Option<(Segment<'a>, Cursor)> {
        let (mut end, mut bits) = (start, 0);
        while let Some(field) = self.0.get(end.field).filter(|field| !field.is_string()) {
            let rest = field.survey.width() - end.bit;
            if bits + rest > most {
                return Some((
                    Segment::Bits(start, most),
                    Cursor { bit: end.bit + most - bits, ..end },
                ));
            }
            (end, bits) = (Cursor { field: end.field + 1, bit: 0 }, bits + rest);
        }
        match bits {
            0 => Some((
                Segment::String(self.0.get(end.field)?),
                Cursor { field: end.field + 1, bit: 0 },
            )),
            _ => Some((Segment::Bits(start, bits), end)),
        }
    }

    /// Fills `words` with the bits of a segment, for from 1 to [`BATCH`](super::BATCH) ids.
    #[inline(never)]
    pub(crate) fn load_bits(
        self,
        (start, mut bits): (Cursor, u32),
        ids: &[u64],
        words: &mut [u64],
        kernels: Kernels,
    ) {
        let (words, found, mut first) = (&mut words[..ids.len()], &mut Numbers::new(), start.bit);
        words.fill(0);
        for field in &self.0[start.field..] {
            let own = first..field.survey.width().min(first + bits);
            (first, bits) = (0, bits - own.len() as u32);
            if !own.is_empty() {
                kernels.vectorised(
                    #[inline(always)]
                    || field.append_bits(ids, own, found, words),
                );
            }
            if bits == 0 {
                break;
            }
        }
    }
}

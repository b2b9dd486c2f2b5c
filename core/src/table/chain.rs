//! The way from a batch down to one field's values.
//!
//! A *chain* lists the arrays on that way: structs that have nulls, dictionaries and runs, and last the *leaf*,
//! which has the values. A struct without nulls only shifts its child's rows, so the child is sliced instead.

use core::ops::Range;

use super::batches::{Batches, SortKey};
use crate::keys::{Array, Column, Data, Integers};
use crate::types::Error;

/// In place of a row: null.
pub(super) const NULL: usize = usize::MAX;

/// How deep a key's type may nest. It bounds the stack.
const MOST_DEPTH: usize = 16;

/// Some numbers of children.
#[derive(Clone, Copy, Default)]
pub(super) struct Path {
    children: [usize; MOST_DEPTH],
    len: usize,
}

impl Path {
    pub(super) fn then(mut self, child: usize) -> Result<Self, Error> {
        *self.children.get_mut(self.len).ok_or(Error::KeyType)? = child;
        Ok(Self { len: self.len + 1, ..self })
    }

    fn get(&self) -> &[usize] {
        &self.children[..self.len]
    }
}

/// Calls `push` with each array of a chain, and returns the leaf. `fields` chooses among the children of each
/// struct within the key's column; where it ends at a struct, that is the leaf.
pub(super) fn walk<'a>(
    batches: &'a dyn Batches,
    batch: usize,
    (key, fields): (&SortKey, &Path),
    push: &mut dyn FnMut(Array<'a>),
) -> Result<Array<'a>, Error> {
    let (mut path, mut array) = (Path::default(), batches.array(batch, &[])?);
    let column = match array.data {
        Data::Struct { fields, .. } if key.column < fields => Some(&key.column),
        Data::Struct { .. } => return Err(Error::NoSuchColumn),
        _ if key.column == 0 => None,
        _ => return Err(Error::NoSuchColumn),
    };
    let mut fields = column.into_iter().chain(fields.get());
    loop {
        let (child, rows) = match array.data {
            Data::Struct { fields: count, offset } => match fields.next() {
                Some(&field) if field < count => (field, Some(offset..offset + array.rows)),
                Some(_) => return Err(Error::BatchMismatch),
                None => break,
            },
            Data::Dictionary { indices: bytes, width, signed } if key.by_index => {
                array.data = if signed {
                    Data::Signed { bytes, width }
                } else {
                    Data::Unsigned { bytes, width }
                };
                break;
            }
            Data::Dictionary { .. } => (0, None),
            Data::RunEnds { .. } => (0, Some(keep_own_runs(&mut array)?)),
            _ => break,
        };
        if !matches!(array.data, Data::Struct { .. }) || !array.validity.bits.is_empty() {
            push(array);
        }
        path = path.then(child)?;
        array = batches.array(batch, path.get())?;
        array = array.slice(rows.unwrap_or(0..array.rows)).ok_or(Error::BatchMismatch)?;
    }
    if fields.next().is_some() {
        return Err(Error::BatchMismatch);
    }
    push(array);
    Ok(array)
}

/// The ends of an array of runs, their number, and the number of its first row among them.
fn ends<'a>(runs: &Array<'a>) -> Option<(Integers<'a>, usize, usize)> {
    let Data::RunEnds { ends, width, offset } = runs.data else { return None };
    Some((Integers { bytes: ends, width, signed: true }, ends.len() / width, offset))
}

/// The first of `count` runs that ends after `row`, or `count`.
fn run_of(ends: Integers, count: usize, row: usize) -> usize {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low + (high - low) / 2;
        if ends.place(middle) > row { high = middle } else { low = middle + 1 }
    }
    low
}

/// Drops the runs that have none of the array's rows, and checks the others. Returns which those are.
fn keep_own_runs(runs: &mut Array) -> Result<Range<usize>, Error> {
    let (ends, count, offset) = ends(runs).ok_or(Error::KeyType)?;
    let Some(last) = runs.rows.checked_sub(1) else { return Ok(0..0) };
    let own = run_of(ends, count, offset)..run_of(ends, count, offset + last) + 1;
    let with_previous = own.start.saturating_sub(1)..own.end;
    let is_sound = !own.is_empty()
        && own.end <= count
        && with_previous.map(|run| ends.place(run)).is_sorted_by(|a, b| a < b)
        && isize::try_from(ends.place(own.end - 1)).is_ok();
    if !is_sound {
        return Err(Error::RunEnds);
    }
    let (width, bytes) = (ends.width, ends.bytes);
    runs.data = Data::RunEnds { ends: &bytes[own.start * width..own.end * width], width, offset };
    Ok(own)
}

/// Turns rows of one array of a chain into rows of the next, or into [`NULL`]. Those of a leaf stay, unless null.
#[inline(always)]
pub(super) fn descend(array: &Array, places: &mut [usize]) {
    if !array.validity.bits.is_empty() {
        for place in &mut *places {
            *place |= usize::from(array.validity.get(*place)).wrapping_sub(1);
        }
    }
    if matches!(array.data, Data::Null | Data::Dictionary { .. } | Data::RunEnds { .. }) {
        decode(array, places);
    }
}

#[inline(never)]
fn decode(array: &Array, places: &mut [usize]) {
    if let Some(indices) = array.indices() {
        return indices.follow(places);
    }
    let places = places.iter_mut().filter(|place| **place != NULL);
    if let Some((ends, count, offset)) = ends(array) {
        // The next row is often in the same run.
        let (mut run, mut known) = (0, 0..0);
        for place in places {
            if !known.contains(&(*place + offset)) {
                run = run_of(ends, count, *place + offset);
                known = *place + offset..ends.place(run);
            }
            *place = run;
        }
    } else {
        places.for_each(|place| *place = NULL);
    }
}

/// Like [`descend`] through a whole chain, for rows that may be malformed.
pub(super) fn check(chain: &[Array], places: &mut [usize]) -> Result<(), Error> {
    for array in chain {
        // Null wraps round to 0.
        if places.iter().any(|place| place.wrapping_add(1) > array.rows) {
            return Err(Error::IndexOutOfRange);
        }
        descend(array, places);
    }
    let Some(leaf) = chain.last().filter(|leaf| leaf.has_strings()) else { return Ok(()) };
    let stretches = places.chunk_by(|&a, &b| a != NULL && b != NULL && b == a + 1);
    stretches
        .filter(|own| own[0] != NULL)
        .try_for_each(|own| leaf.check(own[0]..own[0] + own.len()))
}

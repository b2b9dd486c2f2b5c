//! Writes a row's keys as one byte string, whose order is the clause's.
//!
//! Each field gives a byte that places null, and unless it is null its value. A number is big-endian. A string
//! has `ff` after each of its zero bytes, and ends in two zeros, so that it comes before all that it is a prefix
//! of. A descending field has its value's bytes complemented. For `name, year DESC` with a year of two bytes:
//!
//! | row | bytes |
//! | --- | --- |
//! | "Wu", 1 | `01 57 75 00 00` `01 7f fe` |
//! | "W\0", null | `01 57 00 ff 00 00` `02` |

use super::batches::KeyError;
use super::chunks::BATCH;
use super::field::{Field, Numbers, Values};
use super::numbers;
use crate::arch::prefetch;
use crate::keys::Column;
use crate::parallel::Progress;
use crate::platform::Arena;
use crate::types::Error;

/// Writes the keys of the first `rows`, as many as fit in `bytes`, and gives each to `take`. Returns their number.
/// The fields come with the number of rows in their table.
pub(crate) fn encode_rows<'b>(
    (fields, table_rows): (&[Field], usize),
    rows: &[u64],
    mut bytes: &'b mut [u8],
    take: &mut dyn FnMut(&'b [u8]),
    progress: &mut Progress,
) -> Result<usize, KeyError> {
    let (mut written, found) = (0, &mut Numbers::new());
    for batch in rows.chunks(BATCH) {
        if batch.iter().any(|&row| row >= table_rows as u64) {
            return Err(Error::RowOutOfRange.into());
        }
        // This also brings what the rows need into the cache, with their misses overlapping.
        for field in fields {
            field.chunks.check_ids(batch).map_err(KeyError::of(field.key_index))?;
            if field.is_string() {
                let strings = &mut [None; BATCH];
                field.chunks.strings(batch, strings);
                strings.iter().flatten().for_each(|string| prefetch(string.as_ptr()));
            }
        }
        for &row in batch {
            let mut len = 0;
            for field in fields {
                let own = encode(field, row, &mut bytes[len..], found)
                    .map_err(KeyError::of(field.key_index))?;
                match own {
                    Some(own) => len += own,
                    None if written == 0 => return Err(Error::BufferTooSmall.into()),
                    None => return Ok(written),
                }
            }
            take(Arena::take(&mut bytes, len));
            written += 1;
            progress.visited(fields.len() + len / 64).map_err(Error::from)?;
        }
    }
    Ok(written)
}

/// Returns the bytes written, or `None` if they do not fit.
fn encode(
    field: &Field,
    row: u64,
    out: &mut [u8],
    found: &mut Numbers,
) -> Result<Option<usize>, Error> {
    let leaf = field.chunks.chains[0].last();
    // The limbs of a wide integer say all that its clamped value does.
    if matches!(field.values, Values::Numbers(0))
        && leaf.is_some_and(|leaf| numbers::parts(leaf) > 1)
    {
        return Ok(Some(0));
    }
    let Some((mark, out)) = out.split_first_mut() else { return Ok(None) };
    *mark = if field.key.nulls_first { 0 } else { 2 };
    let len = if field.is_string() {
        let Some(string) = field.chunks.key(row as usize) else { return Ok(Some(1)) };
        encode_string(field, string, out)?
    } else {
        field.read(&[row], found);
        if found.is_null(0) {
            return Ok(Some(1));
        }
        let width = leaf.map_or(0, numbers::width);
        out.get_mut(..width)
            .map(|out| out.copy_from_slice(&found.numbers[0].to_be_bytes()[..width]))
            .map(|()| width)
    };
    *mark = 1;
    out.iter_mut()
        .take(len.filter(|_| field.key.descending).unwrap_or(0))
        .for_each(|byte| *byte = !*byte);
    Ok(len.map(|len| 1 + len))
}

fn encode_string(field: &Field, string: &[u8], out: &mut [u8]) -> Result<Option<usize>, Error> {
    let len = match field.key.collation {
        _ if out.is_empty() => return Ok(None),
        Some(collation) => collation.sort_key(string, out).ok_or(Error::Collation)?,
        None => {
            out.iter_mut().zip(string).for_each(|(to, &byte)| *to = field.key.order.byte(byte));
            string.len()
        }
    };
    let zeros = out.iter().take(len).filter(|&&byte| byte == 0).count();
    let Some(out) = out.get_mut(..len.saturating_add(zeros + 2)) else { return Ok(None) };
    // From the end, so that no byte is overwritten before it has moved.
    let (mut from, mut to) = (len, len + zeros);
    out[to..].fill(0);
    while from < to {
        from -= 1;
        if out[from] == 0 {
            to -= 1;
            out[to] = 0xff;
        }
        to -= 1;
        out[to] = out[from];
    }
    Ok(Some(out.len()))
}

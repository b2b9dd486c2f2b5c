//! Columns as engines hold them, other than offsets.

use std::collections::HashMap;

use anyhow::Result;
use pss_core::{Column, Options};

use crate::isolate::{Measurement, timed};

/// Arrow's views: a length, and then a short key itself, or where a long one lies.
pub struct Views {
    views: Vec<(u32, [u8; 12])>,
    long_keys: Vec<u8>,
}

impl Views {
    pub fn new(strings: &[&[u8]]) -> Self {
        let mut long_keys = Vec::new();
        let view = |string: &&[u8]| {
            let mut rest = [0; 12];
            if let Some(inline) = rest.get_mut(..string.len()) {
                inline.copy_from_slice(string);
            } else {
                rest[4..].copy_from_slice(&(long_keys.len() as u64).to_ne_bytes());
                long_keys.extend_from_slice(string);
            }
            (string.len() as u32, rest)
        };
        Self { views: strings.iter().map(view).collect(), long_keys }
    }
}

impl Column for Views {
    fn rows(&self) -> usize {
        self.views.len()
    }

    #[inline]
    fn key(&self, row: usize) -> Option<&[u8]> {
        let (len, rest) = (self.views[row].0 as usize, &self.views[row].1);
        let start = u64::from_ne_bytes(*rest.last_chunk()?) as usize;
        Some(rest.get(..len).unwrap_or_else(|| &self.long_keys[start..][..len]))
    }
}

/// Each distinct string once, and an index for each row.
pub struct Dictionary {
    values: Views,
    indices: Vec<u32>,
}

impl Dictionary {
    pub fn new(strings: &[&[u8]]) -> Self {
        let (mut known, mut values, mut indices) = (HashMap::new(), Vec::new(), Vec::new());
        for &string in strings {
            indices.push(*known.entry(string).or_insert_with(|| {
                values.push(string);
                values.len() as u32 - 1
            }));
        }
        Self { values: Views::new(&values), indices }
    }
}

impl Column for Dictionary {
    fn rows(&self) -> usize {
        self.indices.len()
    }

    fn key(&self, row: usize) -> Option<&[u8]> {
        self.values.key(self.indices[row] as usize)
    }

    fn dictionary_values(&self) -> Option<&dyn Column> {
        Some(&self.values)
    }

    fn dictionary_indices(&self, first: usize, indices: &mut [usize]) {
        indices.iter_mut().zip(&self.indices[first..]).for_each(|(to, &from)| *to = from as usize);
    }
}

/// Views in which each empty string is a null.
pub struct Nullable {
    values: Views,
    bitmap: Vec<u8>,
}

impl Nullable {
    pub fn new(strings: &[&[u8]]) -> Self {
        let byte = |eight: &[&[u8]]| {
            eight.iter().rfold(0, |bits, own| 2 * bits + u8::from(!own.is_empty()))
        };
        Self { values: Views::new(strings), bitmap: strings.chunks(8).map(byte).collect() }
    }
}

impl Column for Nullable {
    fn rows(&self) -> usize {
        self.values.rows()
    }

    fn key(&self, row: usize) -> Option<&[u8]> {
        self.values.key(row).filter(|key| !key.is_empty())
    }

    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        Some((&self.bitmap, 0))
    }
}

/// Sorts a column of each call's strings. Nulls come first, as the empty strings that they stand for would.
pub fn argsort<C: Column>(
    strings: &[&[u8]],
    call_size: usize,
    new: fn(&[&[u8]]) -> C,
    lcp: &mut [usize],
    options: impl Fn() -> Options<'static>,
) -> Result<(Measurement, Vec<u64>)> {
    let (columns, mut order) =
        (strings.chunks(call_size).map(new).collect::<Vec<_>>(), vec![1; strings.len()]);
    let measurement = timed(|| {
        for (column, order) in columns.iter().zip(order.chunks_mut(call_size)) {
            let lcp = lcp.get_mut(..order.len());
            pss_core::argsort(column, order, lcp, options().nulls_first(true))?;
        }
        Ok(())
    })?;
    Ok((measurement, order))
}

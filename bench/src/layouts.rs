//! Columns as engines hold them, other than offsets.

use std::collections::HashMap;

use anyhow::Result;
use pss_core::{Array, Data, Options, ViewBuffers};

use crate::isolate::{Measurement, timed};

/// The bytes after which views start a new buffer, as those of Polars do.
const BUFFER: usize = 16 << 20;

/// Arrow's views: a length, and then a short key itself, or where a long one lies.
pub struct Views {
    views: Vec<[u8; 16]>,
    buffers: Vec<Vec<u8>>,
    /// Empty unless some rows are null.
    bitmap: Vec<u8>,
    /// Empty unless the views are a dictionary's values.
    indices: Vec<u8>,
}

impl Views {
    pub fn plain(strings: &[&[u8]]) -> Self {
        let mut buffers = vec![Vec::new()];
        let view = |string: &&[u8]| {
            let mut view = [0; 16];
            view[..4].copy_from_slice(&(string.len() as u32).to_ne_bytes());
            if let Some(inline) = view[4..].get_mut(..string.len()) {
                inline.copy_from_slice(string);
                return view;
            }
            if buffers.last().is_some_and(|last| last.len() > BUFFER) {
                buffers.push(Vec::new());
            }
            let index = buffers.len() - 1;
            view[8..12].copy_from_slice(&(index as u32).to_ne_bytes());
            view[12..].copy_from_slice(&(buffers[index].len() as u32).to_ne_bytes());
            buffers[index].extend_from_slice(string);
            view
        };
        let views = strings.iter().map(view).collect();
        Self { views, buffers, bitmap: Vec::new(), indices: Vec::new() }
    }

    /// Each distinct string once, and an index for each row.
    pub fn dictionary(strings: &[&[u8]]) -> Self {
        let (mut known, mut values, mut indices) = (HashMap::new(), Vec::new(), Vec::new());
        for &string in strings {
            let index = known.entry(string).or_insert_with(|| {
                values.push(string);
                values.len() as u32 - 1
            });
            indices.extend(index.to_ne_bytes());
        }
        Self { indices, ..Self::plain(&values) }
    }

    /// Each empty string is a null.
    pub fn nullable(strings: &[&[u8]]) -> Self {
        let byte = |eight: &[&[u8]]| {
            eight.iter().rfold(0, |bits, own| 2 * bits + u8::from(!own.is_empty()))
        };
        Self { bitmap: strings.chunks(8).map(byte).collect(), ..Self::plain(strings) }
    }

    fn argsort(
        &self,
        order: &mut [u64],
        lcp: Option<&mut [usize]>,
        options: Options,
    ) -> Result<()> {
        let buffers: Vec<_> = self.buffers.iter().map(Vec::as_slice).collect();
        let data = Data::Views { views: &self.views, buffers: ViewBuffers::new(&buffers) };
        let values = [Array::new(self.views.len(), data)?];
        let column = if !self.indices.is_empty() {
            let indices = Data::Dictionary { indices: &self.indices, width: 4, signed: false };
            Array::new(order.len(), indices)?.with_children(&values)
        } else if !self.bitmap.is_empty() {
            values[0].with_validity(&self.bitmap, 0)?
        } else {
            values[0]
        };
        Ok(pss_core::argsort(&column, order, lcp, options).map(drop)?)
    }
}

/// Sorts a column of each call's strings. Nulls come first, as the empty strings that they stand for would.
pub fn argsort(
    strings: &[&[u8]],
    call_size: usize,
    new: fn(&[&[u8]]) -> Views,
    lcp: &mut [usize],
    options: impl Fn() -> Options<'static>,
) -> Result<(Measurement, Vec<u64>)> {
    let (columns, mut order) =
        (strings.chunks(call_size).map(new).collect::<Vec<_>>(), vec![1; strings.len()]);
    let measurement = timed(|| {
        columns.iter().zip(order.chunks_mut(call_size)).try_for_each(|(column, order)| {
            let lcp = lcp.get_mut(..order.len());
            column.argsort(order, lcp, options().nulls_first(true))
        })
    })?;
    Ok((measurement, order))
}

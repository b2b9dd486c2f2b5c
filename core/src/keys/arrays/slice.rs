//! Takes some rows of an array.

use core::ops::Range;

use super::array::{Array, Data};
use super::bitmap::Bitmap;

impl Array<'_> {
    /// `None` if it lacks some of these `rows`.
    pub(crate) fn slice(mut self, rows: Range<usize>) -> Option<Self> {
        if rows.end > self.rows {
            return None;
        }
        let Range { start, end } = rows;
        match &mut self.data {
            Data::Null => {}
            Data::Boolean { offset, .. }
            | Data::RunEnds { offset, .. }
            | Data::Struct { offset, .. } => {
                *offset += start;
            }
            Data::Signed { bytes, width }
            | Data::Unsigned { bytes, width }
            | Data::Float { bytes, width }
            | Data::FixedSize { bytes, width }
            | Data::Dictionary { indices: bytes, width, .. } => {
                *bytes = &bytes[start * *width..end * *width]
            }
            // The bytes after the last row belong to other slices. An offset that is out of order shows in the check.
            Data::Strings { bytes, offsets } => {
                *offsets = offsets.get(start..=end).unwrap_or_default();
                *bytes = up_to(bytes, offsets.last().map(|&last| u32::from_ne_bytes(last).into()));
            }
            Data::LargeStrings { bytes, offsets } => {
                *offsets = offsets.get(start..=end).unwrap_or_default();
                *bytes = up_to(bytes, offsets.last().map(|&last| u64::from_ne_bytes(last)));
            }
            Data::Views { views, .. } => *views = &views[start..end],
        }
        let validity = Bitmap { offset: self.validity.offset + start, ..self.validity };
        Some(Self { rows: end - start, validity, ..self })
    }
}

fn up_to(bytes: &[u8], end: Option<u64>) -> &[u8] {
    end.and_then(|end| bytes.get(..usize::try_from(end).ok()?)).unwrap_or(bytes)
}

//! A bit for each row.

use core::ops::Range;

/// The rows' bits start at `offset`, lowest first. With no bytes at all, every bit is set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bitmap<'a> {
    pub(crate) bits: &'a [u8],
    pub(crate) offset: usize,
}

impl Bitmap<'_> {
    pub(super) fn has_room_for(self, rows: usize) -> bool {
        rows == 0
            || self.offset.checked_add(rows).is_some_and(|end| end.div_ceil(8) <= self.bits.len())
    }

    #[inline(always)]
    pub(crate) fn get(self, row: usize) -> bool {
        let bit = self.offset.wrapping_add(row);
        self.bits.get(bit / 8).is_none_or(|byte| byte >> (bit % 8) & 1 == 1)
    }

    /// Whether the bits of these rows are all set, and so are the others in the same bytes.
    #[inline]
    pub(crate) fn is_full(self, rows: Range<usize>) -> bool {
        let (start, end) = (self.offset + rows.start, self.offset + rows.end);
        self.bits.iter().take(end.div_ceil(8)).skip(start / 8).all(|&byte| byte == 0xff)
    }

    /// The bits of from 1 to 64 rows, in a bitmap that has bytes.
    #[inline(always)]
    pub(crate) fn word(self, rows: Range<usize>) -> u64 {
        let (start, end) = (self.offset + rows.start, self.offset + rows.end);
        let bytes = &self.bits[start / 8..];
        let bits = match bytes.first_chunk() {
            Some(&bytes) => u128::from_le_bytes(bytes),
            None => bytes[..end.div_ceil(8) - start / 8]
                .iter()
                .rfold(0, |bits, &byte| bits << 8 | u128::from(byte)),
        };
        (bits >> (start % 8)) as u64 & u64::MAX >> (64 - rows.len())
    }
}

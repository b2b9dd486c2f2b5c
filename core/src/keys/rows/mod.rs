//! Row numbers into a column.
//!
//! A row number needs far fewer than its 64 bits. While it is sorted, the rest say where its key
//! lies, so that reading the key costs one cache miss and not two. From the top, the fields are:
//!
//! | field | holds |
//! | --- | --- |
//! | rank | the place in the input, from the end if the result will be reversed |
//! | row | the row, if it is not simply the place |
//! | length | the key's length; all ones if the column must be asked for the key |
//! | offset | where the key starts in the column's buffer |
//!
//! They are stored big-endian, so that the item's own bytes are its rank.
//!
//! The top bit of the length marks a key as *cramped*. Any other is followed at once by [`REACH`](super::REACH)
//! bytes of other keys that are being sorted, so a load that runs on past it still reads only keys.

mod pack;

use super::loader::padded_word;
use super::{At, Code, Column, Keys, Loader, Padded, Ranked, WORD, each_word, gather_counted};
use crate::types::Error;

#[derive(Clone, Copy)]
struct Field {
    shift: u32,
    /// Its largest value.
    mask: u64,
}

impl Field {
    /// The top `bits` of the `free` lowest bits, which are then no longer free.
    fn take(free: &mut u32, bits: u32) -> Option<Self> {
        *free = free.checked_sub(bits)?;
        Some(Self { shift: *free % 64, mask: u64::MAX.checked_shr(64 - bits).unwrap_or(0) })
    }

    #[inline(always)]
    fn of(self, item: u64) -> usize {
        (u64::from_be(item) >> self.shift & self.mask) as usize
    }

    #[inline(always)]
    fn with(self, value: usize) -> u64 {
        (value as u64) << self.shift
    }
}

/// The bits that any number up to `most` fits in.
fn bits(most: usize) -> u32 {
    usize::BITS - most.leading_zeros()
}

/// What is sorted.
#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub(crate) count: usize,
    /// Whether the rows are given. Otherwise they are all of the column's, in order.
    pub(crate) given: bool,
    pub(crate) descending: bool,
}

pub(crate) struct Rows<'a, C: ?Sized> {
    column: &'a C,
    buffer: &'a [u8],
    loader: Loader,
    selection: Selection,
    rank: Field,
    row: Field,
    length: Field,
    /// The largest offset. That field is the lowest.
    offset_mask: usize,
    /// The top bit of the length field.
    cramped: usize,
}

impl<'a, C: Column + ?Sized> Rows<'a, C> {
    /// Uses `free` bits of each item, which are all 64 but in tests.
    pub(crate) fn new(
        column: &'a C,
        selection: Selection,
        loader: Loader,
        mut free: u32,
    ) -> Result<Self, Error> {
        let mut take = |most: usize| Field::take(&mut free, bits(most.saturating_sub(1)));
        let rank = take(selection.count).ok_or(Error::Count)?;
        let row = take(if selection.given { column.rows() } else { 0 }).ok_or(Error::Count)?;
        let buffer =
            Some(column.buffer()).filter(|buffer| bits(buffer.len()) < free).unwrap_or_default();
        let length_bits = if buffer.is_empty() { 0 } else { (free - bits(buffer.len())).min(31) };
        let length = Field::take(&mut free, length_bits).ok_or(Error::Count)?;
        let offset_mask = (1 << bits(buffer.len())) - 1;
        Ok(Self {
            column,
            buffer,
            loader,
            selection,
            rank,
            row,
            length,
            offset_mask,
            cramped: length.mask.div_ceil(2) as usize,
        })
    }

    /// Turns a place into a rank, and back.
    #[inline(always)]
    fn mirror(&self, place: usize) -> usize {
        if self.selection.descending { self.selection.count - 1 - place } else { place }
    }

    /// Turns items into rows.
    #[inline(always)]
    pub(crate) fn unpack(&self, order: &mut [u64]) {
        order.iter_mut().for_each(|item| *item = self.row(*item) as u64);
    }

    #[inline(always)]
    pub(crate) fn row(&self, item: u64) -> usize {
        if self.selection.given { self.row.of(item) } else { self.mirror(self.rank.of(item)) }
    }

    /// The fields of offset and length.
    #[inline(always)]
    fn location(&self, item: u64) -> (usize, usize) {
        (u64::from_be(item) as usize & self.offset_mask, self.length.of(item))
    }

    /// A null row has the empty key.
    #[inline(always)]
    fn key(&self, item: u64) -> &'a [u8] {
        let (offset, len) = self.location(item);
        if len == self.length.mask as usize {
            return self.ask(item);
        }
        let len = len & !self.cramped;
        // SAFETY: the sort sees only items from `pack`, which checked this range.
        unsafe { self.buffer.get_unchecked(offset..offset + len) }
    }

    #[cold]
    #[inline(never)]
    fn ask(&self, item: u64) -> &'a [u8] {
        self.column.key(self.row(item)).unwrap_or_default()
    }
}

impl<C: Column + ?Sized> Keys for Rows<'_, C> {
    type Item = u64;

    const CODE: Code = Code::Counted;

    #[inline(always)]
    fn word(&self, item: &u64, depth: usize) -> u64 {
        match self.padded(item, depth) {
            Some((bytes, rest)) => padded_word(bytes, rest),
            None => self.loader.word(self.key(*item), depth),
        }
    }

    /// Out of line, the fields stay in registers.
    #[inline(never)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, u64>) {
        if out.is_empty() || self.padded(at(out.len() / 2).0, 0).is_some() {
            return each_word(self, out, known, at);
        }
        gather_counted((self, WORD), out.len(), at, |i, bytes| out[i] = self.loader.word(bytes, 0));
    }

    #[inline(always)]
    fn padded<'a>(&'a self, item: &'a u64, depth: usize) -> Option<Padded<'a>> {
        let (offset, len) = self.location(*item);
        if len >= self.cramped {
            return None;
        }
        let rest = len.checked_sub(depth)?;
        // SAFETY: `pack` found `REACH` bytes of the buffer after this key.
        Some((unsafe { &*self.buffer.as_ptr().add(offset + depth).cast() }, rest))
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a u64, depth: usize, most: usize) -> &'a [u8] {
        super::piece(self.key(*item), depth, most)
    }

    #[inline(always)]
    fn prefetch(&self, item: &u64, depth: usize, reach: usize) {
        self.loader.prefetch(self.key(*item), depth, reach);
    }
}

impl<C: Column + ?Sized> Ranked for Rows<'_, C> {
    #[inline(always)]
    fn rank(item: &u64) -> &[u8; 8] {
        // SAFETY: a `u64` is eight initialised bytes.
        unsafe { &*core::ptr::from_ref(item).cast() }
    }
}

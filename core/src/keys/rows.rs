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

use core::ops::Range;

use super::{Code, Column, Keys, LANES, Loader, Ranked};
use crate::Error;

/// Rows whose edges are asked for at once. More spread the cost of asking; but one null sends them
/// all the slower way.
const PACKED: usize = 128;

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
        Ok(Self { column, buffer, loader, selection, rank, row, length, offset_mask })
    }

    /// Turns a place into a rank, and back.
    #[inline(always)]
    fn mirror(&self, place: usize) -> usize {
        if self.selection.descending { self.selection.count - 1 - place } else { place }
    }

    /// Turns `order`, which starts at place `first` of the input, into items. Returns whether any
    /// row is null.
    #[inline(always)]
    pub(crate) fn pack(&self, order: &mut [u64], first: usize) -> bool {
        let (mut any_null, mut edges) = (false, [0; PACKED + 1]);
        for (order, first) in order.chunks_mut(PACKED).zip((first..).step_by(PACKED)) {
            let edges = &mut edges[..=order.len()];
            let has_edges = !self.selection.given && self.column.edges(first, edges);
            if !(has_edges && self.pack_edges(order, first, edges)) {
                any_null |= self.pack_each(order, first);
            }
        }
        any_null
    }

    /// Returns whether the keys lie in the buffer. If not, `order` is garbage.
    #[inline(always)]
    fn pack_edges(&self, order: &mut [u64], first: usize, edges: &[usize]) -> bool {
        let mut rank = self.rank.with(self.mirror(first));
        let step = if self.selection.descending {
            self.rank.with(1).wrapping_neg()
        } else {
            self.rank.with(1)
        };
        // An edge out of order, or beyond any buffer, sets the top bit here.
        let mut signs = edges[0];
        for (item, edges) in order.iter_mut().zip(edges.windows(2)) {
            let len = edges[1].wrapping_sub(edges[0]);
            signs |= len | edges[1];
            *item = (rank | self.length.with(len.min(self.length.mask as usize)) | edges[0] as u64)
                .to_be();
            rank = rank.wrapping_add(step);
        }
        signs.cast_signed() >= 0 && edges[order.len()] <= self.buffer.len()
    }

    #[inline(never)]
    fn pack_each(&self, order: &mut [u64], first: usize) -> bool {
        let mut any_null = false;
        for (item, place) in order.iter_mut().zip(first..) {
            let row = if self.selection.given { *item as usize } else { place };
            let key = self.column.key(row);
            let span = key.map_or(0..0, |key| {
                let start = key.as_ptr().addr().wrapping_sub(self.buffer.as_ptr().addr());
                start..start.wrapping_add(key.len())
            });
            *item = (self.item(place, span) | self.row.with(row & self.row.mask as usize)).to_be();
            any_null |= key.is_none();
        }
        any_null
    }

    /// All fields but the row, for a key at `span`, which may lie outside the buffer.
    #[inline(always)]
    fn item(&self, place: usize, span: Range<usize>) -> u64 {
        let (offset, len) =
            self.buffer.get(span.clone()).map_or((0, usize::MAX), |key| (span.start, key.len()));
        let length = self.length.with(len.min(self.length.mask as usize));
        self.rank.with(self.mirror(place)) | length | offset as u64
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

    /// A null row has the empty key.
    #[inline(always)]
    fn key(&self, item: u64) -> &'a [u8] {
        let (offset, len) = (u64::from_be(item) as usize & self.offset_mask, self.length.of(item));
        if len == self.length.mask as usize {
            return self.ask(item);
        }
        // SAFETY: the sort sees only items from `pack`, which checked this range.
        unsafe { self.buffer.get_unchecked(offset..offset + len) }
    }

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
        self.loader.word(self.key(*item), depth)
    }

    #[inline(always)]
    fn words(
        &self,
        lanes: [(&u64, usize); LANES],
        out: &mut [u64; LANES],
        meanwhile: impl Fn(usize),
    ) {
        self.loader.words(lanes, |item| self.key(*item), out, meanwhile);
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

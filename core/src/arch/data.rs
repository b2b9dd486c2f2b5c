//! What the kernels work on.

/// The most words in a group that `rank` sorts. A larger value spares partitions, with their
/// mispredicted branches, and costs every word more comparisons.
pub(crate) const GROUP: usize = 16;

/// The most rows in [`WordColumns`]. Ranking them takes work that grows with the square of their number.
pub(crate) const MOST_ROWS: usize = 48;

/// A few rows of one or two words, column by column.
#[repr(align(64))]
pub(crate) struct WordColumns<const N: usize>(pub(crate) [[u64; MOST_ROWS]; N]);

/// Words, and beside each the number of the item that it came from.
pub(crate) struct Pairs<'a> {
    pub(crate) words: &'a mut [u64],
    pub(crate) ids: &'a mut [u32],
}

/// Where a word's group lies: its first index in the low half, and its size in the high half.
pub(crate) type Span = u32;

pub(crate) fn span(base: usize, len: usize) -> Span {
    (base | len << 16) as Span
}

#[inline(always)]
pub(crate) fn span_base(span: Span) -> usize {
    (span & 0xffff) as usize
}

#[inline(always)]
pub(crate) fn span_len(span: Span) -> usize {
    (span >> 16) as usize
}

/// The symbols of sixteen neighbouring bytes. The zero byte has symbol 0; for any other, that means none.
#[derive(Clone, Copy)]
#[cfg_attr(
    not(all(target_arch = "x86_64", target_feature = "sse2")),
    allow(dead_code, reason = "no kernel reads it")
)]
pub(crate) struct SymbolRow {
    /// Sixteen times the first byte, which is a multiple of sixteen.
    pub(crate) first: [u8; 16],
    pub(crate) symbols: [u8; 16],
}

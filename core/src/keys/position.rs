//! How far a set has been sorted.

/// The bits of a depth. No address space has room for a longer string.
const DEPTH_BITS: u32 = 56;

/// A field of a key, and a depth in that field. It is one number, because the in-cache sorter keeps
/// one for each small group.
///
/// Strings that are equal in one field go on at the start of the next. Sorting ("ab", "z") and
/// ("ab", "y") passes depths 0, 1 and 2 of the first field, and then parts them at depth 0 of the second.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position(u64);

impl Position {
    /// The start of the first field.
    pub(crate) const START: Self = Self(0);

    /// The start of the last field of a stable sort. That is the item's *rank*, its place in the input,
    /// so no two keys are equal. It lies in the item itself, and reading it costs no cache miss.
    pub(crate) const RANK: Self = Self(u64::MAX << DEPTH_BITS);

    #[inline(always)]
    pub(crate) fn depth(self) -> usize {
        (self.0 & !Self::RANK.0) as usize
    }

    #[inline(always)]
    pub(crate) fn is_in_first_field(self) -> bool {
        self.0 >> DEPTH_BITS == 0
    }

    #[inline(always)]
    pub(crate) fn is_in_rank(self) -> bool {
        self.0 >= Self::RANK.0
    }
}

/// So many bytes deeper in the same field.
impl core::ops::Add<usize> for Position {
    type Output = Self;

    #[inline(always)]
    fn add(self, bytes: usize) -> Self {
        Self(self.0 + bytes as u64)
    }
}

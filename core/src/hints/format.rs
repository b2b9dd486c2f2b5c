//! What the bits of a hint mean.

/// The hint of a string with a byte that the sample lacks. Its set then does without hints.
pub(crate) const UNKNOWN: u32 = u32::MAX;

/// What the symbols of a hint are like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HintFormat {
    pub(super) bits: u8,
}

impl HintFormat {
    /// Any byte is its own symbol.
    pub(super) const BYTES: Self = Self { bits: 8 };

    /// The bytes that a hint stands for.
    pub(crate) fn width(self) -> usize {
        32 / usize::from(self.bits)
    }

    /// Where the symbol at `index` lies in a hint.
    pub(super) fn shift(self, index: usize) -> usize {
        32 - usize::from(self.bits) * (index + 1)
    }

    /// The bits of a hint's last symbol. They are zero if its string has ended.
    pub(super) fn last_symbol(self) -> u32 {
        ((1 << self.bits) - 1) << self.shift(self.width() - 1)
    }

    /// Tells how many bytes the strings with two hints share, as far as those reach.
    #[inline(always)]
    pub(super) fn common(self) -> impl Fn(u32, u32) -> usize {
        let bits = u32::from(self.bits);
        // Multiplying by this divides any count of up to 40 bits.
        let inverse = 1024u32.div_ceil(bits);
        move |a, b| {
            // Equal hints share the symbols up to the last that is not zero.
            let same =
                if a == b { 31 + bits - a.trailing_zeros() } else { (a ^ b).leading_zeros() };
            ((same * inverse) >> 10) as usize
        }
    }
}

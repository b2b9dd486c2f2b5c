//! What the bytes of a field count as.

use super::position::Position;

/// The order of one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Each byte counts as itself.
    Binary,
    /// `A` to `Z` count as `a` to `z`.
    IgnoreAsciiCase,
}

impl Order {
    #[inline(always)]
    pub(crate) fn byte(self, byte: u8) -> u8 {
        if self == Self::Binary { byte } else { byte.to_ascii_lowercase() }
    }

    /// The same for the eight bytes of a word. The count in a counted word is too small to change.
    #[inline(always)]
    pub(crate) fn word(self, word: u64) -> u64 {
        const EACH: u64 = u64::MAX / 255;
        if self == Self::Binary {
            return word;
        }
        // Adding to the low seven bits of a byte sets its top bit if they reach the letter.
        let reaches = |letter: u8| (word & (0x7f * EACH)) + u64::from(0x80 - letter) * EACH;
        word | (reaches(b'A') & !reaches(b'Z' + 1) & !word & (0x80 * EACH)) >> 2
    }

    /// How many bytes count as the same at the start of `a` and `b`. Both have that many.
    #[inline(always)]
    pub(crate) fn mismatch(self, a: &[u8], b: &[u8]) -> usize {
        match self {
            Self::Binary => mismatch(a, b),
            _ => self.mismatch_from(0, a, b),
        }
    }

    #[inline(always)]
    pub(crate) fn compare(self, a: &[u8], b: &[u8]) -> core::cmp::Ordering {
        if self == Self::Binary {
            return a.cmp(b);
        }
        let shared = self.mismatch(a, b);
        let [a, b] = [a, b].map(|bytes| Some(self.byte(*bytes.get(shared)?)));
        a.cmp(&b)
    }

    #[inline(always)]
    fn mismatch_from(self, mut at: usize, a: &[u8], b: &[u8]) -> usize {
        let Some(last) = a.len().min(b.len()).checked_sub(8) else {
            return a.iter().zip(b).take_while(|&(&x, &y)| self.byte(x) == self.byte(y)).count();
        };
        // The last word overlaps the one before it.
        loop {
            at = at.min(last);
            let word = |bytes: &[u8]| {
                self.word(u64::from_le_bytes(
                    bytes[at..].first_chunk().copied().unwrap_or_default(),
                ))
            };
            let difference = word(a) ^ word(b);
            if (difference != 0) | (at == last) {
                return at + difference.trailing_zeros() as usize / 8;
            }
            at += 8;
        }
    }
}

/// How many bytes `a` and `b` share at their start.
#[inline]
pub(crate) fn mismatch(a: &[u8], b: &[u8]) -> usize {
    /// Long equal stretches go to `memcmp` in pieces of this size; one piece is read twice.
    const PIECE: usize = 256;
    let (len, mut at) = (a.len().min(b.len()), 0);
    while len - at >= PIECE && a[at..at + PIECE] == b[at..at + PIECE] {
        at += PIECE;
    }
    Order::Binary.mismatch_from(at, a, b)
}

/// Gives each field its order.
pub(crate) trait Orders: Copy + Sync {
    fn at(self, position: Position) -> Order;
}

/// Every field is binary, and the compiler knows it.
#[derive(Clone, Copy)]
pub(crate) struct Binary;

impl Orders for Binary {
    #[inline(always)]
    fn at(self, _: Position) -> Order {
        Order::Binary
    }
}

/// Every field has this order, but for the rank.
impl Orders for Order {
    #[inline(always)]
    fn at(self, position: Position) -> Order {
        if position.is_in_rank() { Order::Binary } else { self }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn ignoring_case_changes_exactly_the_ascii_capitals() {
        for byte in 0..=255u8 {
            let bytes = [byte, b'Z', 0xff, byte, b'@', 0xc1, b'A', byte];
            let lowered =
                super::Order::IgnoreAsciiCase.word(u64::from_be_bytes(bytes)).to_be_bytes();
            assert_eq!(lowered, bytes.map(|byte| byte.to_ascii_lowercase()));
        }
    }
}

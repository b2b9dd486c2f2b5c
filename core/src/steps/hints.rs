//! Hints: the next few bytes of a string in 32 bits, by the paper's alphabet compression.
//!
//! A step has each string in the cache, and the in-cache sorter would have to fetch it again. If a hint
//! [travels with the item](crate::keys::Pocket), that sorter needs to fetch only the strings that tie.
//!
//! Each byte becomes a *symbol*: its rank in the alphabet of a sample. The end of the string is symbol 0.
//! Hints are made from words in [`Code::Terminated`](crate::keys::Code::Terminated).

use crate::keys::WORD;

/// The hint of a string with a byte that the sample lacks. Its set then does without hints.
const UNKNOWN: u32 = u32::MAX;

/// The bits of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Format(u8);

impl Format {
    /// Any byte is its own symbol.
    const BYTES: Self = Self(8);

    /// The bytes that a hint stands for.
    pub(crate) fn width(self) -> usize {
        32 / usize::from(self.0)
    }

    /// Where the symbol at `index` lies in a hint.
    fn shift(self, index: usize) -> usize {
        32 - usize::from(self.0) * (index + 1)
    }

    /// Turns hints into words of symbols. Those order, end and share bytes as plain words do, as far as
    /// [`width`](Self::width) bytes. Returns false if a hint is unknown.
    #[inline(always)]
    pub(crate) fn decode(self, hints: &[u32], words: &mut [u64]) -> bool {
        let bits = u32::from(self.0);
        // Three steps part the symbols: by fours, by twos, and one by one. Each ends at the top of its byte.
        let steps =
            [(4, 1), (2, 1 << 32 | 1), (1, 0x0001_0001_0001_0001)].map(|(symbols, each)| {
                let first = !(u64::MAX >> (symbols * bits)) >> (64 - 16 * symbols);
                (first * each, symbols * (8 - bits))
            });
        let last = ((1 << bits) - 1) << self.shift(self.width() - 1);
        for (word, &hint) in words.iter_mut().zip(hints) {
            let part = |word: u64, &(stay, by): &(u64, u32)| word & stay | (word & !stay) >> by;
            // A word's last byte tells whether its string goes on.
            *word = steps.iter().fold(u64::from(hint) << 32, part) | u64::from(hint & last != 0);
        }
        hints.iter().fold(true, |known, &hint| known & (hint != UNKNOWN))
    }
}

/// The bytes that a sample has.
pub(crate) struct Alphabet([bool; 256]);

impl Alphabet {
    pub(crate) fn new() -> Self {
        Self(core::array::from_fn(|byte| byte == 0))
    }

    pub(crate) fn add(&mut self, byte: u8) {
        self.0[usize::from(byte)] = true;
    }

    /// The widest format with symbols enough.
    pub(crate) fn format(&self) -> Format {
        let symbols = self.0.iter().filter(|&&has| has).count();
        (4..=6).find(|bits| symbols <= 1 << bits).map_or(Format::BYTES, Format)
    }
}

/// For each index in a word and each byte, what the byte adds to a hint.
pub(crate) type Table = [[u32; 256]; WORD];

/// Makes hints.
#[derive(Clone, Copy)]
pub(crate) struct Encoder<'a> {
    pub(crate) format: Format,
    table: &'a Table,
}

impl<'a> Encoder<'a> {
    /// `table` is all zeros.
    pub(crate) fn new(alphabet: &Alphabet, table: &'a mut Table) -> Self {
        let format = alphabet.format();
        for (index, entries) in table.iter_mut().enumerate().take(format.width()) {
            let mut symbols = (0u32..).map(|symbol| symbol << format.shift(index));
            for (entry, &has) in entries.iter_mut().zip(&alphabet.0) {
                *entry = has.then(|| symbols.next()).flatten().unwrap_or(UNKNOWN);
            }
        }
        Self { format, table }
    }

    /// The hint for the first bytes of each word.
    #[inline(never)]
    pub(crate) fn encode(&self, words: &[u64], hints: &mut [u32]) {
        if self.format == Format::BYTES {
            return hints
                .iter_mut()
                .zip(words)
                .for_each(|(hint, word)| *hint = (word >> 32) as u32);
        }
        for (hint, word) in hints.iter_mut().zip(words) {
            let byte = |index: usize| {
                let place = if cfg!(target_endian = "little") { WORD - 1 - index } else { index };
                // SAFETY: this is a byte of `word`. Loading each takes half the instructions of shifting.
                usize::from(unsafe { core::ptr::from_ref(word).cast::<u8>().add(place).read() })
            };
            *hint = (0..WORD).fold(0, |hint, index| hint | self.table[index][byte(index)]);
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::vec::Vec;

    use super::{Alphabet, Encoder, WORD};
    use crate::keys::Code::Terminated;

    /// The words of symbols for `words`, over the even bytes up to twice `letters`.
    fn recode(letters: u8, words: [u64; 2]) -> (usize, Option<[u64; 2]>) {
        let (mut alphabet, mut table) = (Alphabet::new(), [[0; 256]; WORD]);
        (1..=letters).for_each(|letter| alphabet.add(2 * letter));
        let (encoder, mut hints, mut symbols) =
            (Encoder::new(&alphabet, &mut table), [0; 2], [0; 2]);
        encoder.encode(&words, &mut hints);
        (encoder.format.width(), encoder.format.decode(&hints, &mut symbols).then_some(symbols))
    }

    #[test]
    fn symbols_order_end_and_share_as_bytes_do() {
        let mut rng = crate::tests::random();
        for (letters, width) in [(1u8, 8), (15, 8), (16, 6), (31, 6), (32, 5), (63, 5), (64, 4)] {
            for _ in 0..2000 {
                // The first letter is never the last of the alphabet, which could spell the unknown hint.
                let mut letter = || 2 * rng.choice([1, letters.div_ceil(2), letters]).unwrap();
                let strings = [(); 2].map(|()| {
                    [2].into_iter().chain([(); 7].map(|()| letter())).collect::<Vec<u8>>()
                });
                let words = strings.map(|mut string| {
                    string[rng.usize(..=WORD)..].fill(0);
                    u64::from_be_bytes(string.try_into().unwrap())
                });
                let (found, Some([a, b])) = recode(letters, words) else { panic!("{words:x?}") };
                let [low, high] = words.map(|word| word & u64::MAX << (8 * (WORD - width)));
                assert_eq!((found, a.cmp(&b)), (width, low.cmp(&high)));
                assert_eq!(Terminated.ends(a), Terminated.covers(low) < width);
                assert_eq!(Terminated.common(a, b).min(width), Terminated.common(low, high));
            }
        }
    }

    #[test]
    fn a_byte_outside_the_alphabet_spoils_only_a_hint_that_holds_it() {
        for index in 0..WORD {
            let word = 0x0202_0202_0202_0202 + (1 << (8 * (WORD - 1 - index)));
            assert_eq!(recode(20, [0, word]).1.is_some(), index >= 6);
        }
    }
}

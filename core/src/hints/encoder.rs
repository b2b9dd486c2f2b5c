//! Turns words into hints.

use super::format::{HintFormat, UNKNOWN};
use crate::arch::{Kernels, SymbolRow};
use crate::keys::WORD;
use crate::platform::{Arena, FixedVec};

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
    pub(crate) fn format(&self) -> HintFormat {
        let symbols = self.0.iter().filter(|&&has| has).count();
        (4..=6)
            .find(|bits| symbols <= 1 << bits)
            .map_or(HintFormat::BYTES, |bits| HintFormat { bits })
    }
}

/// For each index in a word and each byte, what the byte adds to a hint.
type Table = [[u32; 256]; WORD];

/// One thread's memory for an encoder.
pub(crate) struct EncoderMemory<'w> {
    table: FixedVec<'w, Table>,
    rows: FixedVec<'w, SymbolRow>,
}

impl<'w> EncoderMemory<'w> {
    /// Takes no memory unless it is `wanted`.
    pub(crate) fn new_in(arena: &mut Arena<'w>, wanted: bool) -> Self {
        let count = usize::from(wanted);
        Self { table: arena.vec(count), rows: arena.vec(16 * count) }
    }

    pub(crate) fn encoder(&mut self, alphabet: &Alphabet, kernels: Kernels) -> Encoder<'_> {
        let (format, table) = (alphabet.format(), &mut self.table.reset(1, [[0; 256]; WORD])[0]);
        for (index, entries) in table.iter_mut().enumerate().take(format.width()) {
            let mut symbols = (0u32..).map(|symbol| symbol << format.shift(index));
            for (entry, &has) in entries.iter_mut().zip(&alphabet.0) {
                *entry = has.then(|| symbols.next()).flatten().unwrap_or(UNKNOWN);
            }
        }
        self.rows.clear();
        let symbol = |entry| if entry == UNKNOWN { 0 } else { (entry >> format.shift(0)) as u8 };
        for (first, entries) in (0..=u8::MAX).step_by(16).zip(table[0].as_chunks().0) {
            let symbols = entries.map(symbol);
            self.rows.push_if(symbols != [0; 16], SymbolRow { first: [first; 16], symbols });
        }
        Encoder { format, table, rows: &self.rows, kernels }
    }
}

/// Makes hints.
#[derive(Clone, Copy)]
pub(crate) struct Encoder<'a> {
    pub(crate) format: HintFormat,
    table: &'a Table,
    /// The same for a vector kernel.
    rows: &'a [SymbolRow],
    kernels: Kernels,
}

impl Encoder<'_> {
    /// The hint for the first bytes of each word.
    #[inline(never)]
    pub(crate) fn encode(&self, words: &[u64], hints: &mut [u32]) {
        if self.format == HintFormat::BYTES {
            return hints
                .iter_mut()
                .zip(words)
                .for_each(|(hint, word)| *hint = (word >> 32) as u32);
        }
        let done = self.kernels.pack_symbols(self.rows, self.format.bits.into(), words, hints);
        for (hint, word) in hints[done..].iter_mut().zip(&words[done..]) {
            let byte = |index: usize| {
                let place = if cfg!(target_endian = "little") { WORD - 1 - index } else { index };
                // SAFETY: this is a byte of `word`. Loading each takes half the instructions of shifting.
                usize::from(unsafe { core::ptr::from_ref(word).cast::<u8>().add(place).read() })
            };
            *hint = (0..WORD).fold(0, |hint, index| hint | self.table[index][byte(index)]);
        }
    }
}

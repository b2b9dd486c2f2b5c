//! Chooses among the versions of each kernel.

#![cfg_attr(
    not(all(target_arch = "x86_64", target_feature = "sse2")),
    allow(unused, reason = "only the portable kernels exist here")
)]

use super::data::{GROUP, MOST_ROWS, Pairs, Span, SymbolRow, WordColumns};
use super::masked::MaskedLoads;
use super::portable;
use super::shuffled::Shuffles;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use super::{avx2, avx512, cpuid};

/// A statement that exists only where the vector kernels do.
macro_rules! on_x86 {
    ($statement:expr) => {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        $statement;
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Portable,
    Avx2,
    Avx512,
}

/// A choice of kernels. Holding one proves that this CPU can run them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kernels(Level);

impl Kernels {
    pub(crate) const PORTABLE: Self = Self(Level::Portable);

    pub(crate) fn best() -> Self {
        on_x86!(if cpuid::has_avx2() {
            return Self(if cpuid::has_avx512() { Level::Avx512 } else { Level::Avx2 });
        });
        Self::PORTABLE
    }

    /// Every choice that this CPU can run, from the portable one up.
    #[cfg(any(all(test, not(loom)), fuzzing))]
    pub(crate) fn all() -> std::vec::Vec<Self> {
        let levels = [Level::Portable, Level::Avx2, Level::Avx512].into_iter();
        levels.filter(|&level| level <= Self::best().0).map(Self).collect()
    }

    #[inline]
    pub(crate) fn masked_loads(self) -> Option<MaskedLoads> {
        (self.0 == Level::Avx512).then_some(MaskedLoads(()))
    }

    #[inline]
    pub(crate) fn shuffles(self) -> Option<Shuffles> {
        (self.0 >= Level::Avx2).then_some(Shuffles(()))
    }

    /// Runs `work`, and lets the compiler use this CPU's vectors for whatever it inlines there.
    #[inline(always)]
    pub(crate) fn vectorised<R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves the CPU features.
        on_x86!(unsafe {
            match self.0 {
                Level::Avx512 => return avx512::run(work),
                Level::Avx2 => return avx2::run(work),
                Level::Portable => {}
            }
        });
        work()
    }

    /// Splits `from` three ways, and returns how many are below and how many equal `pivot`.
    ///
    /// The pairs below end at the front of `from`, the pairs above at the back of `above`, and
    /// the ids of the equal ones at the front of `equal`. The rest of each array is garbage.
    /// All five arrays have one length, which exceeds `GROUP`. If `NEAREST`, `nearest` receives the
    /// largest word below and the smallest above, or garbage where there is none.
    #[inline(always)]
    pub(crate) fn partition<const NEAREST: bool>(
        self,
        [from, above]: [Pairs; 2],
        equal: &mut [u32],
        pivot: u64,
        nearest: &mut [u64; 2],
    ) -> (usize, usize) {
        let len = from.words.len();
        assert!(len > GROUP && from.ids.len() == len && equal.len() == len);
        assert!(above.words.len() == len && above.ids.len() == len);
        // SAFETY: the lengths have just been checked, and `self` proves the CPU features.
        unsafe {
            on_x86!(match self.0 {
                Level::Avx512 =>
                    return avx512::partition::<NEAREST>(from, above, equal, pivot, nearest),
                Level::Avx2 =>
                    return avx2::partition::<NEAREST>(from, above, equal, pivot, nearest),
                Level::Portable => {}
            });
            if NEAREST {
                *nearest = portable::nearest(from.words, pivot);
            }
            portable::partition(from, above, equal, pivot)
        }
    }

    /// For each word, writes its group's first index plus the number of smaller words in the
    /// group. `words` has `GROUP` more elements than `spans`, of any value. It is left as it was.
    #[inline]
    pub(crate) fn rank(self, words: &mut [u64], spans: &[Span], slots: &mut [u16]) {
        // SAFETY: `self` proves the CPU features.
        on_x86!(unsafe {
            match self.0 {
                Level::Avx512 => return avx512::rank(words, spans, slots),
                Level::Avx2 => return avx2::rank(words, spans, slots),
                Level::Portable => {}
            }
        });
        portable::rank(words, spans, slots);
    }

    /// Gives each word's slot among `sorted`: twice the number of smaller splitters, plus one if
    /// it equals the next. Returns false if there is no kernel for that, or for so small a tree.
    ///
    /// # Safety
    /// `sorted` is in order, a power of two long, and ends with `u64::MAX`. `levels` starts with
    /// the same in level order, from index 1. `words` is a multiple of 8 long, and `slots` as long.
    #[inline]
    pub(crate) unsafe fn search(
        self,
        sorted: &[u64],
        levels: &[u64],
        words: &[u64],
        slots: &mut [u16],
    ) -> bool {
        on_x86!(if self.0 == Level::Avx512 && sorted.len() >= 8 {
            // SAFETY: this function requires such arrays, and `self` proves the CPU features.
            unsafe { avx512::search(sorted, levels, words, slots) };
            return true;
        });
        false
    }

    /// Packs the symbols for the first bytes of each word into 32 bits, from the top, or gives all ones
    /// if a byte has none. A symbol has 4 to 6 `bits`. Returns how many words, from the first on, it
    /// had a kernel for.
    #[inline]
    pub(crate) fn pack_symbols(
        self,
        rows: &[SymbolRow],
        bits: u32,
        words: &[u64],
        packed: &mut [u32],
    ) -> usize {
        on_x86!(if self.0 >= Level::Avx2 {
            let (words, packed) = (words.as_chunks().0, packed.as_chunks_mut().0);
            // SAFETY: `self` proves the CPU features.
            unsafe { avx2::pack_symbols(rows, bits, words, packed) };
            return 8 * words.len().min(packed.len());
        });
        0
    }

    /// For each of the first `len` rows, writes how many of those are smaller.
    #[inline]
    pub(crate) fn rank_rows<const N: usize>(
        self,
        columns: &WordColumns<N>,
        len: usize,
        ranks: &mut [u8; MOST_ROWS],
    ) {
        on_x86!(if self.0 >= Level::Avx2 {
            // SAFETY: `self` proves the CPU features.
            return unsafe { avx2::rank_rows(columns, len, ranks) };
        });
        portable::rank_rows(columns, len, ranks);
    }
}

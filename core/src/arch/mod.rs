//! The sorters' inner loops, in one version for each instruction set.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod cpuid;
mod masked;
mod portable;
mod prefetch;
mod scalar;
mod shuffled;

pub(crate) use masked::{Layout, MaskedLoads};
pub(crate) use prefetch::{prefetch, prefetch_all, prefetch_store};
pub(crate) use scalar::{child, min_max, select};
pub(crate) use shuffled::{HALF, Picks, Shuffles};

/// The most words in a group that `rank` sorts. A larger value spares partitions, with their
/// mispredicted branches, and costs every word more comparisons.
pub(crate) const GROUP: usize = 16;

/// The most numbers for `count_below`, whose work grows with the square of theirs.
pub(crate) const MOST_COUNTED: usize = 128;

/// The most rows in [`Columns`]. Ranking them takes work that grows with the square of their number.
pub(crate) const MOST_ROWS: usize = 48;

/// A few rows of `N` words, column by column.
#[repr(align(64))]
pub(crate) struct Columns<const N: usize>(pub(crate) [[u64; MOST_ROWS]; N]);

impl<const N: usize> Columns<N> {
    /// How many columns, from the first on, have one word in all of the first `len` rows.
    #[inline]
    pub(crate) fn alike(&self, len: usize) -> usize {
        // No early exit within a column, so that its loop is vectorised.
        let differ = |column: &[u64]| column.iter().fold(0, |bits, word| bits | word ^ column[0]);
        self.0.iter().take_while(|column| differ(&column[..len]) == 0).count()
    }
}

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

/// From one to `GROUP` words in order, and where the results for them go.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "no kernel reads it"))]
pub(crate) struct Stretch {
    pub(crate) base: usize,
    pub(crate) len: usize,
    pub(crate) to: usize,
    pub(crate) depth: usize,
}

/// The symbols of sixteen neighbouring bytes. The zero byte has symbol 0; for any other, that means none.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "no kernel reads it"))]
pub(crate) struct SymbolRow {
    /// Sixteen times the first byte, which is a multiple of sixteen.
    pub(crate) first: [u8; 16],
    pub(crate) symbols: [u8; 16],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// A choice of kernels. Holding one proves that this CPU can run them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kernels(Level);

impl Kernels {
    pub(crate) const PORTABLE: Self = Self(Level::Portable);

    pub(crate) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if cpuid::has_avx2() {
            return Self(if cpuid::has_avx512() { Level::Avx512 } else { Level::Avx2 });
        }
        Self::PORTABLE
    }

    /// Every choice that this CPU can run.
    #[cfg(any(all(test, not(loom)), fuzzing))]
    pub(crate) fn all() -> std::vec::Vec<Self> {
        let mut all = std::vec![Self::PORTABLE];
        #[cfg(target_arch = "x86_64")]
        all.extend(cpuid::has_avx2().then_some(Self(Level::Avx2)));
        all.push(Self::best());
        all.dedup();
        all
    }

    #[inline]
    pub(crate) fn masked_loads(self) -> Option<MaskedLoads> {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => Some(MaskedLoads(())),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn shuffles(self) -> Option<Shuffles> {
        (self.0 != Level::Portable).then_some(Shuffles(()))
    }

    /// Runs `work`, and lets the compiler use this CPU's vectors for whatever it inlines there.
    #[inline(always)]
    pub(crate) fn vectorised<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `self` proves the CPU features.
            Level::Avx2 => unsafe { avx2::run(work) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx512 => unsafe { avx512::run(work) },
        }
    }

    /// Splits `from` three ways, and returns how many are below and how many equal `pivot`.
    ///
    /// The pairs below end at the front of `from`, the pairs above at the back of `above`, and
    /// the ids of the equal ones at the front of `equal`. The rest of each array is garbage.
    /// All five arrays have one length, which exceeds `GROUP`. `nearest` receives the largest word
    /// below and the smallest above, or garbage where there is none.
    #[inline(always)]
    pub(crate) fn partition(
        self,
        from: Pairs,
        above: Pairs,
        equal: &mut [u32],
        pivot: u64,
        nearest: Option<&mut [u64; 2]>,
    ) -> (usize, usize) {
        let len = from.words.len();
        assert!(len > GROUP && from.ids.len() == len && equal.len() == len);
        assert!(above.words.len() == len && above.ids.len() == len);
        // SAFETY: the lengths are as the kernels require, and `self` proves the CPU features.
        unsafe {
            match (self.0, nearest) {
                #[cfg(target_arch = "x86_64")]
                (Level::Avx512, Some(near)) => {
                    avx512::partition::<true>(from, above, equal, pivot, near)
                }
                #[cfg(target_arch = "x86_64")]
                (Level::Avx512, None) => {
                    avx512::partition::<false>(from, above, equal, pivot, &mut [0; 2])
                }
                #[cfg(target_arch = "x86_64")]
                (Level::Avx2, Some(near)) => {
                    avx2::partition::<true>(from, above, equal, pivot, near)
                }
                #[cfg(target_arch = "x86_64")]
                (Level::Avx2, None) => {
                    avx2::partition::<false>(from, above, equal, pivot, &mut [0; 2])
                }
                (Level::Portable, nearest) => {
                    if let Some(nearest) = nearest {
                        *nearest = portable::nearest(from.words, pivot);
                    }
                    portable::partition(from, above, equal, pivot)
                }
            }
        }
    }

    /// For each of `stretches`, and each of its words but the first, writes `depth` plus the leading
    /// bytes that the word shares with the one before. With `counted`, those are no more than seven,
    /// nor than the earlier word's last byte says; without, they end at a zero. Returns false if there
    /// is no kernel for that. `words` has `GROUP` more elements than the stretches cover.
    #[inline]
    pub(crate) fn shared_bytes(
        self,
        (words, counted): (&[u64], bool),
        stretches: impl Iterator<Item = Stretch>,
        out: &mut [usize],
    ) -> bool {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
        if self.0 == Level::Avx512 {
            // SAFETY: `self` proves the CPU features.
            unsafe { avx512::shared_bytes((words, counted), stretches, out) };
            return true;
        }
        _ = (words, counted, stretches, out);
        false
    }

    /// For each word, writes its group's first index plus the number of smaller words in the
    /// group. `words` has `GROUP` more elements than `spans`, of any value. It is left as it was.
    #[inline]
    pub(crate) fn rank(self, words: &mut [u64], spans: &[Span], slots: &mut [u16]) {
        match self.0 {
            Level::Portable => portable::rank(words, spans, slots),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `self` proves the CPU features.
            Level::Avx2 => unsafe { avx2::rank(words, spans, slots) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx512 => unsafe { avx512::rank(words, spans, slots) },
        }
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
        #[cfg(target_arch = "x86_64")]
        if self.0 == Level::Avx512 && sorted.len() >= 8 {
            // SAFETY: the caller's promise, and `self` proves the CPU features.
            unsafe { avx512::search(sorted, levels, words, slots) };
            return true;
        }
        _ = (sorted, levels, words, slots);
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
        #[cfg(target_arch = "x86_64")]
        if self.0 != Level::Portable {
            let (words, packed) = (words.as_chunks().0, packed.as_chunks_mut().0);
            // SAFETY: `self` proves the CPU features.
            unsafe { avx2::pack_symbols(rows, bits, words, packed) };
            return 8 * words.len().min(packed.len());
        }
        _ = (rows, bits, words, packed);
        0
    }

    /// Replaces each of the first `len` numbers by the count of those that are smaller.
    #[inline]
    pub(crate) fn count_below(self, numbers: &mut [i32; MOST_COUNTED], len: usize) {
        match self.0 {
            Level::Portable => portable::count_below(numbers, len),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `self` proves the CPU features.
            Level::Avx2 | Level::Avx512 => unsafe { avx2::count_below(numbers, len) },
        }
    }

    /// For each of the first `len` rows, writes how many of those are smaller.
    #[inline]
    pub(crate) fn rank_rows<const N: usize>(
        self,
        columns: &Columns<N>,
        len: usize,
        ranks: &mut [u8; MOST_ROWS],
    ) {
        match self.0 {
            Level::Portable => portable::rank_rows(columns, len, ranks),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `self` proves the CPU features.
            level => unsafe {
                match columns.0[..].try_into() {
                    Ok(four) if level == Level::Avx512 => avx512::rank_rows(four, len, ranks),
                    _ => avx2::rank_rows(columns, len, ranks),
                }
            },
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests;

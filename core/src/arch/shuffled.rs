//! A shuffle of bytes, which makes words from the part of a load that is a string's.

use core::ops::Range;

/// Holding one proves that this CPU has AVX.
#[derive(Clone, Copy)]
pub(crate) struct Shuffles(pub(super) ());

/// The bytes of a load, which gives two words.
pub(crate) const HALF: usize = 16;

/// For each byte of two words, its place in a load.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(crate) struct Picks([u8; HALF]);

impl Picks {
    /// Each word takes the next `width` of these `bytes` of a load, first byte highest, and is padded with
    /// zeros.
    pub(crate) const fn of(bytes: Range<usize>, width: usize) -> Self {
        const ZERO: u8 = 0x80;
        let (mut picks, mut i) = ([ZERO; HALF], 0);
        while i < bytes.end - bytes.start {
            picks[i / width * 8 + 7 - i % width] = (bytes.start + i) as u8;
            i += 1;
        }
        Self(picks)
    }
}

impl Shuffles {
    #[inline(always)]
    pub(crate) fn words(self, bytes: [u8; HALF], picks: &Picks) -> [u64; 2] {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        // SAFETY: `self` proves the CPU feature, and any bytes are words. This is assembly because an
        // intrinsic could not be inlined into code that must also run without that feature.
        return unsafe {
            use core::{arch::x86_64::__m128i, mem::transmute};
            let mut vector = transmute::<[u8; HALF], __m128i>(bytes);
            core::arch::asm!("vpshufb {vector}, {vector}, {picks}",
                vector = inout(xmm_reg) vector,
                picks = in(xmm_reg) transmute::<[u8; HALF], __m128i>(picks.0),
                options(pure, nomem, nostack, preserves_flags));
            transmute::<__m128i, [u64; 2]>(vector)
        };
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        unreachable!("this CPU cannot shuffle {bytes:?} by {:?}", picks.0)
    }
}

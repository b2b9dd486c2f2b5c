//! AVX-512's masked load, which reads just the bytes that it is asked for, in one instruction.

/// Holding one proves that this CPU has masked loads of bytes.
#[derive(Clone, Copy)]
pub(crate) struct MaskedLoads(pub(super) ());

impl MaskedLoads {
    /// The first seven of `bytes`, first byte highest, padded with zeros; and a zero.
    #[inline(always)]
    pub(crate) fn seven(self, bytes: &[u8]) -> u64 {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        // SAFETY: `self` proves the CPU features. The mask has a bit for each byte to read, and
        // the others are neither read nor can they fault. This is assembly because an intrinsic
        // could not be inlined into code that must also run without those features.
        return unsafe {
            let word: u64;
            core::arch::asm!(
                "bzhi {word:e}, {seven:e}, {len:e}",
                "kmovd k1, {word:e}",
                "vmovdqu8 {vector}{{k1}}{{z}}, [{start}]",
                "vmovq {word}, {vector}",
                word = out(reg) word, vector = out(xmm_reg) _, out("k1") _,
                seven = in(reg) 0x7f, len = in(reg) bytes.len().min(8), start = in(reg) bytes.as_ptr(),
                options(pure, readonly, nostack));
            word.swap_bytes()
        };
        #[cfg(not(all(target_arch = "x86_64", not(miri))))]
        return bytes.iter().zip((1..8).rev()).map(|(&byte, at)| u64::from(byte) << (8 * at)).sum();
    }
}

//! AVX-512's masked load, which reads just the bytes that it is asked for, in one instruction.

/// Holding one proves that this CPU has masked loads of bytes.
#[derive(Clone, Copy)]
pub(crate) struct MaskedLoads(pub(super) ());

/// How to make four words of 32 bytes. Bytes can move only within a half of the vector, so groups of
/// four move first.
#[repr(C, align(32))]
pub(crate) struct WordLayout {
    groups: [u32; 8],
    bytes: [u8; 32],
}

impl WordLayout {
    /// Each word takes the next `width` bytes, first byte highest, and is padded with zeros.
    pub(crate) const fn new(width: usize) -> Self {
        const ZERO: u8 = 0x80;
        let (mut layout, mut i) = (Self { groups: [0; 8], bytes: [ZERO; 32] }, 0);
        while i < 32 {
            let (word, place) = (i / 8, 7 - i % 8);
            let first_group = i / 16 * 2 * width / 4;
            layout.groups[i / 4] = (first_group + i / 4 % 4) as u32;
            if place < width {
                layout.bytes[i] = (word * width + place - 4 * first_group) as u8;
            }
            i += 1;
        }
        layout
    }
}

impl MaskedLoads {
    /// The first 32 of `bytes`, padded with zeros, as four words.
    #[inline(always)]
    pub(crate) fn words(self, bytes: &[u8], layout: &WordLayout) -> [u64; 4] {
        crate::platform::hit("AVX-512 window");
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        // SAFETY: `self` proves the CPU features, and any bytes are words. The mask has a bit for each
        // byte to read, and the others are neither read nor can they fault. This is assembly because an
        // intrinsic could not be inlined into code that must also run without those features. The
        // registers from 16 on leave no state that would slow the SSE code around this.
        return unsafe {
            let (low, high): (core::arch::x86_64::__m128i, _);
            core::arch::asm!(
                "bzhi {mask:e}, {mask:e}, {len:e}",
                "kmovd k1, {mask:e}",
                "vmovdqu8 ymm16{{k1}}{{z}}, [{start}]",
                "vmovdqa32 ymm17, [{layout}]",
                "vpermd ymm16, ymm17, ymm16",
                "vpshufb ymm16, ymm16, [{layout} + 32]",
                "vmovdqa64 {low}, xmm16",
                "vextracti32x4 {high}, ymm16, 1",
                low = out(xmm_reg) low, high = out(xmm_reg) high, mask = inout(reg) u32::MAX => _,
                len = in(reg) bytes.len().min(32), start = in(reg) bytes.as_ptr(), layout = in(reg) layout,
                out("k1") _, out("zmm16") _, out("zmm17") _, options(pure, readonly, nostack));
            core::mem::transmute::<[core::arch::x86_64::__m128i; 2], [u64; 4]>([low, high])
        };
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        unreachable!("this CPU cannot load {bytes:?} by {:?} and {:?}", layout.groups, layout.bytes)
    }
}

//! Detects CPU features without `std`. The cached answer is the library's only global state.

use core::arch::x86_64::{__cpuid_count, _xgetbv, CpuidResult};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

const KNOWN: u8 = 1;
const AVX2: u8 = 2;
const AVX512: u8 = 4;

/// Relaxed: every thread computes the same value, and it guards no other memory.
static FEATURES: AtomicU8 = AtomicU8::new(0);

/// Whether AVX2, BMI2 and POPCNT can be used.
pub(super) fn has_avx2() -> bool {
    features() & AVX2 != 0
}

/// Whether, beside those, AVX-512 F, DQ, CD, BW and VL can be used.
pub(super) fn has_avx512() -> bool {
    features() & AVX512 != 0
}

fn features() -> u8 {
    let mut features = FEATURES.load(Relaxed);
    if features == 0 {
        features = KNOWN | if cfg!(miri) { 0 } else { detect() };
        FEATURES.store(features, Relaxed);
    }
    features
}

#[allow(unused_unsafe, reason = "the intrinsic is safe only in recent versions of Rust")]
fn cpuid(leaf: u32) -> CpuidResult {
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe { __cpuid_count(leaf, 0) }
}

#[cold]
fn detect() -> u8 {
    const POPCNT_OSXSAVE_AVX: u32 = 1 << 23 | 1 << 27 | 1 << 28;
    const AVX2_BMI2: u32 = 1 << 5 | 1 << 8;
    const AVX512_F_DQ_CD_BW_VL: u32 = 1 << 16 | 1 << 17 | 1 << 28 | 1 << 30 | 1 << 31;
    const XMM_YMM_STATE: u32 = 0b110;
    const MASK_ZMM_STATE: u32 = 0b1110_0000;
    let has = |bits: u32, wanted: u32| bits & wanted == wanted;
    if cpuid(0).eax < 7 || !has(cpuid(1).ecx, POPCNT_OSXSAVE_AVX) {
        return 0;
    }
    // SAFETY: OSXSAVE says that XGETBV works.
    let saved_by_the_os = unsafe { _xgetbv(0) } as u32;
    let usable = |state: u32, wanted: u32| has(saved_by_the_os, state) && has(cpuid(7).ebx, wanted);
    match (usable(XMM_YMM_STATE, AVX2_BMI2), usable(MASK_ZMM_STATE, AVX512_F_DQ_CD_BW_VL)) {
        (false, _) => 0,
        (true, false) => AVX2,
        (true, true) => AVX2 | AVX512,
    }
}

#[cfg(test)]
mod tests {
    use std::is_x86_feature_detected as detected;

    #[test]
    fn agrees_with_std() {
        let avx2 = detected!("avx2") && detected!("bmi2") && detected!("popcnt");
        let avx512 = detected!("avx512f")
            && detected!("avx512dq")
            && detected!("avx512cd")
            && detected!("avx512bw")
            && detected!("avx512vl");
        assert_eq!((super::has_avx2(), super::has_avx512()), (avx2, avx2 && avx512));
    }
}

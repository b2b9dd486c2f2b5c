//! Asks for cache lines. Any address will do: a prefetch is no read, and never faults.

/// Asks for the line at `address`.
///
/// On x86-64 the line goes to L2, which has room for more misses at once than L1. That makes a gather
/// nearly twice as fast on Zen 4.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
    // SAFETY: SSE is part of x86-64, and the instruction accepts any address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: PRFM is part of the base instruction set, and accepts any address.
    unsafe {
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address,
            options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// Asks for a line for each 64 bytes of `len` values.
#[inline(always)]
pub(crate) fn prefetch_all<T>(first: *const T, len: usize) {
    (0..len * size_of::<T>()).step_by(64).for_each(|at| prefetch(first.wrapping_byte_add(at)));
}

/// Asks for the line that the next store goes to. On x86-64, stores wait for their lines one after
/// another, but prefetches overlap.
#[inline(always)]
pub(crate) fn prefetch_store<T>(address: *mut T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(miri)))]
    // SAFETY: SSE is part of x86-64, and the instruction accepts any address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast_const().cast());
    }
    let _ = address;
}

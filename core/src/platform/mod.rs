//! What the machine offers: raw memory, prefetching, CPU features and vector kernels.

pub(crate) mod arch;
mod arena;
pub(crate) mod cpus;
mod memory;
pub mod probe;
mod shared;
mod stack;
#[cfg(any(target_os = "linux", all(unix, feature = "std")))]
pub(crate) mod unix;

pub(crate) use arena::Arena;
pub(crate) use memory::{Allocation, own_allocator};
pub(crate) use shared::Shared;
pub(crate) use stack::Stack;

/// Runs a closure when dropped, also by a panic.
pub(crate) struct Finally<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Asks for the cache line at `address`. Any address will do: a prefetch is no read, and
/// never faults.
///
/// On x86-64 the line goes to L2, which has room for more misses at once than L1. That makes a gather
/// nearly twice as fast on Zen 4.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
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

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

/// Asks for the start of a string, and for the next cache line if the first few words reach it.
/// A line that is not asked for costs a whole miss; asking twice for one costs almost nothing.
#[inline(always)]
pub(crate) fn prefetch_string<T>(start: *const T) {
    prefetch(start);
    prefetch(start.wrapping_byte_add(31));
}

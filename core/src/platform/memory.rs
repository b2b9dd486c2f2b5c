//! The one allocation of a sort.

use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::slice;

/// A block of uninitialised bytes, freed on drop.
pub(crate) struct Allocation {
    start: NonNull<u8>,
    layout: Layout,
}

impl Allocation {
    /// `None` when the memory is not to be had.
    pub(crate) fn new(size: usize) -> Option<Self> {
        let layout = Layout::from_size_align(size.max(1), 1).ok()?;
        #[cfg(all(target_os = "linux", not(miri)))]
        if size >= huge::LEAST {
            return Some(Self { start: huge::map(size)?, layout });
        }
        // SAFETY: the size is not zero.
        Some(Self { start: NonNull::new(unsafe { std::alloc::alloc(layout) })?, layout })
    }

    pub(crate) fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: this is the allocated block, borrowed for no longer than `self`.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr().cast(), self.layout.size()) }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        #[cfg(all(target_os = "linux", not(miri)))]
        if self.layout.size() >= huge::LEAST {
            // SAFETY: `new` mapped exactly this range, and no borrow of it remains.
            unsafe { libc::munmap(self.start.as_ptr().cast(), self.layout.size()) };
            return;
        }
        // SAFETY: `new` allocated the block with this layout.
        unsafe { std::alloc::dealloc(self.start.as_ptr(), self.layout) }
    }
}

/// A large workspace gets a mapping of its own, so that asking for huge pages changes nothing
/// in the host's heap.
#[cfg(all(target_os = "linux", not(miri)))]
mod huge {
    use core::ptr::{self, NonNull};

    /// Below this, a heap that reuses its pages beats a fresh mapping with huge pages.
    pub(super) const LEAST: usize = 4 << 20;

    pub(super) fn map(size: usize) -> Option<NonNull<u8>> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: a new anonymous mapping, and advice on it alone. The advice may fail.
        unsafe {
            let start = libc::mmap(ptr::null_mut(), size, access, kind, -1, 0);
            if start == libc::MAP_FAILED {
                return None;
            }
            libc::madvise(start, size, libc::MADV_HUGEPAGE);
            NonNull::new(start.cast())
        }
    }
}

//! The one allocation of a sort.

use core::alloc::{GlobalAlloc, Layout};
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::slice;

/// A block of uninitialised bytes, freed on drop.
pub(crate) struct Allocation<'a> {
    allocator: &'a dyn GlobalAlloc,
    start: NonNull<u8>,
    layout: Layout,
}

impl<'a> Allocation<'a> {
    /// `None` when the memory is not to be had.
    pub(crate) fn new(allocator: &'a dyn GlobalAlloc, size: usize) -> Option<Self> {
        let layout = Layout::from_size_align(size.max(1), 1).ok()?;
        // SAFETY: the size is not zero.
        Some(Self { allocator, start: NonNull::new(unsafe { allocator.alloc(layout) })?, layout })
    }

    pub(crate) fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: this is the allocated block, borrowed for no longer than `self`.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr().cast(), self.layout.size()) }
    }
}

impl Drop for Allocation<'_> {
    fn drop(&mut self) {
        // SAFETY: `new` got the block from this allocator, with this layout.
        unsafe { self.allocator.dealloc(self.start.as_ptr(), self.layout) }
    }
}

/// The allocator that a sort uses unless it is given one.
pub(crate) fn own_allocator() -> Option<&'static dyn GlobalAlloc> {
    #[cfg(feature = "std")]
    return Some(&own::Own);
    #[cfg(not(feature = "std"))]
    None
}

#[cfg(feature = "std")]
mod own {
    use core::alloc::{GlobalAlloc, Layout};

    /// On Linux, a block of this size gets a mapping of its own, so that asking for huge pages
    /// changes nothing in the host's heap. For a smaller one, a heap that reuses pages is faster.
    #[cfg(all(target_os = "linux", not(miri)))]
    const LEAST_MAPPED: usize = 4 << 20;

    pub(super) struct Own;

    // SAFETY: the size decides alike in both functions whether a block is mapped or comes from
    // the global allocator. This type is only asked for an alignment of 1.
    unsafe impl GlobalAlloc for Own {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            #[cfg(all(target_os = "linux", not(miri)))]
            if layout.size() >= LEAST_MAPPED {
                let (access, null) = (libc::PROT_READ | libc::PROT_WRITE, core::ptr::null_mut());
                let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
                // SAFETY: a new anonymous mapping, and advice on it alone. The advice may fail.
                return unsafe {
                    let start = libc::mmap(null, layout.size(), access, kind, -1, 0);
                    if start == libc::MAP_FAILED {
                        return null.cast();
                    }
                    libc::madvise(start, layout.size(), libc::MADV_HUGEPAGE);
                    start.cast()
                };
            }
            // SAFETY: `GlobalAlloc::alloc` is never asked for zero bytes.
            unsafe { std::alloc::alloc(layout) }
        }

        unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
            #[cfg(all(target_os = "linux", not(miri)))]
            if layout.size() >= LEAST_MAPPED {
                // SAFETY: `alloc` mapped exactly this range.
                unsafe { libc::munmap(start.cast(), layout.size()) };
                return;
            }
            // SAFETY: `alloc` took a block of this size from the global allocator.
            unsafe { std::alloc::dealloc(start, layout) }
        }
    }
}

//! What the machine offers: raw memory, prefetching, CPU features and vector kernels.

pub(crate) mod arch;
mod arena;
pub(crate) mod cpus;
mod memory;
mod prefetch;
pub mod probe;
mod shared;
mod stack;
#[cfg(any(target_os = "linux", all(unix, feature = "std")))]
pub(crate) mod unix;

pub(crate) use arena::Arena;
pub(crate) use memory::{Allocation, own_allocator};
pub(crate) use prefetch::{prefetch, prefetch_all, prefetch_store};
pub(crate) use shared::Shared;
pub(crate) use stack::Stack;

/// Runs a closure when dropped, also by a panic.
pub(crate) struct Finally<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

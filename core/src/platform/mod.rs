//! What the machine offers: memory, CPUs and signals.

mod arena;
pub(crate) mod cpus;
mod fixed_vec;
mod memory;
pub mod probe;
mod shared_slice;
#[cfg(any(target_os = "linux", all(unix, feature = "std")))]
pub(crate) mod unix;

pub(crate) use arena::Arena;
pub(crate) use fixed_vec::FixedVec;
pub(crate) use memory::{Allocation, own_allocator};
pub(crate) use shared_slice::SharedSlice;

/// Runs a closure when dropped, also by a panic.
pub(crate) struct Finally<F: FnMut()>(pub(crate) F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

//! What the machine and the system offer: memory, CPUs, sleep and signals.

mod arena;
pub(crate) mod c_library;
#[cfg(all(target_os = "linux", not(miri)))]
mod cgroup;
pub(crate) mod coverage;
pub(crate) mod cpus;
mod fixed_vec;
pub(crate) mod futex;
mod memory;
pub mod probe;
mod shared_slice;
mod thread_id;
#[cfg(any(target_os = "linux", all(unix, feature = "std")))]
pub(crate) mod unix;
mod unwind;

pub(crate) use arena::Arena;
pub(crate) use coverage::hit;
pub(crate) use fixed_vec::FixedVec;
pub(crate) use memory::{Allocation, own_allocator};
pub(crate) use shared_slice::SharedSlice;
pub(crate) use thread_id::ThreadId;
pub(crate) use unwind::{Finally, HeldPanic};

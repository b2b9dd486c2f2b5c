//! Finds a call its workspace.

use core::mem::MaybeUninit;

use super::Options;
use crate::platform::{Allocation, own_allocator};

/// A workspace up to this size lies on the stack, which must also suit callers with only 64 KiB.
const ON_STACK: usize = 24 << 10;

/// Calls `work` with the best method for which there is memory, and that memory. `choose` gives
/// the best method within a limit, and the bytes that it needs; for a limit of 0, those are 0.
pub(super) fn with_workspace<M: Copy, R>(
    options: &mut Options,
    choose: impl Fn(usize) -> (M, usize),
    mut work: impl FnMut(M, &mut [MaybeUninit<u8>]) -> R,
) -> R {
    let mut limit = options.memory_limit;
    if let Some(workspace) = &mut options.workspace {
        let (method, size) = choose(limit.min(workspace.len()));
        return work(method, &mut workspace[..size]);
    }
    loop {
        let (method, size) = choose(limit);
        if size <= ON_STACK {
            return on_stack(&mut |memory| work(method, &mut memory[..size]));
        }
        let allocator = options.allocator.or(own_allocator());
        match allocator.map(|allocator| Allocation::new(allocator, size)) {
            Some(Some(mut allocation)) => return work(method, allocation.bytes()),
            Some(None) => limit = size / 2,
            None => limit = ON_STACK,
        }
    }
}

/// A function of its own, so that only the calls that use this memory have it on their stack.
#[inline(never)]
fn on_stack<R>(work: &mut dyn FnMut(&mut [MaybeUninit<u8>]) -> R) -> R {
    work(&mut [MaybeUninit::uninit(); ON_STACK])
}

//! A static library with no `std` and no allocator, for `host.c` and for targets with no system.

#![no_std]

#[cfg(unix)]
mod hosted;
mod self_test;

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    #[cfg(unix)]
    // SAFETY: the call takes no arguments.
    unsafe {
        libc::abort()
    }
    #[cfg(target_arch = "wasm32")]
    core::arch::wasm32::unreachable();
    #[cfg(target_os = "none")]
    loop {
        core::hint::spin_loop();
    }
}

//! The scheduler's atomics, cells and sleeping, in one place so that loom can replace them.

#[cfg(all(test, loom))]
pub(super) use model::*;
#[cfg(not(all(test, loom)))]
pub(super) use real::*;

#[cfg(not(all(test, loom)))]
mod real {
    pub(crate) use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, fence};
    use core::time::Duration;

    /// How often an idle worker looks for work before it sleeps: about 20 microseconds, which
    /// is what it costs to be woken.
    pub(crate) const SPINS: u32 = 512;

    pub(crate) fn retry() {
        core::hint::spin_loop();
    }

    pub(crate) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

    impl<T> UnsafeCell<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(core::cell::UnsafeCell::new(value))
        }

        pub(crate) fn with_mut<R>(&self, access: impl FnOnce(*mut T) -> R) -> R {
            access(self.0.get())
        }
    }

    /// A word that threads can sleep on. A wait may end for no reason.
    pub(crate) struct Futex {
        pub(crate) word: AtomicU32,
    }

    impl Futex {
        pub(crate) fn new() -> Self {
            Self { word: AtomicU32::new(0) }
        }
    }

    #[cfg(target_os = "linux")]
    impl Futex {
        /// Sleeps if the word still holds `seen`.
        pub(crate) fn wait(&self, seen: u32, patience: Option<Duration>) {
            let timeout = patience.map(|time| {
                // SAFETY: zero is a valid `timespec`, padding included.
                let mut timeout: libc::timespec = unsafe { core::mem::zeroed() };
                timeout.tv_sec = time.as_secs() as _;
                timeout.tv_nsec = time.subsec_nanos() as _;
                timeout
            });
            self.call(libc::FUTEX_WAIT, seen, timeout.as_ref());
        }

        pub(crate) fn wake(&self, count: usize) {
            self.call(libc::FUTEX_WAKE, count.min(i32::MAX as usize) as u32, None);
        }

        fn call(&self, operation: i32, value: u32, timeout: Option<&libc::timespec>) {
            let operation = operation | libc::FUTEX_PRIVATE_FLAG;
            let timeout = timeout.map_or(core::ptr::null(), core::ptr::from_ref);
            // SAFETY: the kernel only reads the word and the timeout, which outlive the call.
            unsafe {
                libc::syscall(libc::SYS_futex, self.word.as_ptr(), operation, value, timeout)
            };
        }
    }

    /// Without a futex, a waiter naps, or without `std` spins, and then looks again.
    #[cfg(not(target_os = "linux"))]
    impl Futex {
        pub(crate) fn wait(&self, _seen: u32, _patience: Option<Duration>) {
            #[cfg(feature = "std")]
            std::thread::sleep(Duration::from_micros(200));
            #[cfg(not(feature = "std"))]
            (0..10_000).for_each(|_| retry());
        }

        pub(crate) fn wake(&self, _count: usize) {}
    }
}

#[cfg(all(test, loom))]
mod model {
    use core::sync::atomic::Ordering::Relaxed;
    use core::time::Duration;

    pub(crate) use loom::cell::UnsafeCell;
    pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, fence};
    use loom::sync::{Condvar, Mutex};
    pub(crate) use loom::thread::yield_now as retry;

    pub(crate) const SPINS: u32 = 0;

    /// A futex as the kernel has it: the word is compared under the lock of the waiters. No wait
    /// times out, so a lost wake-up shows as a deadlock.
    pub(crate) struct Futex {
        pub(crate) word: AtomicU32,
        lock: Mutex<()>,
        waiters: Condvar,
    }

    impl Futex {
        pub(crate) fn new() -> Self {
            Self { word: AtomicU32::new(0), lock: Mutex::new(()), waiters: Condvar::new() }
        }

        pub(crate) fn wait(&self, seen: u32, _patience: Option<Duration>) {
            let guard = self.lock.lock().unwrap();
            if self.word.load(Relaxed) == seen {
                drop(self.waiters.wait(guard));
            }
        }

        pub(crate) fn wake(&self, count: usize) {
            let _guard = self.lock.lock().unwrap();
            if count == 1 { self.waiters.notify_one() } else { self.waiters.notify_all() }
        }
    }
}

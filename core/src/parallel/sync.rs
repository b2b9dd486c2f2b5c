//! The scheduler's atomics, cells and sleeping, in one place so that loom can replace them.

#[cfg(all(test, loom))]
pub(super) use model::*;
#[cfg(not(all(test, loom)))]
pub(super) use real::*;

#[cfg(not(all(test, loom)))]
mod real {
    pub(crate) use core::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, fence};

    pub(crate) use crate::platform::futex::Futex;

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

        pub(crate) fn wait(&self, seen: u32, _timeout: Option<Duration>) {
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

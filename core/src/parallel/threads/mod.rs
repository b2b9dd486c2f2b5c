//! Who supplies the threads.

#[cfg(all(feature = "std", unix))]
mod posix;
#[cfg(all(feature = "std", any(all(test, not(loom)), not(unix))))]
mod standard;

#[cfg(all(feature = "std", unix))]
pub(crate) use posix::OwnThreads;
#[cfg(all(feature = "std", not(unix)))]
pub(crate) use standard::OwnThreads;

/// A source of threads for a sort, such as the host's own pool.
///
/// ```
/// struct Scoped;
///
/// impl pss_core::Threads for Scoped {
///     fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
///         std::thread::scope(|scope| {
///             for _ in 0..helpers {
///                 scope.spawn(help);
///             }
///             lead();
///         });
///     }
/// }
///
/// let mut numbers: Vec<_> = (0..100_000).map(|i| i.to_string()).collect();
/// pss_core::sort_with(&mut numbers, None, pss_core::Options::new().threads(2).pool(&Scoped))?;
/// assert_eq!(numbers[..3], ["0", "1", "10"]);
/// # Ok::<(), pss_core::Error>(())
/// ```
pub trait Threads {
    /// Calls `lead` once on this thread, and meanwhile `help` on up to `helpers` others.
    ///
    /// `lead` finishes the sort with whatever help arrives, even none. A call of `help` lasts
    /// until `lead` is done; one that comes later returns at once, and one that `lead` does not
    /// follow within a tenth of a second gives up. If a call panics, pass the panic on.
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut());
}

/// Without `std`, the library has only the calling thread.
#[cfg(not(feature = "std"))]
pub(crate) struct OwnThreads;

#[cfg(not(feature = "std"))]
impl Threads for OwnThreads {
    fn run(&self, _helpers: usize, _help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        lead();
    }
}

#[cfg(all(test, feature = "std", not(loom)))]
mod tests {
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use std::boxed::Box;
    use std::panic::{self, AssertUnwindSafe};

    use super::*;

    #[test]
    fn own_threads_all_run_and_pass_a_panic_on() {
        for threads in [&OwnThreads as &dyn Threads, &standard::OwnThreads] {
            let (helped, mut led) = (AtomicUsize::new(0), false);
            let help = || {
                if helped.fetch_add(1, Relaxed) == 1 {
                    panic::resume_unwind(Box::new(7));
                }
            };
            let result =
                panic::catch_unwind(AssertUnwindSafe(|| threads.run(3, &help, &mut || led = true)));
            assert_eq!(result.unwrap_err().downcast_ref(), Some(&7));
            assert_eq!((helped.into_inner(), led), (3, true));
        }
    }
}

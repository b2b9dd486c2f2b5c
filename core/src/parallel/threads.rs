//! Who supplies the threads.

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

//! Tells threads apart.

/// No two living threads have the same. Without `std` there is only one, so nothing that relies on this may
/// then be sent to another thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ThreadId(usize);

impl ThreadId {
    /// `std::thread::current` would leave a destructor behind, which crashes once the library is unloaded.
    pub(crate) fn current() -> Self {
        #[cfg(feature = "std")]
        {
            std::thread_local!(static MARK: u8 = const { 0 });
            MARK.with(|mark| Self(core::ptr::from_ref(mark).addr()))
        }
        #[cfg(not(feature = "std"))]
        Self(0)
    }
}

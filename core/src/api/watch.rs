//! Calls the caller's progress function, and keeps its panics out of the sort.

use core::ops::ControlFlow;
use core::ptr::NonNull;

use crate::parallel::{Progress, SharedProgress};

type Function<'a> = dyn FnMut(f64) -> ControlFlow<()> + 'a;

/// A `&'a mut Function<'a>` whose lifetime can shrink, so that options can borrow more later on.
pub(crate) struct Callback<'a>(NonNull<Function<'a>>);

impl<'a> Callback<'a> {
    pub(super) const fn new(function: &'a mut Function<'a>) -> Self {
        // SAFETY: a reference is not null.
        Self(unsafe { NonNull::new_unchecked(function) })
    }

    fn stops(&mut self, done: f64) -> bool {
        // SAFETY: the function is borrowed exclusively for `'a`, and is only ever called.
        (unsafe { self.0.as_mut() })(done).is_break()
    }
}

/// Runs `sort`, of `count` items, with the calling thread's progress.
///
/// The progress also beats while items are in transit, where a panic would lose them. So a panic in
/// `progress` stops the sort, and goes on when the sort has ended.
#[inline]
pub(super) fn watch<R>(
    count: usize,
    callback: Option<Callback>,
    sort: impl FnOnce(&mut Progress) -> R,
) -> R {
    let control = SharedProgress::new(count, callback.is_some());
    let mut panic = None;
    let mut shielded = callback.map(|mut progress| {
        let panic = &mut panic;
        move |done| shield(panic, || progress.stops(done))
    });
    let result = sort(&mut Progress::new(&control, shielded.as_mut().map(|report| report as _)));
    resume(panic);
    result
}

#[cfg(not(feature = "std"))]
use aborting::{resume, shield};
#[cfg(feature = "std")]
use catching::{resume, shield};

#[cfg(feature = "std")]
mod catching {
    use std::panic::{self, AssertUnwindSafe};

    type Payload = std::boxed::Box<dyn core::any::Any + Send>;

    pub(super) fn shield(panic: &mut Option<Payload>, stops: impl FnOnce() -> bool) -> bool {
        panic::catch_unwind(AssertUnwindSafe(stops)).unwrap_or_else(|payload| {
            *panic = Some(payload);
            true
        })
    }

    pub(super) fn resume(panic: Option<Payload>) {
        if let Some(payload) = panic {
            panic::resume_unwind(payload);
        }
    }
}

/// Without `std` a panic cannot be caught, so it must not unwind at all.
#[cfg(not(feature = "std"))]
mod aborting {
    use core::convert::Infallible;

    pub(super) fn shield(_: &mut Option<Infallible>, stops: impl FnOnce() -> bool) -> bool {
        let second_panic = crate::platform::Finally(|| panic!("the progress function panicked"));
        let stops = stops();
        core::mem::forget(second_panic);
        stops
    }

    pub(super) fn resume(_: Option<Infallible>) {}
}

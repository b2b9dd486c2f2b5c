//! Threads, and the sharing of work among them. Nothing here knows of strings.

mod executor;
#[cfg(all(test, loom))]
mod models;
#[cfg(all(feature = "std", unix))]
mod posix_threads;
mod progress;
mod queue;
mod scheduler;
mod signal;
#[cfg(all(feature = "std", any(all(test, not(loom)), not(unix))))]
mod std_threads;
mod sync;
#[cfg(all(test, not(loom)))]
mod tests;
mod threads;

pub(crate) use executor::{Executor, MOST_PARTS, PIECE, Serial, pieces, stripe};
#[cfg(all(feature = "std", unix))]
pub(crate) use posix_threads::OwnThreads;
pub(crate) use progress::{Callback, Progress, SharedProgress, Stopped};
pub(crate) use scheduler::{Jobs, Parallel, Scheduler};
#[cfg(all(feature = "std", not(unix)))]
pub(crate) use std_threads::OwnThreads;
#[cfg(not(feature = "std"))]
pub(crate) use threads::OwnThreads;
pub use threads::Threads;

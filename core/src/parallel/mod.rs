//! Threads, and the sharing of work among them. Nothing here knows of strings.

mod executor;
#[cfg(all(test, loom))]
mod models;
mod queue;
mod scheduler;
mod signal;
mod sync;
#[cfg(all(test, not(loom)))]
mod tests;
mod threads;

pub(crate) use executor::{
    Executor, MOST_PARTS, PIECE, Progress, Serial, SharedProgress, Stopped, pieces, stripe,
};
pub(crate) use scheduler::{Parallel, Scheduler};
pub(crate) use threads::OwnThreads;
pub use threads::Threads;

//! The paper's parallel string sample sort, pS⁵.
//!
//! A *step* splits a set into buckets: it draws a sample, [classifies](classify) every string by splitters
//! from that sample, and [distributes](distribute) the items. Each bucket that is not yet sorted is a
//! [job](job::Job).
//!
//! [`sort`] has all threads take one step together while a job is large. The other jobs go to the
//! [`worker`]s, which take steps of their own until a job fits the in-cache sorter, and which share their
//! jobs whenever a thread is idle. The radix sorts and the parallel multikey quicksort differ from pS⁵ only
//! in how they classify and distribute, which the [`Plan`] says.

mod classify;
mod context;
mod distribute;
mod job;
mod plan;
mod sort;
mod step;
mod worker;

pub(crate) use plan::Plan;
pub(crate) use sort::{Ps5, Ps5Memory};

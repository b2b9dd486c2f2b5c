//! Loom's models of the real queue, sleep and termination. Run them with
//! `RUSTFLAGS='--cfg loom' cargo test --release -p pss-core --lib models`.

use core::mem::MaybeUninit;
use std::boxed::Box;
use std::vec;
use std::vec::Vec;

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, Ordering::Relaxed};
use loom::thread;

use super::executor::Executor;
use super::progress::{Progress, SharedProgress};
use super::queue::Queue;
use super::scheduler::{Jobs, Parallel, Scheduler};
use super::signal::Signal;
use crate::platform::Arena;

/// Tries every interleaving with up to `preemptions`. The arena lives until the model has ended.
fn model(preemptions: usize, body: impl Fn(&mut Arena<'static>) + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 10_000;
    builder.check(move || {
        let memory = Box::into_raw(vec![MaybeUninit::uninit(); 4096].into_boxed_slice());
        // SAFETY: each model joins its threads before it returns.
        unsafe {
            body(&mut Arena::new(&mut *memory));
            drop(Box::from_raw(memory));
        }
    });
}

/// Plain memory, so that loom reports any access that nothing orders.
struct Plain(UnsafeCell<usize>);

// SAFETY: loom checks every access.
unsafe impl Sync for Plain {}

impl Plain {
    fn array<const N: usize>() -> Arc<[Self; N]> {
        Arc::new(core::array::from_fn(|_| Self(UnsafeCell::new(0))))
    }

    fn increment(&self) -> usize {
        // SAFETY: loom checks the access.
        self.0.with_mut(|value| unsafe { core::mem::replace(&mut *value, *value + 1) })
    }
}

#[test]
fn the_queue_hands_each_value_to_one_thread() {
    for capacity in [1, 2] {
        model(3, move |arena| {
            let queue = Arc::new(Queue::new_in(arena, capacity));
            // A value comes back as it was if the queue is full.
            let exchange = |queue: &Queue<usize>, values: &[usize]| -> Vec<usize> {
                let each = |&value| [(!queue.push(value)).then_some(value), queue.pop()];
                values.iter().flat_map(each).flatten().collect()
            };
            let other = queue.clone();
            let other = thread::spawn(move || exchange(&other, &[0, 1]));
            let mut all = exchange(&queue, &[2]);
            all.extend(other.join().unwrap());
            all.extend(core::iter::from_fn(|| queue.pop()));
            all.sort_unstable();
            assert_eq!(all, [0, 1, 2]);
        });
    }
}

#[test]
fn no_wake_up_is_lost() {
    model(4, |_| {
        let shared = Arc::new((Signal::new(), AtomicBool::new(false)));
        let other = shared.clone();
        let other = thread::spawn(move || {
            other.1.store(true, Relaxed);
            other.0.notify(1);
        });
        while shared.0.sleep_unless(None, || shared.1.load(Relaxed).then_some(())).is_none() {}
        other.join().unwrap();
    });
}

/// Starts a helper. `lead` must have each of two cells incremented once.
fn with_helper(
    arena: &mut Arena<'static>,
    lead: impl FnOnce(Parallel<usize>, &mut Progress, &[Plain; 2]),
) {
    let (scheduler, cells) = (Arc::new(Scheduler::new_in(arena, 1)), Plain::array());
    let (other, parallel) = (scheduler.clone(), scheduler.open(2));
    let helper =
        thread::spawn(move || other.help(1, &mut Progress::new(&SharedProgress::default(), None)));
    lead(parallel, &mut Progress::new(&SharedProgress::default(), None), &cells);
    // The leader sees all the work without joining.
    assert_eq!(cells.each_ref().map(Plain::increment), [1, 1]);
    scheduler.close();
    helper.join().unwrap();
}

#[test]
fn the_leader_returns_when_all_jobs_are_done_and_no_sooner() {
    model(3, |arena| {
        with_helper(arena, |parallel, progress, cells| {
            // A job marks its cell, and job 0 also makes job 1.
            let run = |_, job: usize, jobs: &Jobs<usize>, _: &mut Progress| {
                cells[job].increment();
                if job == 0 && jobs.share([1].into_iter()) == 0 {
                    cells[1].increment();
                }
            };
            parallel.run_jobs(progress, &run, |jobs, _| assert_eq!(jobs.share([0].into_iter()), 1));
        });
    });
}

#[test]
fn a_phase_ends_when_all_its_parts_have() {
    model(3, |arena| {
        with_helper(arena, |parallel, progress, cells| {
            parallel.each(progress, &|part, _| _ = cells[part].increment());
        });
    });
}

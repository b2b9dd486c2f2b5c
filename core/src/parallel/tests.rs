//! The queue, the scheduler and the library's own threads.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::boxed::Box;
use std::panic::{self, AssertUnwindSafe};
use std::vec::Vec;
use std::{thread, vec};

use super::executor::Executor;
use super::progress::{Progress, SharedProgress};
use super::queue::Queue;
use super::scheduler::Scheduler;
use super::threads::Threads;
use super::{OwnThreads, std_threads};
use crate::platform::Arena;

#[test]
fn the_queue_is_first_in_first_out_and_bounded() {
    let mut memory = [MaybeUninit::uninit(); 4096];
    let queue = Queue::new_in(&mut Arena::new(&mut memory), 4);
    for lap in 0..10 {
        assert!(queue.seems_empty() && queue.pop().is_none());
        assert_eq!((0..6).map(|i| queue.push(lap + i)).filter(|&pushed| pushed).count(), 4);
        assert!(core::iter::from_fn(|| queue.pop()).eq(lap..lap + 4));
    }
}

#[test]
fn many_threads_get_each_value_once() {
    const EACH: usize = if cfg!(miri) { 20 } else { 50_000 };
    let mut memory = [MaybeUninit::uninit(); 4096];
    let queue = &Queue::new_in(&mut Arena::new(&mut memory), 4);
    let exchange = |thread: usize| {
        let mut got = Vec::new();
        for value in thread * EACH..(thread + 1) * EACH {
            if !queue.push(value) {
                got.push(value);
            }
            got.extend(queue.pop());
        }
        got
    };
    let mut all: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = (0..6).map(|thread| scope.spawn(move || exchange(thread))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    all.extend(core::iter::from_fn(|| queue.pop()));
    all.sort_unstable();
    assert!(all.into_iter().eq(0..6 * EACH));
}

#[test]
fn every_part_runs_once_even_with_no_helper_and_a_short_queue() {
    let (mut memory, shared) = (vec![MaybeUninit::uninit(); 4096], SharedProgress::default());
    let scheduler = Scheduler::<()>::new_in(&mut Arena::new(&mut memory), 2);
    let runs = [const { AtomicUsize::new(0) }; 7];
    let progress = &mut Progress::new(&shared, None);
    scheduler.open(7).each(progress, &|part, _| _ = runs[part].fetch_add(1, Relaxed));
    assert_eq!(runs.map(AtomicUsize::into_inner), [1; 7]);
}

/// Under Miri, this finds a helper that still holds a reference to the task when the leader frees it.
#[test]
fn a_task_may_be_freed_as_soon_as_its_phase_ends() {
    let (mut memory, shared) = (vec![MaybeUninit::uninit(); 4096], SharedProgress::default());
    let scheduler = Scheduler::<()>::new_in(&mut Arena::new(&mut memory), 2);
    let (arrivals, progress) = (&AtomicUsize::new(0), &mut Progress::new(&shared, None));
    let threads = scheduler.with_threads(&OwnThreads, 2, progress, |parallel, progress| {
        for round in 1..=40 {
            // Each part waits for the other, so the helper runs one of them.
            let task = Box::new(move |_, _: &mut Progress| {
                arrivals.fetch_add(1, Relaxed);
                while arrivals.load(Relaxed) < 2 * round {
                    thread::yield_now();
                }
            });
            parallel.each(progress, &*task);
        }
        Ok(())
    });
    assert_eq!((threads, arrivals.load(Relaxed)), (Ok(2), 80));
}

#[cfg(all(target_os = "linux", not(miri)))]
#[test]
fn an_idle_helper_sleeps_and_is_woken_by_work() {
    let (mut memory, shared) = (vec![MaybeUninit::uninit(); 4096], SharedProgress::default());
    let scheduler = Scheduler::new_in(&mut Arena::new(&mut memory), 2);
    let (sender, receiver) = std::sync::mpsc::channel();
    thread::scope(|scope| {
        let (parallel, _close) =
            (scheduler.open(2), crate::platform::Finally(|| scheduler.close()));
        scope.spawn(|| {
            // SAFETY: the call takes no arguments.
            sender.send((1, unsafe { libc::gettid() })).unwrap();
            scheduler.help(1, &mut Progress::new(&shared, None));
        });
        let status = std::format!("/proc/self/task/{}/status", receiver.recv().unwrap().1);
        let asleep = || {
            thread::sleep(core::time::Duration::from_millis(1));
            std::fs::read_to_string(&status).unwrap().contains("S (sleeping)")
        };
        let progress = &mut Progress::new(&shared, None);
        parallel.run_jobs(
            progress,
            &|thread, job, _, _| sender.send((thread, job)).unwrap(),
            |jobs, _| {
                assert!((0..20_000).any(|_| asleep() && jobs.are_wanted()));
                assert_eq!(jobs.share([42].into_iter()), 1);
                assert_eq!(receiver.recv(), Ok((1, 42)));
            },
        );
    });
}

const OWN_THREADS: [&(dyn Threads + Sync); 2] = [&OwnThreads, &std_threads::OwnThreads];

#[test]
fn own_threads_all_run_and_pass_a_panic_on() {
    for threads in OWN_THREADS {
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

/// A panic's payload that panics when it is dropped.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic::resume_unwind(Box::new(()));
    }
}

#[test]
fn own_threads_are_joined_even_if_dropping_a_payload_panics() {
    for threads in OWN_THREADS {
        let [arrived, finished] = [const { AtomicUsize::new(0) }; 2];
        let pause = |milliseconds| thread::sleep(core::time::Duration::from_millis(milliseconds));
        let help = || match arrived.fetch_add(1, Relaxed) {
            0 => panic::resume_unwind(Box::new(Bomb)),
            1 => {
                pause(10);
                panic::resume_unwind(Box::new(Bomb))
            }
            _ => {
                pause(100);
                finished.fetch_add(1, Relaxed);
            }
        };
        let mut lead = || {
            pause(20);
            panic::resume_unwind(Box::new(Bomb))
        };
        let result = panic::catch_unwind(AssertUnwindSafe(|| threads.run(3, &help, &mut lead)));
        core::mem::forget(result.unwrap_err().downcast::<Bomb>().unwrap());
        assert_eq!(finished.into_inner(), 1);
    }
}

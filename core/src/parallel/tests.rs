use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::vec::Vec;
use std::{thread, vec};

use super::Scheduler;
use super::queue::Queue;
use crate::parallel::{Executor, Progress, SharedProgress};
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
    const EACH: usize = 50_000;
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
fn an_executor_runs_every_part_once_even_with_no_helper_and_a_short_queue() {
    let (mut memory, control) = (vec![MaybeUninit::uninit(); 4096], SharedProgress::new(0, false));
    let scheduler = Scheduler::<()>::new_in(&mut Arena::new(&mut memory), 2);
    let runs = [const { AtomicUsize::new(0) }; 7];
    scheduler
        .team(7)
        .each(&mut Progress::new(&control, None), &|part, _| _ = runs[part].fetch_add(1, Relaxed));
    assert_eq!(runs.map(AtomicUsize::into_inner), [1; 7]);
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_helper_sleeps_and_is_woken_by_work() {
    let (mut memory, control) = (vec![MaybeUninit::uninit(); 4096], SharedProgress::new(0, false));
    let scheduler = Scheduler::new_in(&mut Arena::new(&mut memory), 2);
    let (sender, receiver) = std::sync::mpsc::channel();
    thread::scope(|scope| {
        scheduler.open();
        let _close = crate::platform::Finally(|| scheduler.close());
        scope.spawn(|| {
            // SAFETY: the call has no requirements.
            sender.send(unsafe { libc::gettid() }).unwrap();
            scheduler.help(&mut Progress::new(&control, None), |job, _| sender.send(job).unwrap());
        });
        let status = std::format!("/proc/self/task/{}/status", receiver.recv().unwrap());
        let asleep = || {
            thread::sleep(core::time::Duration::from_millis(1));
            std::fs::read_to_string(&status).unwrap().contains("S (sleeping)")
        };
        assert!((0..20_000).any(|_| asleep() && scheduler.wants_work()));
        assert_eq!(scheduler.share([42].into_iter()), 1);
        assert_eq!(receiver.recv(), Ok(42));
    });
}

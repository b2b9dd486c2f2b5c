//! The caller's control of memory, threads and time, and the limits of narrow numbers.

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::ops::ControlFlow;
use std::alloc::System;
use std::boxed::Box;
use std::panic::{self, AssertUnwindSafe};
use std::string::String;
use std::vec::Vec;

use super::{ALGORITHMS, Case, Setup, TINY, patterns, random, sampled, scaled};
use crate::arch::Kernels;
use crate::cached_mkqs::CachedSorter;
use crate::platform::Arena;
use crate::tuning::Tuning;
use crate::{Algorithm, Error, MergeStream, Options, Origin, Threads};

#[test]
fn a_stop_or_a_panic_at_any_poll_loses_no_item() {
    let case = Case::new("paths", &patterns::paths(&mut random(), scaled(20_000, 110)));
    for (algorithm, threads) in sampled(ALGORITHMS.into_iter().zip([3, 3, 1, 3, 1, 3, 1, 1]), 1) {
        let setup = Setup::new(algorithm, threads, Tuning { per_thread: scaled(2000, 30), ..TINY });
        let mut at = 0usize;
        loop {
            let (mut slices, mut polls) = (case.slices(), 0);
            let mut progress = |_| {
                polls += 1;
                match (polls > at, at % 2) {
                    (false, _) => ControlFlow::Continue(()),
                    (true, 0) => ControlFlow::Break(()),
                    (true, _) => panic::resume_unwind(Box::new("progress")),
                }
            };
            let sort =
                || crate::sort_with(&mut slices, None, setup.options().progress(&mut progress));
            let result = panic::catch_unwind(AssertUnwindSafe(sort));
            case.assert_same_items(&slices, (setup, at));
            match result {
                Ok(Ok(_)) => break assert!(at > 0 && polls <= at && slices == case.sorted),
                Ok(Err(error)) => assert_eq!((error, at % 2), (Error::Cancelled, 0)),
                Err(payload) => assert_eq!(payload.downcast_ref(), Some(&"progress")),
            }
            // Miri's clock runs so fast that a waiting leader polls hundreds of times.
            at += 1 + scaled(at / 8, at.pow(3) + at);
        }
    }
}

/// Not `Sync`, as it is only called on the calling thread.
struct Stingy {
    most: usize,
    held: Cell<usize>,
}

// SAFETY: it only passes calls on.
unsafe impl GlobalAlloc for Stingy {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > self.most {
            return core::ptr::null_mut();
        }
        assert_eq!(self.held.replace(layout.size()), 0);
        // SAFETY: `GlobalAlloc::alloc` is never asked for zero bytes.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        assert_eq!(self.held.replace(0), layout.size());
        // SAFETY: `alloc` got this block from the system.
        unsafe { System.dealloc(memory, layout) }
    }
}

#[test]
fn a_stream_moves_between_threads_but_its_allocator_stays_behind() {
    let use_elsewhere = |mut stream: MergeStream<Vec<String>>| {
        stream.feed(Some(std::vec!["a".into()])).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || stream.drain(&mut [Origin::default()], None)).join().unwrap()
        })
    };
    assert_eq!(use_elsewhere(MergeStream::new(1, Options::new()).unwrap()), Ok(1));

    let allocator = Stingy { most: usize::MAX, held: Cell::new(0) };
    let new = || MergeStream::new(1, Options::new().allocator(&allocator)).unwrap();
    drop(new());
    assert_eq!(allocator.held.get(), 0);
    // Miri would report the leak.
    if !cfg!(miri) {
        assert_eq!(use_elsewhere(new()), Ok(1));
        assert_ne!(allocator.held.get(), 0);
    }
}

/// Runs the helpers on the calling thread, before or after the leader.
struct Serial {
    helpers_first: bool,
}

impl Threads for Serial {
    fn run(&self, helpers: usize, help: &(dyn Fn() + Sync), lead: &mut dyn FnMut()) {
        (0..helpers).filter(|_| self.helpers_first).for_each(|_| help());
        lead();
        (0..2 * helpers).for_each(|_| help());
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_stingy_allocator_and_a_pool_without_threads() {
    let case = Case::new("random", &patterns::random(&mut random(), 100_000));
    for (most, helpers_first) in [(0, true), (1 << 20, false), (1 << 30, true)] {
        let (allocator, pool) = (Stingy { most, held: Cell::new(0) }, Serial { helpers_first });
        let mut slices = case.slices();
        let options = Options::new().threads(4).allocator(&allocator).pool(&pool);
        let stats = crate::sort_with(&mut slices, None, options).unwrap();
        case.assert_same_items(&slices, "stingy");
        assert!(slices == case.sorted && allocator.held.get() == 0);
        assert!(stats.workspace_bytes <= most.max(16 << 10));
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn sizes_do_not_overflow_for_any_count() {
    for algorithm in ALGORITHMS {
        for bits in 0..usize::BITS - 1 {
            let (count, options) = (1 << bits, Options::new().algorithm(algorithm).threads(64));
            let size = crate::workspace_size::<&[u8]>(count, &options);
            assert!(isize::try_from(size).is_ok(), "{algorithm:?}, {count}");
            assert!(algorithm != Algorithm::Auto || size <= count.saturating_mul(11).max(64 << 20));
        }
    }
}

/// Item numbers in the in-cache sorter have 32 bits, and bucket numbers 15. No count can overflow
/// them, because the thresholds bound them: a set above `cached` is split first.
#[test]
fn a_set_above_the_in_cache_limit_is_split_first() {
    for (len, steps) in sampled([(TINY.cached, 0), (TINY.cached + 1, 1)], 1) {
        let case = Case::new("random", &patterns::random(&mut random(), len));
        let stats = case.check(&Setup::new(Algorithm::Auto, 1, TINY));
        assert_eq!(stats.sequential_steps.min(1), steps);
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
#[should_panic = "item numbers"]
fn a_threshold_too_large_for_item_numbers_is_caught() {
    Arena::measure(|arena| _ = CachedSorter::<u8>::new_in(arena, 1 << 32, 0, Kernels::PORTABLE));
}

#[test]
#[should_panic = "bucket numbers"]
fn a_threshold_too_large_for_bucket_numbers_is_caught() {
    let setup = Setup::new(Algorithm::Auto, 1, Tuning { splitters: 1 << 14, ..TINY });
    crate::workspace_size::<u8>(1 << 20, &setup.options());
}

#[test]
#[ignore = "needs 5 GB of memory"]
#[cfg(target_pointer_width = "64")]
fn more_items_than_32_bits_can_count() {
    let mut items = std::vec![[0u8]; (1 << 32) + 12_345];
    let mut copies = [0usize; 256];
    for (i, item) in items.iter_mut().enumerate() {
        *item = [(i.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8];
        copies[usize::from(item[0])] += 1;
    }
    crate::sort(&mut items);
    assert!(
        items.chunk_by(|a, b| a == b).map(|run| (run[0][0], run.len())).eq((0..=255).zip(copies))
    );
}

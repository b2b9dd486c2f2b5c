//! Items that own their bytes, hold them inline, or misbehave.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::panic::{self, AssertUnwindSafe};
use std::string::String;
use std::vec::Vec;
use std::{boxed::Box, vec};

use super::{ALGORITHMS, Case, Setup, TINY, pairs, patterns, random, sampled, scaled};
use crate::api::sort_plain;
use crate::tuning::Tuning;
use crate::{Algorithm, Error, Options};

const COUNT: usize = if cfg!(miri) { 70 } else { 3000 };

fn check<T: AsRef<[u8]> + Ord + Clone + Send + Sync>(items: &[T]) {
    let mut expected = items.to_vec();
    expected.sort();
    for (algorithm, (threads, tuning)) in
        sampled(pairs(ALGORITHMS, [(3, TINY), (1, Tuning::DEFAULT)]), 1)
    {
        let setup = Setup::new(algorithm, threads, tuning);
        let mut items = items.to_vec();
        sort_plain(&mut items, None, setup.options()).unwrap();
        assert!(items == expected, "{setup:?}");
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(256))]
struct Wide([u8; 70]);

impl AsRef<[u8]> for Wide {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

#[test]
fn owned_inline_wide_and_empty_items() {
    let mut rng = random();
    let paths = patterns::paths(&mut rng, COUNT);
    check(&paths.iter().map(|path| String::from_utf8(path.clone()).unwrap()).collect::<Vec<_>>());
    check(&(0..COUNT).map(|_| [rng.u8(..9), rng.u8(..), rng.u8(..)]).collect::<Vec<_>>());
    let padded = |path: &Vec<u8>| Wide(core::array::from_fn(|i| *path.get(i).unwrap_or(&0)));
    check(&paths.iter().map(padded).collect::<Vec<_>>());
    check(&[[0u8; 0]; COUNT]);
}

struct Fuse<'a> {
    bytes: &'a [u8],
    /// Reads until the panic.
    left: &'a AtomicUsize,
}

impl AsRef<[u8]> for Fuse<'_> {
    fn as_ref(&self) -> &[u8] {
        if self.left.fetch_sub(1, Relaxed) == 0 {
            // This kind of panic prints nothing.
            panic::resume_unwind(Box::new("fuse"));
        }
        self.bytes
    }
}

#[test]
fn a_panic_at_any_read_reaches_the_caller_and_loses_no_item() {
    let mut rng = random();
    let case = Case::new("paths", &patterns::paths(&mut rng, scaled(1003, 70)));
    for (algorithm, threads) in sampled(pairs(ALGORITHMS, scaled(vec![1, 3], vec![3])), 1) {
        let setup = Setup::new(algorithm, threads, TINY);
        let mut fuse = 0;
        loop {
            let left = AtomicUsize::new(fuse);
            let fuses = case.slices().into_iter().map(|bytes| Fuse { bytes, left: &left });
            let mut items: Vec<_> = fuses.collect();
            let sort = || sort_plain(&mut items, None, setup.options());
            let result = panic::catch_unwind(AssertUnwindSafe(sort));
            let slices: Vec<_> = items.iter().map(|item| item.bytes).collect();
            case.assert_same_items(&slices, (setup, fuse));
            assert_eq!(result.is_err(), left.load(Relaxed) > fuse);
            match result {
                Ok(_) => break,
                Err(payload) => assert_eq!(payload.downcast_ref(), Some(&"fuse")),
            }
            fuse += 1 + rng.usize(..100 + fuse / 20) + scaled(0, 6 * fuse);
        }
    }
}

/// Gives other bytes at each read, and owns memory so that a lost or doubled item shows.
struct Liar<'a> {
    id: Box<usize>,
    strings: &'a [Vec<u8>],
    reads: AtomicUsize,
}

impl AsRef<[u8]> for Liar<'_> {
    fn as_ref(&self) -> &[u8] {
        &self.strings[(*self.id + 7 * self.reads.fetch_add(1, Relaxed)) % self.strings.len()]
    }
}

#[test]
fn items_that_change_their_bytes_do_no_harm() {
    let strings = patterns::paths(&mut random(), 50);
    for algorithm in sampled(ALGORITHMS, 1) {
        let liar = |id| Liar { id: Box::new(id), strings: &strings, reads: AtomicUsize::new(0) };
        let mut items: Vec<_> = (0..COUNT).map(liar).collect();
        let setup = Setup::new(algorithm, 3, TINY);
        sort_plain(&mut items, Some(&mut [0; COUNT]), setup.options()).unwrap();
        let mut ids: Vec<_> = items.iter().map(|item| *item.id).collect();
        ids.sort_unstable();
        assert!(ids.into_iter().eq(0..COUNT));
    }
}

#[test]
fn a_panic_in_a_stable_sort_loses_no_item() {
    let case = Case::new("paths", &patterns::paths(&mut random(), scaled(1003, 70)));
    for fuse in (0..5).map(|fifth| fifth * case.sorted.len() / 2) {
        let left = AtomicUsize::new(fuse);
        let mut items: Vec<_> =
            case.slices().into_iter().map(|bytes| Fuse { bytes, left: &left }).collect();
        let setup = Setup::new(Algorithm::Auto, 3, TINY);
        let sort = || crate::sort_with(&mut items, None, setup.options().stable(true));
        assert!(panic::catch_unwind(AssertUnwindSafe(sort)).is_err());
        case.assert_same_items(&items.iter().map(|item| item.bytes).collect::<Vec<_>>(), fuse);
    }
}

#[test]
fn an_lcp_array_of_another_length_is_refused() {
    let mut items = ["b", "a"].map(str::as_bytes);
    let result = crate::sort_with(&mut items, Some(&mut [0; 3]), Options::new());
    assert_eq!((result, items), (Err(Error::Length), ["b", "a"].map(str::as_bytes)));
}

#[test]
fn a_given_workspace_may_lie_anywhere() {
    let case = Case::new("random", &patterns::random(&mut random(), scaled(100_000, 60)));
    let mut memory = vec![MaybeUninit::new(0xa5); scaled(1 << 20, 1 << 15)];
    for offset in [0, 1, 77] {
        let mut slices = case.slices();
        let options = Options::new().threads(1).workspace(&mut memory[offset..]);
        let stats = crate::sort_with(&mut slices, None, options).unwrap();
        assert!(stats.algorithm == Algorithm::Auto && stats.workspace_bytes < 1 << 20);
        case.assert_same_items(&slices, "given workspace");
        assert!(slices == case.sorted);
    }
}

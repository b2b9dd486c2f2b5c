//! Sorts of C strings whose pointers carry hints for a while.

use core::ffi::{CStr, c_char};
use core::ops::ControlFlow;
use std::boxed::Box;
use std::panic::{self, AssertUnwindSafe};
use std::vec::Vec;

use fastrand::Rng;

use super::{Case, Setup, Strings, TINY, any_kernels, patterns, random};
use crate::arch::Kernels;
use crate::keys::{CPointer, CStrings, Keys};
use crate::parallel::{Progress, SharedProgress};
use crate::platform::Arena;
use crate::ps5::classify::{Descent, Shape, TrieMemory};
use crate::tuning::Tuning;
use crate::{Algorithm, Error};

const COUNT: usize = 20_000;

/// One step gives buckets for the in-cache sorter.
const TUNING: Tuning =
    Tuning { cached: 2000, splitters: 63, oversampling: 8, per_thread: 2000, ..TINY };

/// Inputs for each format, by the bytes that their hints stand for.
fn inputs(rng: &mut Rng) -> [(usize, Strings); 6] {
    let bytes = |last: u8| (b'0'..=last).collect::<Vec<u8>>();
    [
        (8, patterns::over(b"0123456789", 0..14, rng, COUNT)),
        (8, patterns::over(b"ACGT", 9..10, rng, COUNT)),
        (6, patterns::over(b"0123456789abcdef", 3..30, rng, COUNT)),
        (5, patterns::over(&bytes(b'f'), 0..12, rng, COUNT)),
        (4, patterns::random(rng, COUNT)),
        (8, patterns::prefixed(b"order-", patterns::over(b"0123456789", 9..10, rng, COUNT))),
    ]
}

/// The strings in one buffer, and where each starts.
fn terminated(strings: &Strings) -> (Vec<u8>, Vec<*const c_char>) {
    let text: Vec<u8> =
        strings.iter().flat_map(|string| string.iter().chain(&[0])).copied().collect();
    let pointers = text.split_inclusive(|&byte| byte == 0).map(|own| own.as_ptr().cast()).collect();
    (text, pointers)
}

/// The width of the hints that a first step would make.
fn hint_width(strings: &Strings) -> Option<usize> {
    let (_text, pointers) = terminated(strings);
    let items: Vec<_> = pointers.into_iter().map(CPointer).collect();
    // SAFETY: these are C strings.
    let keys = unsafe { CStrings::new(&items) };
    keys.check(&items).unwrap();
    let shape = Shape {
        depth: 0,
        splitters: TUNING.splitters,
        oversampling: TUNING.oversampling,
        buckets: Shape::least_buckets(TUNING.splitters),
        heavy: usize::MAX,
        distinct_bucket: 0,
        descent: Descent::Unroll,
        kernels: Kernels::best(),
        round: true,
        jump: false,
        hints: true,
        relative: false,
        words: &[],
    };
    let (mut block, control) = (Box::new_uninit_slice(1 << 17), SharedProgress::new(0, false));
    let mut memory = TrieMemory::new_in(&mut Arena::new(&mut block), &shape, 100);
    let trie = memory.build(&keys, &items, shape, &mut Progress::new(&control, None)).unwrap();
    trie.hints(0).map(|(format, _)| format.width())
}

#[test]
#[cfg(target_pointer_width = "64")]
fn only_strings_that_soon_differ_or_end_get_hints() {
    let mut rng = random();
    for (width, strings) in inputs(&mut rng) {
        assert_eq!(hint_width(&strings), Some(width));
    }
    assert_eq!(hint_width(&patterns::paths(&mut rng, COUNT)), None);
    assert_eq!(hint_width(&patterns::over(b"ab", 30..40, &mut rng, COUNT)), None);
}

#[test]
fn hints_sort_beside_whatever_the_sample_misses() {
    let mut rng = random();
    for (_, mut strings) in inputs(&mut rng) {
        for round in 0..3 {
            let case = Case::new("hinted", &strings);
            for threads in [1, 3] {
                let setup = Setup::new(Algorithm::Auto, threads, TUNING);
                case.check(&Setup { kernels: any_kernels(&mut rng), lcp: round > 0, ..setup });
            }
            // Ties in large groups and small, of every length; then a frequent value, and odd bytes.
            for group in 0..30 {
                let stem = strings[rng.usize(..COUNT)].clone();
                for _ in 0..[2, 5, 40][group % 3] {
                    let mut tie = stem[..rng.usize(stem.len() / 2..=stem.len())].to_vec();
                    tie.extend(stem.iter().take(rng.usize(..3)));
                    strings[rng.usize(..COUNT)] = tie;
                }
            }
            if round == 1 {
                strings.iter_mut().step_by(7).for_each(|string| string.truncate(1));
                for string in strings.iter_mut().skip(1).step_by(1500) {
                    string.insert(rng.usize(..=string.len()), rng.choice([1, b':', 0xff]).unwrap());
                }
            }
        }
    }
}

#[test]
fn hints_follow_the_order_without_case() {
    let strings = patterns::over(b"abcdefABCDEF_", 0..14, &mut random(), COUNT);
    let (_text, original) = terminated(&strings);
    let (mut pointers, setup) = (original.clone(), Setup::new(Algorithm::Auto, 2, TUNING));
    // SAFETY: these are C strings.
    let keys: Vec<_> = unsafe {
        crate::sort_c_strings(&mut pointers, None, setup.options().ignore_ascii_case(true))
            .unwrap();
        pointers
            .iter()
            .map(|&string| CStr::from_ptr(string).to_bytes().to_ascii_lowercase())
            .collect()
    };
    pointers.sort_unstable();
    assert!(keys.is_sorted() && pointers == original);
}

#[test]
fn no_hint_outlasts_a_stop_or_a_panic() {
    let (_text, original) = terminated(&patterns::random(&mut random(), 3 * COUNT));
    for (threads, panics) in [(1, false), (1, true), (3, false), (3, true)] {
        let setup = Setup::new(Algorithm::Auto, threads, TUNING);
        for at in 0.. {
            let (mut pointers, mut polls) = (original.clone(), 0..at);
            let mut progress = |_| match polls.next() {
                Some(_) => ControlFlow::Continue(()),
                None if panics => panic::resume_unwind(Box::new(())),
                None => ControlFlow::Break(()),
            };
            let options = setup.options().progress(&mut progress);
            // SAFETY: these are C strings.
            let sort = || unsafe { crate::sort_c_strings(&mut pointers, None, options) };
            let result = panic::catch_unwind(AssertUnwindSafe(sort));
            pointers.sort_unstable();
            assert!(pointers == original, "{threads} threads, poll {at}");
            match result {
                Ok(Ok(_)) if at > 1 => break,
                Ok(result) => assert_eq!((result, panics), (Err(Error::Cancelled), false)),
                Err(_) => assert!(panics),
            }
        }
    }
}

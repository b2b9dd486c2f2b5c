//! Sorts of C strings whose pointers carry hints for a while.

use core::ffi::{CStr, c_char};
use core::ops::ControlFlow;
use std::boxed::Box;
use std::panic::{self, AssertUnwindSafe};
use std::vec::Vec;

use fastrand::Rng;

use super::{Case, Setup, Strings, TINY, any_kernels, pairs, patterns, random, sampled, scaled};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Error};

const COUNT: usize = if cfg!(miri) { 230 } else { 20_000 };

/// One step gives buckets for the in-cache sorter.
const TUNING: Tuning = match cfg!(miri) {
    true => Tuning { cached: 200, splitters: 3, oversampling: 8, per_thread: 75, ..TINY },
    false => Tuning { cached: 2000, splitters: 63, oversampling: 8, per_thread: 2000, ..TINY },
};

/// Inputs for each format of hint.
fn inputs(rng: &mut Rng) -> Vec<Strings> {
    let kinds: [patterns::Pattern; 7] = [
        |rng, n| patterns::over(b"0123456789", 0..14, rng, n),
        |rng, n| patterns::over(b"ACGT", 9..10, rng, n),
        |rng, n| patterns::over(b"0123456789abcdef", 3..30, rng, n),
        |rng, n| patterns::over(&(b'0'..=b'f').collect::<Vec<u8>>(), 0..12, rng, n),
        patterns::random,
        |rng, n| patterns::prefixed(b"ID-", patterns::over(b"0123456789", 11..12, rng, n)),
        |rng, n| patterns::over(b"abc", 9..10, rng, n),
    ];
    sampled(kinds, 1).into_iter().map(|kind| kind(rng, COUNT)).collect()
}

/// The strings in one buffer, and where each starts.
fn terminated(strings: &Strings) -> (Vec<u8>, Vec<*const c_char>) {
    let text: Vec<u8> =
        strings.iter().flat_map(|string| string.iter().chain(&[0])).copied().collect();
    let pointers = text.split_inclusive(|&byte| byte == 0).map(|own| own.as_ptr().cast()).collect();
    (text, pointers)
}

fn hits(strings: &Strings) -> Hits {
    Hits::during(|| _ = Case::new("hinted", strings).check(&Setup::new(Algorithm::Auto, 1, TUNING)))
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn only_strings_that_soon_differ_or_end_get_hints() {
    let mut rng = random();
    let all: Vec<_> = inputs(&mut rng).iter().map(hits).collect();
    assert!(all.iter().all(|hits| hits.of("hint sort") > TUNING.splitters / 2), "{all:?}");
    for path in ["hints from one word", "hints from two words", "insertion pass"] {
        assert!(all.iter().any(|hits| hits.of(path) > 0), "{path}: {all:?}");
    }
    assert_eq!(hits(&patterns::paths(&mut rng, COUNT)).of("hint sort"), 0);
    assert_eq!(hits(&patterns::over(b"ab", 30..40, &mut rng, COUNT)).of("hint sort"), 0);
}

#[test]
fn hints_sort_beside_whatever_the_sample_misses() {
    let mut rng = random();
    let mut unknown = 0;
    for mut strings in inputs(&mut rng) {
        for round in 0..scaled(3, 1) {
            let case = Case::new("hinted", &strings);
            for threads in scaled([1, 3].as_slice(), &[3]).iter().copied() {
                let setup = Setup::new(Algorithm::Auto, threads, TUNING);
                let setup = Setup { kernels: any_kernels(&mut rng), lcp: round > 0, ..setup };
                let hits = Hits::during(|| _ = case.check(&setup));
                assert!(
                    hits.of("hints from one word") + hits.of("hints from two words") > 0,
                    "{hits:?}"
                );
                unknown += hits.of("unknown hint");
            }
            // Ties in large groups and small, of every length; then a frequent value, and odd bytes.
            for group in 0..scaled(30, 0) {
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
    assert!(unknown > 0 || cfg!(miri));
}

#[test]
fn hints_follow_the_order_without_case() {
    let strings = patterns::over(b"abcdefABCDEF_", 0..14, &mut random(), COUNT);
    let (_text, original) = terminated(&strings);
    let (mut pointers, setup) = (original.clone(), Setup::new(Algorithm::Auto, 1, TUNING));
    let options = setup.options().ignore_ascii_case(true);
    let hits = Hits::during(|| {
        // SAFETY: these are C strings.
        _ = unsafe { crate::sort_c_strings(&mut pointers, None, options) }.unwrap()
    });
    assert!(hits.of("hint sort") > 0, "{hits:?}");
    // SAFETY: these are the same C strings.
    let lower = |&string| unsafe { CStr::from_ptr(string) }.to_bytes().to_ascii_lowercase();
    let keys: Vec<_> = pointers.iter().map(lower).collect();
    pointers.sort_unstable();
    assert!(keys.is_sorted() && pointers == original);
}

#[test]
fn no_hint_outlasts_a_stop_or_a_panic() {
    let (_text, original) = terminated(&patterns::random(&mut random(), scaled(3, 1) * COUNT));
    for (threads, panics) in sampled(pairs(scaled(std::vec![1, 3], std::vec![1]), [false, true]), 1)
    {
        let setup = Setup::new(Algorithm::Auto, threads, TUNING);
        let mut stops_with_hints = 0;
        for at in (0..).map(|at| scaled(at, at * at * at + 2 * at)) {
            let (mut pointers, mut polls) = (original.clone(), 0..at);
            let mut progress = |_| match polls.next() {
                Some(_) => ControlFlow::Continue(()),
                None if panics => panic::resume_unwind(Box::new(())),
                None => ControlFlow::Break(()),
            };
            let options = setup.options().progress(&mut progress);
            // SAFETY: these are C strings.
            let sort = || unsafe { crate::sort_c_strings(&mut pointers, None, options) };
            let mut result = None;
            let hits = Hits::during(|| result = Some(panic::catch_unwind(AssertUnwindSafe(sort))));
            let (result, made_hints) = (result.unwrap(), hits.of("hints from one word") > 0);
            pointers.sort_unstable();
            assert!(pointers == original, "{threads} threads, poll {at}");
            match result {
                Ok(Ok(_)) if at > 1 => break,
                Ok(result) => assert_eq!((result, panics), (Err(Error::Cancelled), false)),
                Err(_) => assert!(panics),
            }
            stops_with_hints += usize::from(made_hints);
        }
        assert!(stops_with_hints > 0);
    }
}

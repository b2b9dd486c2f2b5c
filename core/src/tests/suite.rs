//! Every algorithm, over every pattern, at the sizes and thread counts where paths change.

use std::vec::Vec;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{ALGORITHMS, Case, Setup, TINY, any_kernels, patterns, random, seed};
use crate::arch::{GROUP, Kernels};
use crate::ps5::classify::BATCH;
use crate::small_sort::few;
use crate::small_sort::insertion;
use crate::tuning::Tuning;
use crate::{Algorithm, Stats};

const THREADS: [usize; 5] = [1, 2, 3, 8, 64];

fn around(thresholds: &[usize]) -> impl Iterator<Item = usize> {
    thresholds.iter().flat_map(|&at| [at - 1, at, at + 1])
}

#[test]
fn every_pattern_around_every_shrunken_threshold() {
    let mut rng = random();
    let Tuning { cached, radix_cached, per_thread, .. } = TINY;
    let thresholds = [
        1,
        insertion::MOST,
        few::MOST,
        GROUP,
        radix_cached,
        2 * per_thread,
        BATCH,
        cached,
        2 * BATCH,
        512,
    ];
    for (name, pattern) in patterns::ALL {
        for len in around(&thresholds).chain([3, 1100]) {
            let case = Case::new(name, &pattern(&mut rng, len));
            for algorithm in ALGORITHMS {
                // With fewer strings than that, more threads change nothing.
                let useful = |&threads: &usize| threads <= 2 || len >= threads * per_thread;
                for threads in THREADS.into_iter().filter(useful) {
                    let setup = Setup::new(algorithm, threads, TINY);
                    case.check(&Setup {
                        kernels: any_kernels(&mut rng),
                        lcp: rng.u8(..4) > 0,
                        ..setup
                    });
                }
            }
        }
    }
}

#[test]
fn every_small_size_with_the_real_thresholds() {
    let mut rng = random();
    for (name, pattern) in patterns::ALL {
        for len in (0..70).chain((70..700).step_by(13)).chain([5000]) {
            let case = Case::new(name, &pattern(&mut rng, len));
            for algorithm in [Algorithm::Auto, Algorithm::Radix8, Algorithm::Mkqs] {
                let setup = Setup::new(algorithm, 64, Tuning::DEFAULT);
                case.check(&Setup { kernels: any_kernels(&mut rng), lcp: rng.bool(), ..setup });
            }
        }
    }
}

#[test]
fn large_inputs_around_the_real_thresholds() {
    let mut rng = random();
    let tuning = Tuning::DEFAULT;
    let patterns: [patterns::Pattern; 2] = [patterns::random, patterns::paths];
    let lengths =
        around(&[2 * tuning.per_thread, tuning.cached]).chain([300_000]).collect::<Vec<_>>();
    for (len, pattern) in lengths.into_iter().zip(patterns.iter().cycle()) {
        let case = Case::new("large", &pattern(&mut rng, len));
        for algorithm in ALGORITHMS {
            for threads in [1, 3] {
                case.check(&Setup { lcp: rng.bool(), ..Setup::new(algorithm, threads, tuning) });
            }
        }
    }
}

/// Sharing depends on timing, so a path gets many chances to be reached.
fn assert_reaches(case: &Case, setup: Setup, what: &str, count: fn(&Stats) -> usize) {
    assert!((0..300).any(|_| count(&case.check(&setup)) > 0), "{setup:?} never reached {what}");
}

#[test]
fn shrunken_thresholds_reach_every_kind_of_work() {
    let mut rng = random();
    let strings = [patterns::paths(&mut rng, 2000), patterns::over(b"abc", 0..12, &mut rng, 6000)];
    let case = Case::new("mixed", &strings.concat());
    for algorithm in ALGORITHMS.into_iter().filter(|&algorithm| algorithm != Algorithm::Mkqs) {
        let setup = Setup::new(algorithm, 3, TINY);
        assert_reaches(&case, setup, "a parallel step", |stats| stats.parallel_steps);
        assert_reaches(&case, setup, "a sequential step", |stats| stats.sequential_steps);
        assert_reaches(&case, setup, "the in-cache sorter", |stats| stats.cached_sorts);
        assert_reaches(&case, setup, "the base case", |stats| stats.base_cases);
        assert_reaches(&case, setup, "a second thread", |stats| stats.threads - 1);
        assert_reaches(&case, setup, "the queue", |stats| stats.jobs_shared);
        let narrow = Setup { tuning: Tuning { queue: 1, ..TINY }, ..setup };
        assert_reaches(&case, narrow, "a full queue", |stats| stats.queue_full);
    }
}

#[test]
fn a_busy_thread_shares_its_stacks_with_an_idle_one() {
    let case = Case::new("random", &patterns::random(&mut random(), 30_000));
    // Two parallel steps of one splitter each cannot queue more than six jobs in each of the
    // case's two sorts. The rest were given away from the stacks of sequential sorters.
    let tuning = Tuning { per_thread: 8000, queue: 64, ..TINY };
    let setup = Setup::new(Algorithm::MkqsCached, 3, tuning);
    let volunteered = |stats: &Stats| stats.jobs_shared.saturating_sub(3 * stats.parallel_steps);
    assert_reaches(&case, setup, "work sharing", volunteered);
    let setup = Setup { tuning: Tuning { cached: 20_000, ..tuning }, ..setup };
    assert_reaches(&case, setup, "a pause of the in-cache sorter", |stats| stats.pauses);
}

#[test]
fn a_set_that_defeats_sampling_goes_to_the_last_resort() {
    let case = Case::new("random", &patterns::random(&mut random(), 5000));
    // A sample of one often splits badly.
    let tuning = Tuning { oversampling: 1, misses: 1, ..TINY };
    for threads in [1, 2] {
        assert!(case.check(&Setup::new(Algorithm::MkqsCached, threads, tuning)).mkqs_sorts > 0);
    }
}

#[test]
fn only_distinct_words_get_larger_buckets() {
    let mut rng = random();
    let steps = |strings: &[Vec<u8>], distinct_share| {
        let tuning = Tuning { distinct_share, oversampling: 16, ..TINY };
        Case::new("any", strings).check(&Setup::new(Algorithm::Auto, 1, tuning)).sequential_steps
    };
    for _ in 0..8 {
        let distinct = patterns::random(&mut rng, 8000);
        assert_eq!(steps(&distinct, 4), 2, "one step for each kind of key");
    }
    let distinct = patterns::random(&mut rng, 8000);
    assert!(steps(&distinct, usize::MAX) > 10);
    let alike = patterns::over(b"ab", 7..8, &mut rng, 8000);
    let alike: Vec<_> = alike.into_iter().zip(distinct).map(|(a, b)| [a, b].concat()).collect();
    assert_eq!(steps(&alike, 4), steps(&alike, usize::MAX));
}

#[test]
fn less_memory_gives_a_leaner_method_down_to_none() {
    let case = Case::new("paths", &patterns::paths(&mut random(), 70_000));
    for algorithm in [Algorithm::Auto, Algorithm::S5Unroll, Algorithm::Radix16] {
        for memory_limit in [0, 1 << 14, 1 << 16, 1 << 18, 1 << 20, 1 << 24] {
            let setup = Setup { memory_limit, ..Setup::new(algorithm, 4, Tuning::DEFAULT) };
            let stats = case.check(&setup);
            assert!(stats.workspace_bytes <= memory_limit, "{stats:?}");
            match memory_limit {
                0 => assert_eq!(stats.algorithm, Algorithm::Mkqs),
                0x4_0000 => assert_eq!(stats.algorithm, Algorithm::Auto),
                0x100_0000 => assert_eq!(stats.algorithm, algorithm),
                _ => {}
            }
        }
    }
}

fn strings() -> impl Strategy<Value = Vec<Vec<u8>>> {
    // Strings made of few pieces share long prefixes, and end at every place in a word.
    const PIECES: [&[u8]; 7] = [b"a", b"b", b"\xff", b"aaaaaaa", b"aaaaaaaa", &[b'a'; 61], b"\0"];
    (5..=7usize).prop_flat_map(|pieces| {
        let string = prop::collection::vec(prop::sample::select(&PIECES[..pieces]), 0..7);
        prop::collection::vec(string.prop_map(|pieces| pieces.concat()), 0..600)
    })
}

prop_compose! {
    fn tunings()(
        cached in 1..200usize,
        splitters in 1..40usize,
        oversampling in 1..5usize,
        block_bytes in 1..600usize,
        prefix_bytes in 1..200usize,
        per_thread in 1..100usize,
        misses in 1..6u8,
        distinct_share in 1..9usize,
    ) -> Tuning {
        Tuning { cached, splitters, oversampling, block_bytes, prefix_bytes, per_thread, misses, distinct_share, ..TINY }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(seed()),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_strings_with_any_thresholds(
        strings in strings(),
        algorithm in prop::sample::select(&ALGORITHMS[..]),
        threads in 1..5usize,
        tuning in tunings(),
        kernels in prop::sample::select(Kernels::all()),
    ) {
        let setup = Setup { kernels, ..Setup::new(algorithm, threads, tuning) };
        Case::new("generated", &strings).check(&setup);
    }
}

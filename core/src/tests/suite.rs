//! Every algorithm, over every pattern, at the sizes and thread counts where paths change.

use std::vec;
use std::vec::Vec;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{
    ALGORITHMS, Case, Setup, TINY, any_kernels, pairs, patterns, random, sampled, scaled, seed,
};
use crate::arch::{GROUP, Kernels};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Stats, small_sort};

const THREADS: [usize; 5] = [1, 2, 3, 8, 64];

fn around(thresholds: &[usize]) -> impl Iterator<Item = usize> {
    thresholds.iter().flat_map(|&at| [at - 1, at, at + 1])
}

#[test]
fn every_pattern_around_every_shrunken_threshold() {
    let mut rng = random();
    let Tuning { cached, radix_cached, per_thread, .. } = TINY;
    let thresholds = [1, 7, GROUP, small_sort::MOST, radix_cached, 2 * per_thread, 64, cached, 128];
    let lengths: Vec<_> =
        around(&thresholds).chain(scaled(vec![3, 511, 512, 513, 1100], vec![3])).collect();
    for ((name, pattern), &len) in sampled(pairs(patterns::ALL, &lengths), 10) {
        let case = Case::new(name, &pattern(&mut rng, len));
        // With fewer strings than that, more threads change nothing.
        let useful =
            THREADS.into_iter().filter(|&threads| threads <= 2 || len >= threads * per_thread);
        let mut setups: Vec<_> = pairs(ALGORITHMS, useful).collect();
        rng.shuffle(&mut setups);
        for (algorithm, threads) in setups.into_iter().take(scaled(usize::MAX, 1)) {
            let setup = Setup::new(algorithm, threads, TINY);
            case.check(&Setup { kernels: any_kernels(&mut rng), lcp: rng.u8(..4) > 0, ..setup });
        }
    }
}

#[test]
fn every_algorithm_on_several_threads() {
    let mut rng = random();
    let strings =
        [patterns::paths(&mut rng, scaled(500, 30)), patterns::random(&mut rng, scaled(500, 80))];
    let case = Case::new("mixed", &strings.concat());
    for algorithm in sampled(ALGORITHMS, 3) {
        let stats = case.check(&Setup::new(algorithm, 3, TINY));
        assert_eq!(stats.parallel_steps > 0, algorithm != Algorithm::Mkqs);
    }
}

#[test]
fn every_small_size_with_the_real_thresholds() {
    let mut rng = random();
    let lengths = (0..70)
        .chain((70..700).step_by(13))
        .chain([5000])
        .filter(|&len| len < scaled(usize::MAX, 50));
    for ((name, pattern), len) in sampled(pairs(patterns::ALL, lengths), 6) {
        let case = Case::new(name, &pattern(&mut rng, len));
        for &algorithm in
            scaled(&[Algorithm::Auto, Algorithm::Radix8, Algorithm::Mkqs][..], &[Algorithm::Auto])
        {
            let setup = Setup::new(algorithm, 64, Tuning::DEFAULT);
            case.check(&Setup { kernels: any_kernels(&mut rng), lcp: rng.bool(), ..setup });
        }
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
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
#[cfg_attr(miri, ignore = "its input is too large")]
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
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_busy_thread_shares_its_stacks_with_an_idle_one() {
    let case = Case::new("random", &patterns::random(&mut random(), 30_000));
    // Two parallel steps of one splitter each cannot queue more than six jobs in each of the
    // case's two sorts. The rest were given away from the stacks of sequential sorters.
    let tuning = Tuning { per_thread: 8000, queue: 64, ..TINY };
    let setup = Setup::new(Algorithm::MkqsCached, 3, tuning);
    let volunteered = |stats: &Stats| stats.jobs_shared.saturating_sub(3 * stats.parallel_steps);
    assert_reaches(&case, setup, "work sharing", volunteered);
    let setup = Setup { tuning: Tuning { cached: 20_000, ..tuning }, ..setup };
    let pauses = |_| Hits::during(|| _ = case.check(&setup)).of("pause to share") > 0;
    assert!((0..300).any(pauses), "the in-cache sorter never paused");
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_set_that_defeats_sampling_goes_to_the_last_resort() {
    let case = Case::new("random", &patterns::random(&mut random(), 5000));
    // A sample of one often splits badly.
    let tuning = Tuning { oversampling: 1, misses: 1, ..TINY };
    for threads in [1, 2] {
        assert!(case.check(&Setup::new(Algorithm::MkqsCached, threads, tuning)).mkqs_sorts > 0);
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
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
    ) -> Tuning {
        Tuning { cached, splitters, oversampling, block_bytes, prefix_bytes, per_thread, misses, ..TINY }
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
    #[cfg_attr(miri, ignore = "its input is too large")]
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

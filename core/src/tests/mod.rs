//! One suite for every sorter and every kind of key, against a plain reference.
//!
//! Inputs are seeded. A failure prints the seed, and `PSS_SEED=n` sets it. Miri runs the same tests at
//! smaller sizes, and on a sample of their cases that the seed chooses.

mod collations;
mod faults;
#[cfg(target_pointer_width = "64")]
mod hints;
mod host;
#[cfg(not(miri))]
mod layers;
mod layouts;
mod merges;
mod orders;
mod outcome;
mod paths;
mod patterns;
mod random_table;
mod rust_items;
mod shapes;
mod suite;
mod tables;
mod views;

use core::ffi::c_char;
use std::string::String;
use std::vec::Vec;

use crate::arch::Kernels;
use crate::tuning::Tuning;
use crate::{Algorithm, Options, Stats};

/// Under Miri, the 65,536 buckets of a 16-bit step would take minutes.
pub(crate) const ALGORITHMS: [Algorithm; 8] = [
    Algorithm::Auto,
    Algorithm::S5Unroll,
    Algorithm::S5Equal,
    Algorithm::MkqsCached,
    Algorithm::Radix8,
    if cfg!(miri) { Algorithm::Radix8 } else { Algorithm::Radix16 },
    Algorithm::Mkqs,
    Algorithm::Trie,
];

/// Thresholds at which a few hundred strings reach every path.
pub(crate) const TINY: Tuning = Tuning {
    cached: 100,
    radix_cached: 60,
    windowed: 80,
    bucket: 8,
    splitters: 15,
    oversampling: 2,
    block_bytes: 64,
    prefix_bytes: 40,
    least_jump: if cfg!(miri) { usize::MAX } else { 500 },
    least_hinted: 0,
    per_thread: 16,
    least_shared: 0,
    queue: 2,
    small_group: 20,
    least_coded: 50,
    ..Tuning::DEFAULT
};

pub(crate) fn seed() -> u64 {
    std::env::var("PSS_SEED").map_or(1, |seed| seed.parse().expect("PSS_SEED is not a number"))
}

pub(crate) fn random() -> fastrand::Rng {
    std::println!("PSS_SEED={}", seed());
    fastrand::Rng::with_seed(seed())
}

/// A size for a real CPU, or one for Miri, which is some thousand times slower.
pub(crate) fn scaled<T>(native: T, miri: T) -> T {
    if cfg!(miri) { miri } else { native }
}

/// All of the `cases`, or under Miri so many of them.
pub(crate) fn sampled<T>(cases: impl IntoIterator<Item = T>, for_miri: usize) -> Vec<T> {
    let cases = cases.into_iter();
    if cfg!(miri) { random().choose_multiple(cases, for_miri) } else { cases.collect() }
}

/// Every pair of one from `a` and one from `b`.
pub(crate) fn pairs<A: Copy, B>(
    a: impl IntoIterator<Item = A>,
    b: impl IntoIterator<Item = B> + Clone,
) -> impl Iterator<Item = (A, B)> {
    a.into_iter().flat_map(move |a| b.clone().into_iter().map(move |b| (a, b)))
}

pub(crate) fn any_kernels(rng: &mut fastrand::Rng) -> Kernels {
    rng.choice(Kernels::all()).unwrap()
}

pub(crate) type Strings = Vec<Vec<u8>>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Setup {
    pub(crate) algorithm: Algorithm,
    pub(crate) threads: usize,
    pub(crate) tuning: Tuning,
    pub(crate) kernels: Kernels,
    pub(crate) lcp: bool,
    pub(crate) memory_limit: usize,
}

impl Setup {
    pub(crate) fn new(algorithm: Algorithm, threads: usize, tuning: Tuning) -> Self {
        Self {
            algorithm,
            threads,
            tuning,
            kernels: Kernels::best(),
            lcp: true,
            memory_limit: usize::MAX,
        }
    }

    pub(crate) fn options(&self) -> Options<'_> {
        let options = Options::new().algorithm(self.algorithm).threads(self.threads);
        let options = options.memory_limit(self.memory_limit);
        Options { tuning: &self.tuning, kernels: Some(self.kernels), ..options }
    }
}

/// An input in each form that a sorter takes, and its sorted result.
pub(crate) struct Case {
    name: String,
    /// Each string, and then a NUL. So each has an address of its own.
    terminated: Strings,
    sorted: Strings,
    lcp: Vec<usize>,
}

impl Case {
    pub(crate) fn new(name: &str, strings: &[Vec<u8>]) -> Self {
        let mut sorted = strings.to_vec();
        sorted.sort();
        let shared = |i: usize| sorted[i - 1].iter().zip(&sorted[i]).take_while(|(a, b)| a == b);
        Self {
            name: std::format!("{name} of {}", strings.len()),
            terminated: strings.iter().map(|string| [string, &[0][..]].concat()).collect(),
            lcp: (0..sorted.len()).map(|i| if i == 0 { 0 } else { shared(i).count() }).collect(),
            sorted,
        }
    }

    pub(crate) fn slices(&self) -> Vec<&[u8]> {
        self.terminated.iter().map(|string| &string[..string.len() - 1]).collect()
    }

    /// Asserts that `result` holds the very items of `slices`, in any order.
    pub(crate) fn assert_same_items(&self, result: &[&[u8]], context: impl core::fmt::Debug) {
        let identities = |slices: &[&[u8]]| {
            let mut all: Vec<_> = slices.iter().map(|s| (s.as_ptr(), s.len())).collect();
            all.sort_unstable();
            all
        };
        assert!(identities(result) == identities(&self.slices()), "other items: {context:?}");
    }

    fn verify(&self, result: &[&[u8]], lcp: &[usize], setup: &Setup, keys: &str) {
        let context = (&self.name, keys, setup);
        self.assert_same_items(result, context);
        assert!(result == self.sorted, "wrong order: {context:?}");
        let wrong = (0..lcp.len()).find(|&i| setup.lcp && lcp[i] != self.lcp[i]);
        assert_eq!(wrong.map(|i| (i, lcp[i], self.lcp[i])), None, "wrong LCP: {context:?}");
    }

    /// Sorts the input as each kind of key that can hold it. Returns the sum of the statistics.
    pub(crate) fn check(&self, setup: &Setup) -> Stats {
        let garbage = || std::vec![usize::MAX - 7; self.sorted.len()];
        let (mut slices, mut lcp) = (self.slices(), garbage());
        let wanted = setup.lcp.then_some(&mut lcp[..]);
        let mut stats = crate::sort_with(&mut slices, wanted, setup.options()).unwrap();
        self.verify(&slices, &lcp, setup, "slices");

        if !self.sorted.iter().any(|string| string.contains(&0)) {
            let mut pointers: Vec<*const c_char> =
                self.terminated.iter().map(|string| string.as_ptr().cast()).collect();
            let mut lcp = garbage();
            let wanted = setup.lcp.then_some(&mut lcp[..]);
            // SAFETY: these are C strings, and live as long as `self`.
            let slices: Vec<_> = unsafe {
                let more = crate::sort_c_strings(&mut pointers, wanted, setup.options());
                stats.add_steps(&more.unwrap());
                pointers
                    .iter()
                    .map(|&string| core::ffi::CStr::from_ptr(string).to_bytes())
                    .collect()
            };
            self.verify(&slices, &lcp, setup, "C strings");
        }
        stats
    }
}

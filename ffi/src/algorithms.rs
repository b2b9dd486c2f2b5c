//! The numbers of the algorithms.

use std::ffi::c_int;

use pss_core::Algorithm;

/// Sample sort in place, which adapts each step to its sample. The default.
pub const PSS_ALGORITHM_AUTO: c_int = 0;
/// The paper's pS5, with interleaved descents and one equality test at the leaf.
pub const PSS_ALGORITHM_S5_UNROLL: c_int = 1;
/// The paper's pS5, with an equality test at each node.
pub const PSS_ALGORITHM_S5_EQUAL: c_int = 2;
/// Parallel caching multikey quicksort.
pub const PSS_ALGORITHM_MKQS_CACHED: c_int = 3;
/// Parallel MSD radix sort, a byte at a time.
pub const PSS_ALGORITHM_RADIX8: c_int = 4;
/// Parallel MSD radix sort that takes two bytes at a time from the largest sets.
pub const PSS_ALGORITHM_RADIX16: c_int = 5;
/// Plain multikey quicksort, on the calling thread and with no workspace.
pub const PSS_ALGORITHM_MKQS: c_int = 6;
/// Trie sample sort, whose splitters are as long as it takes to tell them apart.
pub const PSS_ALGORITHM_TRIE: c_int = 7;

const ALGORITHMS: [(c_int, Algorithm); 8] = [
    (PSS_ALGORITHM_AUTO, Algorithm::Auto),
    (PSS_ALGORITHM_S5_UNROLL, Algorithm::S5Unroll),
    (PSS_ALGORITHM_S5_EQUAL, Algorithm::S5Equal),
    (PSS_ALGORITHM_MKQS_CACHED, Algorithm::MkqsCached),
    (PSS_ALGORITHM_RADIX8, Algorithm::Radix8),
    (PSS_ALGORITHM_RADIX16, Algorithm::Radix16),
    (PSS_ALGORITHM_MKQS, Algorithm::Mkqs),
    (PSS_ALGORITHM_TRIE, Algorithm::Trie),
];

pub(crate) fn algorithm_code(algorithm: Algorithm) -> c_int {
    ALGORITHMS.iter().find(|pair| pair.1 == algorithm).map_or(PSS_ALGORITHM_AUTO, |pair| pair.0)
}

pub(crate) fn algorithm_of(code: c_int) -> Option<Algorithm> {
    ALGORITHMS.iter().find(|pair| pair.0 == code).map(|pair| pair.1)
}

//! Checks a result. The time that the order takes to check is also the floor for any sort.

use std::ffi::c_char;
use std::hash::{DefaultHasher, Hasher};

use anyhow::{Result, ensure};

/// A C string that nobody changes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pointer(pub *const c_char);

// SAFETY: the string is only read.
unsafe impl Sync for Pointer {}

impl Pointer {
    pub fn compare(self, other: Self) -> i32 {
        // SAFETY: both come from an input, whose strings are terminated and outlive them.
        if self.0 == other.0 { 0 } else { unsafe { libc::strcmp(self.0, other.0) } }
    }

    fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch accepts any address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(self.0);
            _mm_prefetch::<_MM_HINT_T0>(self.0.wrapping_add(31));
        }
    }
}

/// Whether `strings` are in order, checked on `threads` threads.
pub fn in_order(strings: &[Pointer], threads: usize) -> bool {
    let check = |part: &[Pointer]| {
        (1..part.len()).all(|i| {
            part[(i + 32).min(part.len() - 1)].prefetch();
            part[i - 1].compare(part[i]) <= 0
        })
    };
    if threads == 1 {
        return check(strings);
    }
    let size = strings.len().div_ceil(threads);
    let part =
        |i: usize| &strings[(i * size).min(strings.len())..((i + 1) * size + 1).min(strings.len())];
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|i| scope.spawn(move || check(part(i)))).collect();
        check(part(0)) && others.into_iter().all(|other| other.join().unwrap_or(false))
    })
}

/// The same for any order of the same pointers.
fn fingerprint(strings: &[Pointer]) -> u64 {
    let hash = |string: &Pointer| {
        let mut hasher = DefaultHasher::new();
        hasher.write_usize(string.0.addr());
        hasher.finish()
    };
    strings.iter().map(hash).fold(0, u64::wrapping_add)
}

/// Checks the result of sorting `original` in calls of `call_size`, each for `limit` results.
pub fn verify(
    original: &[Pointer],
    result: &[Pointer],
    call_size: usize,
    limit: usize,
) -> Result<()> {
    ensure!(original.len() == result.len(), "the result has another length than the input");
    let threads = if call_size < 1 << 20 { 1 } else { std::thread::available_parallelism()?.get() };
    for (original, result) in original.chunks(call_size).zip(result.chunks(call_size)) {
        ensure!(fingerprint(original) == fingerprint(result), "the result is not a permutation");
        let (first, rest) = result.split_at(limit.min(result.len()));
        let follows = |string: &Pointer| first[first.len() - 1].compare(*string) <= 0;
        ensure!(in_order(first, threads) && rest.iter().all(follows), "the result is not in order");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_disorder_and_lost_items() {
        let [a, b, c] = [c"a", c"b", c"\xff"].map(|string| Pointer(string.as_ptr()));
        let error = |result: &[Pointer]| verify(&[c, b, a], result, 3, 3).unwrap_err().to_string();
        assert!(verify(&[c, b, a], &[a, b, c], 3, 3).is_ok());
        assert!(verify(&[c, b, a], &[a, c, b], 3, 1).is_ok());
        assert!(verify(&[c, b, a], &[b, c, a], 3, 1).is_err());
        assert_eq!(error(&[a, c, b]), "the result is not in order");
        assert_eq!(error(&[a, a, c]), "the result is not a permutation");
        assert!(!in_order(&[a, c, b, b], 2) && in_order(&[a, b, b, c], 3));
    }
}

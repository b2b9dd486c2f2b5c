//! Inputs that have broken other sorters.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::vec;
use std::vec::Vec;

use super::{ALGORITHMS, Case, Setup, TINY, pairs, patterns, random, sampled, scaled};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Error, Options};

fn check_everywhere(case: &Case) {
    for algorithm in sampled(ALGORITHMS, 1) {
        case.check(&Setup::new(algorithm, 1, Tuning::DEFAULT));
        case.check(&Setup::new(algorithm, 3, TINY));
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn two_million_equal_strings_leave_a_parallel_step_no_job() {
    let mut text = b"same\0".repeat(2_000_000);
    let start = text.as_mut_ptr().cast_const();
    let original: Vec<_> = (0..2_000_000).map(|i| start.wrapping_add(5 * i).cast()).collect();
    for algorithm in ALGORITHMS {
        let (mut strings, mut lcp) = (original.clone(), vec![9; original.len()]);
        let options = Options::new().algorithm(algorithm).threads(4);
        // SAFETY: these are C strings.
        let stats = unsafe { crate::sort_c_strings(&mut strings, Some(&mut lcp), options) };
        assert_eq!(stats.unwrap().jobs_shared, 0);
        assert!(lcp[0] == 0 && lcp[1..].iter().all(|&len| len == 4), "{algorithm:?}");
        strings.sort_unstable();
        assert!(strings == original, "{algorithm:?}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_long_shared_prefix_needs_no_deep_stack() {
    let strings = patterns::prefixed(&[b'p'; 20_000], patterns::random(&mut random(), 1000));
    let case = Case::new("long prefix", &strings);
    let small_stack = std::thread::Builder::new().stack_size(128 << 10);
    small_stack.spawn(move || check_everywhere(&case)).unwrap().join().unwrap();
}

#[test]
fn fewer_items_than_threads() {
    let mut rng = random();
    for len in sampled(0..70, 2) {
        let case = Case::new("random", &patterns::random(&mut rng, len));
        for algorithm in sampled(ALGORITHMS, 1) {
            case.check(&Setup::new(algorithm, scaled(64, 4), Tuning { per_thread: 1, ..TINY }));
        }
    }
}

/// Checks `in_order` shuffled, both once and many times over, against the order as written.
fn assert_order(in_order: &[&[u8]]) {
    for copies in scaled(vec![1, 5, 200], vec![2]) {
        let expected: Vec<_> = in_order.iter().flat_map(|s| vec![s.to_vec(); copies]).collect();
        let mut strings = expected.clone();
        random().shuffle(&mut strings);
        let case = Case::new("fixed", &strings);
        assert!(case.sorted == expected);
        check_everywhere(&case);
    }
}

#[test]
fn bytes_are_unsigned() {
    assert_order(&[
        b"\x01",
        b"\x7f",
        b"\x7f\x7f",
        b"\x7f\x80",
        b"\x80",
        b"\xff",
        &[0xff; 8],
        &[0xff; 9],
    ]);
}

#[test]
fn a_nul_is_a_byte_like_any_other() {
    assert_order(&[
        b"", b"\0", b"\0\0", &[0; 7], &[0; 8], &[0; 9], b"a", b"a\0", b"a\0b", b"a\x01",
    ]);
}

#[test]
fn keys_that_differ_late() {
    for shared in sampled([6, 7, 8, 11, 12, 13, 14, 15, 16], 2) {
        let tails = [&b""[..], b"a", b"az", b"b", b"ba"].map(<[u8]>::to_vec);
        let strings = patterns::prefixed(&vec![b'k'; shared], tails.to_vec());
        assert_order(&strings.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }
}

#[test]
fn a_null_string_anywhere_leaves_the_array_untouched() {
    for (len, halves) in sampled(pairs([1, 9, 90, scaled(20_000, 130)], 0..3), 3) {
        let at = (len - 1) * halves / 2;
        let mut strings: Vec<_> = (0..len).map(|i| [c"b", c"a"][i % 2].as_ptr()).collect();
        strings[at] = core::ptr::null();
        let original = strings.clone();
        for algorithm in sampled(ALGORITHMS, 1) {
            let setup = Setup::new(algorithm, 3, TINY);
            // SAFETY: these are C strings, or null.
            let result = unsafe { crate::sort_c_strings(&mut strings, None, setup.options()) };
            assert!(result == Err(Error::NullString) && strings == original);
        }
    }
}

#[test]
fn twelve_strings_of_one_letter() {
    let letters = ["l", "k", "a", "j", "b", "i", "c", "h", "d", "g", "e", "f"];
    let mut slices = letters.map(str::as_bytes);
    crate::sort(&mut slices);
    assert_eq!(slices.concat(), b"abcdefghijkl");
}

/// After McIlroy's adversary for quicksort: a key stays larger than all others until it is read
/// as a pivot, and then gets the smallest value that is left.
struct Adversary {
    values: Vec<[u8; 4]>,
    /// For each item, the index of its value once it has one.
    chosen: Vec<AtomicUsize>,
    next: AtomicUsize,
    last_address: AtomicUsize,
    reads: AtomicUsize,
}

struct Opponent<'a>(&'a Adversary, usize);

impl AsRef<[u8]> for Opponent<'_> {
    fn as_ref(&self) -> &[u8] {
        let Adversary { values, chosen, last_address, reads, .. } = self.0;
        reads.fetch_add(1, Relaxed);
        // A partition goes through the array item by item. A pivot is picked out of the blue.
        let address = core::ptr::from_ref(self).addr();
        let step = address.abs_diff(last_address.swap(address, Relaxed)) / size_of::<Self>();
        if step > crate::keys::LOOKAHEAD + 2 {
            self.0.choose(self.1);
        }
        &values[chosen[self.1].load(Relaxed)]
    }
}

impl Adversary {
    fn choose(&self, item: usize) {
        if self.chosen[item].load(Relaxed) == self.chosen.len() {
            self.chosen[item].store(self.next.fetch_add(1, Relaxed), Relaxed);
        }
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn no_input_makes_the_last_resort_quadratic() {
    const LEN: usize = 20_000;
    let adversary = Adversary {
        values: (0..=LEN as u32).map(u32::to_be_bytes).collect(),
        chosen: (0..LEN).map(|_| AtomicUsize::new(LEN)).collect(),
        next: AtomicUsize::new(0),
        last_address: AtomicUsize::new(0),
        reads: AtomicUsize::new(0),
    };
    let sort = || {
        let mut items: Vec<_> = (0..LEN).map(|item| Opponent(&adversary, item)).collect();
        crate::api::sort_plain(&mut items, None, Options::new().algorithm(Algorithm::Mkqs))
            .unwrap();
        items
    };
    // The first sort makes the input, and the second meets it fixed.
    sort();
    (0..LEN).for_each(|item| adversary.choose(item));
    adversary.reads.store(0, Relaxed);
    let mut sorted = Vec::new();
    assert!(Hits::during(|| sorted = sort()).of("heapsort") > 0);
    assert!(sorted.iter().map(|item| adversary.chosen[item.1].load(Relaxed)).eq(0..LEN));
    // Fair pivots need about 30 reads an item, and unchecked bad ones thousands.
    let reads_an_item = adversary.reads.load(Relaxed) / LEN;
    assert!((60..200).contains(&reads_an_item), "{reads_an_item} reads an item");
}

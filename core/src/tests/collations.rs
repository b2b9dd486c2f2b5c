//! A host's collation: how it is called, and what becomes of its failures and of its keys' memory.

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::boxed::Box;
use std::sync::OnceLock;
use std::thread::{self, ThreadId};
use std::vec;
use std::vec::Vec;

use super::random_table::{Table, Type};
use super::{Case, Setup, TINY, pairs, patterns, random, sampled, scaled};
use crate::platform::coverage::Hits;
use crate::{Algorithm, Collation, Error, Options, SortKey, argsort_batches, sort_with};

/// Orders strings from their ends, and takes no notice of the letter `b`. It fails on the letter `!`.
pub(super) struct Backwards {
    is_parallel: bool,
    /// The copies of each byte.
    stretch: usize,
    calls: AtomicUsize,
    thread: OnceLock<ThreadId>,
}

impl Backwards {
    pub(super) const fn new(is_parallel: bool) -> Self {
        Self { is_parallel, stretch: 2, calls: AtomicUsize::new(0), thread: OnceLock::new() }
    }
}

fn key_of(string: &[u8]) -> Vec<u8> {
    string.iter().rev().copied().filter(|&byte| byte != b'b').collect()
}

impl Collation for Backwards {
    fn sort_key(&self, string: &[u8], key: &mut [u8]) -> Option<usize> {
        let own = thread::current().id();
        assert!(self.is_parallel || *self.thread.get_or_init(|| own) == own);
        self.calls.fetch_add(1, Relaxed);
        let bytes = key_of(string);
        key.chunks_mut(self.stretch).zip(&bytes).for_each(|(copies, &byte)| copies.fill(byte));
        (!string.contains(&b'!')).then_some(self.stretch * bytes.len())
    }

    fn is_parallel(&self) -> bool {
        self.is_parallel
    }
}

#[test]
fn items_sort_stably_by_keys_that_are_made_once() {
    let rng = &mut random();
    for (count, is_parallel) in sampled(
        pairs([0, 1, 9, scaled(20_000, 120)].into_iter().skip(scaled(0, 3)), [false, true]),
        1,
    ) {
        let case = Case::new("collated", &patterns::over(b"abc\xff", 0..12, rng, count));
        let (collation, descending, setup) =
            (Backwards::new(is_parallel), rng.bool(), Setup::new(Algorithm::Auto, 3, TINY));
        let (mut expected, mut slices, mut starts) = (case.slices(), case.slices(), vec![7; count]);
        expected.sort_by(|a, b| {
            if descending { key_of(b).cmp(&key_of(a)) } else { key_of(a).cmp(&key_of(b)) }
        });
        let options = || setup.options().collation(&collation).descending(descending);
        sort_with(&mut slices, None, options().group_starts(&mut starts)).unwrap();
        assert_eq!(collation.calls.load(Relaxed), count);
        assert!((0..count).all(|i| core::ptr::eq(slices[i], expected[i])));
        assert!(
            (0..count).all(
                |i| starts[i] == u8::from(i == 0 || key_of(slices[i - 1]) != key_of(slices[i]))
            )
        );

        let mut pointers: Vec<_> =
            case.terminated.iter().map(|string| string.as_ptr().cast()).collect();
        // SAFETY: these are C strings, and live as long as the case.
        unsafe { crate::sort_c_strings(&mut pointers, None, options()) }.unwrap();
        assert!(
            pointers
                .iter()
                .zip(&expected)
                .all(|(&pointer, string)| pointer == string.as_ptr().cast())
        );
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn keys_fit_in_the_limit_or_nothing_moves() {
    let mut strings = patterns::over(b"acd", 5..30, &mut random(), 3000);
    strings[1700] = vec![b'a'; 3000];
    let (collation, mut expected) =
        (Backwards { stretch: 20, ..Backwards::new(true) }, strings.clone());
    expected.sort_by_key(|string| key_of(string));
    let (keys, mut tight) = (strings.iter().map(|string| 16 + 20 * string.len()).sum::<usize>(), 0);
    for (limit, is_lent) in
        pairs((0..160).step_by(2).map(|percent| keys * percent / 100), [false, true])
    {
        let (mut items, memory, mut result) =
            (strings.clone(), &mut vec![MaybeUninit::uninit(); limit], Err(Error::Length));
        let options = Options::new().collation(&collation);
        let options = if is_lent { options.workspace(memory) } else { options.memory_limit(limit) };
        let hits = Hits::during(|| result = sort_with(&mut items, None, options));
        match result {
            Ok(stats) => {
                assert!(items == expected && (keys..=limit).contains(&stats.workspace_bytes))
            }
            Err(error) => {
                assert!(error == Error::NoMemory && items == strings && limit < keys * 3 / 2)
            }
        }
        tight += usize::from(result.is_ok() && hits.of("last memory for keys") > 0);
    }
    assert!(tight > 0);
}

#[test]
fn a_failure_or_a_refusal_moves_nothing() {
    let (collation, mut items) = (Backwards::new(false), ["c", "a!", "a"]);
    let options = || Options::new().collation(&collation);
    assert_eq!(sort_with(&mut items, None, options()), Err(Error::Collation));
    assert_eq!(sort_with(&mut items, Some(&mut [0; 3]), options()), Err(Error::Unsupported));
    assert_eq!(
        sort_with(&mut items, None, options().ignore_ascii_case(true)),
        Err(Error::Unsupported)
    );
    assert_eq!(crate::argsort(&items[..], &mut [0; 3], None, options()), Err(Error::Unsupported));
    assert_eq!(crate::merge::<&str>(&[], &mut [], None, options()), Err(Error::Unsupported));
    assert_eq!(items, ["c", "a!", "a"]);
}

#[test]
fn a_dictionary_has_each_value_collated_once() {
    let dictionary = Type::Dictionary(Box::new(Type::Strings(0, 20)), 6);
    let (table, collation) =
        (Table::random(&[dictionary], &[30, 30], 0, &mut random()), Backwards::new(false));
    let (keys, mut order) = ([SortKey::new(0).collation(&collation)], [0; 60]);
    argsort_batches(&table, &keys, &mut order, Options::new()).unwrap();
    assert_eq!(collation.calls.load(Relaxed), 12);
    let mut expected: Vec<_> = (0..60).collect();
    expected.sort_by(table.order(&keys));
    assert_eq!(expected, order);
}

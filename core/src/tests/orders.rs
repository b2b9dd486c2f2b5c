//! Stable, descending, case-blind and limited sorts, and argsort, against the standard stable sort.

use std::ffi::CStr;
use std::vec::Vec;
use std::{format, vec};

use fastrand::Rng;

use super::outcome::{Order, Outcome};
use super::{
    ALGORITHMS, Setup, Strings, TINY, any_kernels, pairs, patterns, random, sampled, scaled,
};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Column, Error, Offsets, Options, Run};

/// Inputs of every pattern, with capitals among their letters, each with a way to sort it.
fn for_each_case(mut check: impl FnMut(&Strings, Order, &Setup, &mut Rng)) {
    let mut rng = random();
    let lengths = scaled(&[0, 1, 2, 12, 13, 17, 101, 400, 1300][..], &[12, 60, 101]);
    for ((_, pattern), &len) in sampled(pairs(patterns::ALL, lengths), 3) {
        let mut strings = pattern(&mut rng, len);
        for string in strings.iter_mut().filter(|string| !string.is_empty()).step_by(3) {
            let at = rng.usize(..string.len());
            string[at].make_ascii_uppercase();
        }
        for algorithm in rng.choose_multiple(ALGORITHMS, scaled(ALGORITHMS.len(), 1)) {
            let tuning = Tuning { item_bits: [64, 64, 40, 24][rng.usize(..4)], ..TINY };
            let tuning = if rng.u8(..5) == 0 { Tuning::DEFAULT } else { tuning };
            let memory_limit = if rng.u8(..6) == 0 { rng.usize(..2) * 30_000 } else { usize::MAX };
            let setup = Setup {
                memory_limit,
                kernels: any_kernels(&mut rng),
                ..Setup::new(algorithm, rng.usize(1..5), tuning)
            };
            check(&strings, Order::random(&mut rng, len), &setup, &mut rng);
        }
    }
}

/// The strings one after another, each followed by a NUL, and where each starts.
fn join(strings: &Strings) -> (Vec<u8>, Vec<usize>) {
    let (mut text, mut starts) = (Vec::new(), Vec::new());
    for string in strings {
        starts.push(text.len());
        text.extend(string.iter().chain(&[0]));
    }
    (text, starts)
}

#[test]
fn sorts_in_place_in_every_order() {
    for_each_case(|strings, order, setup, rng| {
        let (stable, (text, starts)) = (rng.u8(..3) > 0, join(strings));
        let index = |start: *const u8| {
            starts.binary_search(&(start.addr() - text.as_ptr().addr())).unwrap()
        };
        let slices: Vec<_> =
            starts.iter().zip(strings).map(|(&at, string)| &text[at..at + string.len()]).collect();
        let keys: Vec<_> = slices.iter().copied().map(Some).collect();
        let context = format!("{} keys, stable {stable}, {order:?}, {setup:?}", keys.len());
        let outcome = Outcome::of(keys.len(), |lcp, groups| {
            let (mut slices, options) = (slices.clone(), order.options(setup).stable(stable));
            crate::sort_with(&mut slices, Some(lcp), options.group_starts(groups)).unwrap();
            slices.iter().map(|slice| index(slice.as_ptr())).collect()
        });
        outcome.verify(&keys, order, stable, &context);

        let terminated: Vec<_> =
            starts.iter().map(|&at| CStr::from_bytes_until_nul(&text[at..]).unwrap()).collect();
        let outcome = Outcome::of(keys.len(), |lcp, groups| {
            let mut pointers: Vec<_> = terminated.iter().map(|string| string.as_ptr()).collect();
            let options = order.options(setup).stable(stable).group_starts(groups);
            // SAFETY: these are C strings.
            unsafe { crate::sort_c_strings(&mut pointers, Some(lcp), options) }.unwrap();
            pointers.iter().map(|pointer| index(pointer.cast())).collect()
        });
        let keys: Vec<_> = terminated.iter().map(|string| Some(string.to_bytes())).collect();
        outcome.verify(&keys, order, stable, &format!("C strings: {context}"));
    });
}

struct Nullable<'a> {
    values: Offsets<'a, i32>,
    nulls: Vec<bool>,
}

impl Column for Nullable<'_> {
    fn rows(&self) -> usize {
        self.values.rows()
    }

    fn key(&self, row: usize) -> Option<&[u8]> {
        self.values.key(row).filter(|_| !self.nulls[row])
    }

    /// The last keys lie outside it.
    fn buffer(&self) -> &[u8] {
        let all = self.values.buffer();
        &all[..all.len() - all.len() / 8]
    }

    /// Every third answer has an edge far outside any buffer.
    fn edges(&self, first: usize, edges: &mut [usize]) -> bool {
        self.values.edges(first, edges);
        if (first + edges.len()).is_multiple_of(3) {
            edges[(edges.len() - 1) / 2] = usize::MAX >> (first % 5);
        }
        !self.nulls[first..][..edges.len() - 1].contains(&true)
    }
}

#[test]
fn argsorts_in_every_order() {
    for_each_case(|strings, order, setup, rng| {
        let bytes = strings.concat();
        let ends = strings
            .iter()
            .scan(0, |end, string| Some(*end + string.len() as i32).inspect(|next| *end = *next));
        let offsets: Vec<_> = [0].into_iter().chain(ends).collect();
        let share = [0, 0, 1, 9, 10][rng.usize(..5)];
        let nulls = strings.iter().map(|_| rng.u8(..10) < share).collect();
        let column = Nullable { values: Offsets::new(&bytes, &offsets), nulls };
        let options = || order.options(setup).nulls_first(order.nulls_first);
        let context = format!("{} rows, {order:?}, {setup:?}", strings.len());

        let keys: Vec<_> = (0..strings.len()).map(|row| column.key(row)).collect();
        let outcome = Outcome::of(keys.len(), |lcp, groups| {
            let mut rows = vec![u64::MAX; keys.len()];
            crate::argsort(&column, &mut rows, Some(lcp), options().group_starts(groups)).unwrap();
            rows.iter().map(|&row| row as usize).collect()
        });
        outcome.verify(&keys, order, true, &context);

        let mut given: Vec<_> = (0..strings.len() as u64).filter(|_| rng.u8(..4) > 0).collect();
        rng.shuffle(&mut given);
        let mut places = vec![usize::MAX; strings.len()];
        given.iter().enumerate().for_each(|(place, &row)| places[row as usize] = place);
        let keys: Vec<_> = given.iter().map(|&row| column.key(row as usize)).collect();
        let outcome = Outcome::of(keys.len(), |lcp, groups| {
            crate::argsort_rows(&column, &mut given, Some(lcp), options().group_starts(groups))
                .unwrap();
            given.iter().map(|&row| places[row as usize]).collect()
        });
        outcome.verify(&keys, order, true, &format!("given rows: {context}"));
    });
}

#[test]
fn what_has_no_memory_says_so_in_its_statistics() {
    let (strings, options) = (["b", "a"].map(str::as_bytes), || Options::new().memory_limit(0));
    let hits = Hits::during(|| {
        let stable = crate::sort_with(&mut { strings }, None, options().stable(true)).unwrap();
        let merged =
            crate::merge(&[Run::new(&strings[..1])], &mut [&[][..]], None, options()).unwrap();
        assert_eq!(
            [stable, merged].map(|stats| (stats.algorithm, stats.workspace_bytes)),
            [(Algorithm::Mkqs, 0); 2]
        );
    });
    assert_eq!(hits.of("rotations"), 2);
}

#[test]
fn descending_order_keeps_duplicates_in_their_order() {
    let (keys, mut order) = (["a", "b", "a", "", "b", "a"], [0; 6]);
    crate::argsort(&keys[..], &mut order, None, Options::new().descending(true)).unwrap();
    assert_eq!(order, [1, 4, 0, 2, 5, 3]);
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_limit_skips_most_of_the_work() {
    let strings = patterns::random(&mut random(), 100_000);
    let sorts = |limit| {
        let (mut order, setup) = (vec![0; strings.len()], Setup::new(Algorithm::Auto, 1, TINY));
        let stats = crate::argsort(&strings[..], &mut order, None, setup.options().limit(limit));
        stats.unwrap().cached_sorts
    };
    assert!(20 * sorts(100) < sorts(usize::MAX));
}

#[test]
fn bad_columns_and_rows_are_refused_untouched() {
    let refusal = |offsets: &[i64], rows: Option<&[u64]>| {
        let column = Offsets::new(b"abcdef", offsets);
        let before = rows.map_or(vec![77; column.rows()], <[u64]>::to_vec);
        let mut order = before.clone();
        let sort = if rows.is_some() { crate::argsort_rows } else { crate::argsort };
        let result = sort(&column, &mut order, None, Options::new());
        assert!(result.is_ok() || order == before);
        result.err()
    };
    assert_eq!(refusal(&[0, 3, 2, 6], None), Some(Error::OffsetsDecrease));
    assert_eq!(refusal(&[-1, 3], None), Some(Error::OffsetsDecrease));
    assert_eq!(refusal(&[0, 3, 7], None), Some(Error::OffsetPastEnd));
    assert_eq!(refusal(&[0, 3, 6], Some(&[1, 2])), Some(Error::RowOutOfRange));
    assert_eq!(refusal(&[0, 3, 7], Some(&[0, 0])), None);
    assert_eq!(refusal(&[], None), None);
    assert_eq!(crate::argsort(&["a"][..], &mut [], None, Options::new()), Err(Error::Length));
    assert_eq!(
        crate::sort_with(&mut ["a".as_bytes()], None, Options::new().nulls_first(true)),
        Err(Error::Unsupported)
    );
}

#[test]
fn rows_that_do_not_fit_beside_their_ranks_need_memory() {
    let (keys, setup) =
        (["k"; 256], Setup::new(Algorithm::Auto, 1, Tuning { item_bits: 14, ..TINY }));
    let sort = |count, limit| {
        crate::argsort_rows(
            &keys[..],
            &mut vec![255; count],
            None,
            setup.options().memory_limit(limit),
        )
        .err()
    };
    assert_eq!([sort(64, 0), sort(65, 0)], [None, Some(Error::Count)]);
    assert_eq!(sort(65, usize::MAX).is_none(), usize::BITS == 64);
}

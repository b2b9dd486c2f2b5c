//! An input that is nearly in order is merged from its runs, and gives all outputs right.

use std::vec::Vec;
use std::{format, vec};

use fastrand::Rng;

use super::outcome::{Order, Outcome};
use super::{Case, Setup, Strings, TINY, pairs, patterns, random, sampled, scaled};
use crate::Algorithm;
use crate::platform::coverage::Hits;

/// Spoils a sorted input a little.
type Spoiler = fn(&mut Strings, &mut Rng);

const SHAPES: [(&str, Spoiler); 5] = [
    ("sorted", |_, _| {}),
    ("reversed", |strings, _| strings.reverse()),
    ("one swap", |strings, rng| {
        let len = strings.len();
        strings.swap(rng.usize(..len), rng.usize(..len));
    }),
    ("appended", |strings, rng| {
        for _ in 0..strings.len() / 200 {
            let late = strings.remove(rng.usize(..strings.len()));
            strings.push(late);
        }
    }),
    ("two runs", |strings, rng| {
        let (first, second): (Strings, Strings) = strings.drain(..).partition(|_| rng.bool());
        strings.extend(first.into_iter().chain(second));
    }),
];

const KINDS: [patterns::Pattern; 3] =
    [patterns::random, patterns::paths, |rng, n| patterns::over(b"abc", 0..5, rng, n)];

#[test]
fn runs_are_kept_in_every_order() {
    let rng = &mut random();
    let sizes = scaled(&[3000, 70_000][..], &[200]);
    for (((name, spoil), kind), &count) in sampled(pairs(pairs(SHAPES, KINDS), sizes), 2) {
        let mut strings = kind(rng, count);
        strings.sort();
        spoil(&mut strings, rng);
        let setup = Setup::new(Algorithm::Auto, rng.usize(1..5), TINY);
        let plain = Hits::during(|| _ = Case::new(name, &strings).check(&setup));
        assert!(
            plain.of("runs") > 0 || cfg!(miri) && name == "two runs",
            "{name} of {count}: {plain:?}"
        );

        let keys: Vec<_> = strings.iter().map(|string| Some(&string[..])).collect();
        for _ in 0..scaled(3, 1) {
            let order = Order { ignore_case: false, ..Order::random(rng, count) };
            let outcome = Outcome::of(count, |lcp, groups| {
                let (mut rows, options) =
                    (vec![0; count], order.options(&setup).group_starts(groups));
                crate::argsort(&strings[..], &mut rows, Some(lcp), options).unwrap();
                rows.iter().map(|&row| row as usize).collect()
            });
            outcome.verify(&keys, order, true, &format!("{name} of {count}, {order:?}, {setup:?}"));
        }
    }
}

#[test]
fn an_input_that_only_starts_in_order_or_has_none_is_sorted_all_the_same() {
    let (rng, count) = (&mut random(), scaled(70_000, 200));
    for (tenths, threads) in sampled(pairs([0, 4, 8, 9], [1, 3]), 1) {
        let mut strings = patterns::random(rng, count);
        strings[..count / 10 * tenths].sort();
        let setup = Setup::new(Algorithm::Auto, threads, TINY);
        let hits = Hits::during(|| _ = Case::new("half sorted", &strings).check(&setup));
        assert!(tenths > 4 || hits.of("runs") == 0, "{hits:?}");
    }
}

//! Named kinds of input.

use std::vec::Vec;
use std::{format, vec};

use fastrand::Rng;

use super::Strings;

pub(crate) type Pattern = fn(&mut Rng, usize) -> Strings;

pub(crate) const ALL: [(&str, Pattern); 18] = [
    ("random", random),
    ("two letters", |rng, n| over(b"ab", 0..24, rng, n)),
    ("high bytes", |rng, n| over(b"\x01\x7f\x80\xfe\xff", 0..12, rng, n)),
    ("mostly 0xff", |rng, n| over(b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xfe", 6..20, rng, n)),
    ("NULs", |rng, n| over(b"\0\0\0\0\x01", 0..20, rng, n)),
    ("only NULs", |rng, n| over(b"\0", 0..40, rng, n)),
    ("a byte, then NULs", a_byte_then_nuls),
    ("equal", |_, n| vec![b"one value, longer than two words".to_vec(); n]),
    ("empty", |_, n| vec![vec![]; n]),
    ("few values", few_values),
    ("ascending", ascending),
    ("descending", |rng, n| ascending(rng, n).into_iter().rev().collect()),
    ("nearly sorted", nearly_sorted),
    ("paths", paths),
    ("long prefix", |rng, n| prefixed(&[b'p'; 300], random(rng, n))),
    ("prefix that a few lack", prefix_that_a_few_lack),
    ("staircase", |rng, n| (0..n).map(|_| vec![b'a'; rng.usize(..=n.min(700))]).collect()),
    ("repetitive suffixes", repetitive_suffixes),
];

pub(crate) fn over(
    alphabet: &[u8],
    lengths: core::ops::Range<usize>,
    rng: &mut Rng,
    count: usize,
) -> Strings {
    let mut string = || -> Vec<u8> {
        (0..rng.usize(lengths.clone())).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
    };
    (0..count).map(|_| string()).collect()
}

pub(crate) fn random(rng: &mut Rng, count: usize) -> Strings {
    over(&(1..=255).collect::<Vec<u8>>(), 0..20, rng, count)
}

pub(crate) fn prefixed(prefix: &[u8], strings: Strings) -> Strings {
    strings.iter().map(|string| [prefix, string].concat()).collect()
}

/// Rich enough for a radix step, whose buckets then hold strings that differ only in length.
fn a_byte_then_nuls(rng: &mut Rng, count: usize) -> Strings {
    let tails = over(b"\0\0\0\x01", 0..7, rng, count);
    tails.iter().map(|tail| [&[rng.u8(64..128)], &tail[..]].concat()).collect()
}

fn few_values(rng: &mut Rng, count: usize) -> Strings {
    let values = over(b"xy", 0..200, rng, 5);
    (0..count).map(|_| values[rng.usize(..values.len())].clone()).collect()
}

fn ascending(rng: &mut Rng, count: usize) -> Strings {
    let mut strings = over(b"abc", 0..10, rng, count);
    strings.sort();
    strings
}

fn nearly_sorted(rng: &mut Rng, count: usize) -> Strings {
    let mut strings = ascending(rng, count);
    if count > 0 {
        strings.swap(rng.usize(..count), rng.usize(..count));
    }
    strings
}

/// Deep, skewed and full of repeats, like URLs.
pub(crate) fn paths(rng: &mut Rng, count: usize) -> Strings {
    const NAMES: [&str; 4] = ["a-rather-long-directory-name", "lib", "library", "x"];
    let mut path = || {
        let mut path = b"https://example.org".to_vec();
        for _ in 0..rng.usize(..6) {
            path.extend(format!("/{}", NAMES[rng.usize(..4).min(rng.usize(..4))]).bytes());
        }
        path.extend(format!("?{}", rng.u8(..40)).bytes());
        path
    };
    (0..count).map(|_| path()).collect()
}

fn prefix_that_a_few_lack(rng: &mut Rng, count: usize) -> Strings {
    let mut strings = prefixed(&[b'p'; 200], over(b"opq", 0..6, rng, count));
    for string in strings.iter_mut().step_by(37) {
        let at = rng.usize(..200);
        match rng.u8(..3) {
            0 => string.truncate(at),
            side => string[at] = [b'a', b'z'][usize::from(side) - 1],
        }
    }
    strings
}

fn repetitive_suffixes(rng: &mut Rng, count: usize) -> Strings {
    let text = over(b"abc", 23..24, rng, 1)[0].repeat(30);
    (0..count).map(|i| text[i % text.len()..].to_vec()).collect()
}

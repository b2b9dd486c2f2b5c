//! Inputs that need no download. Each is the same in every run.

use fastrand::Rng;

use super::Layout::{self, Lines, Suffixes};
use super::language::{phrase, word, zipf};

pub struct Generator {
    pub group: &'static str,
    pub name: &'static str,
    pub(super) layout: Layout,
    make: fn(&mut Rng, usize) -> String,
}

impl Generator {
    /// A text of `count` strings; of fewer, where they are very long.
    pub fn text(&self, count: usize) -> Vec<u8> {
        (self.make)(&mut Rng::with_seed(1), count).into_bytes()
    }
}

const fn one(
    group: &'static str,
    name: &'static str,
    layout: Layout,
    make: fn(&mut Rng, usize) -> String,
) -> Generator {
    Generator { group, name, layout, make }
}

pub static GENERATORS: [Generator; 27] = [
    one("paper", "urls", Lines, |rng, n| lines(n, |_| format!("http://www.{}", url(rng, 5)))),
    one("paper", "random", Lines, |rng, n| lines(n, |_| random(rng))),
    one("paper", "gov2", Lines, |rng, n| lines(n, |_| markup(rng))),
    one("paper", "wikipedia", Suffixes, |rng, n| lines(n / 16 + 1, |_| markup(rng))),
    one("paper", "sinha-urls", Lines, |rng, n| lines(n, |_| url(rng, 2))),
    one("paper", "sinha-dna", Lines, |rng, n| lines(n, |_| bases(rng, 9))),
    one("paper", "sinha-nodup", Lines, |rng, n| shuffled(rng, distinct_words(n))),
    one("database", "uuids", Lines, |rng, n| lines(n, |_| uuid(rng))),
    one("database", "timestamps", Lines, |rng, n| lines(n, |_| timestamp(rng))),
    one("database", "decimals", Lines, |rng, n| lines(n, |_| decimal(rng))),
    one("database", "identifiers", Lines, |rng, n| lines(n, |_| identifier(rng))),
    one("database", "reads", Lines, reads),
    one("database", "cjk", Lines, |rng, n| lines(n, |_| ideographs(rng))),
    one("shapes", "equal", Lines, |_, n| "the same text in every single row\n".repeat(n)),
    one("shapes", "few-values", Lines, |rng, n| drawn(rng, n, &["", "F", "O", "P", "é"])),
    one("shapes", "ascending", Lines, |_, n| sorted_words(n).join("\n")),
    one("shapes", "descending", Lines, descending),
    one("shapes", "nearly-sorted", Lines, nearly_sorted),
    one("shapes", "appended", Lines, |rng, n| two_runs(rng, n, 0.0005, false)),
    one("shapes", "two-runs", Lines, |rng, n| two_runs(rng, n, 0.5, true)),
    one("shapes", "mostly-empty", Lines, |rng, n| {
        lines(n, |_| if rng.u8(..100) == 0 { uuid(rng) } else { String::new() })
    }),
    one("shapes", "long-prefix", Lines, |rng, n| long_prefix(rng, n / 100 + 1, 20_000, 0.0)),
    one("shapes", "broken-prefix", Lines, |rng, n| long_prefix(rng, n / 5 + 1, 1000, 0.01)),
    one("shapes", "staircase", Lines, |rng, n| {
        lines(n / 10 + 1, |_| "a".repeat(rng.usize(..4000)))
    }),
    one("shapes", "long-values", Lines, long_values),
    one("shapes", "megabytes", Lines, |rng, n| long_prefix(rng, 40, 4 * n.min(1 << 20), 0.3)),
    one("shapes", "repetitive", Suffixes, |rng, n| {
        phrase(rng, 200, " ").repeat(n.min(1 << 20) / 20_000 + 2)
    }),
];

fn lines(count: usize, mut line: impl FnMut(usize) -> String) -> String {
    (0..count).map(|i| line(i) + "\n").collect()
}

fn shuffled(rng: &mut Rng, mut strings: Vec<String>) -> String {
    rng.shuffle(&mut strings);
    strings.join("\n")
}

fn drawn(rng: &mut Rng, count: usize, values: &[impl ToString]) -> String {
    lines(count, |_| values[rng.usize(..values.len())].to_string())
}

/// Each site has its own tree of folders, and a few sites have most of the pages.
fn url(rng: &mut Rng, deepest: usize) -> String {
    let site = zipf(rng, 20_000);
    let mut url = format!("{}.{}", word(site * 37 + 9000), ["com", "org", "net", "edu"][site % 4]);
    for level in 1..=rng.usize(deepest / 2..=deepest) {
        url = url + "/" + &word((site * 131 + level * 977 + zipf(rng, 12) * 4099) % 500_000);
    }
    url + "/" + &word(zipf(rng, 2000)) + ".html"
}

/// The paper's definition.
fn random(rng: &mut Rng) -> String {
    (0..rng.usize(..20)).map(|_| rng.char('!'..='~')).collect()
}

/// A line of a web page: much is boilerplate that recurs exactly.
fn markup(rng: &mut Rng) -> String {
    const TAGS: [&str; 6] = ["p", "td class=\"content\"", "li", "div align=\"center\"", "b", "h2"];
    let mut recurring = Rng::with_seed(zipf(rng, 100_000) as u64);
    let rng = if rng.bool() { &mut recurring } else { rng };
    let (indent, tag, words) = ("  ".repeat(zipf(rng, 6)), TAGS[zipf(rng, 6)], rng.usize(1..10));
    match rng.u8(..3) {
        0 => phrase(rng, words + 3, " "),
        _ => format!("{indent}<{tag}>{}", phrase(rng, words, " ")),
    }
}

fn bases(rng: &mut Rng, len: usize) -> String {
    (0..len).map(|_| char::from(b"AAACCGGTTT"[rng.usize(..10)])).collect()
}

/// Stems with endings, as in a dictionary.
fn distinct_words(count: usize) -> Vec<String> {
    const ENDINGS: [&str; 8] = ["", "s", "d", "ng", "ngs", "ness", "ly", "r"];
    (0..count).map(|i| word(i / ENDINGS.len() * 53) + ENDINGS[i % ENDINGS.len()]).collect()
}

fn sorted_words(count: usize) -> Vec<String> {
    let mut words = distinct_words(count);
    words.sort_unstable();
    words
}

fn descending(_: &mut Rng, count: usize) -> String {
    sorted_words(count).into_iter().rev().map(|word| word + "\n").collect()
}

/// One string in a hundred is out of place.
fn nearly_sorted(rng: &mut Rng, count: usize) -> String {
    let mut words = sorted_words(count);
    (0..count / 200).for_each(|_| words.swap(rng.usize(..count), rng.usize(..count)));
    words.join("\n")
}

/// Sorted words, of which a `share` come last: in order again, or shuffled.
fn two_runs(rng: &mut Rng, count: usize, share: f64, in_order: bool) -> String {
    let (mut late, early): (Vec<_>, Vec<_>) =
        sorted_words(count).into_iter().partition(|_| rng.f64() < share);
    if !in_order {
        rng.shuffle(&mut late);
    }
    [early, late].concat().join("\n")
}

fn uuid(rng: &mut Rng) -> String {
    let hex = format!("{:032x}", rng.u128(..));
    format!("{}-{}-4{}-a{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}

fn timestamp(rng: &mut Rng) -> String {
    let date = format!("{}-{:02}-{:02}", rng.u16(2022..2026), rng.u8(1..=12), rng.u8(1..=28));
    let time = format!("{:02}:{:02}:{:02}", rng.u8(..24), rng.u8(..60), rng.u8(..60));
    format!("{date}T{time}.{:06}Z", rng.u32(..1_000_000))
}

fn decimal(rng: &mut Rng) -> String {
    format!("{}.{:02}", zipf(rng, 1_000_000_000), rng.u8(..100))
}

fn identifier(rng: &mut Rng) -> String {
    match rng.u8(..3) {
        0 => format!("Customer#{:09}", rng.u32(..50_000_000)),
        parts => phrase(rng, usize::from(parts) + 1, "_"),
    }
}

/// Reads of 100 bases that cover a genome ten times.
fn reads(rng: &mut Rng, count: usize) -> String {
    let genome = bases(rng, 10 * count + 100);
    lines(count, |_| genome[rng.usize(..10 * count)..][..100].to_owned())
}

fn ideographs(rng: &mut Rng) -> String {
    let ideograph = |rank: usize| char::from_u32(0x4e00 + (rank * 7919 % 20_000) as u32);
    (0..rng.usize(2..14)).filter_map(|_| ideograph(zipf(rng, 5000))).collect()
}

/// Numbers after a prefix of `len` bytes, in which the share `broken` of them have a stray byte.
fn long_prefix(rng: &mut Rng, count: usize, len: usize, broken: f64) -> String {
    lines(count, |_| {
        let mut line = "m".repeat(len) + &rng.u32(..).to_string();
        if rng.f64() < broken {
            line.insert(rng.usize(..len), rng.lowercase());
        }
        line
    })
}

fn long_values(rng: &mut Rng, count: usize) -> String {
    let values: Vec<_> = (0..7).map(|_| phrase(rng, 200, " ")).collect();
    drawn(rng, count / 5 + 1, &values)
}

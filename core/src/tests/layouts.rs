//! Each way to hold keys takes the path that is meant for it, and gives all outputs right.

use core::ops::ControlFlow;
use std::vec::Vec;
use std::{format, vec};

use fastrand::Rng;

use super::outcome::{Order, Outcome};
use super::{Setup, Strings, TINY, any_kernels, pairs, patterns, random, sampled, scaled};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Column, Error, RawSlice};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    OneBuffer,
    Scattered,
    Dictionary,
}

const LAYOUTS: [Layout; 3] = [Layout::OneBuffer, Layout::Scattered, Layout::Dictionary];

/// Indices into values, which show themselves to the sort as one layout or another.
struct Table {
    layout: Layout,
    bytes: Vec<u8>,
    values: Values,
    /// `usize::MAX` is null.
    indices: Vec<usize>,
    bitmap: Vec<u8>,
}

struct Values(Strings, Vec<usize>);

impl Column for Values {
    fn rows(&self) -> usize {
        self.0.len()
    }

    fn key(&self, row: usize) -> Option<&[u8]> {
        Some(&self.0[row])
    }
}

impl Table {
    const FIRST_BIT: usize = 5;

    /// A dictionary draws its rows from the first few `strings`. `nulls` is their share in hundredths.
    fn new(layout: Layout, strings: &Strings, nulls: u8, rng: &mut Rng) -> Self {
        let few = strings.len().div_ceil(20);
        let index = |row| match layout {
            _ if rng.u8(..100) < nulls => usize::MAX,
            Layout::Dictionary => rng.usize(..few),
            _ => row,
        };
        let indices: Vec<_> = (0..strings.len()).map(index).collect();
        let mut bitmap = vec![0; (Self::FIRST_BIT + indices.len()).div_ceil(8)];
        for (bit, _) in (Self::FIRST_BIT..).zip(&indices).filter(|pair| *pair.1 != usize::MAX) {
            bitmap[bit / 8] |= 1 << (bit % 8);
        }
        let values =
            strings[..if layout == Layout::Dictionary { few } else { strings.len() }].to_vec();
        let mut offsets = vec![0];
        values.iter().enumerate().for_each(|(i, value)| offsets.push(offsets[i] + value.len()));
        Self { layout, bytes: values.concat(), values: Values(values, offsets), indices, bitmap }
    }

    fn check(&self, given: Option<&[u64]>, order: Order, setup: &Setup) -> Hits {
        std::println!("{:?}", self.layout);
        check_column(self, given, order, setup)
    }

    fn shuffled_rows(&self, rng: &mut Rng) -> Vec<u64> {
        let mut rows: Vec<_> = (0..self.rows() as u64).filter(|row| row % 9 > 0).collect();
        rng.shuffle(&mut rows);
        rows
    }
}

impl Column for Table {
    fn rows(&self) -> usize {
        self.indices.len()
    }

    fn key(&self, row: usize) -> Option<&[u8]> {
        let (index, Values(values, offsets)) = (self.indices[row], &self.values);
        let value = values.get(index)?;
        Some(match self.layout {
            Layout::OneBuffer => &self.bytes[offsets[index]..][..value.len()],
            _ => value,
        })
    }

    fn buffer(&self) -> &[u8] {
        if self.layout == Layout::OneBuffer { &self.bytes } else { &[] }
    }

    fn validity_bitmap(&self) -> Option<(&[u8], usize)> {
        self.indices.contains(&usize::MAX).then_some((&self.bitmap, Self::FIRST_BIT))
    }

    fn dictionary_values(&self) -> Option<&dyn Column> {
        (self.layout == Layout::Dictionary).then_some(&self.values)
    }

    fn dictionary_indices(&self, first: usize, indices: &mut [usize]) {
        indices.copy_from_slice(&self.indices[first..][..indices.len()]);
    }
}

/// Sorts all rows, or the `given` ones, and checks the result.
pub(super) fn check_column(
    column: &impl Column,
    given: Option<&[u64]>,
    order: Order,
    setup: &Setup,
) -> Hits {
    let all: Vec<_> = (0..column.rows() as u64).collect();
    let (input, mut places) = (given.unwrap_or(&all), vec![0; column.rows()]);
    input.iter().enumerate().for_each(|(place, &row)| places[row as usize] = place);
    let keys: Vec<_> = input.iter().map(|&row| column.key(row as usize)).collect();
    let context = format!("given {}, {order:?}, {setup:?}", given.is_some());
    Hits::during(|| {
        let outcome = Outcome::of(keys.len(), |lcp, groups| {
            let options = order.options(setup).nulls_first(order.nulls_first);
            let sort = if given.is_some() { crate::argsort_rows } else { crate::argsort };
            let mut rows = given.map_or(vec![u64::MAX; keys.len()], <[u64]>::to_vec);
            let stats = sort(column, &mut rows, Some(lcp), options.group_starts(groups)).unwrap();
            assert!(stats.workspace_bytes <= setup.memory_limit, "{context}");
            rows.iter().map(|&row| places[row as usize]).collect()
        });
        outcome.verify(&keys, order, true, &context);
    })
}

pub(super) const PLAIN: Order =
    Order { descending: false, nulls_first: false, ignore_case: false, limit: usize::MAX };

#[test]
fn each_layout_takes_its_way_in_every_order() {
    let rng = &mut random();
    let shares = pairs(LAYOUTS, [0, 3, 97, 100]);
    for ((layout, nulls), (_, pattern)) in sampled(pairs(shares, patterns::ALL), 3) {
        let count = if rng.u8(..20) == 0 { scaled(40_000, 90) } else { scaled(900, 90) };
        let strings: Strings =
            pattern(rng, count.min(900)).into_iter().cycle().take(count).collect();
        let table = Table::new(layout, &strings, nulls, rng);
        let setup = Setup::new(Algorithm::Auto, rng.usize(1..4), TINY);
        let (setup, order) =
            (Setup { kernels: any_kernels(rng), ..setup }, Order::random(rng, count));
        let all = table.check(None, order, &setup);
        let given = table.check(Some(&table.shuffled_rows(rng)), order, &setup);
        let is_dictionary = layout == Layout::Dictionary;
        assert_eq!(
            all.of("nulls by words") > 0,
            table.validity_bitmap().is_some() && all.of("dictionary") == 0
        );
        assert!(all.of("dictionary") == usize::from(is_dictionary) || cfg!(miri), "{all:?}");
        if !is_dictionary && usize::BITS == 64 && !table.bytes.is_empty() {
            assert_eq!(
                (all.of("records"), given.of("records")),
                (usize::from(layout == Layout::Scattered), 1)
            );
        }
    }
}

#[test]
fn given_rows_of_a_short_dictionary_are_counted_and_those_of_a_long_one_are_not() {
    let (rng, setup) = (&mut random(), Setup::new(Algorithm::Auto, 1, TINY));
    let mut table =
        Table::new(Layout::Dictionary, &patterns::random(rng, scaled(2000, 40)), 10, rng);
    assert_eq!(table.check(Some(&[3, 1, 2]), PLAIN, &setup).of("dictionary"), 0);
    table.indices = table.indices.repeat(scaled(40, 8));
    for order in (0..scaled(8, 1)).map(|_| Order::random(&mut random(), table.rows())) {
        assert_eq!(table.check(Some(&table.shuffled_rows(rng)), order, &setup).of("dictionary"), 1);
    }
}

#[test]
fn without_memory_every_layout_is_sorted_in_place() {
    let (rng, setup) = (&mut random(), Setup::new(Algorithm::Auto, 2, TINY));
    for (layout, memory_limit) in sampled(pairs(LAYOUTS, [0, 100]), 1) {
        let table = Table::new(layout, &patterns::paths(rng, scaled(3000, 60)), 5, rng);
        let hits = table.check(None, Order::random(rng, 50), &Setup { memory_limit, ..setup });
        assert_eq!(hits.of("records") + hits.of("dictionary"), 0);
    }
}

#[test]
fn a_small_limit_drops_rows_before_they_are_made_items() {
    let (rng, setup) = (&mut random(), Setup::new(Algorithm::Auto, 2, TINY));
    for (layout, round) in sampled(pairs([Layout::OneBuffer, Layout::Scattered], 0..12), 1) {
        let longest = if round % 2 == 0 { 2 } else { 12 };
        let strings = patterns::over(b"abAB", 0..longest, rng, scaled(40_000, 340));
        let order = Order { limit: scaled(10, 2), nulls_first: false, ..Order::random(rng, 0) };
        let hits = Table::new(layout, &strings, 2, rng).check(None, order, &setup);
        assert_eq!(hits.of("limit before the sort"), 1);
    }
}

#[test]
fn a_few_rows_take_the_short_way() {
    let (rng, setup) = (&mut random(), Setup::new(Algorithm::Auto, 1, TINY));
    for (count, (_, pattern)) in sampled(pairs(0..=crate::small_sort::MOST, patterns::ALL), 3) {
        let table = Table::new(Layout::Scattered, &pattern(rng, count), 20, rng);
        let order = Order { limit: usize::MAX, ..Order::random(rng, 0) };
        let options = || order.options(&setup).nulls_first(order.nulls_first);
        let (mut short, mut long) = (table.shuffled_rows(rng), vec![]);
        long.clone_from(&short);
        table.check(Some(&short), order, &setup);
        // An LCP array rules the short way out, and the long one has just been checked.
        let mut lcp = vec![0; long.len()];
        crate::argsort_rows(&table, &mut long, Some(&mut lcp), options()).unwrap();
        let hits =
            Hits::during(|| _ = crate::argsort_rows(&table, &mut short, None, options()).unwrap());
        assert_eq!((short, hits.of("few rows")), (long, 1));
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn a_stop_at_any_poll_keeps_the_given_rows() {
    let rng = &mut random();
    for (layout, threads) in pairs(LAYOUTS, [1, 3]) {
        let mut table = Table::new(layout, &patterns::random(rng, 40_000), 5, rng);
        table
            .indices
            .iter_mut()
            .filter(|_| layout == Layout::Dictionary)
            .for_each(|index| *index %= 50);
        let (given, setup) = (table.shuffled_rows(rng), Setup::new(Algorithm::Auto, threads, TINY));
        let sorted = |mut rows: Vec<u64>| {
            rows.sort_unstable();
            rows
        };
        for at in (0..).map(|step| step * step / 3) {
            let (mut rows, mut polls) = (given.clone(), 0..at);
            let mut progress =
                |_| polls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
            let result = crate::argsort_rows(
                &table,
                &mut rows,
                None,
                setup.options().progress(&mut progress),
            );
            assert!(sorted(rows) == sorted(given.clone()), "{layout:?}, poll {at}");
            match result {
                Ok(_) if at > 0 => break,
                result => assert_eq!(result, Err(Error::Cancelled)),
            }
        }
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn slices_rows_and_ranked_items_carry_hints() {
    let (rng, count) = (&mut random(), scaled(20_000, 230));
    let tuning = Tuning {
        cached: scaled(2000, 200),
        splitters: scaled(63, 3),
        oversampling: 8,
        per_thread: scaled(2000, 75),
        ..TINY
    };
    let alphabets = [&b"ACGT"[..], b"0123456789", b"abcdefABCDEF_"];
    for (alphabet, way) in sampled(pairs(alphabets, 0..4), 2) {
        // Few letters make many equal strings, whose ranks must then be sorted.
        let lengths = if alphabet == b"ACGT" { 5..7 } else { 0..10 };
        let mut strings = patterns::over(alphabet, lengths, rng, count);
        // Too few for the sample to see. A hint cannot tell these from the strings' ends.
        for row in [11, 4001, 9003].into_iter().take(scaled(3, 0)) {
            strings[row] = [&strings[rng.usize(..count)][..], &[0]].concat();
        }
        let order = Order { limit: usize::MAX, ..Order::random(rng, 0) };
        let setup = Setup::new(Algorithm::Auto, rng.usize(1..4), tuning);
        let hits = match way {
            0 | 1 => Table::new(LAYOUTS[way], &strings, 0, rng).check(None, order, &setup),
            _ => Hits::during(|| check_raw_slices(&strings, order, way == 3, &setup)),
        };
        assert!(hits.of("hint sort") > 0, "way {way}: {hits:?}");
        assert_eq!(hits.of("stable in place"), usize::from(way == 3));
        if alphabet == b"ACGT" && !cfg!(miri) {
            assert_eq!(hits.of("hints and ranks") > 0, way != 2, "way {way}: {hits:?}");
        }
    }
}

#[cfg(target_pointer_width = "64")]
fn check_raw_slices(strings: &Strings, order: Order, stable: bool, setup: &Setup) {
    const ROOM: usize = 16;
    let mut text = vec![0; ROOM * strings.len()];
    text.chunks_mut(ROOM)
        .zip(strings)
        .for_each(|(to, from)| to[..from.len()].copy_from_slice(from));
    let slice = |(i, string): (usize, &Vec<u8>)| RawSlice {
        data: text[ROOM * i..].as_ptr().cast(),
        size: string.len(),
    };
    let mut slices: Vec<_> = strings.iter().enumerate().map(slice).collect();
    let outcome = Outcome::of(strings.len(), |lcp, groups| {
        let options = order.options(setup).stable(stable).group_starts(groups);
        // SAFETY: each slice lies in `text`.
        unsafe { crate::sort_raw_slices(&mut slices, Some(lcp), options) }.unwrap();
        let index = |slice: &RawSlice| (slice.data.addr() - text.as_ptr().addr()) / ROOM;
        assert!(slices.iter().all(|slice| slice.size == strings[index(slice)].len()));
        slices.iter().map(index).collect()
    });
    let keys: Vec<_> = strings.iter().map(|string| Some(&string[..])).collect();
    outcome.verify(&keys, order, stable, &format!("slices, stable {stable}, {order:?}"));
}

//! Views are sorted in place, however many buffers they have.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::layouts::{PLAIN, check_column};
use super::outcome::Order;
use super::{Setup, TINY, any_kernels, pairs, patterns, random, sampled, scaled};
use crate::tuning::Tuning;
use crate::{Algorithm, Array, Data, Error, ViewBuffers};

/// The views of some strings, and their buffers.
pub(super) struct Views {
    pub(super) views: Vec<[u8; 16]>,
    pub(super) buffers: Vec<Vec<u8>>,
}

impl Views {
    /// `buffer_of` chooses among the buffers for a row. Some keys get a `gap` before them.
    pub(super) fn new(
        strings: &[Vec<u8>],
        mut buffer_of: impl FnMut(usize) -> usize,
        gap: usize,
    ) -> Self {
        let mut buffers: Vec<Vec<u8>> = vec![];
        let view = |(row, string): (usize, &Vec<u8>)| {
            let mut view = [0xee; 16];
            view[..4].copy_from_slice(&(string.len() as u32).to_ne_bytes());
            if string.len() <= 12 {
                view[4..][..string.len()].copy_from_slice(string);
            } else {
                let index = buffer_of(row);
                buffers.resize(buffers.len().max(index + 1), vec![]);
                buffers[index].extend(vec![0xdd; gap * (row % 2)]);
                view[8..12].copy_from_slice(&(index as u32).to_ne_bytes());
                view[12..].copy_from_slice(&(buffers[index].len() as u32).to_ne_bytes());
                buffers[index].extend(string);
            }
            view
        };
        let views = strings.iter().enumerate().map(view).collect();
        // With no room after their last keys, Miri sees any load that runs on.
        buffers.iter_mut().for_each(Vec::shrink_to_fit);
        Self { views, buffers }
    }

    fn with_array<R>(&self, then: impl FnOnce(Array) -> R) -> R {
        let buffers: Vec<_> = self.buffers.iter().map(Vec::as_slice).collect();
        let data = Data::Views { views: &self.views, buffers: ViewBuffers::new(&buffers) };
        then(Array::new(self.views.len(), data).unwrap())
    }
}

fn setup(rng: &mut Rng, tuning: Tuning) -> Setup {
    Setup { kernels: any_kernels(rng), ..Setup::new(Algorithm::Auto, rng.usize(1..4), tuning) }
}

#[test]
fn views_of_many_buffers_need_no_records() {
    let (rng, count) = (&mut random(), scaled(3000, 140));
    for (kind, lengths) in sampled(pairs(0..4, [0..13, 0..26, 13..60].iter()), 2) {
        let strings = patterns::over(b"ab\0A", lengths.clone(), rng, count);
        let bitmap: Vec<_> = (0..count / 8 + 2).map(|_| rng.u8(..) | rng.u8(..)).collect();
        let buffer_of = |row| if kind == 2 { rng.usize(..5) } else { row / 700 };
        let views = Views::new(&strings, buffer_of, usize::from(kind == 1));
        views.with_array(|array| {
            let array = if kind == 3 { array.with_validity(&bitmap, 3).unwrap() } else { array };
            let order = Order { limit: usize::MAX, ..Order::random(rng, 0) };
            let hits = check_column(&array, None, order, &setup(rng, TINY));
            assert_eq!(hits.of("records"), 0, "{kind}, {lengths:?}");
            assert_eq!(hits.of("map of buffers"), usize::from(!views.buffers.is_empty()));
            assert!(hits.of("views") > 0 || kind >= 2, "{kind}, {lengths:?}: {hits:?}");

            let given: Vec<_> = (0..count as u64).filter(|_| rng.bool()).collect();
            check_column(&array, Some(&given), Order::random(rng, count), &setup(rng, TINY));
        });
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn ties_among_hints_find_their_keys_again() {
    let (rng, tuning) =
        (&mut random(), Tuning { cached: 2000, splitters: 63, oversampling: 8, ..TINY });
    let mut strings = patterns::over(b"0123456789", 8..20, rng, 20_000);
    for row in (0..strings.len()).step_by(50) {
        strings[row] = [&strings[row + 1][..], b"1"].concat();
    }
    let setup = Setup::new(Algorithm::Auto, 1, tuning);
    let hits = Views::new(&strings, |row| row / 5000, 0)
        .with_array(|array| check_column(&array, None, PLAIN, &setup));
    assert!(hits.of("recall") > 100, "{hits:?}");
}

#[test]
fn a_view_out_of_range_is_refused_unless_its_row_is_null() {
    let strings = patterns::over(b"ab", 10..20, &mut random(), 70);
    for (field, value) in [(0, -1), (0, 9999), (2, 1), (2, -1), (3, -1), (3, i32::MAX)] {
        let mut views = Views::new(&strings, |_| 0, 0);
        let row = strings.iter().rposition(|string| string.len() > 12).unwrap();
        views.views[row][4 * field..][..4].copy_from_slice(&value.to_ne_bytes());
        let (mut order, mut bitmap) = ([7; 70], [0xff; 9]);
        bitmap[row / 8] ^= 1 << (row % 8);
        views.with_array(|array| {
            let result = crate::argsort(&array, &mut order, None, crate::Options::new());
            assert_eq!((result, order), (Err(Error::ViewOutOfRange), [7; 70]));
            let setup = Setup::new(Algorithm::Auto, 1, TINY);
            check_column(&array.with_validity(&bitmap, 0).unwrap(), None, PLAIN, &setup);
        });
    }
}

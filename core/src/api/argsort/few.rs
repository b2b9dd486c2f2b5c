//! The short way for a few rows, for which choosing a method would take longer than sorting them.

use core::mem::MaybeUninit;

use super::rows::check;
use crate::api::options::Options;
use crate::keys::{Column, Counted, KeyModel, NoHints, Position, SetMut, Source};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, SharedProgress};
use crate::platform::{FixedVec, hit};
use crate::small_sort::{self, MOST};
use crate::types::{Error, Stats};

/// The keys by their ranks. An item is a rank, and every one is valid: one without a key panics.
struct ByRank<'a>(&'a [&'a [u8]]);

impl Source for ByRank<'_> {
    type Item = u8;
    type Text<'a>
        = Counted<'a>
    where
        Self: 'a;

    const RANKED: bool = true;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, rank: &'a u8, position: Position) -> Counted<'a> {
        Counted::new(if position.is_in_rank() {
            core::slice::from_ref(rank)
        } else {
            self.0[usize::from(*rank)]
        })
    }
}

/// Sorts up to [`MOST`] rows, with no output but their order.
#[inline(always)]
pub(super) fn sort<C: Column + ?Sized>(
    column: &C,
    order: &mut [u64],
    given: bool,
    options: &Options,
) -> Result<Stats, Error> {
    hit("few rows");
    check(column, given.then_some(order), 0..order.len())?;
    let (mut key_slots, mut row_slots) =
        ([MaybeUninit::uninit(); MOST], [MaybeUninit::uninit(); MOST]);
    let (mut keys, mut rows, mut nulls) =
        (FixedVec::new(&mut key_slots), FixedVec::new(&mut row_slots), 0);
    for place in 0..order.len() {
        let row = if given { order[place] } else { place as u64 };
        if let Some(key) = column.key(row as usize) {
            keys.push(key);
            rows.push(row);
        } else {
            order[nulls] = row;
            nulls += 1;
        }
    }
    if options.descending {
        keys.reverse();
        rows.reverse();
    }
    let ranks = &mut const {
        let (mut ranks, mut rank) = ([0; MOST], 0);
        while rank < MOST {
            ranks[rank] = rank as u8;
            rank += 1;
        }
        ranks
    }[..keys.len()];
    let model = KeyModel { source: ByRank(&keys), orders: options.order(), hints: None::<NoHints> };
    // SAFETY: every rank is valid.
    let set = unsafe { SetMut::new(&model, ranks, Position::START) };
    small_sort::sort(
        set,
        LcpArray(&mut []),
        options.kernels(),
        &mut Progress::new(&SharedProgress::default(), None),
    )?;
    if options.descending {
        ranks.reverse();
    }
    if nulls > 0 && !options.nulls_first {
        order.copy_within(..nulls, keys.len());
    }
    let places = &mut order[if options.nulls_first { nulls } else { 0 }..];
    places.iter_mut().zip(ranks).for_each(|(place, rank)| *place = rows[usize::from(*rank)]);
    Ok(Stats { algorithm: options.algorithm, threads: 1, base_cases: 1, ..Stats::default() })
}

//! Items that carry their place in the input, for a stable sort.

use crate::keys::hint_store::HintStore;
use crate::keys::position::Position;
use crate::keys::source::Source;
use crate::keys::text::{Rank, Text};

pub(crate) struct Ranked<T> {
    pub(crate) item: T,
    rank: Rank,
}

impl<T> Ranked<T> {
    #[inline(always)]
    pub(crate) fn new(item: T, rank: usize) -> Self {
        Self { item, rank: Rank::new(rank) }
    }
}

/// Adds the rank as the last field to another source's keys. An item is valid if the one inside it is.
pub(crate) struct WithRanks<S>(pub(crate) S);

impl<S: Source> Source for WithRanks<S> {
    type Item = Ranked<S::Item>;
    type Text<'a>
        = S::Text<'a>
    where
        S: 'a;

    const RANKED: bool = true;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, ranked: &'a Self::Item, position: Position) -> S::Text<'a> {
        if position.is_in_rank() {
            return Text::of_rank(&ranked.rank);
        }
        // SAFETY: a valid ranked item holds one that is valid for the inner source.
        unsafe { self.0.locate(&ranked.item, position) }
    }
}

/// Keeps a ranked item's hint where the item inside it would.
pub(crate) struct InsideRanked<H>(pub(crate) H);

// SAFETY: it only passes the inner item to that item's own store.
unsafe impl<T, H: HintStore<T>> HintStore<Ranked<T>> for InsideRanked<H> {
    fn has_room(&self, items: &[Ranked<T>]) -> bool {
        items.iter().all(|ranked| self.0.has_room(core::slice::from_ref(&ranked.item)))
    }

    #[inline(always)]
    fn get(ranked: &Ranked<T>) -> u32 {
        H::get(&ranked.item)
    }

    #[inline(always)]
    unsafe fn put(&self, ranked: &mut Ranked<T>, hint: u32) {
        // SAFETY: a ranked item has room, and is read, just when the one inside it has and is.
        unsafe { self.0.put(&mut ranked.item, hint) }
    }

    #[inline(always)]
    unsafe fn remove(&self, ranked: &mut Ranked<T>) {
        // SAFETY: a ranked item has room just if the one inside it has.
        unsafe { self.0.remove(&mut ranked.item) }
    }
}

//! Joins a source, its orders and a hint store, so that a sorter has one type parameter.

use super::encoding::Encoding;
use super::hint_store::HintStore;
use super::order::{Order, Orders};
use super::position::Position;
use super::source::Source;
use super::text::Text;

/// The keys of one sort.
pub(crate) struct KeyModel<S, O, H> {
    pub(crate) source: S,
    pub(crate) orders: O,
    /// There is a store only if every item of the sort has room for it.
    pub(crate) hints: Option<H>,
}

/// A name for any [`KeyModel`], which is its only implementation.
pub(crate) trait Keys: Sync {
    type Item: Send + Sync;
    type Source: Source<Item = Self::Item>;
    type Hints: HintStore<Self::Item>;

    /// What the words of these strings mean.
    const ENCODING: Encoding;

    /// Whether a key has more than one field. If not, the compiler drops the code for going on to the next.
    const MANY_FIELDS: bool = <Self::Source>::RANKED;

    fn source(&self) -> &Self::Source;

    fn order(&self, position: Position) -> Order;

    fn hint_store(&self) -> Option<&Self::Hints>;

    /// Where strings go on that are equal in the field of `position`, unless that is the last.
    #[inline(always)]
    fn next_field(&self, position: Position) -> Option<Position> {
        self.source().next_field(position)
    }
}

impl<S: Source, O: Orders, H: HintStore<S::Item>> Keys for KeyModel<S, O, H> {
    type Item = S::Item;
    type Source = S;
    type Hints = H;

    const ENCODING: Encoding = <S::Text<'_>>::ENCODING;

    #[inline(always)]
    fn source(&self) -> &S {
        &self.source
    }

    #[inline(always)]
    fn order(&self, position: Position) -> Order {
        self.orders.at(position)
    }

    #[inline(always)]
    fn hint_store(&self) -> Option<&H> {
        self.hints.as_ref()
    }
}

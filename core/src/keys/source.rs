//! Where an item's bytes are.

use super::hint_store::HintStore;
use super::position::Position;
use super::text::Text;
use crate::types::Error;

/// Finds the fields of an item's key. Each source says which items are *valid* for it.
///
/// Items need not be `Copy`. The sorters move them bit by bit, pass only the live copy of an item, and
/// keep no borrowed bytes across a move. `locate` may panic.
pub(crate) trait Source: Sync {
    type Item: Send + Sync;

    /// How its strings end: at a NUL, or after a known length.
    type Text<'a>: Text<'a>
    where
        Self: 'a;

    /// Whether the keys end with the field [`Position::RANK`].
    const RANKED: bool = false;

    /// The whole field that `position` is in.
    ///
    /// # Safety
    /// The item is valid.
    unsafe fn locate<'a>(&'a self, item: &'a Self::Item, position: Position) -> Self::Text<'a>;

    /// The start of the field after the one that `position` is in.
    #[inline(always)]
    fn next_field(&self, position: Position) -> Option<Position> {
        (Self::RANKED && !position.is_in_rank()).then_some(Position::RANK)
    }
}

/// A source whose items are the caller's own.
///
/// # Safety
/// Every item that `check` accepts is valid.
pub(crate) unsafe trait DirectSource: Source + Copy {
    type Hints: HintStore<Self::Item>;

    /// Refuses items that have no string.
    fn check(self, _items: &[Self::Item]) -> Result<(), Error> {
        Ok(())
    }

    /// The whole string of an item.
    ///
    /// # Safety
    /// The item is valid.
    unsafe fn bytes(self, item: &Self::Item) -> &[u8];

    /// A store that `items` are likely to have room for.
    fn hint_store(self, _items: &[Self::Item]) -> Option<Self::Hints> {
        None
    }
}

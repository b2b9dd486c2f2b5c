//! What a caller gives the sort of a table: its batches, and its keys.

use core::fmt;

use super::collate::Collation;
use crate::keys::{Array, Order};
use crate::types::Error;

/// The batches of a table. Rows are numbered through them, from 0.
///
/// Each batch is a [struct](crate::Data::Struct) whose children are the columns, or else is column 0 itself. A row
/// that is null in its batch is null in every column. A slice of [`Array`]s is such a table.
pub trait Batches {
    /// The number of batches.
    fn batch_count(&self) -> usize;

    /// A batch, if the `path` is empty. Each number in it leads on to that child: a field of a struct, or for 0 the
    /// values of a dictionary or of runs. The result need not have its children. Only the keys' columns are asked for.
    ///
    /// # Errors
    /// Whatever the sort should return.
    fn array(&self, batch: usize, path: &[usize]) -> Result<Array<'_>, Error>;
}

impl<B: Batches + ?Sized> Batches for &B {
    fn batch_count(&self) -> usize {
        B::batch_count(self)
    }

    fn array(&self, batch: usize, path: &[usize]) -> Result<Array<'_>, Error> {
        B::array(self, batch, path)
    }
}

impl Batches for [Array<'_>] {
    fn batch_count(&self) -> usize {
        self.len()
    }

    fn array(&self, batch: usize, path: &[usize]) -> Result<Array<'_>, Error> {
        let found = path.iter().try_fold(&self[batch], |array, &child| array.children.get(child));
        found.copied().ok_or(Error::BatchMismatch)
    }
}

/// One key of a table's order. For a struct, what it says holds for each field too.
#[derive(Clone, Copy)]
#[must_use]
pub struct SortKey<'a> {
    pub(crate) column: usize,
    pub(crate) descending: bool,
    pub(crate) nulls_first: bool,
    pub(crate) order: Order,
    pub(crate) by_index: bool,
    pub(crate) collation: Option<&'a dyn Collation>,
}

impl<'a> SortKey<'a> {
    /// That column, ascending and with nulls last.
    pub const fn new(column: usize) -> Self {
        let (descending, nulls_first, by_index) = (false, false, false);
        Self { column, descending, nulls_first, order: Order::Binary, by_index, collation: None }
    }

    /// Whether the largest value comes first. That changes neither stability nor where nulls go.
    pub const fn descending(self, descending: bool) -> Self {
        Self { descending, ..self }
    }

    /// Whether nulls come first.
    pub const fn nulls_first(self, nulls_first: bool) -> Self {
        Self { nulls_first, ..self }
    }

    /// Whether `A` to `Z` count as `a` to `z` in strings. A key with a collation refuses this.
    pub const fn ignore_ascii_case(self, ignore: bool) -> Self {
        Self { order: if ignore { Order::IgnoreAsciiCase } else { Order::Binary }, ..self }
    }

    /// Whether a dictionary is ordered by its indices, as an enum is, and not by its values. An index must then
    /// mean the same in all batches.
    pub const fn by_index(self, by_index: bool) -> Self {
        Self { by_index, ..self }
    }

    /// Orders strings by their sort keys.
    pub const fn collation(self, collation: &'a dyn Collation) -> Self {
        Self { collation: Some(collation), ..self }
    }
}

impl<'a> From<&SortKey<'a>> for SortKey<'a> {
    fn from(key: &SortKey<'a>) -> Self {
        *key
    }
}

/// Why a call on a table failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyError {
    /// What went wrong.
    pub error: Error,
    /// The index of the key that it concerns, if it concerns one.
    pub key: Option<usize>,
}

impl KeyError {
    /// Puts errors down to that key.
    pub(crate) fn of(key: usize) -> impl Fn(Error) -> Self {
        move |error| Self { error, key: (error != Error::Cancelled).then_some(key) }
    }
}

impl From<Error> for KeyError {
    fn from(error: Error) -> Self {
        Self { error, key: None }
    }
}

impl From<KeyError> for Error {
    fn from(error: KeyError) -> Self {
        error.error
    }
}

impl fmt::Display for KeyError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.key.iter().try_for_each(|key| write!(out, "key {key}: "))?;
        self.error.fmt(out)
    }
}

impl core::error::Error for KeyError {}

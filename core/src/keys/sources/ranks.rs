//! What both kinds of item for a column's rows need: each row's rank, and a way back to its key.

/// Gives the key of a row, or `None` for null. The sorters are compiled once for all columns.
pub(crate) type KeyOfRow<'a> = &'a (dyn Fn(usize) -> Option<&'a [u8]> + Sync);

/// Turns a row's place in the input into its rank, and back.
#[derive(Clone, Copy)]
pub(crate) struct Ranks {
    /// Whether the rows ascend. Their own numbers then serve as their places, which spares keeping both.
    pub(crate) by_row: bool,
    /// How many places there are: the rows to sort, or if `by_row` all of the column's.
    pub(crate) places: usize,
    /// Whether the result will be reversed, so that ranks must count from the end.
    pub(crate) descending: bool,
}

impl Ranks {
    #[inline(always)]
    pub(super) fn of(self, place: usize, row: usize) -> usize {
        self.place(if self.by_row { row } else { place })
    }

    #[inline(always)]
    pub(super) fn place(self, rank: usize) -> usize {
        if self.descending { self.places.wrapping_sub(1).wrapping_sub(rank) } else { rank }
    }
}

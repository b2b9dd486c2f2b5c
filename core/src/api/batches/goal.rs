//! What the sort of one large group is given, and must do.

use crate::types::Error;

/// What the ids of a sort are like.
#[derive(Clone, Copy)]
pub(super) struct Ids {
    /// The bits of an item that may be used, and those that an id needs.
    pub(super) item_bits: u32,
    pub(super) id_bits: u32,
    /// The bits for an id's place, if the ids are given rows in any order. Otherwise the ids are their own ranks.
    pub(super) place_bits: u32,
}

impl Ids {
    /// For `count` ids, which either `are_rows` of a table that has so many `rows`, or count from 0.
    pub(super) fn new(
        rows: usize,
        count: usize,
        are_rows: bool,
        item_bits: u32,
    ) -> Result<Self, Error> {
        let bits = |count: usize| count.max(1).ilog2() + 1;
        let (id_bits, place_bits) =
            if are_rows { (bits(rows), bits(count)) } else { (bits(count), 0) };
        if id_bits + place_bits < item_bits {
            Ok(Self { item_bits, id_bits, place_bits })
        } else {
            Err(Error::Count)
        }
    }

    pub(super) fn ascend(self) -> bool {
        self.place_bits == 0
    }

    /// The bits that are left for keys. There is at least one.
    pub(super) fn free_bits(self) -> u32 {
        self.item_bits - self.id_bits - self.place_bits
    }
}

#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub(super) ids: Ids,
    /// The rows from this place on may stay unsorted, unless they tie with one before and the clause goes on.
    pub(super) limit: usize,
    /// Whether the clause ends with this segment.
    pub(super) is_last: bool,
    /// Whether to mark the rows that tie in it.
    pub(super) marks_ties: bool,
}

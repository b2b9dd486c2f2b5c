//! Turns rows into items.

use super::column::Column;
use super::rows::Rows;
use crate::keys::text::REACH;

/// Rows whose edges are asked for at once. More spread the cost of asking; but one null sends them
/// all the slower way.
const PACKED: usize = 128;

/// The latest items, whose keys lie one after another in the buffer.
struct Stretch {
    /// The index of the first.
    first: usize,
    /// The offset after the last key. It is at most the length of the buffer.
    end: usize,
}

impl Rows<'_> {
    /// Turns the rows in `order`, which starts at place `first` of the input, into items. Returns whether any
    /// row is null.
    #[inline(always)]
    pub(crate) fn pack<C: Column + ?Sized>(
        &self,
        column: &C,
        order: &mut [u64],
        first: usize,
    ) -> bool {
        let (mut any_null, mut edges) = (false, [0; PACKED + 1]);
        let mut stretch = Stretch { first: 0, end: 0 };
        for start in (0..order.len()).step_by(PACKED) {
            let end = order.len().min(start + PACKED);
            let (order, edges) = (&mut order[..end], &mut edges[..=end - start]);
            let row = order[start];
            // No early exit, so that the loop is vectorised.
            let follow = self.ranks.by_row
                && order[start..]
                    .iter()
                    .zip(0..)
                    .fold(true, |all, (&own, i)| all & (own == row + i));
            if follow
                && column.edges(row as usize, edges)
                && self.pack_edges(&mut order[start..], row as usize, edges)
            {
                self.extend(&mut stretch, &mut order[..start], [edges[0], edges[end - start]]);
            } else {
                any_null |= self.pack_each(column, order, (start, first), &mut stretch);
            }
        }
        self.mark_unpadded(order, &stretch);
        any_null
    }

    /// Packs the rows from `first` on, if their keys lie in the buffer, and returns whether they do.
    #[inline(always)]
    fn pack_edges(&self, order: &mut [u64], first: usize, edges: &[usize]) -> bool {
        // An edge out of order, or beyond any buffer, sets the top bit here.
        let signs = edges
            .windows(2)
            .fold(edges[0], |signs, edges| signs | edges[1].wrapping_sub(edges[0]) | edges[1]);
        if signs.cast_signed() < 0
            || edges[order.len()] > self.buffer.len()
            || first + order.len() > self.ranks.places
        {
            return false;
        }
        let (mut rank, step) = (self.rank.with(self.ranks.place(first)), self.rank.with(1));
        let step = if self.ranks.descending { step.wrapping_neg() } else { step };
        for (item, edges) in order.iter_mut().zip(edges.windows(2)) {
            *item = (rank | self.with_length(edges[1] - edges[0]) | edges[0] as u64).to_be();
            rank = rank.wrapping_add(step);
        }
        true
    }

    /// Packs `order[start..]` row by row. `order` starts at place `first`.
    #[inline(never)]
    fn pack_each<C: Column + ?Sized>(
        &self,
        column: &C,
        order: &mut [u64],
        (start, first): (usize, usize),
        stretch: &mut Stretch,
    ) -> bool {
        let mut any_null = false;
        for (i, place) in (start..order.len()).zip(first + start..) {
            let row = order[i] as usize;
            let key = column.key(row);
            any_null |= key.is_none();
            let key = key.unwrap_or_default();
            let offset = match key.len() {
                0 => stretch.end,
                _ => key.as_ptr().addr().wrapping_sub(self.buffer.as_ptr().addr()),
            };
            let end = offset.wrapping_add(key.len());
            let location = if self.buffer.get(offset..end).is_some() {
                self.extend(stretch, &mut order[..i], [offset, end]);
                self.with_length(key.len()) | offset as u64
            } else {
                self.with_length(usize::MAX)
            };
            let rank = self.rank.with(self.ranks.of(place, row) & self.rank.mask as usize);
            order[i] = (rank | self.row.with(row & self.row.mask as usize) | location).to_be();
        }
        any_null
    }

    #[inline(always)]
    fn with_length(&self, len: usize) -> u64 {
        self.length.with(if len < self.unpadded { len } else { self.length.mask as usize })
    }

    /// Adds the keys between two offsets in the buffer, whose items follow those `before`.
    #[inline(always)]
    fn extend(&self, stretch: &mut Stretch, before: &mut [u64], [start, end]: [usize; 2]) {
        if start != stretch.end {
            self.mark_unpadded(before, stretch);
            stretch.first = before.len();
        }
        stretch.end = end;
    }

    /// Marks the last keys of a stretch that ends with `items`.
    #[inline(always)]
    fn mark_unpadded(&self, items: &mut [u64], stretch: &Stretch) {
        for item in items[stretch.first..].iter_mut().rev() {
            let (offset, len) = self.location(*item);
            if len < self.unpadded && offset + len + REACH <= stretch.end {
                break;
            }
            *item |= self.length.with(self.unpadded).to_be();
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use std::vec::Vec;

    use super::{Column, PACKED, REACH, Rows};
    use crate::keys::position::Position;
    use crate::keys::source::Source;
    use crate::keys::sources::{column::Offsets, ranks::Ranks};
    use crate::keys::text::Text;

    /// A null row keeps its bytes.
    struct Holed<'a>(Offsets<'a, usize>, Vec<bool>);

    impl Column for Holed<'_> {
        fn rows(&self) -> usize {
            self.0.rows()
        }

        fn key(&self, row: usize) -> Option<&[u8]> {
            self.0.key(row).filter(|_| !self.1[row])
        }

        fn buffer(&self) -> &[u8] {
            self.0.buffer()
        }

        fn edges(&self, first: usize, edges: &mut [usize]) -> bool {
            self.0.edges(first, edges) && !self.1[first..][..edges.len() - 1].contains(&true)
        }
    }

    #[test]
    fn a_key_is_padded_just_if_other_keys_follow_it() {
        let mut rng = crate::tests::random();
        for (longest, nulls_in) in [(3, 40), (20, 10), (20, 300), (100, 300), (20, usize::MAX)] {
            let count = if cfg!(miri) { PACKED + 5 } else { 8 * PACKED + 5 };
            let mut offsets = std::vec![7];
            (0..count).for_each(|row| offsets.push(offsets[row] + rng.usize(..longest)));
            let bytes = std::vec![0; offsets[count] + 2 * REACH];
            let nulls = (0..count).map(|_| rng.usize(..nulls_in) == 0).collect();
            let column = Holed(Offsets::new(&bytes, &offsets), nulls);
            let mut in_key = std::vec![false; bytes.len()];
            for row in (0..count).filter(|&row| !column.1[row]) {
                in_key[offsets[row]..offsets[row + 1]].fill(true);
            }

            let (ranks, key_of_row) =
                (Ranks { by_row: true, places: count, descending: false }, |row| column.key(row));
            let rows = Rows::new(&key_of_row, column.buffer(), count, ranks, 64).unwrap();
            let mut items: Vec<_> = (0..count as u64).collect();
            rows.pack(&column, &mut items, 0);
            for (row, item) in items.iter().enumerate() {
                let len = column.key(row).unwrap_or_default().len();
                let has_room = |end: usize| !in_key[end..][..REACH].contains(&false);
                // SAFETY: `pack` made the item, and its key has `len` bytes.
                match unsafe { rows.locate(item, Position::START).skip(len) }.padded() {
                    Some((rest, _)) => {
                        assert!(
                            has_room(rest.as_ptr().addr() - bytes.as_ptr().addr()),
                            "row {row}"
                        );
                    }
                    None => assert!(len == 0 || !has_room(offsets[row + 1]), "row {row}"),
                }
            }
        }
    }
}

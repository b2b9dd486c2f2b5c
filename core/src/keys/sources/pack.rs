//! Turns rows into items.

use core::hint::select_unpredictable;
use core::mem::MaybeUninit;

use super::address_map::Mapped;
use super::column::{Column, Layout, Private, are_consecutive};
use super::rows::Rows;
use crate::keys::arrays::{View, ViewBuffers};
use crate::keys::text::REACH;
use crate::platform::{FixedVec, hit};

/// Rows that are packed at once. More spread the cost of asking for their edges; but one key that does not
/// follow its neighbour leaves them all unpadded.
const PACKED: usize = 128;

/// The latest items, whose keys lie one after another in a buffer.
struct Stretch {
    /// The index of the first.
    first: usize,
    /// The offset after the last key.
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
        let mut end = 0;
        while let Some(&row) = order.get(end) {
            // Rows in a row are taken up to the end of their batch. Scattered ones gain nothing by that.
            let together = if order.get(end + 1) == Some(&(row + 1)) {
                column.rows_together(row as usize, Private)
            } else {
                PACKED
            };
            let start = end;
            end = order.len().min(start + together.min(PACKED));
            let ((before, own), edges) =
                (order[..end].split_at_mut(start), &mut edges[..=end - start]);
            let follow = self.ranks.by_row && are_consecutive(own);
            let first_row = row as usize;
            let layout = (follow && first_row + own.len() <= self.ranks.places)
                .then(|| column.layout(first_row, edges, Private));
            let packed = match layout.flatten() {
                Some(Layout::Edges(buffer)) => {
                    self.pack_edges(own, first_row, buffer, edges).map(Some)
                }
                Some(Layout::Views(views, buffers)) => {
                    self.pack_views(own, first_row, views, buffers).then_some(None)
                }
                None => None,
            };
            let span =
                packed.unwrap_or_else(|| self.pack_each(column, own, first + start, &mut any_null));
            let [from, to] = span.unwrap_or([usize::MAX; 2]);
            if from != stretch.end || span.is_none() {
                self.mark_unpadded(before, &stretch);
                stretch.first = if span.is_some() { start } else { end };
            }
            stretch.end = to;
        }
        self.mark_unpadded(order, &stretch);
        any_null
    }

    /// Packs the rows from `first` on, if their keys lie in the map. Returns the offsets around those.
    #[inline(always)]
    fn pack_edges(
        &self,
        order: &mut [u64],
        first: usize,
        buffer: &[u8],
        edges: &[usize],
    ) -> Option<[usize; 2]> {
        // An edge out of order, or beyond any buffer, sets the top bit here.
        let signs = edges
            .windows(2)
            .fold(edges[0], |signs, edges| signs | edges[1].wrapping_sub(edges[0]) | edges[1]);
        let keys = buffer.get(edges[0]..edges[order.len()])?;
        let mapped = self.map.buffer_for(keys);
        if signs.cast_signed() < 0 || !mapped.holds(keys) {
            return None;
        }
        let start = mapped.offset_of(keys);
        let (mut rank, step) = self.ranks_from(first);
        let shift = start.wrapping_sub(edges[0]);
        for (item, edges) in order.iter_mut().zip(edges.windows(2)) {
            let offset = edges[0].wrapping_add(shift) as u64;
            *item = (rank | self.with_length(edges[1] - edges[0]) | offset).to_be();
            rank = rank.wrapping_add(step);
        }
        Some([start, start + keys.len()])
    }

    /// Packs the rows from `first` on, if their views and their long keys each lie in one buffer of the map.
    #[inline(always)]
    fn pack_views(
        &self,
        order: &mut [u64],
        first: usize,
        views: &[[u8; 16]],
        buffers: ViewBuffers,
    ) -> bool {
        let first_long = View::first_long(views).unwrap_or(View { len: 0, index: 0, offset: 0 });
        let (mut end, mut gaps, mut strays) = (first_long.offset, false, false);
        let buffer = if first_long.is_long() {
            buffers.get(first_long.index as usize)
        } else {
            views.as_flattened()
        };
        for view in views.iter().map(View::new) {
            strays |= !view.fits(buffer) | view.is_long() & (view.index != first_long.index);
            gaps |= view.is_long() & (view.offset != end);
            end += view.if_long(view.len, 0);
        }
        let offset_of = |bytes| {
            Some(self.map.buffer_for(bytes))
                .filter(|own| own.holds(bytes))
                .map(|own| own.offset_of(bytes) as i64)
        };
        let (false, Some(short), Some(long)) =
            (strays, offset_of(views.as_flattened()), offset_of(buffer))
        else {
            return false;
        };
        hit("views");
        // A short key is followed by the next views, and a long one by the next long keys.
        let ends = if gaps { [0; 2] } else { [short + 16 * views.len() as i64, long + end] };
        let ((mut rank, step), unpadded) =
            (self.ranks_from(first), self.length.with(self.unpadded));
        for ((item, view), i) in order.iter_mut().zip(views.iter().map(View::new)).zip(0..) {
            let offset = view.if_long(long + view.offset, short + 16 * i + 4);
            let is_padded = offset + view.len + REACH as i64 <= view.if_long(ends[1], ends[0]);
            let length =
                self.with_length(view.len as usize) | select_unpredictable(is_padded, 0, unpadded);
            *item = (rank | length | offset as u64).to_be();
            rank = rank.wrapping_add(step);
        }
        true
    }

    /// The rank of `row` in its place in an item, and what to add for that of the next.
    #[inline(always)]
    fn ranks_from(&self, row: usize) -> (u64, u64) {
        let step = self.rank.with(1);
        (
            self.rank.with(self.ranks.place(row)),
            if self.ranks.descending { step.wrapping_neg() } else { step },
        )
    }

    /// Packs up to [`PACKED`] rows one by one, from place `first` on. If the keys lie one after another, it
    /// returns the offsets around them. Otherwise it marks all as unpadded, because a mix would cost each later
    /// load a mispredicted branch.
    #[inline(never)]
    fn pack_each<C: Column + ?Sized>(
        &self,
        column: &C,
        order: &mut [u64],
        first: usize,
        any_null: &mut bool,
    ) -> Option<[usize; 2]> {
        // In a loop of their own, the cache misses of scattered rows overlap.
        let mut slots = [MaybeUninit::uninit(); PACKED];
        let mut keys = FixedVec::new(&mut slots);
        column.keys_of_rows(order, keys.grow(order.len(), None), Private);
        *any_null |= keys.contains(&None);

        // Two buffers are kept at hand, because views go back and forth between short keys and long ones.
        let (mut older, mut newer, mut end, mut gaps) =
            (Mapped::default(), Mapped::default(), 0, 0);
        for ((item, key), place) in order.iter_mut().zip(&*keys).zip(first..) {
            let (row, key) = (*item as usize, key.unwrap_or_default());
            let (mut buffer, mut len) =
                (select_unpredictable(older.holds(key), older, newer), key.len());
            if !buffer.holds(key) & (len > 0) {
                buffer = self.map.buffer_for(key);
                (older, newer) = (newer, buffer);
                if !buffer.holds(key) {
                    (len, gaps) = (usize::MAX, 2);
                }
            }
            let offset = select_unpredictable(len.wrapping_add(1) > 1, buffer.offset_of(key), end);
            gaps += usize::from((offset != end) | (place == first));
            end = offset + if len == usize::MAX { 0 } else { len };
            let rank = self.rank.with(self.ranks.of(place, row) & self.rank.mask as usize);
            let row = self.row.with(row & self.row.mask as usize);
            *item = (rank | row | self.with_length(len) | offset as u64).to_be();
        }
        if gaps == 1 {
            return Some([self.location(order[0]).0, end]);
        }
        order.iter_mut().for_each(|item| *item |= self.length.with(self.unpadded).to_be());
        None
    }

    /// Finds the keys again of items that have held hints. Each visit would otherwise ask the column, and wait
    /// for its answer.
    pub(crate) fn recall<C: Column + ?Sized>(&self, column: &C, items: &mut [u64]) {
        // Any other rank would be lost with its place.
        if self.ranks.by_row {
            hit("recall");
            for items in items.chunks_mut(PACKED) {
                self.unpack(items);
                if let Some([_, end]) = self.pack_each(column, items, 0, &mut false) {
                    self.mark_unpadded(items, &Stretch { first: 0, end });
                }
            }
        }
    }

    #[inline(always)]
    fn with_length(&self, len: usize) -> u64 {
        self.length.with(if len < self.unpadded { len } else { self.length.mask as usize })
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
    use crate::keys::sources::{AddressMap, column::Offsets, ranks::Ranks};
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
    fn a_key_is_padded_only_if_other_keys_follow_it() {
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
            let rows =
                Rows::new(&key_of_row, AddressMap::single(column.buffer()), count, ranks, 64)
                    .unwrap();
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
                    None => {
                        let has_nulls = nulls_in < usize::MAX;
                        assert!(has_nulls || len == 0 || !has_room(offsets[row + 1]), "row {row}");
                    }
                }
            }
        }
    }
}

//! Packs an id into 64 bits together with some bits of its row's numbers, its *key*.
//!
//! From the top, an item holds the key, the id's place in its group unless the ids ascend, and the id. It is stored
//! big-endian. So the order of the items' bytes is the stable order of their rows.

use core::hint::select_unpredictable;

use super::goal::Ids;
use crate::parallel::{Executor, MOST_PARTS, PIECE, Progress, Serial, pieces, stripe};
use crate::platform::SharedSlice;
use crate::table::TIED;

#[derive(Clone, Copy)]
pub(super) struct Items {
    ids: Ids,
    key_shift: u32,
    id_shift: u32,
}

impl Items {
    /// For keys of from one bit to as many as the ids leave free.
    pub(super) fn new(bits: u32, ids: Ids) -> Self {
        let key_shift = u64::BITS - bits;
        Self { ids, key_shift, id_shift: key_shift - ids.place_bits - ids.id_bits }
    }

    #[inline(always)]
    pub(super) fn pack(self, key: u64, place: usize, id: u64) -> u64 {
        let place = place as u64 & !(u64::MAX << self.ids.place_bits);
        (key << self.key_shift | (place << self.ids.id_bits | id) << self.id_shift).to_be()
    }

    #[inline(always)]
    pub(super) fn key(self, item: u64) -> u64 {
        u64::from_be(item) >> self.key_shift
    }

    /// Turns items into ids, even after a stop. It can mark each whose key equals the one before it.
    pub(super) fn unpack(
        self,
        items: &mut [u64],
        marks_ties: bool,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) {
        let executor = if items.len() <= PIECE { &Serial } else { executor };
        // Each stripe must know the key before it, which another thread is about to overwrite.
        let (len, parts, mut before) = (items.len(), executor.parts(), [0; MOST_PARTS]);
        for (part, key) in before[..parts].iter_mut().enumerate() {
            *key = items
                .get(stripe(len, part, parts).start.wrapping_sub(1))
                .map_or(u64::MAX, |&item| self.key(item));
        }
        let (items, mark) = (SharedSlice::new(items), TIED * u64::from(marks_ties));
        executor.each(progress, &|part, progress| {
            let (this, id_mask, mut last) = (self, !(u64::MAX << self.ids.id_bits), before[part]);
            for piece in pieces(stripe(len, part, parts), PIECE) {
                // SAFETY: the stripes are disjoint.
                for item in unsafe { items.write(piece) } {
                    let (key, id) =
                        (this.key(*item), u64::from_be(*item) >> this.id_shift & id_mask);
                    (*item, last) = (id | select_unpredictable(key == last, mark, 0), key);
                }
                _ = progress.visited(PIECE / 8);
            }
        });
    }
}

//! Cuts typed arrays from one block of memory.

use core::mem::{self, MaybeUninit};
use core::slice;

use super::fixed_vec::FixedVec;
use super::shared_slice::SharedSlice;

/// Every array starts on its own pair of cache lines, so that two threads never share one.
const ALIGN: usize = 128;

/// Hands out arrays from the front of a block of bytes.
///
/// A measuring arena has no block: it hands out empty arrays and adds up what was asked for.
/// So one function both sizes a workspace and lays it out, and the two cannot disagree.
pub(crate) struct Arena<'w> {
    rest: Option<&'w mut [MaybeUninit<u8>]>,
    asked: usize,
}

impl<'w> Arena<'w> {
    pub(crate) fn new(block: &'w mut [MaybeUninit<u8>]) -> Self {
        Self { rest: Some(block), asked: 0 }
    }

    /// The size of a block, at any address, that satisfies `lay_out`; `usize::MAX` on overflow.
    pub(crate) fn measure(lay_out: impl FnOnce(&mut Arena<'w>)) -> usize {
        let mut arena = Self { rest: None, asked: ALIGN };
        lay_out(&mut arena);
        arena.asked
    }

    /// # Panics
    /// If the block is smaller than `measure` said.
    pub(crate) fn uninit<T>(&mut self, len: usize) -> &'w mut [MaybeUninit<T>] {
        let align = align_of::<T>().max(ALIGN);
        let bytes = size_of::<T>().saturating_mul(len);
        let Some(rest) = &mut self.rest else {
            let padded = bytes.saturating_add(align - 1) / ALIGN * ALIGN;
            self.asked = self.asked.saturating_add(padded);
            return &mut [];
        };
        if len == 0 {
            return &mut [];
        }
        let padding = rest.as_ptr().addr().wrapping_neg() % align;
        let (array, after) = mem::take(rest)[padding..].split_at_mut(bytes);
        *rest = after;
        // SAFETY: `array` is exclusive, aligned for `T`, and `len` items long.
        unsafe { slice::from_raw_parts_mut(array.as_mut_ptr().cast(), len) }
    }

    /// Cuts `len` elements from the front of any array.
    #[inline(always)]
    pub(crate) fn take<T>(array: &mut &'w mut [T], len: usize) -> &'w mut [T] {
        let (front, rest) = mem::take(array).split_at_mut(len);
        *array = rest;
        front
    }

    pub(crate) fn vec<T: Copy>(&mut self, capacity: usize) -> FixedVec<'w, T> {
        FixedVec::new(self.uninit(capacity))
    }

    pub(crate) fn shared<T>(&mut self, len: usize) -> SharedSlice<'w, T> {
        SharedSlice::uninit(self.uninit(len))
    }

    /// An array of what `make` returns. `make` may take arrays too. The values are never dropped.
    pub(crate) fn build<T>(
        &mut self,
        len: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> &'w mut [T] {
        let array = self.uninit::<T>(len);
        if self.rest.is_none() {
            let before = mem::take(&mut self.asked);
            make(self);
            self.asked = self.asked.saturating_mul(len).saturating_add(before);
        }
        for slot in array.iter_mut() {
            slot.write(make(self));
        }
        // SAFETY: the loop above wrote every element.
        unsafe { slice::from_raw_parts_mut(array.as_mut_ptr().cast(), array.len()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec;

    #[repr(align(512))]
    struct Wide(u8);

    fn arrays<'w>(arena: &mut Arena<'w>) -> (&'w mut [&'w mut [u16]], &'w mut [Wide]) {
        (arena.build(3, |arena| arena.build(65, |_| 7)), arena.build(2, |_| Wide(9)))
    }

    #[test]
    fn the_measured_size_suffices_at_every_address() {
        let size = Arena::measure(|arena| _ = arrays(arena));
        let mut block = vec![MaybeUninit::uninit(); size + 512];
        for offset in (0..512).step_by(if cfg!(miri) { 101 } else { 1 }) {
            let (rows, wide) = arrays(&mut Arena::new(&mut block[offset..offset + size]));
            assert!(rows.len() == 3 && rows.iter().all(|row| **row == [7; 65]));
            assert!(wide.as_ptr().is_aligned() && wide[1].0 == 9);
        }
    }

    #[test]
    fn a_size_that_overflows_saturates() {
        let size = Arena::measure(|arena| {
            arena.uninit::<u64>(usize::MAX / 4);
        });
        assert_eq!(size, usize::MAX);
    }
}

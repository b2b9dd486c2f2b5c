//! A vector of fixed capacity in borrowed memory.

use core::mem::{self, MaybeUninit};
use core::ops::{Deref, DerefMut};
use core::slice;

/// A `Vec` that cannot grow. Memory beyond its high-water mark is never touched.
pub(crate) struct FixedVec<'w, T> {
    /// The first `len` are initialised.
    slots: &'w mut [MaybeUninit<T>],
    len: usize,
}

impl<'w, T: Copy> FixedVec<'w, T> {
    pub(crate) fn new(slots: &'w mut [MaybeUninit<T>]) -> Self {
        Self { slots, len: 0 }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.slots.len()
    }

    /// How many more values fit.
    pub(crate) fn room(&self) -> usize {
        self.slots.len() - self.len
    }

    /// # Panics
    /// If there is no room. Each user says why there is.
    #[inline(always)]
    pub(crate) fn push(&mut self, value: T) {
        self.push_if(true, value);
    }

    /// # Panics
    /// As for `push`.
    pub(crate) fn extend(&mut self, values: impl IntoIterator<Item = T>) {
        values.into_iter().for_each(|value| self.push(value));
    }

    /// Pushes without a branch. Needs room even when `wanted` is false.
    #[inline(always)]
    pub(crate) fn push_if(&mut self, wanted: bool, value: T) {
        self.slots[self.len].write(value);
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<T> {
        let top = *self.last()?;
        self.len -= 1;
        Some(top)
    }

    /// Gives away the values and their memory. The room after them stays.
    pub(crate) fn take(&mut self) -> &'w mut [T] {
        let (values, rest) = mem::take(&mut self.slots).split_at_mut(mem::take(&mut self.len));
        self.slots = rest;
        // SAFETY: these were the first `len` slots, which are initialised.
        unsafe { slice::from_raw_parts_mut(values.as_mut_ptr().cast(), values.len()) }
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Pushes `value` until there are at least `len` values.
    #[inline]
    pub(crate) fn grow(&mut self, len: usize, value: T) -> &mut [T] {
        if len > self.len {
            self.slots[self.len..len].fill(MaybeUninit::new(value));
            self.len = len;
        }
        &mut self[..len]
    }

    /// Like `grow`, where `fill` writes the new values.
    ///
    /// # Safety
    /// Unless it fails or panics, `fill` initialises all the slots that it is given.
    pub(crate) unsafe fn grow_with<E>(
        &mut self,
        len: usize,
        fill: impl FnOnce(&mut [MaybeUninit<T>]) -> Result<(), E>,
    ) -> Result<&mut [T], E> {
        if len > self.len {
            fill(&mut self.slots[self.len..len])?;
            self.len = len;
        }
        Ok(&mut self[..len])
    }

    /// Replaces the contents with `len` copies of `value`.
    pub(crate) fn reset(&mut self, len: usize, value: T) -> &mut [T] {
        self.clear();
        self.grow(len, value)
    }
}

impl<T> Deref for FixedVec<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` slots are initialised.
        unsafe { slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }
}

impl<T> DerefMut for FixedVec<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` slots are initialised.
        unsafe { slice::from_raw_parts_mut(self.slots.as_mut_ptr().cast(), self.len) }
    }
}

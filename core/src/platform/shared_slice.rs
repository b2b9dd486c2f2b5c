//! An array whose disjoint ranges belong to different threads.

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

/// A `&mut [T]` that many threads hold. Who may touch which range is for the users to agree.
pub(crate) struct SharedSlice<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: every access is unsafe, and requires that its range is not in use elsewhere.
unsafe impl<T: Send> Send for SharedSlice<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for SharedSlice<'_, T> {}

impl<T> Clone for SharedSlice<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for SharedSlice<'_, T> {}

impl<'a, T> SharedSlice<'a, T> {
    pub(crate) fn new(array: &'a mut [T]) -> Self {
        Self { start: array.as_mut_ptr(), len: array.len(), borrow: PhantomData }
    }

    /// An array whose elements must be written, through `at`, before they are borrowed.
    pub(crate) fn uninit(array: &'a mut [MaybeUninit<T>]) -> Self {
        Self { start: array.as_mut_ptr().cast(), len: array.len(), borrow: PhantomData }
    }

    pub(crate) fn len(self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(self) -> bool {
        self.len == 0
    }

    pub(crate) fn part(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.len);
        Self { start: self.start.wrapping_add(range.start), len: range.len(), ..self }
    }

    /// The address of element `index`, which may be one past the end.
    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> *mut T {
        debug_assert!(index <= self.len);
        self.start.wrapping_add(index)
    }

    /// # Safety
    /// The range is initialised, and nobody else touches it while the result lives.
    #[inline(always)]
    pub(crate) unsafe fn write(self, range: Range<usize>) -> &'a mut [T] {
        let part = self.part(range);
        // SAFETY: `part` checked the bounds; the caller vouches for the rest.
        unsafe { slice::from_raw_parts_mut(part.start, part.len) }
    }

    /// Like `write`, for an optional array: if it is empty, so is the result.
    ///
    /// # Safety
    /// As for `write`.
    #[inline(always)]
    pub(crate) unsafe fn write_if_any(self, range: Range<usize>) -> &'a mut [T] {
        // SAFETY: the caller's promise.
        unsafe { self.write(if self.is_empty() { 0..0 } else { range }) }
    }

    /// # Safety
    /// The range is initialised, and nobody writes to it while the result lives.
    #[inline(always)]
    pub(crate) unsafe fn read(self, range: Range<usize>) -> &'a [T] {
        let part = self.part(range);
        // SAFETY: `part` checked the bounds; the caller vouches for the rest.
        unsafe { slice::from_raw_parts(part.start, part.len) }
    }

    /// # Safety
    /// As for `write`, of the one element.
    pub(crate) unsafe fn one(self, index: usize) -> &'a mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut self.write(index..index + 1)[0] }
    }
}

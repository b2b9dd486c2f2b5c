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
// SAFETY: a shared reference gives no more access than a copy does.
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

    /// Like `part`, for an optional array: if it is empty, so is the result.
    pub(crate) fn part_if_any(self, range: Range<usize>) -> Self {
        if self.is_empty() { self } else { self.part(range) }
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
        // SAFETY: `part` checked the bounds; this function requires initialised, exclusive elements.
        unsafe { slice::from_raw_parts_mut(part.start, part.len) }
    }

    /// # Safety
    /// The range is initialised, and nobody writes to it while the result lives.
    #[inline(always)]
    pub(crate) unsafe fn read(self, range: Range<usize>) -> &'a [T] {
        let part = self.part(range);
        // SAFETY: `part` checked the bounds; this function requires that nobody writes there.
        unsafe { slice::from_raw_parts(part.start, part.len) }
    }

    /// # Safety
    /// All of it is initialised, and nobody else touches it while the result lives.
    #[inline(always)]
    pub(crate) unsafe fn write_all(self) -> &'a mut [T] {
        // SAFETY: this function requires of the whole array what `write` does of a range.
        unsafe { self.write(0..self.len) }
    }

    /// # Safety
    /// Zero bytes make a `T`, and nobody else touches the array while the result lives.
    pub(crate) unsafe fn zeroed(self) -> &'a mut [T] {
        // SAFETY: the array is exclusive, and the zeros initialise it.
        unsafe {
            self.start.write_bytes(0, self.len);
            self.write_all()
        }
    }

    /// # Safety
    /// The element is initialised, and nobody else touches it while the result lives.
    pub(crate) unsafe fn one(self, index: usize) -> &'a mut T {
        // SAFETY: this function requires of the element what `write` does of a range.
        unsafe { &mut self.write(index..index + 1)[0] }
    }
}

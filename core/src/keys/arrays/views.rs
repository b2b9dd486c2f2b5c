//! Arrow's views: a length, and then up to twelve bytes, or four and where the whole key lies.

use core::hint::select_unpredictable;
use core::{ptr, slice};

/// The longest key that lies in its view.
const LONGEST_INLINE: i64 = 12;

/// The buffers that hold the long keys of [views](crate::Data::Views).
#[derive(Clone, Copy, Debug)]
pub struct ViewBuffers<'a>(Buffers<'a>);

#[derive(Clone, Copy, Debug)]
enum Buffers<'a> {
    Slices(&'a [&'a [u8]]),
    /// As [`ViewBuffers::from_raw_parts`] requires.
    Raw(&'a [*const u8], &'a [[u8; 8]]),
}

// SAFETY: the buffers are only read, and nobody changes them.
unsafe impl Send for ViewBuffers<'_> {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for ViewBuffers<'_> {}

impl<'a> ViewBuffers<'a> {
    /// Buffers in the order in which the views number them.
    pub const fn new(buffers: &'a [&'a [u8]]) -> Self {
        Self(Buffers::Slices(buffers))
    }

    /// Buffers as Arrow's C data interface gives them: their starts, and their sizes as `i64`.
    ///
    /// # Safety
    /// Each start is null, or points to as many bytes as its size says, which stay unchanged for `'a`.
    pub const unsafe fn from_raw_parts(starts: &'a [*const u8], sizes: &'a [[u8; 8]]) -> Self {
        Self(Buffers::Raw(starts, sizes))
    }

    pub(crate) fn len(self) -> usize {
        match self.0 {
            Buffers::Slices(slices) => slices.len(),
            Buffers::Raw(starts, _) => starts.len(),
        }
    }

    /// A buffer that does not exist, or makes no sense, is empty.
    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> &'a [u8] {
        match self.0 {
            Buffers::Slices(slices) => slices.get(index).copied().unwrap_or_default(),
            Buffers::Raw(starts, sizes) => {
                let start = starts.get(index).copied().unwrap_or(ptr::null());
                let size = sizes.get(index).map_or(0, |&size| i64::from_ne_bytes(size));
                if start.is_null() || !(0..=isize::MAX as i64).contains(&size) {
                    return &[];
                }
                // SAFETY: `from_raw_parts` requires that a start which is not null has as many bytes as its size.
                unsafe { slice::from_raw_parts(start, size as usize) }
            }
        }
    }

    /// The key of a view, or `None` if that is out of range.
    #[inline(always)]
    pub(crate) fn key(self, bytes: &'a [u8; 16]) -> Option<&'a [u8]> {
        let view = View::new(bytes);
        let buffer = self.get(view.if_long(view.index, 0) as usize);
        let start =
            view.if_long(buffer.as_ptr().wrapping_add(view.offset as usize), bytes[4..].as_ptr());
        // SAFETY: a short key lies in its view, and a long one has just been found to lie in its buffer.
        view.fits(buffer).then(|| unsafe { slice::from_raw_parts(start, view.len as usize) })
    }

    /// Whether all `views` are in range. It may also deny that if their long keys lie in several buffers.
    #[inline(always)]
    pub(crate) fn quickly_accept(self, views: &[[u8; 16]]) -> bool {
        let index = View::first_long(views).map_or(0, |view| view.index);
        let buffer = self.get(index as usize);
        // No early exit, so that the loop is vectorised.
        let fits = |view: View| view.fits(buffer) & (!view.is_long() | (view.index == index));
        views.iter().map(View::new).fold(true, |all, view| all & fits(view))
    }
}

/// The numbers in a view. Only a long key has an index and an offset.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) len: i64,
    pub(crate) index: i64,
    pub(crate) offset: i64,
}

impl View {
    #[inline(always)]
    pub(crate) fn new(bytes: &[u8; 16]) -> Self {
        let field = |i: usize| i32::from_ne_bytes(bytes.as_chunks().0[i]).into();
        Self { len: field(0), index: field(2), offset: field(3) }
    }

    #[inline(always)]
    pub(crate) fn first_long(views: &[[u8; 16]]) -> Option<Self> {
        views.iter().map(Self::new).find(|view| view.is_long())
    }

    #[inline(always)]
    pub(crate) fn is_long(self) -> bool {
        self.len > LONGEST_INLINE
    }

    /// Short keys and long ones come in any order, so no branch may tell them apart.
    #[inline(always)]
    pub(crate) fn if_long<T>(self, long: T, short: T) -> T {
        select_unpredictable(self.is_long(), long, short)
    }

    /// Whether its key lies in the view, or in this `buffer`.
    #[inline(always)]
    pub(crate) fn fits(self, buffer: &[u8]) -> bool {
        let in_buffer = (self.offset >= 0) & (self.offset + self.len <= buffer.len() as i64);
        (self.len >= 0) & (in_buffer | !self.is_long())
    }
}

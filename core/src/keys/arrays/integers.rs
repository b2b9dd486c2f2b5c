//! Reads integers that lie at any address, in this machine's byte order.

/// Integers of 1, 2, 4 or 8 bytes each.
#[derive(Clone, Copy)]
pub(crate) struct Integers<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) width: usize,
    pub(crate) signed: bool,
}

impl Integers<'_> {
    /// Gives `put` the integer at each of `indices`. A negative one is in two's complement.
    #[inline(always)]
    pub(crate) fn read<T>(self, indices: impl Indices, out: &mut [T], put: impl Fn(&mut T, u64)) {
        macro_rules! each {
            ($type:ty) => {
                indices.each(self.bytes.as_chunks().0, out, |out, bytes| {
                    put(out, <$type>::from_ne_bytes(bytes) as u64)
                })
            };
        }
        match (self.width, self.signed) {
            (1, false) => each!(u8),
            (1, true) => each!(i8),
            (2, false) => each!(u16),
            (2, true) => each!(i16),
            (4, false) => each!(u32),
            (4, true) => each!(i32),
            _ => each!(u64),
        }
    }

    /// Replaces each of `places` that is an index here by its [place](Self::place).
    #[inline(always)]
    pub(crate) fn follow(self, places: &mut [usize]) {
        for places in places.chunks_mut(64) {
            let indices = &mut [0; 64][..places.len()];
            indices.copy_from_slice(places);
            self.read(&*indices, places, |place, number| *place = as_place(number));
        }
    }

    /// The integer at `index`, as a place in an array. A negative one lies past any end.
    #[inline]
    pub(crate) fn place(self, index: usize) -> usize {
        let mut place = [0];
        self.read(index, &mut place, |place, number| *place = as_place(number));
        place[0]
    }
}

/// Never `usize::MAX`, which is left to stand for null.
#[inline(always)]
pub(crate) fn as_place(number: u64) -> usize {
    number.min(usize::MAX as u64 - 1) as usize
}

/// Which elements of an array to read: those from a first one on, or those in a list.
pub(crate) trait Indices: Copy {
    /// The index for the `i`th element.
    fn at(self, i: usize) -> usize;

    /// Calls `put` with each element of `out`, and the value for it.
    fn each<V: Copy, T>(self, values: &[V], out: &mut [T], put: impl Fn(&mut T, V));
}

impl Indices for usize {
    #[inline(always)]
    fn at(self, i: usize) -> usize {
        self + i
    }

    #[inline(always)]
    fn each<V: Copy, T>(self, values: &[V], out: &mut [T], put: impl Fn(&mut T, V)) {
        let values = &values[self..][..out.len()];
        out.iter_mut().zip(values).for_each(|(out, &value)| put(out, value));
    }
}

/// An index past the end is passed over.
impl Indices for &[usize] {
    #[inline(always)]
    fn at(self, i: usize) -> usize {
        self[i]
    }

    #[inline(always)]
    fn each<V: Copy, T>(self, values: &[V], out: &mut [T], put: impl Fn(&mut T, V)) {
        for (out, &index) in out.iter_mut().zip(self) {
            values.get(index).into_iter().for_each(|&value| put(out, value));
        }
    }
}

/// An offset of `N` bytes, as [`Offsets`](crate::Offsets) takes it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Unaligned<const N: usize>([u8; N]);

impl<const N: usize> Unaligned<N> {
    #[inline(always)]
    pub(crate) fn slice(bytes: &[[u8; N]]) -> &[Self] {
        // SAFETY: this type is a transparent wrapper.
        unsafe { core::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) }
    }
}

impl TryFrom<Unaligned<4>> for usize {
    type Error = core::num::TryFromIntError;

    #[inline(always)]
    fn try_from(offset: Unaligned<4>) -> Result<usize, Self::Error> {
        u32::from_ne_bytes(offset.0).try_into()
    }
}

impl TryFrom<Unaligned<8>> for usize {
    type Error = core::num::TryFromIntError;

    #[inline(always)]
    fn try_from(offset: Unaligned<8>) -> Result<usize, Self::Error> {
        u64::from_ne_bytes(offset.0).try_into()
    }
}

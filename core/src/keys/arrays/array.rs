//! One array: its type, its buffers and its nulls.

use core::mem::discriminant;
use core::ptr;

use super::bitmap::Bitmap;
use super::integers::Integers;
use super::views::ViewBuffers;
use crate::arch::prefetch;
use crate::types::Error;

/// The type and the buffers of an [`Array`]. Numbers are in this machine's byte order, at any address.
///
/// A slice of numbers, such as `&[i32]` or `&[f64]`, turns into this with `into`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Data<'a> {
    /// Every row is null.
    Null,
    /// A bit for each row, lowest first, from bit `offset` on. False comes before true.
    Boolean { bits: &'a [u8], offset: usize },
    /// Integers of 1, 2, 4, 8, 16 or 32 bytes. So are decimals, dates, times, timestamps and durations.
    Signed { bytes: &'a [u8], width: usize },
    /// Integers of 1, 2, 4 or 8 bytes.
    Unsigned { bytes: &'a [u8], width: usize },
    /// Floats of 2, 4 or 8 bytes. -0.0 equals 0.0, and all NaNs are equal and above infinity.
    Float { bytes: &'a [u8], width: usize },
    /// Strings: row `i` is `bytes[offsets[i]..offsets[i + 1]]`. Each offset is a `u32`.
    Strings { bytes: &'a [u8], offsets: &'a [[u8; 4]] },
    /// The same, where each offset is a `u64`.
    LargeStrings { bytes: &'a [u8], offsets: &'a [[u8; 8]] },
    /// Strings as Arrow's views.
    Views { views: &'a [[u8; 16]], buffers: ViewBuffers<'a> },
    /// Strings of `width` bytes each.
    FixedSize { bytes: &'a [u8], width: usize },
    /// Each row is a row of the one child: that at its index, which has 1, 2, 4 or 8 bytes.
    Dictionary { indices: &'a [u8], width: usize, signed: bool },
    /// Row `i` is row `j` of the one child, where `ends[j]` is the first end above `offset + i`. The ends
    /// ascend, and are signed integers of 2, 4 or 8 bytes.
    RunEnds { ends: &'a [u8], width: usize, offset: usize },
    /// Row `i` is row `offset + i` of each of so many children, which order it one after another.
    Struct { fields: usize, offset: usize },
}

macro_rules! data_from_numbers {
    ($variant:ident: $($type:ty)*) => {$(
        impl<'a> From<&'a [$type]> for Data<'a> {
            fn from(numbers: &'a [$type]) -> Self {
                // SAFETY: numbers have no padding, so these are initialised bytes.
                let bytes = unsafe { core::slice::from_raw_parts(numbers.as_ptr().cast(), size_of_val(numbers)) };
                Self::$variant { bytes, width: size_of::<$type>() }
            }
        }
    )*};
}

data_from_numbers!(Signed: i8 i16 i32 i64 i128);
data_from_numbers!(Unsigned: u8 u16 u32 u64);
data_from_numbers!(Float: f32 f64);

/// An array in one of Arrow's layouts. It only borrows its buffers.
///
/// An array of strings, or a dictionary of such, is a [`Column`](crate::Column).
///
/// ```
/// use pss_core::{Array, Data, Options};
///
/// let values = [Array::new(2, Data::FixedSize { bytes: b"USDEUR", width: 3 })?];
/// let indices = Data::Dictionary { indices: &[0, 1, 0, 1], width: 1, signed: false };
/// let column = Array::new(4, indices)?.with_children(&values).with_validity(&[0b1101], 0)?;
/// let mut order = [0; 4];
/// pss_core::argsort(&column, &mut order, None, Options::new())?;
/// assert_eq!(order, [3, 0, 2, 1]);
/// # Ok::<(), pss_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Array<'a> {
    pub(crate) rows: usize,
    pub(crate) validity: Bitmap<'a>,
    pub(crate) data: Data<'a>,
    pub(crate) children: &'a [Array<'a>],
}

impl<'a> Array<'a> {
    /// An array with no nulls. The sort checks its offsets, views and indices.
    ///
    /// # Errors
    /// [`Error::Length`] if a buffer is too short for the rows, and [`Error::KeyType`] for a width that its
    /// type does not have.
    #[inline(always)]
    pub fn new(rows: usize, data: Data<'a>) -> Result<Self, Error> {
        let each = |bytes: &[u8], width: usize, widths: &[usize]| match widths.contains(&width) {
            true => Ok(rows.checked_mul(width).is_some_and(|size| size <= bytes.len())),
            false => Err(Error::KeyType),
        };
        let has_room = match data {
            Data::Null => true,
            Data::Boolean { bits, offset } => Bitmap { bits, offset }.has_room_for(rows),
            Data::Signed { bytes, width } => each(bytes, width, &[1, 2, 4, 8, 16, 32])?,
            Data::Unsigned { bytes, width } | Data::Dictionary { indices: bytes, width, .. } => {
                each(bytes, width, &[1, 2, 4, 8])?
            }
            Data::Float { bytes, width } => each(bytes, width, &[2, 4, 8])?,
            Data::Strings { offsets, .. } => rows == 0 || rows < offsets.len(),
            Data::LargeStrings { offsets, .. } => rows == 0 || rows < offsets.len(),
            Data::Views { views, .. } => rows <= views.len(),
            Data::FixedSize { bytes, width } => each(bytes, width, &[width])?,
            Data::RunEnds { width, offset, .. } => {
                each(&[], width, &[2, 4, 8]).map(|_| offset.checked_add(rows).is_some())?
            }
            Data::Struct { offset, .. } => offset.checked_add(rows).is_some(),
        };
        let array = Self { rows, validity: Bitmap::default(), data, children: &[] };
        has_room.then_some(array).ok_or(Error::Length)
    }

    /// Row `i` is null if bit `j % 8` of `bits[j / 8]` is 0, where `j` is `offset + i`.
    ///
    /// # Errors
    /// [`Error::Length`] if there are too few bits.
    #[inline]
    pub fn with_validity(self, bits: &'a [u8], offset: usize) -> Result<Self, Error> {
        let validity = Bitmap { bits, offset };
        validity.has_room_for(self.rows).then_some(Self { validity, ..self }).ok_or(Error::Length)
    }

    /// The fields of a struct, or the one array that has the values of a dictionary or of runs.
    #[must_use]
    pub const fn with_children(self, children: &'a [Array<'a>]) -> Self {
        Self { children, ..self }
    }

    pub(crate) fn has_strings(&self) -> bool {
        matches!(
            self.data,
            Data::Strings { .. }
                | Data::LargeStrings { .. }
                | Data::Views { .. }
                | Data::FixedSize { .. }
        )
    }

    /// Whether its values are those of its child.
    pub(crate) fn is_encoded(&self) -> bool {
        matches!(self.data, Data::Dictionary { .. } | Data::RunEnds { .. })
    }

    /// Whether its values can be compared with the `other`'s. Strings can in any layout.
    pub(crate) fn has_type_of(&self, other: &Self) -> bool {
        let kind = |array: &Self| match array.data {
            Data::Signed { width, .. }
            | Data::Unsigned { width, .. }
            | Data::Float { width, .. } => (discriminant(&array.data), width),
            Data::Struct { fields, .. } => (discriminant(&array.data), fields),
            _ => (discriminant(&array.data), 0),
        };
        kind(self) == kind(other) || self.has_strings() && other.has_strings()
    }

    /// Whether both have the very same strings, in the same memory.
    pub(crate) fn has_strings_of(&self, other: &Self) -> bool {
        let same_data = match (self.data, other.data) {
            (Data::Strings { bytes: a, offsets: x }, Data::Strings { bytes: b, offsets: y }) => {
                ptr::eq(a, b) && ptr::eq(x, y)
            }
            (
                Data::LargeStrings { bytes: a, offsets: x },
                Data::LargeStrings { bytes: b, offsets: y },
            ) => ptr::eq(a, b) && ptr::eq(x, y),
            (Data::FixedSize { bytes: a, .. }, Data::FixedSize { bytes: b, .. }) => ptr::eq(a, b),
            (Data::Views { views: a, buffers: x }, Data::Views { views: b, buffers: y }) => {
                ptr::eq(a, b) && (0..x.len().max(y.len())).all(|i| ptr::eq(x.get(i), y.get(i)))
            }
            _ => false,
        };
        let nulls = |array: &Self| (ptr::from_ref(array.validity.bits), array.validity.offset);
        same_data && self.rows == other.rows && nulls(self) == nulls(other)
    }

    /// Asks for what is read first of a row.
    #[inline(always)]
    pub(crate) fn prefetch(&self, row: usize) {
        let (start, width) = match self.data {
            Data::Signed { bytes, width }
            | Data::Unsigned { bytes, width }
            | Data::Float { bytes, width }
            | Data::Dictionary { indices: bytes, width, .. } => (bytes, width),
            Data::Strings { offsets, .. } => (offsets.as_flattened(), 4),
            Data::LargeStrings { offsets, .. } => (offsets.as_flattened(), 8),
            Data::Views { views, .. } => (views.as_flattened(), 16),
            _ => return,
        };
        prefetch(start.as_ptr().wrapping_add(row.wrapping_mul(width)));
    }

    /// The indices, if it is a dictionary.
    #[inline(always)]
    pub(crate) fn indices(&self) -> Option<Integers<'a>> {
        let Data::Dictionary { indices, width, signed } = self.data else { return None };
        Some(Integers { bytes: indices, width, signed })
    }
}

//! The Arrow types that can be keys.

use std::ffi::CStr;
use std::ops::RangeInclusive;

use super::structs::ArrowSchema;
use crate::arguments::constant;
use crate::status::{
    Failure, PSS_ERROR_ARROW_EXTENSION, PSS_ERROR_ARROW_MALFORMED, PSS_ERROR_ARROW_RELEASED,
    PSS_ERROR_ARROW_TYPE,
};

pub(super) const MALFORMED: Failure = Failure(PSS_ERROR_ARROW_MALFORMED);
pub(super) const UNSUPPORTED: Failure = Failure(PSS_ERROR_ARROW_TYPE);

/// The extension types that order as their storage does.
const PLAIN_EXTENSIONS: [&[u8]; 2] = [b"arrow.uuid", b"pandas.period"];

/// How deep a key's type may nest. The core takes no more, and it ends a schema that leads in a circle.
const MOST_DEPTH: usize = 15;

/// A layout. Each number is a width in bytes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Null,
    Boolean,
    Integer {
        width: usize,
        signed: bool,
    },
    /// A signed integer that is no index: a decimal, a date, a time, a timestamp or a duration.
    Scaled(usize),
    Float(usize),
    Strings,
    LargeStrings,
    Views,
    FixedSize(usize),
    RunEnds,
    Struct,
}

impl Format {
    /// # Safety
    /// The schema's pointers are NULL, or as Arrow describes them.
    #[inline]
    pub(super) unsafe fn of(schema: &ArrowSchema) -> Result<Self, Failure> {
        if schema.format.is_null() {
            return Err(MALFORMED);
        }
        let number = |digits: &[u8]| {
            std::str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok()).ok_or(MALFORMED)
        };
        // SAFETY: this function requires that a format is a C string.
        Ok(match unsafe { CStr::from_ptr(schema.format) }.to_bytes() {
            b"u" | b"z" => Self::Strings,
            b"U" | b"Z" => Self::LargeStrings,
            b"vu" | b"vz" => Self::Views,
            [b'w', b':', width @ ..] => Self::FixedSize(number(width)?),
            b"n" => Self::Null,
            b"b" => Self::Boolean,
            [code @ (b'c' | b'C')] => Self::Integer { width: 1, signed: code.is_ascii_lowercase() },
            [code @ (b's' | b'S')] => Self::Integer { width: 2, signed: code.is_ascii_lowercase() },
            [code @ (b'i' | b'I')] => Self::Integer { width: 4, signed: code.is_ascii_lowercase() },
            [code @ (b'l' | b'L')] => Self::Integer { width: 8, signed: code.is_ascii_lowercase() },
            b"e" => Self::Float(2),
            b"f" => Self::Float(4),
            b"g" => Self::Float(8),
            // The precision, the scale, and perhaps the bits.
            [b'd', b':', rest @ ..] => {
                match rest.split(|&byte| byte == b',').nth(2).map_or(Ok(128), number)? {
                    bits @ (32 | 64 | 128 | 256) => Self::Scaled(bits / 8),
                    _ => return Err(UNSUPPORTED),
                }
            }
            // Polars' own name for its Int128.
            b"_pli128" => Self::Scaled(16),
            b"tdD" | b"tts" | b"ttm" => Self::Scaled(4),
            b"tdm"
            | b"ttu"
            | b"ttn"
            | [b't', b'D', b's' | b'm' | b'u' | b'n']
            | [b't', b's', b's' | b'm' | b'u' | b'n', b':', ..] => Self::Scaled(8),
            b"+r" => Self::RunEnds,
            b"+s" => Self::Struct,
            _ => return Err(UNSUPPORTED),
        })
    }

    pub(super) fn has_strings(self) -> bool {
        matches!(self, Self::Strings | Self::LargeStrings | Self::Views | Self::FixedSize(_))
    }

    /// How many buffers an array has.
    pub(super) fn buffers(self) -> RangeInclusive<usize> {
        match self {
            // Some producers give these a bitmap that they do not use.
            Self::Null | Self::RunEnds => 0..=1,
            Self::Struct => 1..=1,
            Self::Strings | Self::LargeStrings => 3..=3,
            Self::Views => 3..=usize::MAX,
            _ => 2..=2,
        }
    }
}

impl ArrowSchema {
    /// # Safety
    /// Its pointers are NULL, or as Arrow describes them.
    pub(super) unsafe fn child_types(&self) -> Result<&[*mut Self], Failure> {
        // SAFETY: this function requires as many children as the schema says.
        unsafe { constant(self.children, usize::try_from(self.n_children).map_err(|_| MALFORMED)?) }
            .map_err(|_| MALFORMED)
    }

    /// Refuses an extension type whose order is not known.
    ///
    /// # Safety
    /// As for `child_types`.
    pub(super) unsafe fn check_extension(&self) -> Result<(), Failure> {
        // The metadata are a count of pairs, and then each key and each value after its length.
        let next = &mut self.metadata.cast::<u8>();
        // SAFETY: this function requires such metadata, which have all that their numbers say.
        let bytes = |next: &mut *const u8, len: usize| unsafe {
            constant(std::mem::replace(next, next.wrapping_add(len)), len)
        };
        let number = |next: &mut _| {
            usize::try_from(i32::from_ne_bytes(bytes(next, 4)?.as_chunks().0[0]))
                .map_err(|_| MALFORMED)
        };
        let string = |next: &mut _| number(next).and_then(|len| bytes(next, len));
        for _ in 0..if next.is_null() { 0 } else { number(next)? } {
            let (key, value) = (string(next)?, string(next)?);
            if key == b"ARROW:extension:name" && !PLAIN_EXTENSIONS.contains(&value) {
                return Err(Failure(PSS_ERROR_ARROW_EXTENSION));
            }
        }
        Ok(())
    }

    /// Refuses a type that cannot be a key. The values of a dictionary do not matter if it is sorted `by_index`.
    ///
    /// # Safety
    /// It is NULL, or a schema as Arrow describes it.
    pub(super) unsafe fn check_key(
        schema: *const Self,
        by_index: bool,
        depth: usize,
    ) -> Result<(), Failure> {
        // SAFETY: this function requires Arrow's struct, which covers its children too.
        unsafe {
            let schema = schema.as_ref().ok_or(MALFORMED)?;
            schema.release.ok_or(Failure(PSS_ERROR_ARROW_RELEASED))?;
            schema.check_extension()?;
            let check = |child: &*mut Self| Self::check_key(*child, by_index, depth + 1);
            match (Format::of(schema)?, schema.child_types()?, schema.dictionary.is_null()) {
                _ if depth > MOST_DEPTH => Err(UNSUPPORTED),
                (Format::Integer { .. }, [], false) if by_index => Ok(()),
                (Format::Integer { .. }, [], false) => check(&schema.dictionary),
                (_, _, false) => Err(UNSUPPORTED),
                (Format::Struct, fields, _) | (Format::RunEnds, fields @ [_, _], _) => {
                    fields.iter().try_for_each(check)
                }
                (Format::RunEnds, ..) | (_, [_, ..], _) => Err(MALFORMED),
                _ => Ok(()),
            }
        }
    }
}

//! Turns values of any fixed width into unsigned 64-bit numbers that order as they do.
//!
//! A value's bits are moved to the top, and then:
//!
//! | type | change | example |
//! | --- | --- | --- |
//! | unsigned, boolean | none | true is `01 00 ...` |
//! | signed | the top bit is flipped | -1 in two bytes is `7f ff 00 ...` |
//! | float | the top bit is flipped, or all if it is negative | 1.0 in two bytes is `bc 00 00 ...` |
//!
//! An integer of 16 or 32 bytes has several *parts*. Part 0 is its value clamped to 64 bits, which is mostly all
//! there is to it. The others are its limbs of 64 bits, from the highest.

use crate::keys::{Array, Bitmap, Data, Indices, Integers};

const TOP: u64 = 1 << 63;

/// The parts of each value in a leaf.
pub(super) fn parts(leaf: &Array) -> usize {
    if let Data::Signed { width: width @ 16.., .. } = leaf.data { 1 + width / 8 } else { 1 }
}

/// The bytes at the top of a leaf's numbers that can differ.
pub(super) fn width(leaf: &Array) -> usize {
    match leaf.data {
        Data::Signed { width, .. } | Data::Unsigned { width, .. } | Data::Float { width, .. } => {
            width.min(8)
        }
        Data::Boolean { .. } => 1,
        _ => 0,
    }
}

/// Fills `out` with one `part` of the values in some `rows` of a leaf. What a null gets has no meaning.
#[inline(always)]
pub(super) fn read(leaf: &Array, part: usize, rows: impl Indices, out: &mut [u64]) {
    let shift = (64 - 8 * width(leaf)) % 64;
    let bits = |bytes, width| Integers { bytes, width, signed: false };
    match leaf.data {
        Data::Signed { bytes, width: 16 } => {
            rows.each(bytes.as_chunks().0, out, |out, value| *out = wide::<16>(value, part))
        }
        Data::Signed { bytes, width: 32 } => {
            rows.each(bytes.as_chunks().0, out, |out, value| *out = wide::<32>(value, part))
        }
        Data::Signed { bytes, width } | Data::Unsigned { bytes, width } => {
            let flip = if matches!(leaf.data, Data::Signed { .. }) { TOP } else { 0 };
            bits(bytes, width).read(rows, out, |out, value| *out = value << shift ^ flip);
        }
        Data::Float { bytes, width } => {
            let exponent_bits = match width {
                2 => 5,
                4 => 8,
                _ => 11,
            };
            let infinity = !(u64::MAX >> exponent_bits) >> 1;
            bits(bytes, width).read(rows, out, |out, value| {
                *out = float(value << shift, infinity) >> shift << shift
            });
        }
        Data::Boolean { bits, offset } => {
            let values = Bitmap { bits, offset };
            out.iter_mut()
                .enumerate()
                .for_each(|(i, out)| *out = u64::from(values.get(rows.at(i))) << shift);
        }
        _ => out.fill(0),
    }
}

/// Both zeros give one number, and all NaNs the largest.
#[inline(always)]
fn float(bits: u64, infinity: u64) -> u64 {
    let size = bits & !TOP;
    match () {
        () if size > infinity => u64::MAX,
        () if bits > TOP => !bits,
        () => size | TOP,
    }
}

#[inline(always)]
fn wide<const N: usize>(value: [u8; N], part: usize) -> u64 {
    let (limbs, last) = (value.as_chunks().0, N / 8 - 1);
    let limb = |i: usize| {
        u64::from_ne_bytes(limbs[if cfg!(target_endian = "little") { last - i } else { i }])
    };
    let sign = |limb: u64| (limb.cast_signed() >> 63).cast_unsigned();
    match part {
        0 if (0..last).all(|i| limb(i) == sign(limb(last))) => limb(last) ^ TOP,
        0 => !sign(limb(0)),
        1 => limb(0) ^ TOP,
        _ => limb(part - 1),
    }
}

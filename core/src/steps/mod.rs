//! The pieces that a sort is made of. None of them knows how work is scheduled.

pub(crate) mod cached;
pub(crate) mod classify;
pub(crate) mod compare;
pub(crate) mod crew;
pub(crate) mod distribute;
pub(crate) mod few;
pub(crate) mod hints;
pub(crate) mod insertion;
pub(crate) mod lcp;
pub(crate) mod merge;
pub(crate) mod mkqs;
mod network;
pub(crate) mod presorted;
pub(crate) mod rotations;
pub(crate) mod select;

/// The median of three.
#[inline(always)]
fn median<T: Ord + Copy>(a: T, b: T, c: T) -> T {
    a.min(b).max(a.max(b).min(c))
}

/// A pivot for `len` values: a median of three, or for many values a median of three such.
#[inline(always)]
fn pivot<T: Ord + Copy>(len: usize, value: impl Fn(usize) -> T) -> T {
    /// From here on, a better split saves more than six further values cost.
    const NINTHER: usize = 64;
    let three = |at: usize, gap: usize| median(value(at - gap), value(at), value(at + gap));
    if len < NINTHER {
        return three(len / 2, len / 3);
    }
    let (gap, third) = (len / 9, len / 3);
    median(three(len / 2 - third, gap), three(len / 2, gap), three(len / 2 + third, gap))
}

/// How many splits at one depth a quicksort may spend on `len` items before it changes method.
/// Fair pivots almost never need as many.
fn split_budget(len: usize) -> u8 {
    2 * (len | 1).ilog2() as u8 + 4
}

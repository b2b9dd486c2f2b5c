//! What the two quicksorts have in common.

/// The median of three.
#[inline(always)]
fn median<T: Ord + Copy>(a: T, b: T, c: T) -> T {
    a.min(b).max(a.max(b).min(c))
}

/// A pivot for `len` values: a median of three, or for many values a median of three such.
#[inline(always)]
pub(crate) fn pivot<T: Ord + Copy>(len: usize, value: impl Fn(usize) -> T) -> T {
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
pub(crate) fn split_budget(len: usize) -> u8 {
    2 * (len | 1).ilog2() as u8 + 4
}

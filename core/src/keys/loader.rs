//! Loads words in [`Code::Counted`](super::Code::Counted), and reads no byte outside the string.

use super::LANES;
use crate::platform::arch::{Kernels, MaskedLoads, select};
use crate::platform::prefetch;

/// The way that this CPU loads the word of a string of known length.
#[derive(Clone, Copy)]
pub(crate) struct Loader(Option<MaskedLoads>);

impl Loader {
    pub(crate) const PORTABLE: Self = Self(None);

    #[inline]
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self(kernels.masked_loads())
    }

    /// The word for the rest of a string.
    #[inline(always)]
    pub(crate) fn word(self, string: &[u8], depth: usize) -> u64 {
        match self.0 {
            Some(loads) => masked_word(loads, string, depth),
            None if string.len() >= 8 => long_word(string, depth),
            None => any_word(string, depth),
        }
    }

    /// The same for several strings. Where short and long ones mix, all go the slower way, which
    /// costs less than a mispredicted branch.
    #[inline(always)]
    pub(super) fn words<'a, T>(
        self,
        lanes: [(&'a T, usize); LANES],
        string: impl Fn(&'a T) -> &'a [u8],
        out: &mut [u64; LANES],
        meanwhile: impl Fn(usize),
    ) {
        if let Some(loads) = self.0 {
            for (lane, (word, (item, depth))) in out.iter_mut().zip(lanes).enumerate() {
                meanwhile(lane);
                *word = masked_word(loads, string(item), depth);
            }
            return;
        }
        let (mut strings, mut all_long) = ([&[][..]; LANES], true);
        for (place, (item, _)) in strings.iter_mut().zip(lanes) {
            *place = string(item);
            all_long &= place.len() >= 8;
        }
        for lane in 0..LANES {
            meanwhile(lane);
            let (string, depth) = (strings[lane], lanes[lane].1);
            out[lane] = if all_long { long_word(string, depth) } else { any_word(string, depth) };
        }
    }

    /// Asks for the cache lines of `reach` bytes at `depth`.
    #[inline(always)]
    pub(super) fn prefetch(self, string: &[u8], depth: usize, reach: usize) {
        let start = string.as_ptr().wrapping_add(depth);
        // Near the string's end, `long_word` starts before `depth`.
        let back = depth.min(7 * usize::from(self.0.is_none()));
        prefetch(start.wrapping_sub(back));
        prefetch(start.wrapping_add(reach - 1));
    }
}

#[inline(always)]
fn masked_word(loads: MaskedLoads, string: &[u8], depth: usize) -> u64 {
    let rest = &string[depth.min(string.len())..];
    loads.seven(rest) | rest.len().min(8) as u64
}

/// Multiplying by `LIFT[n]` moves the lowest `n` bytes of a word to its top.
pub(super) static LIFT: [u64; 9] =
    [0, 1 << 56, 1 << 48, 1 << 40, 1 << 32, 1 << 24, 1 << 16, 1 << 8, 1];

/// The counted word of a string of eight bytes or more. Near its end, that is its last eight bytes
/// less the surplus.
#[inline(always)]
fn long_word(string: &[u8], depth: usize) -> u64 {
    let end = string.len().min(depth + 8);
    let len = end.saturating_sub(depth).min(8);
    let bytes = string[..end].last_chunk().copied().unwrap_or_default();
    u64::from_be_bytes(bytes).wrapping_mul(LIFT[len]) & !0xff | len as u64
}

/// The counted word of any string, without a branch. It joins two halves that may overlap, and
/// three single bytes. What the string is too short for is read from zeros instead.
#[inline(always)]
fn any_word(string: &[u8], depth: usize) -> u64 {
    static ZEROS: [u8; 16] = [0; 16];
    let len = string.len().saturating_sub(depth).min(8);
    let from = |least: usize| {
        select(len >= least, string.as_ptr().wrapping_add(depth), ZEROS[8..].as_ptr())
    };
    let (halves, bytes) = (from(4), from(1));
    // SAFETY: each read lies in the `len` bytes at `depth`, or within four of the zeros' middle.
    let (head, tail, first, middle, last) = unsafe {
        let half = |at: *const u8| u64::from(u32::from_be(at.cast::<u32>().read_unaligned()));
        let byte = |at: *const u8| u64::from(at.read());
        (
            half(halves),
            half(halves.add(len).sub(4)),
            byte(bytes),
            byte(bytes.add(len / 2)),
            byte(bytes.add(len).sub(1)),
        )
    };
    let ends = head << 32 | first << 56 | (tail | last).wrapping_mul(LIFT[len]);
    (ends | middle.wrapping_mul(LIFT[len / 2 + 1])) & !0xff | len as u64
}

#[cfg(test)]
mod tests {
    use super::{Kernels, LANES, Loader};

    #[test]
    fn a_word_is_seven_bytes_and_a_count() {
        let bytes: [u8; 24] = core::array::from_fn(|i| 0xff - i as u8);
        for loader in [Loader::PORTABLE, Loader::new(Kernels::best())] {
            for (len, depth) in (0..20).flat_map(|len| (0..=len).map(move |depth| (len, depth))) {
                let (string, mut wanted, mut words) = (&bytes[2..2 + len], [0; 8], [0; LANES]);
                wanted.iter_mut().zip(&string[depth..]).for_each(|(to, from)| *to = *from);
                wanted[7] = (len - depth).min(8) as u8;
                assert_eq!(loader.word(string, depth).to_be_bytes(), wanted);
                loader.words([(&string, depth); LANES], |string| string, &mut words, |_| ());
                assert_eq!(words.map(u64::to_be_bytes), [wanted; LANES]);
            }
        }
    }
}

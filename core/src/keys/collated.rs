//! Orders other than that of plain bytes: without ASCII case, and with ties broken.

use core::cmp::Ordering;

use super::{At, Keys, LOOKAHEAD, Padded, Pocket, TIE, Window, each_word, mismatch};

/// Keys whose items each have a rank: eight bytes that no other item has.
pub(crate) trait Ranked: Keys {
    /// For [`Code::Terminated`](super::Code::Terminated), none of the bytes may be zero.
    fn rank(item: &Self::Item) -> &[u8; 8];
}

/// Treats `A` to `Z` as `a` to `z`, if asked to.
pub(crate) struct Folded<K> {
    pub(crate) keys: K,
    pub(crate) folds: bool,
}

/// Lowers the case of eight bytes at once. The count in a counted word is too small to change.
#[inline(always)]
fn lower(word: u64) -> u64 {
    const EACH: u64 = u64::MAX / 255;
    // Adding to the low seven bits of a byte sets its top bit if they reach the letter.
    let reaches = |letter: u8| (word & (0x7f * EACH)) + u64::from(0x80 - letter) * EACH;
    word | (reaches(b'A') & !reaches(b'Z' + 1) & !word & (0x80 * EACH)) >> 2
}

impl<K: Keys> Folded<K> {
    fn compare_bytes(&self, a: &[u8], b: &[u8]) -> Ordering {
        let shared = self.mismatch(a, b, 0);
        let [a, b] = [a, b].map(|bytes| bytes.get(shared).map(u8::to_ascii_lowercase));
        a.cmp(&b)
    }
}

impl<K: Keys> Keys for Folded<K> {
    type Item = K::Item;

    const CODE: super::Code = K::CODE;

    #[inline(always)]
    fn word(&self, item: &K::Item, depth: usize) -> u64 {
        let word = self.keys.word(item, depth);
        if self.folds { lower(word) } else { word }
    }

    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, K::Item>) {
        self.keys.words(out, known, at);
        if self.folds {
            out.iter_mut().for_each(|word| *word = lower(*word));
        }
    }

    #[inline(always)]
    fn padded<'a>(&'a self, item: &'a K::Item, depth: usize) -> Option<Padded<'a>> {
        self.keys.padded(item, depth)
    }

    #[inline(always)]
    fn weights(&self, window: Window, _depth: usize) -> Window {
        if self.folds { window.map(lower) } else { window }
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a K::Item, depth: usize, most: usize) -> &'a [u8] {
        self.keys.bytes(item, depth, most)
    }

    #[inline(always)]
    fn weight(&self, byte: u8, _depth: usize) -> u8 {
        if self.folds { byte.to_ascii_lowercase() } else { byte }
    }

    #[inline]
    fn mismatch(&self, a: &[u8], b: &[u8], _depth: usize) -> usize {
        if !self.folds {
            return mismatch(a, b);
        }
        let word = |bytes: &[u8]| bytes.first_chunk().map(|word| lower(u64::from_ne_bytes(*word)));
        let mut at = 0;
        while word(&a[at..]).is_some_and(|own| Some(own) == word(&b[at..])) {
            at += 8;
        }
        at + a[at..].iter().zip(&b[at..]).take_while(|(x, y)| x.eq_ignore_ascii_case(y)).count()
    }

    #[inline(always)]
    fn head<'a>(&'a self, item: &'a K::Item, depth: usize) -> &'a [u8] {
        self.keys.head(item, depth)
    }

    #[inline(always)]
    fn prefetch(&self, item: &K::Item, depth: usize, reach: usize) {
        self.keys.prefetch(item, depth, reach);
    }

    #[inline]
    fn compare(&self, a: &K::Item, b: &K::Item, depth: usize) -> Ordering {
        if !self.folds {
            return self.keys.compare(a, b, depth);
        }
        let depth = depth + super::common_prefix(self, [a, b], depth, usize::MAX);
        self.byte(a, depth).cmp(&self.byte(b, depth))
    }

    #[inline]
    fn compare_prefix(&self, item: &K::Item, depth: usize, prefix: &[u8]) -> Ordering {
        match self.folds {
            true => self.compare_bytes(self.bytes(item, depth, prefix.len()), prefix),
            false => self.keys.compare_prefix(item, depth, prefix),
        }
    }

    #[inline(always)]
    fn pocket(&self) -> Option<&dyn Pocket<K::Item>> {
        self.keys.pocket()
    }
}

/// Orders equal strings by their ranks, which it presents as the bytes from depth [`TIE`] on.
pub(crate) struct Stable<K>(pub(crate) Folded<K>);

impl<K: Ranked> Stable<K> {
    #[inline(always)]
    fn rank(item: &K::Item, depth: usize) -> &[u8] {
        K::rank(item).get(depth - TIE..).unwrap_or_default()
    }
}

impl<K: Ranked> Keys for Stable<K> {
    type Item = K::Item;

    const CODE: super::Code = K::CODE;
    const STABLE: bool = true;

    #[inline(always)]
    fn word(&self, item: &K::Item, depth: usize) -> u64 {
        if depth < TIE {
            self.0.word(item, depth)
        } else {
            K::CODE.of_rank(*K::rank(item), depth - TIE)
        }
    }

    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, K::Item>) {
        let asked = known.clamp(out.len(), out.len() + LOOKAHEAD);
        match (0..asked).fold(true, |all, i| all & (at(i).1 < TIE)) {
            true => self.0.words(out, known, at),
            false => each_word(self, out, known, at),
        }
    }

    #[inline(always)]
    fn padded<'a>(&'a self, item: &'a K::Item, depth: usize) -> Option<Padded<'a>> {
        if depth < TIE { self.0.padded(item, depth) } else { None }
    }

    #[inline(always)]
    fn weights(&self, window: Window, depth: usize) -> Window {
        if self.0.folds && depth < TIE { self.0.weights(window, depth) } else { window }
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a K::Item, depth: usize, most: usize) -> &'a [u8] {
        if depth < TIE {
            return self.0.bytes(item, depth, most);
        }
        let rank = Self::rank(item, depth);
        &rank[..most.min(rank.len())]
    }

    #[inline(always)]
    fn weight(&self, byte: u8, depth: usize) -> u8 {
        if depth < TIE { self.0.weight(byte, depth) } else { byte }
    }

    #[inline]
    fn mismatch(&self, a: &[u8], b: &[u8], depth: usize) -> usize {
        if depth < TIE { self.0.mismatch(a, b, depth) } else { mismatch(a, b) }
    }

    #[inline(always)]
    fn head<'a>(&'a self, item: &'a K::Item, depth: usize) -> &'a [u8] {
        self.0.head(item, depth)
    }

    #[inline(always)]
    fn prefetch(&self, item: &K::Item, depth: usize, reach: usize) {
        if depth < TIE {
            self.0.prefetch(item, depth, reach);
        }
    }

    #[inline]
    fn compare(&self, a: &K::Item, b: &K::Item, depth: usize) -> Ordering {
        if depth < TIE {
            self.0.compare(a, b, depth)
        } else {
            u64::from_be_bytes(*K::rank(a)).cmp(&u64::from_be_bytes(*K::rank(b)))
        }
    }

    #[inline]
    fn compare_prefix(&self, item: &K::Item, depth: usize, prefix: &[u8]) -> Ordering {
        match depth < TIE {
            true => self.0.compare_prefix(item, depth, prefix),
            false => self.bytes(item, depth, prefix.len()).cmp(prefix),
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn lower_changes_exactly_the_ascii_capitals() {
        for byte in 0..=255u8 {
            let bytes = [byte, b'Z', 0xff, byte, b'@', 0xc1, b'A', byte];
            let lowered = super::lower(u64::from_be_bytes(bytes)).to_be_bytes();
            assert_eq!(lowered, bytes.map(|byte| byte.to_ascii_lowercase()));
        }
    }
}

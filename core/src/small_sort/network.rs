//! Sorts a very few strings by comparing them whole, in a sorting network.
//! No branch depends on the order, so the comparisons overlap.

use core::cmp::Ordering;
use core::hint::select_unpredictable;

use crate::compare;
use crate::keys::Keys;
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};

/// The most items for [`sort`].
pub(crate) const MOST: usize = 10;

/// The smallest networks for 8 and 10 items, layer by layer. Each byte is a pair of places to put in
/// order. The pairs of a layer do not wait for each other.
#[rustfmt::skip]
const SMALLEST: [&[u8]; 2] = [
    &[0x01, 0x23, 0x45, 0x67,
      0x02, 0x13, 0x46, 0x57,
      0x12, 0x56, 0x04, 0x37,
      0x15, 0x26,
      0x24, 0x35,
      0x12, 0x34, 0x56],
    &[0x08, 0x19, 0x27, 0x35, 0x46,
      0x02, 0x14, 0x58, 0x79,
      0x03, 0x24, 0x57, 0x69,
      0x01, 0x36, 0x89,
      0x15, 0x23, 0x48, 0x67,
      0x12, 0x35, 0x46, 0x78,
      0x23, 0x45, 0x67,
      0x34, 0x56],
];

/// The pairs of places to put in order, one after another.
#[derive(Clone, Copy)]
struct Network {
    pairs: [[u8; 2]; SMALLEST[1].len()],
    count: u8,
}

impl Network {
    /// A larger network serves too, less the pairs with a place that is missing.
    const fn new(len: usize) -> Self {
        let mut network = Self { pairs: [[0; 2]; _], count: 0 };
        let mut pairs = SMALLEST[len.saturating_sub(7) / 2];
        while let [pair, rest @ ..] = pairs {
            if (*pair as usize & 15) < len {
                network.pairs[network.count as usize] = [*pair >> 4, *pair & 15];
                network.count += 1;
            }
            pairs = rest;
        }
        network
    }
}

static NETWORKS: [Network; MOST + 1] = {
    let (mut networks, mut len) = ([Network::new(0); MOST + 1], 0);
    while len <= MOST {
        networks[len] = Network::new(len);
        len += 1;
    }
    networks
};

/// Sorts up to [`MOST`] items that share `depth` bytes.
#[inline(always)]
pub(crate) fn sort<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    lcp: Lcp,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    if K::STABLE || progress.is_watched() || lcp.is_wanted() {
        return sort_any(keys, items, depth, lcp, progress);
    }
    sort_plain(keys, items, depth)?;
    progress.visited(items.len())
}

/// A function of its own keeps the usual case in registers.
#[inline(never)]
fn sort_plain<K: Keys>(keys: &K, items: &mut [K::Item], depth: usize) -> Result<(), Stopped> {
    by(items, |[a, b]| Ok(keys.compare(a, b, depth)))
}

#[inline(never)]
fn sort_any<K: Keys>(
    keys: &K,
    items: &mut [K::Item],
    depth: usize,
    mut lcp: Lcp,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    by(items, |pair| compare::order(keys, pair, depth, progress))?;
    if lcp.is_wanted() {
        for i in 1..items.len() {
            lcp.exact(i, compare::lcp(keys, [&items[i - 1], &items[i]], depth, progress)?);
        }
    }
    progress.visited(items.len())
}

#[inline(always)]
fn by<T>(
    items: &mut [T],
    mut order: impl FnMut([&T; 2]) -> Result<Ordering, Stopped>,
) -> Result<(), Stopped> {
    let (Network { pairs, count }, items) = (&NETWORKS[items.len()], items.as_mut_ptr());
    for pair in &pairs[..usize::from(*count)] {
        // SAFETY: a network's pairs are two different places below its length. Both items are read,
        // and then both are written, with nothing in between that could panic.
        unsafe {
            let [a, b] = pair.map(|place| items.add(place.into()));
            let swaps = order([&*a, &*b])?.is_gt();
            let low = select_unpredictable(swaps, b, a).read();
            let high = select_unpredictable(swaps, a, b).read();
            a.write(low);
            b.write(high);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    /// A network that sorts all sequences of zeros and ones sorts anything.
    #[test]
    fn each_network_sorts_all_bit_patterns() {
        for len in 0..=super::MOST {
            for pattern in 0..1u32 << len {
                let mut bits: Vec<_> = (0..len).map(|i| pattern >> i & 1).collect();
                assert!(super::by(&mut bits, |[a, b]| Ok(a.cmp(b))).is_ok());
                assert!(bits.is_sorted() && bits.iter().sum::<u32>() == pattern.count_ones());
            }
        }
    }
}

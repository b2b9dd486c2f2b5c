//! Sorts a very few strings by comparing them whole, in a sorting network.
//! No branch depends on the order, so the comparisons overlap.

use core::cmp::Ordering;
use core::hint::select_unpredictable;

use super::permute::MOST_COPIED_BYTES;
use crate::compare;
use crate::keys::{Keys, Order, SetMut, Suffix};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, Stopped};
use crate::platform::hit;

/// Up to this many strings, comparing them whole costs less than filling vectors with their words.
pub(super) const MOST: usize = 7;

/// For each number of items, a smallest network. Each byte is a pair of places to put in order.
static NETWORKS: [&[u8]; MOST + 1] = [
    &[],
    &[],
    &[0x01],
    &[0x01, 0x02, 0x12],
    &[0x01, 0x23, 0x02, 0x13, 0x12],
    &[0x03, 0x14, 0x02, 0x13, 0x01, 0x24, 0x12, 0x34, 0x23],
    &[0x05, 0x13, 0x24, 0x12, 0x34, 0x03, 0x25, 0x01, 0x23, 0x45, 0x12, 0x34],
    &[
        0x06, 0x23, 0x45, 0x02, 0x14, 0x36, 0x01, 0x25, 0x34, 0x12, 0x46, 0x23, 0x45, 0x12, 0x34,
        0x56,
    ],
];

/// Sorts up to [`MOST`] strings.
#[inline(always)]
pub(super) fn sort<K: Keys>(
    set: SetMut<K>,
    lcp: LcpArray,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    hit("network");
    let (len, is_binary) = (set.len(), set.keys().order(set.position()) == Order::Binary);
    if !is_binary || progress.is_cancellable() || lcp.is_wanted() {
        sort_any(set, lcp, progress)?;
    } else {
        sort_binary(set)?;
    }
    progress.visited(len)
}

/// A function of its own keeps the usual case in registers.
#[inline(never)]
fn sort_binary<K: Keys>(mut set: SetMut<K>) -> Result<(), Stopped> {
    sort_by(&mut set, |[a, b]| {
        let order = a.compare_binary(b);
        // The only later field is the rank, which is binary and never ties.
        Ok(match (K::MANY_FIELDS && order.is_eq()).then(|| a.next_field().zip(b.next_field())) {
            Some(Some((a, b))) => a.compare_binary(b),
            _ => order,
        })
    })
}

#[inline(never)]
fn sort_any<K: Keys>(
    mut set: SetMut<K>,
    mut lcp: LcpArray,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    sort_by(&mut set, |pair| compare::keys(pair, progress))?;
    for i in 1..lcp.0.len() {
        let [rest, _] = compare::skip_common_prefix([set.get(i - 1), set.get(i)], progress)?;
        lcp.exact(i, rest.position());
    }
    Ok(())
}

#[inline(always)]
fn sort_by<K: Keys>(
    set: &mut SetMut<K>,
    mut order: impl FnMut([Suffix<K>; 2]) -> Result<Ordering, Stopped>,
) -> Result<(), Stopped> {
    for &pair in NETWORKS[set.len()] {
        let places = [pair >> 4, pair & 15].map(usize::from);
        // SAFETY: a network's pairs are places below its length, and the position is the set's own.
        let swaps =
            order(places.map(|place| unsafe { set.as_set().get_at(place, set.position()) }))?
                .is_gt();
        if size_of::<K::Item>() <= MOST_COPIED_BYTES {
            // SAFETY: the two places differ and are in the set, whose items only trade places.
            unsafe { swap_if(swaps, set.items_mut(), places) };
        } else if swaps {
            set.swap(places[0], places[1]);
        }
    }
    Ok(())
}

/// # Safety
/// The `places` are two different indices of `items`.
#[inline]
unsafe fn swap_if<T>(swaps: bool, items: &mut [T], places: [usize; 2]) {
    let items = items.as_mut_ptr();
    // SAFETY: both items are read, and then both are written, with nothing in between that could panic.
    unsafe {
        let [a, b] = places.map(|place| items.add(place));
        let (low, high) =
            (select_unpredictable(swaps, b, a).read(), select_unpredictable(swaps, a, b).read());
        a.write(low);
        b.write(high);
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    /// A network that sorts all sequences of zeros and ones sorts anything.
    #[test]
    #[cfg_attr(miri, ignore = "it is slow, and reaches no unsafe code")]
    fn each_network_sorts_all_bit_patterns() {
        for (len, network) in super::NETWORKS.into_iter().enumerate() {
            for pattern in 0..1u32 << len {
                let mut bits: Vec<_> = (0..len).map(|i| pattern >> i & 1).collect();
                for [a, b] in network.iter().map(|pair| [pair >> 4, pair & 15].map(usize::from)) {
                    assert!(a < b);
                    (bits[a], bits[b]) = (bits[a] & bits[b], bits[a] | bits[b]);
                }
                assert!(bits.is_sorted() && bits.iter().sum::<u32>() == pattern.count_ones());
            }
        }
    }
}

//! The base case: ranks a few strings by their windows, every pair at once and without a branch.
//! What still ties, and everything that gets no windows, goes to insertion sort.

use core::mem::MaybeUninit;

use super::crew::{Pulse, Stopped};
use super::insertion;
use super::lcp::Lcp;
use crate::keys::{Keys, Loads, WINDOW, Way, after_equal, common_prefix_of_all};
use crate::platform::arch::{Columns, Kernels, MOST_ROWS};

/// The most items for [`sort`].
pub(crate) const MOST: usize = MOST_ROWS;

/// Up to this many, insertion sort's few branches cost less than filling the vectors.
const LEAST: usize = 3;

/// The largest item that is copied to the stack. Callers with small stacks must not feel the copies.
const MOST_ITEM_BYTES: usize = 64;

/// The most items for which [`sort`] is best.
#[inline]
pub(crate) fn most(kernels: Kernels) -> usize {
    if Loads::exist(kernels) { MOST } else { insertion::MOST }
}

/// Sorts up to `MOST` items that share `depth` bytes.
#[inline]
pub(crate) fn sort<K: Keys>(
    (keys, kernels): (&K, Kernels),
    items: &mut [K::Item],
    depth: usize,
    lcp: Lcp,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    let suits = items.len() > LEAST && size_of::<K::Item>() <= MOST_ITEM_BYTES;
    match suits.then(|| Loads::choose((keys, kernels), items, depth)).flatten() {
        Some(Loads::Masked(way)) => by_windows((keys, kernels, way), items, depth, lcp, pulse),
        Some(Loads::Shuffled(way)) => by_windows((keys, kernels, way), items, depth, lcp, pulse),
        None => insertion::sort(keys, items, depth, lcp, pulse),
    }
}

fn by_windows<K: Keys>(
    (keys, kernels, way): (&K, Kernels, impl Way),
    items: &mut [K::Item],
    mut depth: usize,
    mut lcp: Lcp,
    pulse: &mut Pulse,
) -> Result<(), Stopped> {
    let len = items.len();
    assert!(len <= MOST);
    let mut columns = Columns([[0; MOST]; WINDOW]);
    loop {
        for (i, item) in items.iter().enumerate() {
            let window = way.window(keys, item, depth);
            columns.0.iter_mut().zip(window).for_each(|(column, word)| column[i] = word);
        }
        // A second visit pays if a prefix takes up half of the window.
        let half = &columns.0[WINDOW / 2 - 1];
        let alike = if half[0] == half[len - 1] { columns.alike(len) } else { 0 };
        if alike < WINDOW / 2 || K::CODE.ends(columns.0[alike - 1][0]) {
            break;
        }
        depth += alike * K::CODE.width();
        if alike == WINDOW {
            /// Bounds the work between two polls.
            const MOST_BYTES: usize = 1 << 18;
            let shared =
                common_prefix_of_all(keys, &items[0], items[1..].iter(), depth, MOST_BYTES);
            depth += shared;
            pulse.scanned(shared * len)?;
        }
    }

    let (mut copies, mut rows) = ([const { MaybeUninit::<K::Item>::uninit() }; MOST], [0u8; MOST]);
    // SAFETY: there is room. The copies are bits only, until they are written back.
    unsafe { copies.as_mut_ptr().copy_from_nonoverlapping(items.as_ptr().cast(), len) };
    let places = &mut kernels.rank_rows(&columns, len)[..len];
    let mut ties = 0u64;
    if !is_permutation(places) {
        // Equal windows have one rank. All but the first move up, and mark their place as tied.
        let mut counts = [0u8; MOST];
        for (place, &last) in places.iter_mut().zip(&columns.0[WINDOW - 1]) {
            let count = &mut counts[usize::from(*place) % MOST];
            *place += *count;
            ties |= u64::from((*count > 0) & (K::STABLE | !K::CODE.ends(last))) << *place;
            *count += 1;
        }
        assert!(is_permutation(places));
    }
    for ((&place, copy), row) in places.iter().zip(&copies).zip(0..) {
        // SAFETY: each item is overwritten once and each copy read once. Nothing here panics.
        unsafe { items.as_mut_ptr().add(place.into()).write(copy.assume_init_read()) };
        rows[usize::from(place) % MOST] = row;
    }

    let word = |column: usize, place: usize| columns.0[column][usize::from(rows[place])];
    let shared = |place: usize| {
        let differs = |&column: &usize| word(column, place - 1) != word(column, place);
        let ends = |&column: &usize| K::CODE.ends(word(column, place));
        let column = (0..WINDOW - 1).find(|at| differs(at) || ends(at)).unwrap_or(WINDOW - 1);
        depth
            + column * K::CODE.width()
            + K::CODE.common(word(column, place - 1), word(column, place))
    };
    if lcp.is_wanted() {
        (1..len).for_each(|place| lcp.exact(place, shared(place)));
    }
    while ties != 0 {
        let second = ties.trailing_zeros() as usize;
        let run = second - 1..second + (ties >> second).trailing_ones() as usize;
        ties &= u64::MAX << run.end;
        let deeper = match K::CODE.ends(word(WINDOW - 1, second)) {
            true => after_equal::<K>(depth),
            false => Some(depth + WINDOW * K::CODE.width()),
        };
        if let Some(depth) = deeper {
            insertion::sort(keys, &mut items[run.clone()], depth, lcp.part(run), pulse)?;
        }
    }
    pulse.beat(len)
}

#[inline(always)]
fn is_permutation(places: &[u8]) -> bool {
    places.iter().fold(0u64, |taken, place| taken | 1 << (place % 64)) == (1 << places.len()) - 1
}

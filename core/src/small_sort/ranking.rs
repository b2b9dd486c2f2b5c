//! Sorts a few strings by counting, for each, how many have smaller words. That compares every pair at
//! once, without a branch. Those that still tie are ranked again by the words after.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::permute::permute;
use super::{long_prefix, network};
use crate::arch::{Kernels, MOST_ROWS, WordColumns};
use crate::keys::{Keys, Position, Set, SetMut, common_prefix_of_all};
use crate::lcp::LcpArray;
use crate::parallel::{Progress, Stopped};
use crate::platform::{FixedVec, hit};

/// Ranks by `N` words at a time. With two, it first skips a common prefix of up to `prefix_end` bytes.
#[inline(never)]
pub(super) fn sort<K: Keys, const N: usize>(
    mut all: SetMut<K>,
    prefix_end: usize,
    mut lcp: LcpArray,
    kernels: Kernels,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    assert!(all.len() <= MOST_ROWS);
    hit(if N == 1 { "rank by one word" } else { "rank past a prefix" });
    let mut columns = WordColumns([[0; MOST_ROWS]; N]);
    let mut slots = [const { MaybeUninit::uninit() }; MOST_ROWS / (network::MOST + 1)];
    let mut waiting = FixedVec::new(&mut slots);
    let mut next = Some((0, all.len(), all.position()));
    while let Some((start, end, position)) = next {
        // SAFETY: this is the whole set, or a tie that was found below to reach `position`.
        let mut set = unsafe { all.part(start..end).at(position) };
        let position = load(&mut columns, set.as_set(), prefix_end, progress)?;
        let mut rows = [0; 64];
        let ties = arrange(&mut set, &columns, &mut rows, kernels);
        let word = |column: usize, place: usize| columns.0[column][usize::from(rows[place])];
        if lcp.is_wanted() {
            for place in 1..end - start {
                let pair = |column: usize| [word(column, place - 1), word(column, place)];
                lcp.exact(start + place, position + shared::<K, N>(pair));
            }
        }
        for tie in runs(ties) {
            let deeper = match K::ENCODING.ends(word(N - 1, tie.start)) {
                true => all.keys().next_field(position),
                false => Some(position + N * K::ENCODING.width()),
            };
            let (Some(deeper), tie) = (deeper, start + tie.start..start + tie.end) else {
                continue;
            };
            if tie.len() > network::MOST {
                waiting.push((tie.start, tie.end, deeper));
            } else {
                // SAFETY: their words show that these strings go on, or `deeper` starts a field.
                let set = unsafe { all.part(tie.clone()).at(deeper) };
                network::sort(set, lcp.part(tie), progress)?;
            }
        }
        progress.visited(end - start)?;
        next = waiting.pop();
    }
    Ok(())
}

/// Loads words that tell some of the strings apart, unless all are equal. Returns their position.
#[inline(always)]
fn load<K: Keys, const N: usize>(
    WordColumns(columns): &mut WordColumns<N>,
    mut set: Set<K>,
    prefix_end: usize,
    progress: &mut Progress,
) -> Result<Position, Stopped> {
    /// Bounds the work between two polls.
    const MOST_BYTES: usize = 1 << 18;
    let len = set.len();
    loop {
        match &mut columns[..] {
            [firsts, seconds] => {
                set = long_prefix::skip(set, prefix_end, |i, row| [firsts[i], seconds[i]] = row)
            }
            columns => set.words(&mut columns[0][..len]),
        }
        // No early exit within a column, so that its loop is vectorised.
        let is_uniform = |column: &[u64; MOST_ROWS]| {
            column[..len].iter().fold(0, |bits, word| bits | word ^ column[0]) == 0
        };
        let last = &columns[N - 1];
        if last[0] != last[len - 1] || K::ENCODING.ends(last[0]) || !columns.iter().all(is_uniform)
        {
            return Ok(set.position());
        }
        // SAFETY: every string has the same last word, which shows that it goes on.
        set = unsafe { set.skip(N * K::ENCODING.width()) };
        let shared = common_prefix_of_all(set.get(0), set.iter().skip(1), MOST_BYTES);
        // SAFETY: every string has the bytes that all share.
        set = unsafe { set.skip(shared) };
        progress.scanned(shared * len)?;
    }
}

/// Puts the items in the order of their rows. Notes the row at each place, and returns a bit for each
/// place that ties with the one before.
#[inline(always)]
fn arrange<K: Keys, const N: usize>(
    set: &mut SetMut<K>,
    columns: &WordColumns<N>,
    rows: &mut [u8; 64],
    kernels: Kernels,
) -> u64 {
    let mut ranks = [0; MOST_ROWS];
    kernels.rank_rows(columns, set.len(), &mut ranks);
    let (places, mut ties) = (&mut ranks[..set.len()], 0);
    if !is_permutation(places) {
        // Equal rows have one rank. All but the first move up.
        let mut counts = [0u8; 64];
        for (place, &last) in places.iter_mut().zip(&columns.0[N - 1]) {
            let count = &mut counts[usize::from(*place) % 64];
            *place += *count;
            ties |= u64::from((*count > 0) & (K::MANY_FIELDS | !K::ENCODING.ends(last))) << *place;
            *count += 1;
        }
        assert!(is_permutation(places));
    }
    places.iter().zip(0..).for_each(|(&place, row)| rows[usize::from(place) % 64] = row);
    // SAFETY: `places` has been found to be a permutation.
    unsafe { permute::<K, MOST_ROWS>(set, places) };
    ties
}

#[inline(always)]
fn is_permutation(places: &[u8]) -> bool {
    places.iter().fold(0u64, |taken, place| taken | 1 << (place % 64)) == (1 << places.len()) - 1
}

/// The bytes that two rows share. `pair` gives their words in a column.
#[inline(always)]
fn shared<K: Keys, const N: usize>(pair: impl Fn(usize) -> [u64; 2]) -> usize {
    let decides = |&column: &usize| matches!(pair(column), [a, b] if a != b || K::ENCODING.ends(b));
    let column = (0..N - 1).find(decides).unwrap_or(N - 1);
    let [a, b] = pair(column);
    column * K::ENCODING.width() + K::ENCODING.common(a, b)
}

/// The places of each run of `ties`, with the one before it.
#[inline(always)]
fn runs(mut ties: u64) -> impl Iterator<Item = Range<usize>> {
    core::iter::from_fn(move || {
        let second = (ties != 0).then(|| ties.trailing_zeros() as usize)?;
        let end = second + (ties >> second).trailing_ones() as usize;
        ties &= u64::MAX << end;
        Some(second - 1..end)
    })
}

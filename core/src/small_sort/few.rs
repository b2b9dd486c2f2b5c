//! The base case: ranks a few strings by their next words, every pair at once and without a branch.
//! Those that still tie are ranked again by the words after.

use core::mem::MaybeUninit;
use core::ops::Range;

use crate::arch::{Columns, Kernels, MOST_ROWS};
use crate::keys::{
    Keys, REACH, WINDOW, Way, after_equal, common_prefix_of_all, sight, words_past_prefix,
};
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};
use crate::platform::FixedVec;
use crate::small_sort::insertion;
use crate::small_sort::network;

/// The most items for [`sort`].
pub(crate) const MOST: usize = MOST_ROWS;

/// Up to this many, comparing them whole costs less than filling the vectors.
const LEAST: usize = 7;

/// The same for strings that are likely to tie, unless masked loads make ties cheap.
const LEAST_WITH_TIES: usize = network::MOST;

/// The largest item that is copied to the stack. Callers with small stacks must not feel the copies.
const MOST_ITEM_BYTES: usize = 64;

/// Sorts up to `MOST` items that share `depth` bytes.
#[inline(always)]
pub(crate) fn sort<K: Keys>(
    (keys, kernels): (&K, Kernels),
    items: &mut [K::Item],
    depth: usize,
    lcp: Lcp,
    progress: &mut Progress,
) -> Result<(), Stopped> {
    // Scattered strings would otherwise miss the cache one after another.
    items.iter().for_each(|item| keys.prefetch(item, depth, 2 * REACH));
    if size_of::<K::Item>() > MOST_ITEM_BYTES {
        return insertion::sort(keys, items, depth, lcp, progress);
    }
    match approach((keys, kernels), items, depth) {
        Approach::Compare => network::sort(keys, items, depth, lcp, progress),
        Approach::Word => Few { keys, kernels, lcp, progress }.by_word(items, depth),
        Approach::PastPrefix(sight) => {
            Few { keys, kernels, lcp, progress }.past_prefix(items, depth, sight)
        }
    }
}

enum Approach {
    /// Compare the strings whole.
    Compare,
    /// Rank them by one word. That tells most strings apart, and takes half the time of two.
    Word,
    /// Rank them by several words after their common prefix, which likely ends within so many bytes.
    PastPrefix(usize),
}

/// Guesses the fastest approach from three of the strings.
#[inline(always)]
fn approach<K: Keys>((keys, kernels): (&K, Kernels), items: &[K::Item], depth: usize) -> Approach {
    let len = items.len();
    if len <= LEAST {
        return Approach::Compare;
    }
    let byte = |i: usize| keys.byte(&items[i], depth);
    let (first, middle, last) = (byte(0), byte(len / 2), byte(len - 1));
    if (first == last) & (first == middle)
        && let Some(sight) = sight(keys, [&items[0], &items[len - 1]], depth)
    {
        return Approach::PastPrefix(sight);
    }
    let will_tie = (first == last) | (first == middle) | (middle == last);
    match len <= LEAST_WITH_TIES && will_tie && kernels.masked_loads().is_none() {
        true => Approach::Compare,
        false => Approach::Word,
    }
}

/// Fills a row for each item, from some depth on or from a later one, which it returns.
trait Load<T, const N: usize>: Fn(&mut Columns<N>, &[T], usize) -> usize {}

impl<T, const N: usize, F: Fn(&mut Columns<N>, &[T], usize) -> usize> Load<T, N> for F {}

struct Few<'a, 'l, 'p, K> {
    keys: &'a K,
    kernels: Kernels,
    lcp: Lcp<'l>,
    progress: &'a mut Progress<'p>,
}

impl<K: Keys> Few<'_, '_, '_, K> {
    #[inline(always)]
    fn by_word(self, items: &mut [K::Item], depth: usize) -> Result<(), Stopped> {
        let keys = self.keys;
        self.sort(items, depth, |Columns([words]), items, depth| {
            keys.words(&mut words[..items.len()], 0, |i| (&items[i], depth));
            depth
        })
    }

    #[inline(always)]
    fn past_prefix(self, items: &mut [K::Item], depth: usize, sight: usize) -> Result<(), Stopped> {
        let keys = self.keys;
        match self.kernels.masked_loads() {
            Some(way) => self.sort::<WINDOW>(items, depth, |Columns(columns), items, depth| {
                for (i, item) in items.iter().enumerate() {
                    let window = way.window(keys, item, depth);
                    columns.iter_mut().zip(window).for_each(|(column, word)| column[i] = word);
                }
                depth
            }),
            None => self.sort(items, depth, |Columns([firsts, seconds]), items, depth| {
                let keep = |i: usize, words| [firsts[i], seconds[i]] = words;
                words_past_prefix(keys, items, (depth, sight), keep)
            }),
        }
    }

    #[inline(never)]
    fn sort<const N: usize>(
        mut self,
        all: &mut [K::Item],
        depth: usize,
        load: impl Load<K::Item, N>,
    ) -> Result<(), Stopped> {
        assert!(all.len() <= MOST);
        let mut columns = Columns([[0; MOST]; N]);
        let mut slots = [const { MaybeUninit::uninit() }; MOST / (LEAST + 1)];
        let mut waiting = FixedVec::new(&mut slots);
        let mut next = Some((0, all.len(), depth));
        while let Some((start, end, depth)) = next {
            let items = &mut all[start..end];
            let depth = self.load_past_prefix(&mut columns, items, depth, &load)?;
            let mut rows = [0; 64];
            let ties = arrange::<K, N>(self.kernels, &columns, items, &mut rows);
            let word = |column: usize, place: usize| columns.0[column][usize::from(rows[place])];
            if self.lcp.is_wanted() {
                for place in 1..items.len() {
                    let pair = |column: usize| [word(column, place - 1), word(column, place)];
                    self.lcp.exact(start + place, depth + shared::<K, N>(pair));
                }
            }
            for run in runs(ties) {
                let deeper = match K::CODE.ends(word(N - 1, run.start)) {
                    true => after_equal::<K>(depth),
                    false => Some(depth + N * K::CODE.width()),
                };
                let (Some(depth), run) = (deeper, start + run.start..start + run.end) else {
                    continue;
                };
                if run.len() > LEAST {
                    waiting.push((run.start, run.end, depth));
                } else {
                    let (items, lcp) = (&mut all[run.clone()], self.lcp.part(run));
                    network::sort(self.keys, items, depth, lcp, self.progress)?;
                }
            }
            self.progress.visited(end - start)?;
            next = waiting.pop();
        }
        Ok(())
    }

    /// Loads rows that tell some of `items` apart, unless all are equal. Returns their depth.
    #[inline(always)]
    fn load_past_prefix<const N: usize>(
        &mut self,
        columns: &mut Columns<N>,
        items: &[K::Item],
        mut depth: usize,
        load: &impl Load<K::Item, N>,
    ) -> Result<usize, Stopped> {
        loop {
            depth = load(columns, items, depth);
            // A second visit pays if a prefix takes up two columns, or the only one.
            let (len, enough) = (items.len(), N.min(2));
            let telling = &columns.0[enough - 1];
            let alike = if telling[0] == telling[len - 1] { columns.alike(len) } else { 0 };
            if alike < enough || K::CODE.ends(columns.0[alike - 1][0]) {
                return Ok(depth);
            }
            depth += alike * K::CODE.width();
            if alike == N {
                /// Bounds the work between two polls.
                const MOST_BYTES: usize = 1 << 18;
                let others = items[1..].iter();
                let shared = common_prefix_of_all(self.keys, &items[0], others, depth, MOST_BYTES);
                depth += shared;
                self.progress.scanned(shared * len)?;
            }
        }
    }
}

/// Puts `items` in the order of their rows. Notes the row at each place, and returns a bit for each
/// place that ties with the one before.
#[inline(always)]
fn arrange<K: Keys, const N: usize>(
    kernels: Kernels,
    columns: &Columns<N>,
    items: &mut [K::Item],
    rows: &mut [u8; 64],
) -> u64 {
    let mut ranks = [0; MOST];
    kernels.rank_rows(columns, items.len(), &mut ranks);
    let places = &mut ranks[..items.len()];
    let mut ties = 0;
    if !is_permutation(places) {
        // Equal rows have one rank. All but the first move up.
        let mut counts = [0u8; 64];
        for (place, &last) in places.iter_mut().zip(&columns.0[N - 1]) {
            let count = &mut counts[usize::from(*place) % 64];
            *place += *count;
            ties |= u64::from((*count > 0) & (K::STABLE | !K::CODE.ends(last))) << *place;
            *count += 1;
        }
        assert!(is_permutation(places));
    }
    let mut copies = [const { MaybeUninit::<K::Item>::uninit() }; MOST];
    // SAFETY: there is room. The copies are bits only, until they are written back.
    unsafe { copies.as_mut_ptr().copy_from_nonoverlapping(items.as_ptr().cast(), items.len()) };
    for ((&place, copy), row) in places.iter().zip(&copies).zip(0..) {
        // SAFETY: each item is overwritten once and each copy read once. Nothing here panics.
        unsafe { items.as_mut_ptr().add(place.into()).write(copy.assume_init_read()) };
        rows[usize::from(place) % 64] = row;
    }
    ties
}

#[inline(always)]
fn is_permutation(places: &[u8]) -> bool {
    places.iter().fold(0u64, |taken, place| taken | 1 << (place % 64)) == (1 << places.len()) - 1
}

/// The bytes that two rows share. `pair` gives their words in a column.
#[inline(always)]
fn shared<K: Keys, const N: usize>(pair: impl Fn(usize) -> [u64; 2]) -> usize {
    let decides = |&column: &usize| matches!(pair(column), [a, b] if a != b || K::CODE.ends(b));
    let column = (0..N - 1).find(decides).unwrap_or(N - 1);
    let [a, b] = pair(column);
    column * K::CODE.width() + K::CODE.common(a, b)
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

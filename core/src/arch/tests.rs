//! Each version of the kernels against its definition, and so against the others.

use std::vec;
use std::vec::Vec;

use super::{GROUP, Kernels, MOST_ROWS, Pairs, WordColumns, span};
use crate::platform::coverage::Hits;
use crate::tests::{random, scaled};

/// Runs `test` with each version of a `kernel` that this CPU has, and shows that the version ran.
fn for_each_version(kernel: &str, versions: [&str; 3], test: impl Fn(Kernels)) {
    for (kernels, version) in Kernels::all().into_iter().zip(versions) {
        let hits = Hits::during(|| test(kernels));
        assert!(hits.of(&std::format!("{version} {kernel}")) > 0, "{kernels:?}: {hits:?}");
    }
}

const VERSIONS: [&str; 3] = ["portable", "AVX2", "AVX-512"];

fn words(rng: &mut fastrand::Rng, len: usize) -> Vec<u64> {
    let values = [0, u64::MAX, 1 << 63, 1, 1 << 32, u64::MAX >> 1, rng.u64(..), rng.u64(..)];
    let kinds = rng.usize(1..=values.len());
    (0..len).map(|_| values[rng.usize(..kinds)]).collect()
}

#[test]
fn partition_splits_three_ways() {
    for_each_version("partition", VERSIONS, |kernels| {
        let mut rng = random();
        for len in (GROUP + 1..100).cycle().take(scaled(3000, 10)) {
            let original = words(&mut rng, len + 1);
            let (pivot, original) = (original[len], &original[..len]);
            let (mut words, mut ids) = (original.to_vec(), (0..len as u32).collect::<Vec<_>>());
            let (mut high_words, mut high_ids, mut equal) =
                (vec![0; len], vec![0; len], vec![0; len]);
            let from = Pairs { words: &mut words, ids: &mut ids };
            let above = Pairs { words: &mut high_words, ids: &mut high_ids };
            let mut nearest = rng.bool().then_some([0; 2]);
            let (below, same) = match &mut nearest {
                Some(nearest) => {
                    kernels.partition::<true>([from, above], &mut equal, pivot, nearest)
                }
                None => kernels.partition::<false>([from, above], &mut equal, pivot, &mut [0; 2]),
            };

            let high = below + same..len;
            let parts = [&ids[..below], &equal[..same], &high_ids[high.clone()]];
            for (part, side) in parts.into_iter().zip([-1, 0, 1]) {
                let mut part = part.to_vec();
                part.sort_unstable();
                let wanted =
                    (0..len as u32).filter(|&i| original[i as usize].cmp(&pivot) as i8 == side);
                assert!(part.into_iter().eq(wanted), "{kernels:?}, {len} words");
            }
            if let Some([under, over]) = nearest {
                assert!(words[..below].iter().max().is_none_or(|&word| word == under));
                assert!(high_words[high.clone()].iter().min().is_none_or(|&word| word == over));
            }
            assert!((0..below).all(|i| words[i] == original[ids[i] as usize]));
            assert!(high.into_iter().all(|i| high_words[i] == original[high_ids[i] as usize]));
        }
    });
}

#[test]
fn rank_counts_the_smaller_words_of_the_group() {
    for_each_version("rank", VERSIONS, |kernels| {
        let mut rng = random();
        for _ in 0..scaled(300, 2) {
            let (mut spans, mut groups) = (Vec::new(), Vec::new());
            while spans.len() < 100 {
                let (base, len) = (spans.len(), rng.usize(1..=GROUP));
                spans.extend(vec![span(base, len); len]);
                groups.extend(vec![base..base + len; len]);
            }
            let words = words(&mut rng, spans.len() + GROUP);
            let slot = |(group, word): (&core::ops::Range<usize>, &u64)| {
                (group.start + words[group.clone()].iter().filter(|other| *other < word).count())
                    as u16
            };
            let expected: Vec<_> = groups.iter().zip(&words).map(slot).collect();
            let (mut slots, mut own) = (vec![0; spans.len()], words.clone());
            kernels.rank(&mut own, &spans, &mut slots);
            assert_eq!((&slots, &own), (&expected, &words), "{kernels:?}");
        }
    });
}

#[test]
fn rank_rows_counts_the_smaller_rows() {
    fn check<const N: usize>(kernels: Kernels, rng: &mut fastrand::Rng, len: usize) {
        let columns = WordColumns([(); N].map(|()| words(rng, MOST_ROWS).try_into().unwrap()));
        let rows: Vec<_> = (0..len).map(|i| columns.0.map(|column| column[i])).collect();
        let rank = |row| rows.iter().filter(|other| *other < row).count() as u8;
        let mut ranks = [0; MOST_ROWS];
        kernels.rank_rows(&columns, len, &mut ranks);
        assert!(rows.iter().map(rank).eq(ranks.into_iter().take(len)), "{kernels:?}");
    }
    for_each_version("rank_rows", ["portable", "AVX2", "AVX2"], |kernels| {
        let mut rng = random();
        for len in (1..=MOST_ROWS).cycle().take(scaled(2000, 10)) {
            check::<1>(kernels, &mut rng, len);
            check::<2>(kernels, &mut rng, len);
        }
    });
}

#[test]
#[ignore = "needs a CPU with AVX-512"]
fn avx512_search_finds_each_slot() {
    let mut rng = random();
    for height in (3..=11u32).cycle().take(120) {
        let mut sorted: Vec<_> = (0..rng.usize(..1 << height)).map(|_| rng.u64(..)).collect();
        sorted.sort_unstable();
        sorted.resize(1 << height, u64::MAX);
        let node = |index: usize| {
            let gap = sorted.len() >> index.ilog2();
            sorted[(index - (1 << index.ilog2())) * gap + gap / 2 - 1]
        };
        let levels: Vec<_> = [0].into_iter().chain((1..sorted.len()).map(node)).collect();
        let mut near = || sorted[rng.usize(..sorted.len())].wrapping_add_signed(rng.i64(-1..=1));
        let words: Vec<_> = (0..64).map(|_| near()).collect();
        let slot = |word: &u64| {
            let above = sorted.partition_point(|splitter| splitter < word);
            (2 * above + usize::from(sorted[above] == *word)) as u16
        };
        let mut slots = [0; 64];
        let hits = Hits::during(|| {
            // SAFETY: the arrays have just been made as it requires.
            assert!(unsafe { Kernels::best().search(&sorted, &levels, &words, &mut slots) })
        });
        assert_eq!(hits.of("AVX-512 search"), 1);
        assert!(words.iter().map(slot).eq(slots), "height {height}");
    }
}

//! Each version of the kernels against its definition, and so against the others.

use std::vec;
use std::vec::Vec;

use super::{Columns, GROUP, Kernels, MOST_COUNTED, MOST_ROWS, Pairs, Stretch, span};
use crate::keys::Code;
use crate::tests::random;

fn words(rng: &mut fastrand::Rng, len: usize) -> Vec<u64> {
    let values = [0, u64::MAX, 1 << 63, 1, 1 << 32, u64::MAX >> 1, rng.u64(..), rng.u64(..)];
    let kinds = rng.usize(1..=values.len());
    (0..len).map(|_| values[rng.usize(..kinds)]).collect()
}

#[test]
fn partition_splits_three_ways() {
    let mut rng = random();
    for len in (GROUP + 1..100).cycle().take(3000) {
        let original = words(&mut rng, len + 1);
        let (pivot, original) = (original[len], &original[..len]);
        for kernels in Kernels::all() {
            let (mut words, mut ids) = (original.to_vec(), (0..len as u32).collect::<Vec<_>>());
            let (mut high_words, mut high_ids, mut equal) =
                (vec![0; len], vec![0; len], vec![0; len]);
            let from = Pairs { words: &mut words, ids: &mut ids };
            let above = Pairs { words: &mut high_words, ids: &mut high_ids };
            let mut nearest = rng.bool().then_some([0; 2]);
            let (below, same) = kernels.partition(from, above, &mut equal, pivot, nearest.as_mut());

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
    }
}

#[test]
fn shared_bytes_agrees_with_the_codes() {
    let mut rng = random();
    for code in [Code::Terminated, Code::Counted].repeat(999) {
        let len = rng.usize(1..=GROUP);
        let mut word = |_| {
            let (count, least) = (rng.usize(..=8), u8::from(code == Code::Terminated));
            let mut bytes = [0; 8];
            bytes[..count].fill_with(|| [least, 1, 1, 1, 0xff][rng.usize(..5)]);
            bytes[7] = if code == Code::Counted { count as u8 } else { bytes[7] };
            u64::from_be_bytes(bytes)
        };
        let mut words: Vec<_> = (0..2 + len + GROUP).map(&mut word).collect();
        words[2..][..len].sort_unstable();
        let (mut wanted, mut out) = ([0; GROUP + 5], [0; GROUP + 5]);
        (1..len).for_each(|i| wanted[3 + i] = 40 + code.common(words[1 + i], words[2 + i]));
        let stretches = [Stretch { base: 2, len, to: 3, depth: 40 }].into_iter();
        let ran =
            Kernels::best().shared_bytes((&words, code == Code::Counted), stretches, &mut out);
        assert_eq!(ran, Kernels::best().masked_loads().is_some());
        assert!(!ran || out == wanted, "{words:x?}");
    }
}

#[test]
fn rank_counts_the_smaller_words_of_the_group() {
    let mut rng = random();
    for _ in 0..300 {
        let (mut spans, mut groups) = (Vec::new(), Vec::new());
        while spans.len() < 100 {
            let (base, len) = (spans.len(), rng.usize(1..=GROUP));
            spans.extend(vec![span(base, len); len]);
            groups.extend(vec![base..base + len; len]);
        }
        let words = words(&mut rng, spans.len() + GROUP);
        let slot = |(group, word): (&core::ops::Range<usize>, &u64)| {
            (group.start + words[group.clone()].iter().filter(|other| *other < word).count()) as u16
        };
        let expected: Vec<_> = groups.iter().zip(&words).map(slot).collect();
        for kernels in Kernels::all() {
            let (mut slots, mut own) = (vec![0; spans.len()], words.clone());
            kernels.rank(&mut own, &spans, &mut slots);
            assert_eq!((&slots, &own), (&expected, &words), "{kernels:?}");
        }
    }
}

#[test]
fn rows_are_ranked_and_their_equal_columns_counted() {
    fn check<const N: usize>(rng: &mut fastrand::Rng, len: usize) {
        let columns = Columns([(); N].map(|()| words(rng, MOST_ROWS).try_into().unwrap()));
        let rows: Vec<_> = (0..len).map(|i| columns.0.map(|column| column[i])).collect();
        let rank = |row| rows.iter().filter(|other| *other < row).count() as u8;
        let equal = (0..N).take_while(|&i| rows.iter().all(|row| row[i] == rows[0][i]));
        assert_eq!(columns.alike(len), equal.count());
        for kernels in Kernels::all() {
            let mut ranks = [0; MOST_ROWS];
            kernels.rank_rows(&columns, len, &mut ranks);
            assert!(rows.iter().map(rank).eq(ranks.into_iter().take(len)), "{kernels:?}");
        }
    }
    let mut rng = random();
    for len in (1..=MOST_ROWS).cycle().take(2000) {
        check::<1>(&mut rng, len);
        check::<2>(&mut rng, len);
        check::<4>(&mut rng, len);
    }
}

#[test]
fn count_below_counts_the_smaller_numbers() {
    let mut rng = random();
    for len in 0..=MOST_COUNTED {
        let numbers = [(); MOST_COUNTED].map(|()| rng.i32(..) >> rng.u32(..32));
        let below =
            |number: &i32| numbers[..len].iter().filter(|other| *other < number).count() as i32;
        for kernels in Kernels::all() {
            let mut counts = numbers;
            kernels.count_below(&mut counts, len);
            assert!(
                numbers[..len].iter().map(below).eq(counts[..len].iter().copied()),
                "{kernels:?}"
            );
        }
    }
}

#[test]
fn search_finds_each_slot() {
    let mut rng = random();
    for height in (0..=11u32).cycle().take(120) {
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
        for kernels in Kernels::all() {
            let mut slots = [0; 64];
            // SAFETY: the arrays have been made as it requires.
            let searched = unsafe { kernels.search(&sorted, &levels, &words, &mut slots) };
            assert_eq!(searched, kernels.masked_loads().is_some() && height >= 3);
            assert!(!searched || words.iter().map(slot).eq(slots), "height {height}");
        }
    }
}

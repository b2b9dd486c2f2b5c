//! The encoder and the sorter, each against its definition.

use std::boxed::Box;
use std::vec;
use std::vec::Vec;

use super::format::UNKNOWN;
use super::{Alphabet, EncoderMemory, HintFormat, HintSorter};
use crate::arch::Kernels;
use crate::keys::Encoding::Terminated;
use crate::keys::{HintStore, Position, WORD};
use crate::lcp::LcpArray;
use crate::platform::Arena;
use crate::platform::coverage::Hits;
use crate::tests::{any_kernels, random, sampled, scaled};

/// The hints for `words`, over the even bytes up to twice `letters`. All kernels must agree on them.
fn encode(letters: u8, words: &[u64]) -> (HintFormat, Vec<u32>) {
    let (mut alphabet, mut block) = (Alphabet::new(), Box::new_uninit_slice(1 << 14));
    (1..=letters).for_each(|letter| alphabet.add(2 * letter));
    let mut tables = EncoderMemory::new_in(&mut Arena::new(&mut block), true);
    let mut results = Vec::new();
    for kernels in Kernels::all() {
        let mut hints = vec![0; words.len()];
        let hits = Hits::during(|| tables.encoder(&alphabet, kernels).encode(words, &mut hints));
        let is_vector = kernels != Kernels::PORTABLE && alphabet.format() != HintFormat::BYTES;
        assert_eq!(hits.of("AVX2 pack_symbols"), usize::from(is_vector));
        results.push(hints);
    }
    results.dedup();
    assert_eq!(results.len(), 1);
    (alphabet.format(), results.remove(0))
}

#[test]
fn symbols_order_end_and_share_as_bytes_do() {
    let mut rng = random();
    for (letters, width) in
        sampled([(1u8, 8), (15, 8), (16, 6), (31, 6), (32, 5), (63, 5), (64, 4)], 2)
    {
        let word = |_| {
            let mut bytes = [0; WORD];
            bytes[..rng.usize(..=WORD)]
                .fill_with(|| 2 * rng.choice([1, letters.div_ceil(2), letters]).unwrap());
            // A first letter that is the last of the alphabet could spell the unknown hint.
            bytes[0] = bytes[0].min(2);
            u64::from_be_bytes(bytes)
        };
        let words: Vec<u64> = (0..scaled(203, 9)).map(word).collect();
        let (format, hints) = encode(letters, &words);
        assert_eq!(format.width(), width);
        let pairs = || words.iter().map(|word| word & u64::MAX << (8 * (WORD - width))).zip(&hints);
        for (low, &a) in pairs() {
            assert_eq!(a & format.last_symbol() == 0, Terminated.covers(low) < width);
            for (high, &b) in pairs() {
                assert_eq!(a.cmp(&b), low.cmp(&high));
                assert_eq!(format.common()(a, b), Terminated.common(low, high));
            }
        }
    }
}

#[test]
fn a_byte_outside_the_alphabet_spoils_only_a_hint_that_holds_it() {
    for (letters, width) in sampled([(9, 8), (20, 6), (63, 5)], 1) {
        for odd in sampled([1, 3, 0x80, 0x82, 0xff], 1) {
            let with_odd = |index| core::array::from_fn(|i| if i == index { odd } else { 2 });
            let words: Vec<_> = (0..WORD).map(with_odd).map(u64::from_be_bytes).collect();
            let hints = encode(letters, &words).1;
            assert!((0..WORD).all(|index| (hints[index] == UNKNOWN) == (index < width)));
        }
    }
}

/// An item that is not `Copy`, with its place in the input and a field for its hint.
struct Item(Box<usize>, u32);

struct OwnField;

// SAFETY: the field is no part of the item's key.
unsafe impl HintStore<Item> for OwnField {
    fn has_room(&self, _: &[Item]) -> bool {
        true
    }

    fn get(item: &Item) -> u32 {
        item.1
    }

    unsafe fn put(&self, item: &mut Item, hint: u32) {
        item.1 = hint;
    }

    unsafe fn remove(&self, _: &mut Item) {}
}

fn check_sorter(hints: &[u32], format: HintFormat, kernels: Kernels) {
    let len = hints.len();
    let mut items: Vec<_> = (0..len).map(|place| Item(Box::new(place), hints[place])).collect();
    let mut block = Box::new_uninit_slice(1 << 16);
    let mut sorter = HintSorter::new_in(&mut Arena::new(&mut block), len, kernels);
    let (mut spare, mut lcp) = (Box::new_uninit_slice(len), vec![0; len]);
    let ties = sorter.sort::<_, OwnField>(
        &mut items,
        &mut spare,
        (format, Position::START + 3),
        None,
        LcpArray(&mut lcp),
    );

    let mut places: Vec<_> = items.iter().map(|item| *item.0).collect();
    let found: Vec<_> = places.iter().map(|&place| hints[place]).collect();
    places.sort_unstable();
    assert!(places.into_iter().eq(0..len));
    assert_eq!(ties.is_none(), hints.contains(&UNKNOWN));
    let Some(ties) = ties else { return };
    assert!(found.is_sorted(), "{len} items");
    let mut end = 0;
    let runs = found.chunk_by(u32::eq).filter_map(|run| {
        end += run.len();
        (run.len() > 1 && run[0] & format.last_symbol() != 0).then_some(end - run.len()..end)
    });
    assert!(ties.eq(runs.map(|run| (run, Position::START + 3 + format.width()))));
    let entry = |pair: &[u32]| 3 + format.common()(pair[0], pair[1]);
    assert!(lcp[1..].iter().copied().eq(found.windows(2).map(entry)));
}

#[test]
fn the_sorter_orders_any_hints_and_finds_their_ties() {
    let mut rng = random();
    for &len in
        scaled(&[1, 2, 31, 32, 33, 64, 65, 255, 511, 512, 1024, 2048, 4095, 4096, 9000][..], &[33])
    {
        // No bit, one to four passes, few ties and many, and too much for insertion sort.
        let masks = [0, 0xff00, 0x1_ffff, 0x3f_ffff, 0xff_ffff, 0x0f0f_0f0f, 0x8000_007f, !1];
        for mask in sampled(masks.into_iter().chain([rng.u32(..), rng.u32(..) & rng.u32(..)]), 2) {
            let mut hints: Vec<_> = (0..len).map(|_| rng.u32(..) & mask | 1).collect();
            check_sorter(&hints, HintFormat::BYTES, any_kernels(&mut rng));
            hints.iter_mut().step_by(3).for_each(|hint| *hint &= !0xff);
            check_sorter(&hints, HintFormat::BYTES, any_kernels(&mut rng));
            hints[rng.usize(..len)] = UNKNOWN;
            check_sorter(&hints, HintFormat::BYTES, any_kernels(&mut rng));
        }
    }
}

#[test]
fn the_sorter_orders_short_codes_in_any_alphabet() {
    let mut rng = random();
    for letters in sampled([1, 2, 4, 5, 10, 15, 16, 31, 32, 63, 64].repeat(30), 2) {
        let (len, fixed) = (2 << rng.u32(..scaled(12, 4)), rng.usize(..WORD));
        let (shared, longest) = (rng.u8(1..=letters), rng.usize(fixed..=WORD));
        let shortest = rng.usize(fixed..=longest);
        let word = |_| {
            let mut bytes = [0; WORD];
            bytes[..rng.usize(shortest..=longest)].fill_with(|| 2 * rng.u8(1..=letters));
            bytes[..fixed].fill(2 * shared);
            u64::from_be_bytes(bytes)
        };
        let (format, hints) = encode(letters, &(1..len).map(word).collect::<Vec<_>>());
        check_sorter(&hints, format, any_kernels(&mut rng));
    }
}

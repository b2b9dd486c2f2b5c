//! The kernels for AVX2 with BMI2: four words to a vector.

use core::arch::x86_64::*;
use core::mem::{MaybeUninit, transmute};

use super::data::{GROUP, MOST_ROWS, Pairs, Span, SymbolRow, WordColumns, span_base, span_len};
use crate::platform::hit;

#[target_feature(enable = "avx2,bmi2")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// How to split four pairs: those below go to the front of a vector, and those above to its back.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Split {
    /// For words, as pairs of 32-bit lanes.
    words: [u32; 8],
    /// For ids, and then to pack the equal ones.
    ids: [u32; 8],
}

/// A lane's two bits in an index of [`SPLITS`]. A lane with both is left out.
const BELOW: usize = 1;
const EQUAL: usize = 0;
const ABOVE: usize = 2;

static SPLITS: [Split; 256] = {
    let (mut table, mut index) = ([Split { words: [0; 8], ids: [0; 8] }; 256], 0);
    while index < 256 {
        let (split, mut counts, mut lane) = (&mut table[index], [0; 4], 0u32);
        while lane < 4 {
            let side = (index >> (2 * lane)) & 3;
            let before = counts[side];
            if side == EQUAL {
                split.ids[4 + before] = lane;
            } else if side != BELOW | ABOVE {
                let to = if side == BELOW { before } else { 3 - before };
                split.words[2 * to] = 2 * lane;
                split.words[2 * to + 1] = 2 * lane + 1;
                split.ids[to] = lane;
            }
            counts[side] += 1;
            lane += 1;
        }
        index += 1;
    }
    table
};

/// AVX2 compares only signed lanes.
#[inline]
#[target_feature(enable = "avx2")]
fn signed(words: __m256i) -> __m256i {
    _mm256_xor_si256(words, _mm256_set1_epi64x(i64::MIN))
}

/// # Safety
/// All five arrays have the same length, of at least 8.
#[target_feature(enable = "avx2,bmi2,popcnt")]
pub(super) unsafe fn partition<const NEAREST: bool>(
    from: Pairs,
    above: Pairs,
    equal: &mut [u32],
    pivot: u64,
    nearest: &mut [u64; 2],
) -> (usize, usize) {
    hit("AVX2 partition");
    let len = from.words.len();
    let (words, ids) = (from.words.as_mut_ptr(), from.ids.as_mut_ptr());
    let (above_words, above_ids) = (above.words.as_mut_ptr(), above.ids.as_mut_ptr());
    let equal = equal.as_mut_ptr();
    let (mut low, mut high, mut same) = (0, len, 0);
    // SAFETY: every store is a whole vector at a count of pairs that were split before it. At
    // least four pairs are not yet among those, so it stays inside its array. In `from` it ends
    // where the loads have got to: the odd pairs go first, and the next vector is loaded before
    // they are stored.
    unsafe {
        let pivot = signed(_mm256_set1_epi64x(pivot as i64));
        let load = |i: usize| {
            let ids = _mm256_broadcastsi128_si256(_mm_loadu_si128(ids.add(i).cast()));
            (_mm256_loadu_si256(words.add(i).cast()), _mm256_castsi256_ps(ids))
        };
        let (mut most, mut least) = (_mm256_set1_epi64x(i64::MIN), _mm256_set1_epi64x(i64::MAX));
        let mut split = |(word, id), lanes: usize| {
            let own = signed(word);
            let (below, over) = (_mm256_cmpgt_epi64(pivot, own), _mm256_cmpgt_epi64(own, pivot));
            let sides = _mm256_castsi256_ps(_mm256_blend_epi32::<0b1010_1010>(below, over));
            let sides = _mm256_movemask_ps(sides) as usize;
            let by = &SPLITS[(sides | 0xff << (2 * lanes)) % 256];
            let word =
                _mm256_permutevar8x32_epi32(word, _mm256_load_si256(by.words.as_ptr().cast()));
            let id = _mm256_permutevar_ps(id, _mm256_load_si256(by.ids.as_ptr().cast()));
            _mm256_storeu_si256(words.add(low).cast(), word);
            _mm_storeu_ps(ids.add(low).cast(), _mm256_castps256_ps128(id));
            _mm256_storeu_si256(above_words.add(high - 4).cast(), word);
            _mm_storeu_ps(above_ids.add(high - 4).cast(), _mm256_castps256_ps128(id));
            _mm_storeu_ps(equal.add(same).cast(), _mm256_extractf128_ps::<1>(id));
            if NEAREST {
                // A lane that is left out comes again, so it does no harm here.
                let take = |best, side, better| {
                    _mm256_blendv_epi8(best, own, _mm256_and_si256(side, better))
                };
                most = take(most, below, _mm256_cmpgt_epi64(own, most));
                least = take(least, over, _mm256_cmpgt_epi64(least, own));
            }
            // Counts from the table would take fewer instructions, but hold up the next stores.
            let count = |bits: usize| (bits & ((1 << (2 * lanes)) - 1)).count_ones() as usize;
            low += count(sides & (0x55 * BELOW));
            high -= count(sides & (0x55 * ABOVE));
            same += lanes - count(sides);
        };
        let odd = len % 4;
        let (first, second) = (load(0), load(odd));
        split(first, odd);
        split(second, 4);
        let mut i = odd + 4;
        while i < len {
            split(load(i), 4);
            i += 4;
        }
        if NEAREST {
            let [most, least] =
                [most, least].map(|best| transmute::<__m256i, [u64; 4]>(signed(best)));
            *nearest =
                [most.into_iter().fold(0, u64::max), least.into_iter().fold(u64::MAX, u64::min)];
        }
    }
    (low, same)
}

#[target_feature(enable = "avx2,bmi2,popcnt")]
pub(super) fn rank(words: &mut [u64], spans: &[Span], slots: &mut [u16]) {
    /// For each number of words, one bit for each, where packing by halves of a vector puts it.
    const FIRST: [u32; 2 * GROUP] = {
        let (mut first, mut i) = ([0; 2 * GROUP], 0);
        while i < GROUP {
            first[i + 1] = first[i] | 1 << (i / 2 % 2 * 16 + i / 4 * 4 + i % 2 * 2);
            i += 1;
        }
        first
    };
    hit("AVX2 rank");
    // Making each word signed once, and back, costs less than making it so for each comparison.
    let words = &mut words[..spans.len() + GROUP];
    let flip = |words: &mut [u64]| words.iter_mut().for_each(|word| *word ^= 1 << 63);
    flip(words);
    for ((&word, &span), slot) in words.iter().zip(spans).zip(slots) {
        let group = &words[span_base(span)..][..GROUP];
        // SAFETY: each load is four of the `GROUP` words of `group`.
        unsafe {
            let word = _mm256_set1_epi64x(word as i64);
            let smaller = |i: usize| {
                _mm256_cmpgt_epi64(word, _mm256_loadu_si256(group.as_ptr().add(i).cast()))
            };
            let eight = |i: usize| _mm256_packs_epi32(smaller(i), smaller(i + 4));
            let smaller = _mm256_movemask_epi8(_mm256_packs_epi16(eight(0), eight(8))) as u32;
            let rank = (smaller & FIRST[span_len(span) % FIRST.len()]).count_ones();
            *slot = (span_base(span) + rank as usize) as u16;
        }
    }
    flip(words);
}

#[inline]
#[target_feature(enable = "avx2")]
fn four_rows(column: &[u64], first: usize) -> __m256i {
    // SAFETY: four words are a vector.
    unsafe { _mm256_loadu_si256(column[first..][..4].as_ptr().cast()) }
}

#[target_feature(enable = "avx2")]
pub(super) fn rank_rows<const N: usize>(
    columns: &WordColumns<N>,
    len: usize,
    ranks: &mut [u8; MOST_ROWS],
) {
    hit("AVX2 rank_rows");
    let len = len.min(MOST_ROWS);
    let mut flipped = [[MaybeUninit::<[i64; 4]>::uninit(); MOST_ROWS / 4]; N];
    for four in 0..len.div_ceil(4) {
        for (column, flipped) in columns.0.iter().zip(&mut flipped) {
            // SAFETY: any vector is four numbers.
            flipped[four].write(unsafe {
                transmute::<__m256i, [i64; 4]>(signed(four_rows(column, 4 * four)))
            });
        }
    }
    let flipped = flipped.each_ref().map(|column| column.as_ptr().cast::<i64>());
    for (four, ranks) in ranks.as_chunks_mut::<4>().0[..len.div_ceil(4)].iter_mut().enumerate() {
        let mut counts = _mm256_setzero_si256();
        for row in 0..len {
            // A column decides, unless it is equal. So they are taken from the last to the first.
            let decide = |later, column: &*const i64| {
                // SAFETY: the loop above wrote these rows.
                let (own, other) =
                    unsafe { (_mm256_loadu_si256(column.add(4 * four).cast()), *column.add(row)) };
                let other = _mm256_set1_epi64x(other);
                let equal = _mm256_and_si256(_mm256_cmpeq_epi64(own, other), later);
                _mm256_or_si256(_mm256_cmpgt_epi64(own, other), equal)
            };
            counts = _mm256_sub_epi64(counts, flipped.iter().rfold(_mm256_setzero_si256(), decide));
        }
        let lows = _mm256_permutevar8x32_epi32(counts, _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0));
        let bytes = _mm_shuffle_epi8(_mm256_castsi256_si128(lows), _mm_set1_epi32(0x0c08_0400));
        *ranks = _mm_cvtsi128_si32(bytes).to_le_bytes();
    }
}

#[target_feature(enable = "avx2")]
pub(super) fn pack_symbols(
    rows: &[SymbolRow],
    bits: u32,
    words: &[[u64; 8]],
    packed: &mut [[u32; 8]],
) {
    hit("AVX2 pack_symbols");
    let (zero, ones) = (_mm256_setzero_si256(), _mm256_set1_epi8(-1));
    let kept = _mm256_set1_epi64x((u64::MAX << (64 - 32 / bits * 8)) as i64);
    // The factors that join two symbols, and two pairs.
    let (pairs, fours) =
        (_mm256_set1_epi16(1 | 1 << (8 + bits)), _mm256_set1_epi32(1 | 1 << (16 + 2 * bits)));
    let (up, down) =
        (_mm256_set1_epi32(32 - 4 * bits as i32), _mm256_set1_epi32(8 * bits as i32 - 32));
    // SAFETY: any sixteen bytes are a vector.
    let twice = |half| _mm256_broadcastsi128_si256(unsafe { transmute::<[u8; 16], __m128i>(half) });
    for (&words, packed) in words.iter().zip(packed) {
        // SAFETY: any eight words are two vectors.
        let [front, back] = unsafe { transmute::<[u64; 8], [__m256i; 2]>(words) };
        let (bytes, mut symbols) =
            ([_mm256_and_si256(front, kept), _mm256_and_si256(back, kept)], [zero; 2]);
        for row in rows {
            for (symbols, &bytes) in symbols.iter_mut().zip(&bytes) {
                // A byte of another row gets its top bit set, for which a shuffle gives 0.
                let index = _mm256_xor_si256(bytes, twice(row.first));
                let index = _mm256_adds_epu8(index, _mm256_set1_epi8(0x70));
                *symbols =
                    _mm256_or_si256(*symbols, _mm256_shuffle_epi8(twice(row.symbols), index));
            }
        }
        // Four symbols in each half of a word, or all ones in both.
        let join = |i: usize| {
            let lacks = _mm256_and_si256(_mm256_cmpeq_epi8(symbols[i], zero), bytes[i]);
            let unknown = _mm256_xor_si256(_mm256_cmpeq_epi64(lacks, zero), ones);
            let halves = _mm256_madd_epi16(_mm256_maddubs_epi16(pairs, symbols[i]), fours);
            _mm256_castsi256_ps(_mm256_or_si256(halves, unknown))
        };
        let (front, back) = (join(0), join(1));
        let high = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(front, back));
        let low = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(front, back));
        let whole = _mm256_or_si256(_mm256_sllv_epi32(high, up), _mm256_srav_epi32(low, down));
        let in_order = _mm256_permute4x64_epi64::<0b11_01_10_00>(whole);
        // SAFETY: any vector is eight numbers.
        *packed = unsafe { transmute::<__m256i, [u32; 8]>(in_order) };
    }
}

//! The kernels for AVX2 with BMI2: four words to a vector.

use core::arch::x86_64::*;

use super::{GROUP, MOST_COUNTED, Pairs, Span, span_base, span_len};

/// A shuffle that packs some of four lanes: of words (as pairs of 32-bit lanes), and of ids.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Shuffle {
    words: [u32; 8],
    ids: [u32; 4],
}

/// For each set of lanes, the shuffle that moves them to the front, or to the back.
const fn shuffles(to_back: bool) -> [Shuffle; 16] {
    let mut table = [Shuffle { words: [0; 8], ids: [0; 4] }; 16];
    let mut mask = 0u32;
    while mask < 16 {
        let mut to = if to_back { 4 - mask.count_ones() as usize } else { 0 };
        let mut lane = 0;
        while lane < 4 {
            if mask >> lane & 1 == 1 {
                let shuffle = &mut table[mask as usize];
                shuffle.words[2 * to] = 2 * lane;
                shuffle.words[2 * to + 1] = 2 * lane + 1;
                shuffle.ids[to] = lane;
                to += 1;
            }
            lane += 1;
        }
        mask += 1;
    }
    table
}

static TO_FRONT: [Shuffle; 16] = shuffles(false);
static TO_BACK: [Shuffle; 16] = shuffles(true);

/// AVX2 compares only signed lanes.
///
/// # Safety
/// The CPU has AVX2.
#[inline(always)]
unsafe fn signed(words: __m256i) -> __m256i {
    // SAFETY: the caller's promise.
    unsafe { _mm256_xor_si256(words, _mm256_set1_epi64x(i64::MIN)) }
}

/// # Safety
/// The CPU has the features. All five arrays have the same length, of at least 8.
#[target_feature(enable = "avx2,bmi2,popcnt")]
pub(super) unsafe fn partition(
    from: Pairs,
    above: Pairs,
    equal: &mut [u32],
    pivot: u64,
) -> (usize, usize) {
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
        let load =
            |i: usize| (_mm256_loadu_si256(words.add(i).cast()), _mm_loadu_ps(ids.add(i).cast()));
        let lanes = |test| _mm256_movemask_pd(_mm256_castsi256_pd(test)) as usize;
        let pack_words = |words, by: &Shuffle| {
            _mm256_permutevar8x32_epi32(words, _mm256_load_si256(by.words.as_ptr().cast()))
        };
        let pack_ids =
            |ids, by: &Shuffle| _mm_permutevar_ps(ids, _mm_load_si128(by.ids.as_ptr().cast()));
        let mut split = |(word, id), valid: usize| {
            let below = lanes(_mm256_cmpgt_epi64(pivot, signed(word))) & valid;
            let over = lanes(_mm256_cmpgt_epi64(signed(word), pivot)) & valid;
            let tied = valid ^ below ^ over;
            _mm256_storeu_si256(words.add(low).cast(), pack_words(word, &TO_FRONT[below]));
            _mm_storeu_ps(ids.add(low).cast(), pack_ids(id, &TO_FRONT[below]));
            _mm256_storeu_si256(above_words.add(high - 4).cast(), pack_words(word, &TO_BACK[over]));
            _mm_storeu_ps(above_ids.add(high - 4).cast(), pack_ids(id, &TO_BACK[over]));
            _mm_storeu_ps(equal.add(same).cast(), pack_ids(id, &TO_FRONT[tied]));
            low += below.count_ones() as usize;
            high -= over.count_ones() as usize;
            same += tied.count_ones() as usize;
        };
        let odd = len % 4;
        let (first, second) = (load(0), load(odd));
        split(first, (1 << odd) - 1);
        split(second, 15);
        let mut i = odd + 4;
        while i < len {
            split(load(i), 15);
            i += 4;
        }
    }
    (low, same)
}

/// # Safety
/// The CPU has the features.
#[target_feature(enable = "avx2,bmi2,popcnt")]
pub(super) unsafe fn rank(words: &[u64], spans: &[Span], slots: &mut [u16]) {
    for ((&word, &span), slot) in words.iter().zip(spans).zip(slots) {
        let group = &words[span_base(span)..][..GROUP];
        // SAFETY: each load is four of the `GROUP` words of `group`.
        unsafe {
            let word = signed(_mm256_set1_epi64x(word as i64));
            let mut smaller = 0;
            for i in (0..GROUP).step_by(4) {
                let others = _mm256_loadu_si256(group.as_ptr().add(i).cast());
                let test = _mm256_castsi256_pd(_mm256_cmpgt_epi64(word, signed(others)));
                smaller |= (_mm256_movemask_pd(test) as u32) << i;
            }
            let rank = _bzhi_u32(smaller, span_len(span) as u32).count_ones();
            *slot = (span_base(span) + rank as usize) as u16;
        }
    }
}

/// # Safety
/// The CPU has the features.
#[target_feature(enable = "avx2")]
pub(super) unsafe fn count_below(numbers: &mut [i32; MOST_COUNTED], len: usize) {
    let all = *numbers;
    for chunk in numbers.chunks_exact_mut(32).take(len.div_ceil(32)) {
        // SAFETY: a chunk is four vectors.
        unsafe {
            let chunk = chunk.as_mut_ptr().cast::<[__m256i; 4]>();
            let (own, mut counts) = (chunk.read_unaligned(), [_mm256_setzero_si256(); 4]);
            for &other in &all[..len] {
                for (count, own) in counts.iter_mut().zip(own) {
                    *count =
                        _mm256_sub_epi32(*count, _mm256_cmpgt_epi32(own, _mm256_set1_epi32(other)));
                }
            }
            chunk.write_unaligned(counts);
        }
    }
}

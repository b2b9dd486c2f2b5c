//! The kernels for AVX-512: eight words to a vector.

use core::arch::x86_64::*;

use super::data::{GROUP, Pairs, Span, span_base, span_len};
use crate::platform::hit;

const _: () = assert!(GROUP == 16, "a group is two vectors");

#[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,bmi2")]
pub(super) fn run<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// # Safety
/// All five arrays have the same length, of at least 16.
#[target_feature(enable = "avx512f,avx512vl,avx512dq,bmi2,popcnt")]
pub(super) unsafe fn partition<const NEAREST: bool>(
    from: Pairs,
    above: Pairs,
    equal: &mut [u32],
    pivot: u64,
    nearest: &mut [u64; 2],
) -> (usize, usize) {
    hit("AVX-512 partition");
    let len = from.words.len();
    let (words, ids) = (from.words.as_mut_ptr(), from.ids.as_mut_ptr());
    let (above_words, above_ids) = (above.words.as_mut_ptr(), above.ids.as_mut_ptr());
    let equal = equal.as_mut_ptr();
    let (mut low, mut high, mut same) = (0, len, 0);
    // SAFETY: every store is a whole vector at a count of pairs that were split before it. At least eight
    // pairs are not yet among those, so it stays inside its array. In `from` it ends where the loads have
    // got to: the odd pairs go first, and the next vector is loaded before they are stored.
    unsafe {
        let pivot = _mm512_set1_epi64(pivot as i64);
        // Pairs are packed to the front, and those above are then turned round.
        let (back, back_ids) =
            (_mm512_set_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set_epi32(0, 1, 2, 3, 4, 5, 6, 7));
        let load = |i: usize| {
            (_mm512_loadu_si512(words.add(i).cast()), _mm256_loadu_si256(ids.add(i).cast()))
        };
        let (mut most, mut least) = (_mm512_setzero_si512(), _mm512_set1_epi64(-1));
        let mut split = |(word, id), valid: u8| {
            let pack_words = |lanes| _mm512_mask_compress_epi64(word, lanes, word);
            let pack_ids = |lanes| _mm256_mask_compress_epi32(id, lanes, id);
            let below = _mm512_mask_cmplt_epu64_mask(valid, word, pivot);
            let over = _mm512_mask_cmpgt_epu64_mask(valid, word, pivot);
            let tied = _mm512_mask_cmpeq_epu64_mask(valid, word, pivot);
            _mm512_storeu_si512(words.add(low).cast(), pack_words(below));
            _mm256_storeu_si256(ids.add(low).cast(), pack_ids(below));
            _mm512_storeu_si512(
                above_words.add(high - 8).cast(),
                _mm512_permutexvar_epi64(back, pack_words(over)),
            );
            _mm256_storeu_si256(
                above_ids.add(high - 8).cast(),
                _mm256_permutexvar_epi32(back_ids, pack_ids(over)),
            );
            _mm256_storeu_si256(equal.add(same).cast(), pack_ids(tied));
            if NEAREST {
                most = _mm512_mask_max_epu64(most, below, most, word);
                least = _mm512_mask_min_epu64(least, over, least, word);
            }
            low += below.count_ones() as usize;
            high -= over.count_ones() as usize;
            same += tied.count_ones() as usize;
        };
        let odd = (len - 1) % 8 + 1;
        let (first, second) = (load(0), load(odd));
        split(first, ((1u32 << odd) - 1) as u8);
        split(second, u8::MAX);
        let mut i = odd + 8;
        while i < len {
            split(load(i), u8::MAX);
            i += 8;
        }
        if NEAREST {
            *nearest = [_mm512_reduce_max_epu64(most), _mm512_reduce_min_epu64(least)];
        }
    }
    (low, same)
}

#[target_feature(enable = "avx512f,avx512bw,bmi2,popcnt")]
pub(super) fn rank(words: &[u64], spans: &[Span], slots: &mut [u16]) {
    hit("AVX-512 rank");
    for ((&word, &span), slot) in words.iter().zip(spans).zip(slots) {
        let group = &words[span_base(span)..][..GROUP];
        let word = _mm512_set1_epi64(word as i64);
        // SAFETY: each load is eight of the `GROUP` words of `group`.
        let below = |i: usize| unsafe {
            u16::from(_mm512_cmpgt_epu64_mask(
                word,
                _mm512_loadu_si512(group.as_ptr().add(i).cast()),
            ))
        };
        let smaller = u32::from(_mm512_kunpackb(below(8), below(0)));
        let rank = _bzhi_u32(smaller, span_len(span) as u32).count_ones();
        *slot = (span_base(span) + rank as usize) as u16;
    }
}

/// Descends the tree's top in registers, and then compares each word with all splitters below.
///
/// # Safety
/// The rest is as for `Kernels::search`, with 8 splitters at least.
#[target_feature(enable = "avx512f,avx512vl,avx512dq,bmi2,popcnt")]
pub(super) unsafe fn search(sorted: &[u64], levels: &[u64], words: &[u64], slots: &mut [u16]) {
    /// The levels that are held in registers, where eight words descend at once.
    const HELD: u32 = 6;
    hit("AVX-512 search");
    let top = HELD.min(sorted.len().ilog2() - 3);
    let width = sorted.len() >> top;
    let held: [_; 8] = core::array::from_fn(|i| {
        // SAFETY: the chunk is a vector.
        levels.get(8 * i..8 * i + 8).map_or(_mm512_setzero_si512(), |chunk| unsafe {
            _mm512_loadu_si512(chunk.as_ptr().cast())
        })
    });
    let one = _mm512_set1_epi64(1);
    let of_sixteen = |first: usize, nodes| {
        _mm512_permutex2var_epi64(held[first / 8], nodes, held[first / 8 + 1])
    };
    for (words, slots) in words.chunks_exact(8).zip(slots.chunks_exact_mut(8)) {
        // SAFETY: the chunks are vectors.
        unsafe {
            let (own, mut nodes) = (_mm512_loadu_si512(words.as_ptr().cast()), one);
            for level in 0..HELD {
                if level == top {
                    break;
                }
                let splitters = match level {
                    0..4 => of_sixteen(0, nodes),
                    4 => of_sixteen(16, nodes),
                    _ => _mm512_mask_blend_epi64(
                        _mm512_test_epi64_mask(nodes, _mm512_set1_epi64(16)),
                        of_sixteen(32, nodes),
                        of_sixteen(48, nodes),
                    ),
                };
                let left = _mm512_add_epi64(nodes, nodes);
                nodes =
                    _mm512_mask_add_epi64(left, _mm512_cmplt_epu64_mask(splitters, own), left, one);
            }
            let firsts = _mm512_sub_epi64(nodes, _mm512_set1_epi64(1 << top));
            let firsts = _mm512_sll_epi64(firsts, _mm_cvtsi32_si128(width.ilog2() as i32));
            _mm_storeu_si128(slots.as_mut_ptr().cast(), _mm512_cvtepi64_epi16(firsts));
        }
    }
    let mut finish = |vectors: usize| {
        for (&word, slot) in words.iter().zip(&mut *slots) {
            let (first, own) = (usize::from(*slot), _mm512_set1_epi64(word as i64));
            let (mut above, mut equal) = (first, 0);
            for i in 0..vectors {
                // SAFETY: the descent has led to `width` of the splitters.
                let splitters =
                    unsafe { _mm512_loadu_si512(sorted.as_ptr().add(first + 8 * i).cast()) };
                above += _mm512_cmpgt_epu64_mask(own, splitters).count_ones() as usize;
                equal |= _mm512_cmpeq_epu64_mask(own, splitters);
            }
            *slot = (2 * above + usize::from(equal != 0)) as u16;
        }
    };
    match width / 8 {
        1 => finish(1),
        2 => finish(2),
        vectors => finish(vectors),
    }
}

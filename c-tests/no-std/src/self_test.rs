//! A sort that needs nothing from its host.

use core::ffi::c_char;
use core::mem::MaybeUninit;

use pss_core::Options;

/// Enough for a step of sample sort in the little memory below.
const COUNT: usize = 10_000;

/// Sorts the shuffled numbers below `COUNT` as C strings and as arrays, and checks both results.
/// Returns the steps of sample sort that it took, which is 0 after a wrong result.
#[unsafe(no_mangle)]
pub extern "C" fn self_test() -> usize {
    let text = |number: usize| {
        [1000, 100, 10, 1, 0]
            .map(|unit| number.checked_div(unit).map_or(0, |digits| b'0' + (digits % 10) as u8))
    };
    let mut texts: [_; COUNT] = core::array::from_fn(|i| text(i * 7919 % COUNT));
    let mut strings = texts.each_ref().map(|text| text.as_ptr().cast::<c_char>());
    let mut memory = [MaybeUninit::uninit(); 200_000];
    // SAFETY: each text ends with a NUL.
    let stats = unsafe {
        pss_core::sort_c_strings(&mut strings, None, Options::new().workspace(&mut memory))
    };
    // SAFETY: the pointers are still those to the texts.
    let mut is_right =
        strings.iter().map(|&string| unsafe { *string.cast::<[u8; 5]>() }).eq((0..COUNT).map(text));
    pss_core::sort(&mut texts);
    is_right &= texts.into_iter().eq((0..COUNT).map(text));
    stats.map_or(0, |stats| if is_right { stats.sequential_steps } else { 0 })
}

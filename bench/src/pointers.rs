//! C strings that lie far apart, or are sorted without case.

use anyhow::{Result, ensure};

use crate::check::{self, Pointer};
use crate::inputs::Input;
use crate::isolate::{Measurement, timed};

/// C strings whose second half lies in a copy of the text, too far away for any to carry a hint.
pub fn sort_in_arenas(
    input: &Input,
    call_size: usize,
    mut sort: impl FnMut(&mut [Pointer]) -> Result<()>,
) -> Result<Measurement> {
    const GAP: usize = 8 << 30;
    let text = input.text();
    // SAFETY: a new mapping, of which the two ends get a copy of the text each. The process ends with the run.
    let start = unsafe {
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let start = libc::mmap(std::ptr::null_mut(), GAP + text.len(), access, kind, -1, 0);
        ensure!(start != libc::MAP_FAILED && text.len() < GAP, "there is no room for two arenas");
        for to in [start, start.add(GAP)] {
            to.copy_from(text.as_ptr().cast(), text.len());
        }
        start.cast_const()
    };
    let half = input.count() / 2;
    let moved = |(i, string): (usize, Pointer)| {
        let offset = string.0.addr() - text.as_ptr().addr();
        Pointer(start.wrapping_add(offset + GAP * usize::from(i >= half)).cast())
    };
    let original: Vec<_> = input.pointers().into_iter().enumerate().map(moved).collect();
    let mut strings = original.clone();
    let measurement = timed(|| strings.chunks_mut(call_size).try_for_each(&mut sort))?;
    check::verify(&original, &strings, call_size, usize::MAX).map(|()| measurement)
}

/// C strings, sorted without case.
pub fn sort_without_case(
    input: &Input,
    call_size: usize,
    sort: impl FnMut(&mut [Pointer]) -> Result<()>,
) -> Result<Measurement> {
    let mut strings = input.pointers();
    let measurement = timed(|| strings.chunks_mut(call_size).try_for_each(sort))?;
    let (text, lower) = (input.text(), input.text().to_ascii_lowercase());
    let lowered = |strings: &[Pointer]| {
        let offset = |string: &Pointer| string.0.addr() - text.as_ptr().addr();
        strings
            .iter()
            .map(|string| Pointer(lower[offset(string)..].as_ptr().cast()))
            .collect::<Vec<_>>()
    };
    check::verify(&lowered(&input.pointers()), &lowered(&strings), call_size, usize::MAX)
        .map(|()| measurement)
}

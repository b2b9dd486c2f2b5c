//! Small steps that the compiler would give a branch, or too many registers.

/// Turns the sizes of buckets into their starts.
#[inline(always)]
pub(crate) fn prefix_sum<T: Copy + Default + core::ops::AddAssign>(sizes: &mut [T]) {
    let mut sum = T::default();
    sizes.iter_mut().for_each(|size| sum += core::mem::replace(size, sum));
}

/// The last pass of a counting sort: for each index below `len`, `claim` takes a place from a counter, and
/// `put` stores there. Both are called once for each index, in order.
///
/// A load of a counter that was just stored to waits for the addresses of all earlier stores. So a few
/// places are claimed before any is used, which makes the pass three times as fast where few counters are busy.
#[inline(always)]
pub(crate) fn scatter<P: Copy>(
    len: usize,
    mut claim: impl FnMut(usize) -> P,
    mut put: impl FnMut(usize, P),
) {
    let mut i = 0;
    while i + 4 <= len {
        let places = [claim(i), claim(i + 1), claim(i + 2), claim(i + 3)];
        put(i, places[0]);
        put(i + 1, places[1]);
        put(i + 2, places[2]);
        put(i + 3, places[3]);
        i += 4;
    }
    (i..len).for_each(|i| put(i, claim(i)));
}

/// One step down an implicit tree: `2 * node`, plus one if its splitter is below `word`.
///
/// # Safety
/// `levels` has a splitter at `node`.
#[inline(always)]
pub(crate) unsafe fn child(levels: *const u64, node: usize, word: u64) -> usize {
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
    // SAFETY: it reads only the splitter that this function requires. The compiler would need twice the
    // instructions and a register more.
    return unsafe {
        let mut node = node;
        core::arch::asm!("cmp [{levels} + 8 * {node}], {word}", "adc {node}, {node}",
            node = inout(reg) node, levels = in(reg) levels, word = in(reg) word,
            options(pure, readonly, nostack));
        node
    };
    #[cfg(not(all(target_arch = "x86_64", target_pointer_width = "64", not(miri))))]
    // SAFETY: this function requires that splitter.
    return 2 * node + usize::from(unsafe { levels.add(node).read() } < word);
}

/// The smaller and the larger of two numbers.
#[inline(always)]
pub(crate) fn min_max(a: u128, b: u128) -> (u128, u128) {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: this only computes.
    let least = unsafe {
        let (mut low, mut high) = (a as u64, (a >> 64) as u64);
        core::arch::asm!("cmp {b_low}, {low}", "sbb {scratch}, {high}", "cmovb {low}, {b_low}", "cmovb {high}, {b_high}",
            low = inout(reg) low, high = inout(reg) high, b_low = in(reg) b as u64,
            b_high = in(reg) (b >> 64) as u64, scratch = inout(reg) (b >> 64) as u64 => _,
            options(pure, nomem, nostack));
        u128::from(high) << 64 | u128::from(low)
    };
    #[cfg(not(all(target_arch = "x86_64", not(miri))))]
    let least = a.min(b);
    (least, a ^ b ^ least)
}

//! NUL-terminated strings.

use core::cmp::Ordering;
use core::ffi::c_char;
use core::mem::MaybeUninit;
use core::slice;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{At, Code, Hinted, Keys, Pocket, REACH, WORD, ahead, each_word};
use crate::arch::prefetch;
use crate::types::Error;

/// Words that are loaded together. More hide the latency of each byte, until registers run out.
const LANES: usize = 8;

/// A `char *` that may cross threads.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct CPointer(pub(crate) *const c_char);

// SAFETY: the string behind it is only read, and `CStrings::new` requires that nobody writes it.
unsafe impl Send for CPointer {}
// SAFETY: as above.
unsafe impl Sync for CPointer {}

/// Keys that are read byte by byte, or through libc, and so never past the terminator.
pub(crate) struct CStrings {
    /// The start of 4 GiB that are likely to hold all strings. If they do, the low half of an address
    /// implies the high half, which then is a pocket.
    base: u64,
    /// Whether a string lies elsewhere. Relaxed: the executor orders all checks before the sort.
    scattered: AtomicBool,
}

impl CStrings {
    /// Keys for `items`, or any others.
    ///
    /// # Safety
    /// Each item given to these keys is NULL or points to a NUL-terminated string that stays
    /// unchanged meanwhile.
    #[inline]
    pub(crate) unsafe fn new(items: &[CPointer]) -> Self {
        let [first, last] = [items.first(), items.last()].map(|item| item.map_or(0, address));
        Self { base: first.midpoint(last).wrapping_sub(1 << 31), scattered: AtomicBool::new(false) }
    }
}

#[inline(always)]
fn address(item: &CPointer) -> u64 {
    item.0.addr() as u64
}

/// Is flipped in each hint. A hint that starts with a zero byte is all zeros, so no item with a hint looks
/// like an address, which would matter to a garbage collector that scans the array meanwhile.
const DISGUISE: u32 = 0x00ff_0000;

impl CPointer {
    /// The hint that was put in its pocket.
    #[inline(always)]
    pub(crate) fn hint(&self) -> u32 {
        (address(self) >> 32) as u32 ^ DISGUISE
    }
}

impl Pocket<CPointer> for CStrings {
    fn put(&self, items: &mut [CPointer], hints: &[u32]) {
        for (item, hint) in items.iter_mut().zip(hints) {
            let both = u64::from(hint ^ DISGUISE) << 32 | u64::from(address(item) as u32);
            item.0 = item.0.with_addr(both as usize);
        }
    }

    fn open<'a>(
        &self,
        items: &'a mut [CPointer],
        spare: &'a mut [MaybeUninit<CPointer>],
    ) -> Hinted<'a> {
        Hinted { items, spare }
    }

    fn empty(&self, items: &mut [CPointer]) {
        for item in items {
            let offset = address(item).wrapping_sub(self.base) as u32;
            item.0 = item.0.with_addr(self.base.wrapping_add(offset.into()) as usize);
        }
    }
}

/// Reads the byte at `cursor`, and advances unless it is the NUL. So a cursor that starts inside
/// a string never leaves it, and pads it with zeros, without a branch.
///
/// # Safety
/// `cursor` is inside a string, or at its NUL.
#[inline(always)]
unsafe fn next_byte(cursor: &mut *const c_char) -> u8 {
    // SAFETY: the caller's promise.
    let byte = unsafe { cursor.read() } as u8;
    inject_panic(&[byte]);
    *cursor = cursor.wrapping_add(usize::from(byte != 0));
    byte
}

#[inline(always)]
fn inject_panic(read: &[u8]) {
    let panics = cfg!(pss_inject_panic) && read.contains(&7);
    assert!(!panics, "this build, made for one test, panics at a bell");
}

impl Keys for CStrings {
    type Item = CPointer;

    const CODE: Code = Code::Terminated;

    #[inline(always)]
    fn word(&self, item: &CPointer, depth: usize) -> u64 {
        let mut cursor = item.0.wrapping_add(depth);
        // SAFETY: `depth` is inside the string (see `Keys`).
        (0..8).fold(0, |word, _| word << 8 | u64::from(unsafe { next_byte(&mut cursor) }))
    }

    #[inline(always)]
    fn words<'a>(&'a self, out: &mut [u64], known: usize, at: impl At<'a, CPointer>) {
        let Some(last) = out.len().checked_sub(LANES) else { return each_word(self, out, 0, at) };
        let mut first = 0;
        while let Some(words) = out[first..].first_chunk_mut::<LANES>() {
            let mut cursors = [core::ptr::null(); LANES];
            for (lane, cursor) in cursors.iter_mut().enumerate() {
                let (item, depth) = at(first + lane);
                *cursor = item.0.wrapping_add(depth);
            }
            let words = words.as_mut_ptr().cast::<u8>();
            for i in 0..WORD {
                // A prefetch holds up what follows it until its page is found. Spread among the loads,
                // and not in a burst, prefetches keep the page walkers and the core busy at once.
                const _: () = assert!(LANES == WORD, "there is a byte for each lane");
                ahead(self, (first + i, known), &at, WORD);
                let place = if cfg!(target_endian = "little") { 7 - i } else { i };
                for (lane, cursor) in cursors.iter_mut().enumerate() {
                    // SAFETY: as in `word`, and the store is inside `words`. It is volatile to keep
                    // the compiler from assembling the words in registers, of which it has too few.
                    unsafe { words.add(WORD * lane + place).write_volatile(next_byte(cursor)) };
                }
            }
            if first == last {
                return;
            }
            // So few words are loaded faster one by one than by all the lanes.
            if last - first < LANES / 2 {
                let first = first + LANES;
                return each_word(self, &mut out[first..], 0, |i| at(first + i));
            }
            // The last lanes overlap those before them.
            first = last.min(first + LANES);
        }
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a CPointer, depth: usize, most: usize) -> &'a [u8] {
        // SAFETY: `depth` is inside the string (see `Keys`), and `strnlen` stops at the NUL.
        let bytes = unsafe {
            let start = item.0.add(depth);
            slice::from_raw_parts(start.cast(), libc::strnlen(start, most))
        };
        inject_panic(bytes);
        bytes
    }

    #[inline(always)]
    fn few_bytes<'a>(&'a self, item: &'a CPointer, depth: usize) -> &'a [u8] {
        // SAFETY: `depth` is inside the string (see `Keys`), and the count stops at the NUL.
        let bytes = unsafe {
            let start = item.0.add(depth).cast::<u8>();
            let len = (0..2 * WORD).take_while(|&i| start.add(i).read() != 0).count();
            slice::from_raw_parts(start, len)
        };
        inject_panic(bytes);
        bytes
    }

    #[inline(always)]
    fn byte(&self, item: &CPointer, depth: usize) -> Option<u8> {
        // SAFETY: `depth` is inside the string (see `Keys`), or at its NUL.
        Some(unsafe { item.0.add(depth).read() } as u8).filter(|&byte| byte != 0)
    }

    #[inline(always)]
    fn head<'a>(&'a self, item: &'a CPointer, depth: usize) -> &'a [u8] {
        let len = depth + self.bytes(item, depth, REACH).len();
        // SAFETY: the string has that many bytes.
        unsafe { slice::from_raw_parts(item.0.cast(), len) }
    }

    #[inline(always)]
    fn prefetch(&self, item: &CPointer, depth: usize, reach: usize) {
        prefetch(item.0.wrapping_add(depth));
        prefetch(item.0.wrapping_add(depth + reach - 1));
    }

    #[inline]
    fn compare(&self, a: &CPointer, b: &CPointer, depth: usize) -> Ordering {
        if a.0 == b.0 {
            return Ordering::Equal;
        }
        // SAFETY: `depth` is inside both strings (see `Keys`).
        unsafe { libc::strcmp(a.0.add(depth), b.0.add(depth)) }.cmp(&0)
    }

    #[inline]
    fn compare_prefix(&self, item: &CPointer, depth: usize, prefix: &[u8]) -> Ordering {
        // SAFETY: `depth` is inside the string (see `Keys`). `strncmp` stops at its NUL, and at
        // the end of `prefix`.
        unsafe { libc::strncmp(item.0.add(depth), prefix.as_ptr().cast(), prefix.len()) }.cmp(&0)
    }

    fn check(&self, items: &[CPointer]) -> Result<(), Error> {
        // No early exit, so that the loop is vectorised.
        let (mut nulls, mut offsets) = (0, 0);
        for address in items.iter().map(address) {
            nulls |= address.wrapping_sub(1) & !address;
            offsets |= address.wrapping_sub(self.base);
        }
        if offsets >> 32 != 0 {
            self.scattered.store(true, Relaxed);
        }
        // Only 0 gains its top bit by a decrement.
        if nulls >> 63 != 0 { Err(Error::NullString) } else { Ok(()) }
    }

    #[inline(always)]
    fn pocket(&self) -> Option<&dyn Pocket<CPointer>> {
        (usize::BITS == 64 && !self.scattered.load(Relaxed)).then_some(self)
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::{CPointer, CStrings, Keys, address};

    fn checked(addresses: [usize; 3]) -> (CStrings, [CPointer; 3]) {
        let items = addresses.map(|address| CPointer(core::ptr::without_provenance(address)));
        // SAFETY: no string is read.
        let keys = unsafe { CStrings::new(&items) };
        keys.check(&items).unwrap();
        (keys, items)
    }

    #[test]
    fn pointers_have_a_pocket_just_if_they_lie_close_together() {
        for middle in [0x9000_0000, 0x7f00_0000_0010, 0x7f00_ffff_fff0, 0xb400_7f00_8000_0000] {
            for (distance, close) in
                [(-1 << 31, true), ((1 << 31) - 1, true), (1 << 31, false), ((-1 << 31) - 1, false)]
            {
                let (keys, _) =
                    checked([middle - 5, middle.wrapping_add_signed(distance), middle + 5]);
                assert_eq!(keys.pocket().is_some(), close, "{middle:x} {distance}");
            }
        }
    }

    #[test]
    fn a_pocket_gives_back_the_hint_and_the_pointer() {
        for addresses in
            [[1, 0x7000_0000, 9], [0x7eff_9000_0000, 0x7f00_0000_0000, 0x7f00_7000_0000]]
        {
            let ((keys, mut items), hints) = (checked(addresses), [0, 0x0100_00c0, u32::MAX]);
            let pocket = keys.pocket().unwrap();
            pocket.put(&mut items, &hints);
            assert!(items.iter().all(|item| address(item) >> 48 != 0), "it looks like an address");
            assert_eq!(items.each_ref().map(CPointer::hint), hints);
            pocket.empty(&mut items[..2]);
            pocket.empty(&mut items[1..]);
            assert_eq!(items.map(|item| item.0.addr()), addresses);
        }
    }
}

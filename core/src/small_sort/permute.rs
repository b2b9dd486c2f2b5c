//! Moves a few items to their places.

use core::mem::MaybeUninit;

use crate::keys::{Keys, SetMut};

/// The largest item that is copied to the stack. Callers with small stacks must not feel the copies.
pub(super) const MOST_COPIED_BYTES: usize = 32;

/// Moves item `i` to `places[i]`. Spoils `places`.
///
/// # Safety
/// `places` is a permutation of the indices of the set, of which there are at most `N`.
#[inline(always)]
pub(crate) unsafe fn permute<K: Keys, const N: usize>(set: &mut SetMut<K>, places: &mut [u8]) {
    if size_of::<K::Item>() <= MOST_COPIED_BYTES {
        // SAFETY: this function requires a permutation, so the set keeps its items.
        return unsafe { by_copies::<_, N>(set.items_mut(), places) };
    }
    for i in 0..places.len() {
        while let place = usize::from(places[i])
            && place != i
        {
            set.swap(i, place);
            places.swap(i, place);
        }
    }
}

/// # Safety
/// `places` is a permutation of the indices of `items`, of which there are at most `N`.
#[inline]
unsafe fn by_copies<T, const N: usize>(items: &mut [T], places: &[u8]) {
    let mut copies = [const { MaybeUninit::<T>::uninit() }; N];
    // SAFETY: the copies have room. Each is written back once, to a place of its own, and nothing panics.
    unsafe {
        copies.as_mut_ptr().copy_from_nonoverlapping(items.as_ptr().cast(), items.len());
        for (&place, copy) in places.iter().zip(&copies) {
            items.as_mut_ptr().add(place.into()).write(copy.assume_init_read());
        }
    }
}

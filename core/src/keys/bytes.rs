//! Strings of known length, which may hold any byte.

use core::marker::PhantomData;

use super::{Code, Keys};
use crate::platform::prefetch_string;

/// The keys of items that are `AsRef<[u8]>`. Every access is checked against the slice that the
/// item gives at that moment, so an item that changes its answer is misplaced but does no harm.
pub(crate) struct Bytes<T>(PhantomData<fn(&T)>);

impl<T> Bytes<T> {
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T: AsRef<[u8]> + Send + Sync> Keys for Bytes<T> {
    type Item = T;

    const CODE: Code = Code::Counted;

    #[inline(always)]
    fn word(&self, item: &T, depth: usize) -> u64 {
        Code::counted(item.as_ref(), depth)
    }

    #[inline(always)]
    fn bytes<'a>(&'a self, item: &'a T, depth: usize, most: usize) -> &'a [u8] {
        let rest = item.as_ref().get(depth..).unwrap_or_default();
        &rest[..most.min(rest.len())]
    }

    #[inline(always)]
    fn prefetch(&self, item: &T, depth: usize) {
        prefetch_string(item.as_ref().as_ptr().wrapping_add(depth));
    }
}

//! What a caller wants of a sort.

use core::ops::Range;

use super::options::Options;
use crate::parallel::{Executor, Progress};
use crate::types::Error;

/// The outputs have an element for each item, or none if they are not wanted.
pub(super) struct Wanted<'a> {
    pub(super) lcp: &'a mut [usize],
    pub(super) groups: &'a mut [u8],
    pub(super) descending: bool,
    /// The results from this place on may stay unsorted.
    pub(super) limit: usize,
}

impl<'a> Wanted<'a> {
    /// Takes the outputs for `count` items from the options, and checks their lengths.
    #[inline]
    pub(super) fn new<'o: 'a>(
        count: usize,
        lcp: Option<&'a mut [usize]>,
        options: &mut Options<'o>,
    ) -> Result<Self, Error> {
        if options.origins.is_some() {
            return Err(Error::Unsupported);
        }
        let (lcp, groups) = (output(lcp, count)?, output(options.group_starts.take(), count)?);
        Ok(Self { lcp, groups, descending: options.descending, limit: options.limit })
    }

    /// Fills the outputs for results that are one group of equal keys, `len` bytes long. The first shares
    /// `shared` bytes with the result before it.
    pub(super) fn mark_equal(
        self,
        shared: usize,
        len: usize,
        executor: &dyn Executor,
        progress: &mut Progress,
    ) {
        executor.all_chunks(progress, self.lcp, |_, entries| entries.fill(len));
        executor.all_chunks(progress, self.groups, |_, starts| starts.fill(0));
        self.lcp.iter_mut().take(1).for_each(|first| *first = shared);
        self.groups.iter_mut().take(1).for_each(|first| *first = 1);
    }

    /// The same for a range of the results.
    pub(super) fn part(&mut self, range: Range<usize>) -> Wanted<'_> {
        Wanted {
            descending: self.descending,
            limit: self.limit.saturating_sub(range.start),
            lcp: self.lcp.get_mut(range.clone()).unwrap_or_default(),
            groups: self.groups.get_mut(range).unwrap_or_default(),
        }
    }
}

/// An optional output, which must have `len` elements.
#[inline]
pub(super) fn output<V>(array: Option<&mut [V]>, len: usize) -> Result<&mut [V], Error> {
    match array {
        Some(array) if array.len() != len => Err(Error::Length),
        _ => Ok(array.unwrap_or_default()),
    }
}

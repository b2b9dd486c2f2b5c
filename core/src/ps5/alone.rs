//! Sorts that need no jobs: the calling thread uses one sorter for the whole.

use core::ops::Range;

use super::{Arrays, Engine};
use crate::arch::Kernels;
use crate::cached_mkqs::{CachedSorter, Input, Known};
use crate::fallback::mkqs;
use crate::keys::Keys;
use crate::lcp::Lcp;
use crate::parallel::{Executor, Progress, Serial, Stopped};
use crate::passes::presorted;
use crate::small_sort::few;
use crate::types::{Algorithm, Stats};

pub(crate) struct Alone<'a, 'w, K: Keys> {
    pub(crate) keys: &'a K,
    /// The engine's own while it sorts.
    pub(crate) arrays: Arrays<'a, K::Item>,
    /// Without this, it sorts in place.
    pub(crate) cached: Option<CachedSorter<'w, K::Item>>,
    pub(crate) kernels: Kernels,
    pub(crate) stats: Stats,
}

impl<K: Keys> Engine for Alone<'_, '_, K> {
    fn executor(&self) -> &dyn Executor {
        &Serial
    }

    fn sort(&mut self, range: Range<usize>, progress: &mut Progress) -> Result<(), Stopped> {
        let Self { keys, arrays, .. } = *self;
        // SAFETY: see `Engine::sort`.
        let (items, lcp) =
            unsafe { (arrays.items.write(range.clone()), arrays.lcp.write_if_any(range)) };
        let mut lcp = Lcp(lcp);
        if items.len() <= few::MOST {
            self.stats.base_cases += 1;
            return few::sort((keys, self.kernels), items, 0, lcp, progress);
        }
        if self.stats.algorithm == Algorithm::Auto
            && presorted::sort(keys, items, &Serial, progress)?
        {
            lcp.open_all(0);
        } else if let Some(cached) = &mut self.cached {
            self.stats.cached_sorts += 1;
            let input = Input { items, depth: 0, known: Known::Nothing, lcp: Lcp(lcp.0) };
            cached.sort(keys, input, progress, |_| false)?;
        } else {
            self.stats.algorithm = Algorithm::Mkqs;
            self.stats.mkqs_sorts += 1;
            mkqs::sort(keys, items, 0, Lcp(lcp.0), progress)?;
        }
        lcp.close(keys, items, progress)
    }
}

//! Sorts that need no jobs: the calling thread uses one sorter for the whole.

use core::ops::Range;

use super::{Arrays, Engine};
use crate::keys::Keys;
use crate::platform::arch::Kernels;
use crate::steps::cached::{CachedSorter, Input, Known};
use crate::steps::crew::{Crew, Pulse, Solo, Stopped};
use crate::steps::lcp::Lcp;
use crate::steps::{few, mkqs, presorted};
use crate::{Algorithm, Stats};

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
    fn crew(&self) -> &dyn Crew {
        &Solo
    }

    fn sort(&mut self, range: Range<usize>, pulse: &mut Pulse) -> Result<(), Stopped> {
        let Self { keys, arrays, .. } = *self;
        // SAFETY: see `Engine::sort`.
        let (items, lcp) =
            unsafe { (arrays.items.write(range.clone()), arrays.lcp.write_if_any(range)) };
        let mut lcp = Lcp(lcp);
        if items.len() <= few::MOST {
            self.stats.base_cases += 1;
            return few::sort((keys, self.kernels), items, 0, lcp, pulse);
        }
        if self.stats.algorithm == Algorithm::Auto && presorted::sort(keys, items, &Solo, pulse)? {
            lcp.open_all(0);
        } else if let Some(cached) = &mut self.cached {
            self.stats.cached_sorts += 1;
            let input = Input { items, depth: 0, known: Known::Nothing, lcp: Lcp(lcp.0) };
            cached.sort(keys, input, pulse, |_| false)?;
        } else {
            self.stats.algorithm = Algorithm::Mkqs;
            self.stats.mkqs_sorts += 1;
            mkqs::sort(keys, items, 0, Lcp(lcp.0), pulse)?;
        }
        lcp.close(keys, items, pulse)
    }
}

//! Merges of sorted runs.

use std::cmp::Reverse;
use std::collections::binary_heap::{BinaryHeap, PeekMut};

use anyhow::Result;
use pss_core::{Options, Run};

use crate::check::{self, Pointer};
use crate::isolate::{Measurement, timed};
use crate::sorters::{Job, sort_pointers};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Merger {
    /// Ours, from the runs' LCP arrays to the result's.
    WithLcp,
    /// Ours, with no LCP array on either side.
    WithoutLcp,
    /// Our sort of the runs joined, which ignores that they are sorted.
    Sort,
    /// A binary heap over `memcmp`.
    Heap,
}

pub const ALL: [(&str, Merger); 4] = [
    ("merge+lcp", Merger::WithLcp),
    ("merge", Merger::WithoutLcp),
    ("auto", Merger::Sort),
    ("heap", Merger::Heap),
];

impl Merger {
    pub fn measure(self, job: &Job) -> Result<Measurement> {
        let (mut keys, size) = (job.input.slices(), job.call_size);
        let mut lcp = vec![1; keys.len()];
        for (keys, lcp) in keys.chunks_mut(size).zip(lcp.chunks_mut(size)) {
            pss_core::sort_with(keys, Some(lcp), Options::new())?;
        }
        let run = |(keys, lcp)| {
            if self == Self::WithLcp { Run::with_lcp(keys, lcp) } else { Ok(Run::new(keys)) }
        };
        let runs =
            keys.chunks(size).zip(lcp.chunks(size)).map(run).collect::<Result<Vec<_>, _>>()?;
        let pointers = |keys: &[&[u8]]| {
            keys.iter().map(|key| Pointer(key.as_ptr().cast())).collect::<Vec<_>>()
        };
        let (mut out, mut out_lcp, mut joined) = (keys.clone(), lcp.clone(), pointers(&keys));
        let options = Options::new().threads(job.threads);
        let measurement = timed(|| {
            match self {
                Self::WithLcp => _ = pss_core::merge(&runs, &mut out, Some(&mut out_lcp), options)?,
                Self::WithoutLcp => _ = pss_core::merge(&runs, &mut out, None, options)?,
                Self::Sort => _ = sort_pointers(&mut joined, None, options)?,
                Self::Heap => heap_merge(&runs, &mut out),
            }
            Ok(())
        })?;
        let result = if self == Self::Sort { joined } else { pointers(&out) };
        check::verify(&job.input.pointers(), &result, result.len(), usize::MAX)
            .map(|()| measurement)
    }
}

/// No run is empty.
fn heap_merge<'a>(runs: &[Run<&'a [u8]>], out: &mut [&'a [u8]]) {
    let head = |run: usize, position: usize| {
        Some(Reverse((*runs[run].items().get(position)?, run, position)))
    };
    let mut heap: BinaryHeap<_> = (0..runs.len()).filter_map(|run| head(run, 0)).collect();
    for place in out {
        let Some(mut top) = heap.peek_mut() else { break };
        let Reverse((key, run, position)) = *top;
        *place = key;
        match head(run, position + 1) {
            Some(next) => *top = next,
            None => _ = PeekMut::pop(top),
        }
    }
}

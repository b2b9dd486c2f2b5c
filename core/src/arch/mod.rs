//! The sorters' inner loops, in one version for each instruction set and in portable code.
//!
//! A target without SSE2, such as a kernel's, has switched vectors off, and gets the portable code.

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod avx512;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod cpuid;
mod data;
mod kernels;
mod masked;
mod portable;
mod prefetch;
mod scalar;
mod shuffled;
#[cfg(all(test, not(loom)))]
mod tests;

pub(crate) use data::{GROUP, MOST_ROWS, Pairs, Span, SymbolRow, WordColumns, span, span_base};
pub(crate) use kernels::Kernels;
pub(crate) use masked::{MaskedLoads, WordLayout};
pub(crate) use prefetch::{prefetch, prefetch_all, prefetch_store};
pub(crate) use scalar::{child, min_max, prefix_sum, scatter};
pub(crate) use shuffled::{HALF, Picks, Shuffles};

//! Merging runs that come a block at a time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ptr;

use pss_core::{MergeStream, Origin, Run};

use crate::arguments::{array, optional};
use crate::host::Allocator;
use crate::options::pss_options;
use crate::records::{pss_origin, pss_run, pss_slice};
use crate::status::{
    Failure, PSS_ERROR_COUNT, PSS_ERROR_NO_MEMORY, PSS_ERROR_NULL_ARRAY, PSS_ERROR_NULL_STRING,
    PSS_ERROR_UNSUPPORTED_OPTION, guard,
};

/// From `pss_stream_hungry`: there are results to drain.
pub const PSS_STREAM_READY: isize = -1;
/// From `pss_stream_hungry`: every run has ended, and every result has been drained.
pub const PSS_STREAM_FINISHED: isize = -2;

/// A slice that `pss_stream_feed` has checked.
#[repr(transparent)]
struct Key(pss_slice);

impl AsRef<[u8]> for Key {
    #[inline(always)]
    fn as_ref(&self) -> &[u8] {
        if self.0.size == 0 {
            return &[];
        }
        // SAFETY: a key that is not empty has been checked, and the host keeps its bytes.
        unsafe { std::slice::from_raw_parts(self.0.data.cast(), self.0.size) }
    }
}

type Inner = MergeStream<'static, Run<'static, Key>>;

/// A merge of runs that are too large for memory. The host does the I/O: it feeds a block of a run
/// whenever the stream is hungry for one, and drains results in between. The order is that of
/// `pss_merge`. One thread at a time may use a stream.
pub struct pss_stream {
    inner: Inner,
    /// The block that holds this struct and then the stream's workspace, unless it is the host's.
    memory: Option<(*mut u8, Layout)>,
    allocator: Option<Allocator>,
}

pub(crate) fn size(runs: usize) -> usize {
    Inner::workspace_size(runs).saturating_add(size_of::<pss_stream>() + align_of::<pss_stream>())
}

fn allocator_or_own(allocator: &Option<Allocator>) -> &dyn GlobalAlloc {
    allocator.as_ref().map_or(&System, |allocator| allocator)
}

/// Sets `*stream` to a new stream of `run_count` runs, or to NULL on failure.
///
/// It takes about 64 bytes a run, from the options' workspace or allocator if they have one; that
/// must then last until `pss_stream_destroy`. It works on the calling thread, and honours
/// `PSS_DESCENDING`. It refuses what `pss_merge` does, and `origins`, `stats` and `progress`.
///
/// # Safety
/// `stream` points to a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_stream_create(
    run_count: usize,
    options: *const pss_options,
    stream: *mut *mut pss_stream,
) -> c_int {
    // SAFETY: the header requires a place for the result, and options whose memory outlasts the stream. `size` has room for the struct at an aligned address, and
    // for the workspace after it.
    guard(|| unsafe {
        let stream = &mut array(stream, 1)?[0];
        *stream = ptr::null_mut();
        let room = &mut MaybeUninit::uninit();
        let given = pss_options::read(options, room)?;
        let (options, allocator, size) = (given.convert()?, Allocator::of(given)?, size(run_count));
        if given.progress.is_some()
            || !(given.stats.is_null() && given.origins.is_null() && given.group_starts.is_null())
        {
            return Err(Failure(PSS_ERROR_UNSUPPORTED_OPTION));
        }
        let layout = Layout::from_size_align(size, 1).map_err(|_| Failure(PSS_ERROR_COUNT))?;
        let workspace = array(given.workspace.cast::<u8>(), given.workspace_size)?;
        let (start, memory) = match workspace.len() {
            _ if (1..size).contains(&given.memory_limit) => (ptr::null_mut(), None),
            0 if given.workspace.is_null() => {
                let start = allocator_or_own(&allocator).alloc(layout);
                (start, Some((start, layout)))
            }
            room => (if room < size { ptr::null_mut() } else { workspace.as_mut_ptr() }, None),
        };
        if start.is_null() {
            return Err(Failure(PSS_ERROR_NO_MEMORY));
        }
        let place =
            start.add(start.addr().wrapping_neg() % align_of::<pss_stream>()).cast::<pss_stream>();
        let workspace =
            std::slice::from_raw_parts_mut(place.add(1).cast(), Inner::workspace_size(run_count));
        let inner = Inner::new(run_count, options.workspace(workspace))
            .inspect_err(|_| release(memory, &allocator))?;
        place.write(pss_stream { inner, memory, allocator });
        *stream = place;
        Ok(())
    })
}

/// # Safety
/// `memory` came from that allocator, and is no longer used.
unsafe fn release(memory: Option<(*mut u8, Layout)>, allocator: &Option<Allocator>) {
    if let Some((start, layout)) = memory {
        // SAFETY: this function requires a block from that allocator.
        unsafe { allocator_or_own(allocator).dealloc(start, layout) };
    }
}

/// Frees a stream, finished or not. NULL is allowed.
///
/// # Safety
/// `stream` came from `pss_stream_create`, and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_stream_destroy(stream: *mut pss_stream) {
    if !stream.is_null() {
        // SAFETY: the header requires a live stream that is not used again. The stream is dropped before its memory goes.
        unsafe {
            let pss_stream { inner, memory, allocator } = stream.read();
            drop(inner);
            release(memory, &allocator);
        }
    }
}

/// The run whose next block must be fed now, or `PSS_STREAM_READY`, or `PSS_STREAM_FINISHED`. At
/// first, the stream is hungry for each run in turn.
///
/// # Safety
/// `stream` came from `pss_stream_create`. NULL counts as finished.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_stream_hungry(stream: *const pss_stream) -> isize {
    // SAFETY: the header requires NULL or a live stream.
    match unsafe { stream.as_ref() }
        .map(|stream| &stream.inner)
        .filter(|inner| !inner.is_finished())
    {
        Some(inner) => inner.hungry().map_or(PSS_STREAM_READY, |run| run as isize),
        None => PSS_STREAM_FINISHED,
    }
}

/// Gives the hungry run its next block. NULL, or a count of 0, ends the run.
///
/// The struct is copied. Its arrays and the keys' bytes must stay as they are until the call that
/// feeds this run's next block has returned; then they may be reused. So a run needs two buffers.
///
/// # Safety
/// `stream` came from `pss_stream_create`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_stream_feed(stream: *mut pss_stream, block: *const pss_run) -> c_int {
    // SAFETY: the header requires a live stream, and a block that stays as it is until its successor has been
    // fed. The core's runs have the same layout, and `Key` wraps a slice.
    guard(|| unsafe {
        let stream = stream.as_mut().ok_or(Failure(PSS_ERROR_NULL_ARRAY))?;
        for key in block.as_ref().map_or(Ok(&[][..]), |block| block.checked_keys())? {
            if key.data.is_null() && key.size > 0 {
                return Err(Failure(PSS_ERROR_NULL_STRING));
            }
            isize::try_from(key.size).map_err(|_| Failure(PSS_ERROR_COUNT))?;
        }
        stream.inner.feed(block.cast::<Run<Key>>().as_ref().copied())?;
        Ok(())
    })
}

/// Writes up to `capacity` results, fewer if the stream gets hungry, and sets `*count` to how many.
/// Their keys point into the blocks, so use them before the next `pss_stream_feed`.
///
/// `lcp` and `origins` may be NULL. Each LCP value is relative to the result before it, across
/// calls. A fault that has shown in a run is returned once, with a count of 0; the stream can go
/// on, and still gives each key once.
///
/// # Safety
/// `stream` came from `pss_stream_create`. Each array has room for `capacity` elements.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pss_stream_drain(
    stream: *mut pss_stream,
    out: *mut pss_slice,
    lcp: *mut usize,
    origins: *mut pss_origin,
    capacity: usize,
    count: *mut usize,
) -> c_int {
    // SAFETY: the header requires a live stream, and arrays of `capacity`. An origin has the core's layout, and the size of a slice; so
    // `out` holds the origins until each is replaced by its key.
    guard(|| unsafe {
        const { assert!(size_of::<Origin>() == size_of::<pss_slice>()) };
        let (stream, count) =
            (stream.as_mut().ok_or(Failure(PSS_ERROR_NULL_ARRAY))?, &mut array(count, 1)?[0]);
        *count = 0;
        let (lcp, origins) =
            (optional(lcp, capacity)?, optional(origins.cast::<Origin>(), capacity)?);
        let found = array(out.cast::<Origin>(), capacity)?;
        *count = stream.inner.drain(found, lcp)?;
        if let Some(origins) = origins {
            origins[..*count].copy_from_slice(&found[..*count]);
        }
        for i in 0..*count {
            let Origin { run, position } = out.cast::<Origin>().add(i).read();
            let keys = stream.inner.block(run).map_or(&[][..], Run::items);
            out.add(i).write(ptr::read(&keys[position].0));
        }
        Ok(())
    })
}

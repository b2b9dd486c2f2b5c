//! Has a host's collation make a sort key for each string of a column.
//!
//! How long the keys are shows only as they are made. So they go into a series of blocks, each of which is
//! sized by what the keys so far suggest of the rest. Only the calling thread allocates, between two rounds.

use core::alloc::GlobalAlloc;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::keys::{Column, Private};
use crate::parallel::{Executor, Progress, Serial, Stopped};
use crate::platform::{Allocation, Arena, SharedSlice, hit};
use crate::types::Error;

/// An order of strings, such as a locale's.
///
/// ```
/// use pss_core::{Collation, Options};
///
/// /// Shorter strings come first.
/// struct ByLength;
///
/// impl Collation for ByLength {
///     fn sort_key(&self, string: &[u8], key: &mut [u8]) -> Option<usize> {
///         if let Some(bytes) = key.first_chunk_mut() {
///             *bytes = u32::try_from(string.len()).ok()?.to_be_bytes();
///         }
///         Some(4)
///     }
/// }
///
/// let mut words = ["three", "one", "four"];
/// pss_core::sort_with(&mut words, None, Options::new().collation(&ByLength))?;
/// assert_eq!(words, ["one", "four", "three"]);
/// # Ok::<(), pss_core::Error>(())
/// ```
pub trait Collation: Sync {
    /// Writes to the front of `key` some bytes that order as `string` should, and returns how many those are.
    /// `None` fails the sort with [`Error::Collation`].
    ///
    /// If the result is not less than the length of `key`, what was written does not count, and the string is
    /// asked for again with more room. Otherwise each string is asked for once.
    fn sort_key(&self, string: &[u8], key: &mut [u8]) -> Option<usize>;

    /// Whether several threads may make keys at once. If not, the calling thread makes all.
    fn is_parallel(&self) -> bool {
        false
    }
}

/// The most blocks. Each is at least half as large as all before it together.
pub(crate) const MOST_BLOCKS: usize = 48;

/// The strings that a thread claims at once. More contend less, and end less evenly.
const CLAIM: usize = 64;

/// The memory that keys may take: what is `spare` of a caller's workspace, or else so many `bytes` from an allocator.
pub(crate) struct KeyBudget<'a> {
    pub(crate) spare: &'a mut [MaybeUninit<u8>],
    pub(crate) allocator: Option<&'a dyn GlobalAlloc>,
    pub(crate) bytes: usize,
    /// The most that the keys of one column have taken.
    pub(crate) most_taken: usize,
}

/// A key in a block, or null.
#[derive(Clone, Copy)]
struct Key(*const [u8]);

// SAFETY: it stands for a shared slice of bytes.
unsafe impl Send for Key {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for Key {}

/// One thread's state between rounds.
#[derive(Default)]
pub(crate) struct Collator {
    /// The strings that it has claimed, and made no key for yet.
    claimed: Range<usize>,
    /// The room that the first of those should have, and the room that it is known to need.
    wished: usize,
    needed: usize,
    /// Its part of this round's block.
    share: Range<usize>,
    /// Its keys so far, and their bytes.
    keys: usize,
    bytes: usize,
    has_failed: bool,
}

struct Round<'a> {
    strings: &'a dyn Column,
    collation: &'a dyn Collation,
    keys: SharedSlice<'a, Key>,
    /// The first string that nobody has claimed. Relaxed: it only hands out disjoint ranges.
    next: AtomicUsize,
}

impl Collator {
    /// Makes keys in `room` until it or the strings run out. Unless it `is_last`, it stops before room gets tight.
    fn fill(
        &mut self,
        round: &Round,
        room: &mut &mut [u8],
        is_last: bool,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        loop {
            if self.claimed.is_empty() {
                let start = round.next.fetch_add(CLAIM, Relaxed).min(round.keys.len());
                self.claimed = start..round.keys.len().min(start + CLAIM);
            }
            let Some(row) = self.claimed.clone().next() else { return Ok(()) };
            let mut key = Key(ptr::slice_from_raw_parts(ptr::null(), 0));
            if let Some(string) = round.strings.key(row) {
                // ICU's keys are up to about twice as long as their strings, and glibc's up to eight times.
                let ample = string
                    .len()
                    .saturating_mul(8)
                    .min(string.len().saturating_mul(2).saturating_add(1 << 20));
                self.wished = self.needed.max(ample.saturating_add(64));
                if room.len() < if is_last { self.needed.max(1) } else { self.wished } {
                    return Ok(());
                }
                // Hosts often count bytes in an `int`.
                let offered = room.len().min(self.needed.max(1 << 30));
                let Some(len) = round.collation.sort_key(string, &mut room[..offered]) else {
                    self.has_failed = true;
                    round.next.store(round.keys.len(), Relaxed);
                    return Ok(());
                };
                progress.visited(4 + string.len() / 4)?;
                if len >= offered {
                    self.needed = len.saturating_add(1);
                    continue;
                }
                (key, self.bytes) = (Key(Arena::take(room, len)), self.bytes + len);
            }
            // SAFETY: the row is below the number of keys, and only this thread has claimed it.
            unsafe { round.keys.at(row).write(key) };
            (self.claimed.start, self.keys, self.wished, self.needed) =
                (row + 1, self.keys + 1, 0, 0);
        }
    }
}

/// The keys of a column, and their memory.
pub(crate) struct SortKeys<'a> {
    budget: KeyBudget<'a>,
    most_taken: &'a mut usize,
    allocations: [Option<Allocation<'a>>; MOST_BLOCKS + 1],
    blocks: [Key; MOST_BLOCKS],
    block_count: usize,
    keys: *const [Key],
    /// The bytes that it has taken.
    size: usize,
}

impl<'a> SortKeys<'a> {
    pub(crate) fn new(budget: &'a mut KeyBudget) -> Self {
        let KeyBudget { spare, allocator, bytes, most_taken } = budget;
        let budget = KeyBudget { spare, allocator: *allocator, bytes: *bytes, most_taken: 0 };
        let (allocations, blocks) = ([const { None }; MOST_BLOCKS + 1], [Key(&[]); MOST_BLOCKS]);
        Self { budget, most_taken, allocations, blocks, block_count: 0, keys: &[], size: 0 }
    }

    /// A block that lasts as long as `self`, if there is that much memory.
    fn allocate(&mut self, size: usize) -> Option<&'a mut [MaybeUninit<u8>]> {
        let left = self.budget.bytes.checked_sub(size)?;
        let block = match self.budget.allocator {
            None => self
                .budget
                .spare
                .get(..size)
                .is_some()
                .then(|| Arena::take(&mut self.budget.spare, size))?,
            Some(allocator) => {
                let slot = self.allocations.iter_mut().find(|slot| slot.is_none())?;
                // SAFETY: the memory does not move with the allocation, which is kept and never touched again. No
                // reference into it outlives `self`.
                unsafe {
                    &mut *ptr::from_mut(
                        &mut slot.insert(Allocation::new(allocator, size)?).bytes()[..size],
                    )
                }
            }
        };
        (self.budget.bytes, self.size) = (left, self.size + size);
        *self.most_taken = self.size.max(*self.most_taken);
        Some(block)
    }

    /// Makes the keys of checked `strings`. There is a collator for each part of the executor.
    pub(crate) fn make(
        &mut self,
        (strings, collation): (&dyn Column, &dyn Collation),
        collators: &mut [Collator],
        executor: &dyn Executor,
        progress: &mut Progress,
    ) -> Result<(), Error> {
        let (count, executor) =
            (strings.rows(), if collation.is_parallel() { executor } else { &Serial });
        let index = self.allocate(Arena::measure(|arena| _ = arena.uninit::<Key>(count)));
        let keys = Arena::new(index.ok_or(Error::NoMemory)?).shared(count);
        let (round, collators) = (
            &Round { strings, collation, keys, next: AtomicUsize::new(0) },
            &mut collators[..executor.parts()],
        );
        collators.fill_with(Collator::default);
        while collators.iter().map(|own| own.keys).sum::<usize>() < count {
            let size = plan_shares(collators, count);
            if self.block_count == MOST_BLOCKS {
                return Err(Error::NoMemory);
            }
            let block = match self.allocate(size) {
                Some(block) => fill_shares(round, block, collators, executor, progress)?,
                None => self.fill_what_is_left(round, size, collators, progress)?,
            };
            if collators.iter().any(|own| own.has_failed) {
                return Err(Error::Collation);
            }
            (self.blocks[self.block_count], self.block_count) = (block, self.block_count + 1);
        }
        self.keys = ptr::slice_from_raw_parts(keys.at(0), count);
        Ok(())
    }

    /// A round on one thread, in the largest block below `wanted` that is to be had.
    fn fill_what_is_left(
        &mut self,
        round: &Round,
        wanted: usize,
        collators: &mut [Collator],
        progress: &mut Progress,
    ) -> Result<Key, Error> {
        hit("last memory for keys");
        let sizes =
            core::iter::successors(Some(self.budget.bytes.min(wanted / 2 + wanted / 4)), |size| {
                Some(size / 2)
            });
        let needed = collators.iter().map(|own| own.needed).max().unwrap_or(0);
        let block =
            sizes.take_while(|&size| size >= needed.max(1)).find_map(|size| self.allocate(size));
        let block = SharedSlice::uninit(block.ok_or(Error::NoMemory)?);
        // SAFETY: the block is new, and zeros are bytes.
        let room = &mut unsafe { block.zeroed() };
        for own in collators {
            own.fill(round, room, true, progress)?;
            if own.has_failed {
                break;
            }
        }
        Ok(Key(ptr::slice_from_raw_parts(block.at(0), block.len())))
    }

    /// The keys as a column. It is empty unless `make` has succeeded.
    pub(crate) fn column(&self) -> impl Column {
        // SAFETY: `make` sets this only once it has written every key, in memory that `self` keeps.
        KeyColumn { keys: unsafe { &*self.keys }, blocks: &self.blocks[..self.block_count] }
    }
}

/// Gives each collator its share of the next block, and returns the size of that.
fn plan_shares(collators: &mut [Collator], count: usize) -> usize {
    let (keys, bytes) =
        collators.iter().fold((0, 0), |sum, own| (sum.0 + own.keys, sum.1 + own.bytes));
    // The first round is a sample, and a small one may do for all.
    let rest = match bytes {
        0 => count.saturating_mul(64).min(1 << 16),
        _ => (bytes / keys + 1).saturating_mul(count - keys).min(bytes.saturating_mul(1 << 10)),
    };
    let (share, mut end) = (rest.saturating_add(rest / 8).max(bytes / 2) / collators.len(), 0usize);
    for own in collators {
        let start = end;
        end = start.saturating_add(share).saturating_add(own.wished);
        own.share = start..end;
    }
    end
}

fn fill_shares(
    round: &Round,
    block: &mut [MaybeUninit<u8>],
    collators: &mut [Collator],
    executor: &dyn Executor,
    progress: &mut Progress,
) -> Result<Key, Stopped> {
    let block = SharedSlice::uninit(block);
    executor.try_each_with(progress, collators, |_, own, progress| {
        // SAFETY: the shares are disjoint, and zeros are bytes.
        own.fill(round, &mut unsafe { block.part(own.share.clone()).zeroed() }, false, progress)
    })?;
    Ok(Key(ptr::slice_from_raw_parts(block.at(0), block.len())))
}

/// Each key and each block is null or initialised, and lasts as long as this.
struct KeyColumn<'a> {
    keys: &'a [Key],
    blocks: &'a [Key],
}

impl Column for KeyColumn<'_> {
    fn rows(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    fn key(&self, row: usize) -> Option<&[u8]> {
        // SAFETY: the key is null or initialised, and nobody writes to its block any more.
        unsafe { self.keys[row].0.as_ref() }
    }

    fn buffer(&self) -> &[u8] {
        self.buffer_at(0, Private)
    }

    fn buffer_count(&self, _: Private) -> usize {
        self.blocks.len()
    }

    fn buffer_at(&self, index: usize, _: Private) -> &[u8] {
        // SAFETY: the block is initialised, and nobody writes to it any more.
        self.blocks.get(index).map_or(&[], |block| unsafe { &*block.0 })
    }
}

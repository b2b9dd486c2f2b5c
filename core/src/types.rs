//! The public types that every layer may use.

use core::fmt;

/// A sorting method. All give the same order; [`Auto`](Self::Auto) is meant to be the fastest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Sample sort in place, which adapts each step to its sample.
    #[default]
    Auto,
    /// The paper's pS⁵, with interleaved descents and one equality test at the leaf.
    S5Unroll,
    /// The paper's pS⁵, with an equality test at each node.
    S5Equal,
    /// Parallel caching multikey quicksort.
    MkqsCached,
    /// Parallel MSD radix sort, a byte at a time.
    Radix8,
    /// Parallel MSD radix sort that takes two bytes at a time from the largest sets.
    Radix16,
    /// Plain multikey quicksort, on the calling thread and with no workspace.
    Mkqs,
    /// Trie sample sort, whose splitters are as long as it takes to tell them apart.
    Trie,
}

/// What a sort did. The counts describe this version's methods, and vary from run to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The algorithm that ran. It is a leaner one than was asked for if memory was short. A
    /// stable sort or a merge that had no memory at all gives [`Algorithm::Mkqs`] too.
    pub algorithm: Algorithm,
    /// The threads that took part, the calling one among them.
    pub threads: usize,
    /// The size of the workspace. Parts of it may never have been touched.
    pub workspace_bytes: usize,
    /// Sets that several threads split together.
    pub parallel_steps: usize,
    /// Sets that one thread split.
    pub sequential_steps: usize,
    /// Sets sorted in the cache.
    pub cached_sorts: usize,
    /// Sets small enough for the base case.
    pub base_cases: usize,
    /// Sets sorted by plain multikey quicksort.
    pub mkqs_sorts: usize,
    /// Sets put on the job queue.
    pub jobs_shared: usize,
    /// Times that the queue was full, so that a thread kept its jobs.
    pub queue_full: usize,
}

impl Stats {
    pub(crate) fn add_steps(&mut self, other: &Self) {
        self.parallel_steps += other.parallel_steps;
        self.sequential_steps += other.sequential_steps;
        self.cached_sorts += other.cached_sorts;
        self.base_cases += other.base_cases;
        self.mkqs_sorts += other.mkqs_sorts;
        self.jobs_shared += other.jobs_shared;
        self.queue_full += other.queue_full;
    }
}

/// Why a call failed. Unless a variant says otherwise, nothing has been changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// One of the strings is a null pointer.
    NullString,
    /// An output array has another length than the input.
    Length,
    /// A count or a size is larger than can be addressed.
    Count,
    /// An option is set that this function cannot honour.
    Unsupported,
    /// A column's offsets decrease.
    OffsetsDecrease,
    /// A column's offset lies past the end of its bytes.
    OffsetPastEnd,
    /// A view in a column points outside its buffers.
    ViewOutOfRange,
    /// A dictionary index in a column is out of range.
    IndexOutOfRange,
    /// One of the given rows is not in the column.
    RowOutOfRange,

    /// A run is out of order. The merge has still given each key once.
    RunOrder,
    /// A run's LCP value is wrong. The merge has still given each key once.
    WrongLcp,
    /// A stream was fed when it was not hungry.
    NotHungry,
    /// There is not enough memory for a stream, for a collation's keys, or for the list of a table's arrays.
    /// Nothing else fails for lack of memory.
    NoMemory,
    /// The progress function stopped the sort. The slice holds the same items, in some order.
    Cancelled,
    /// A key has a type that cannot be sorted here.
    KeyType,
    /// A key names a column that the table lacks.
    NoSuchColumn,
    /// A batch has other types than the first, or a child that is missing or too short.
    BatchMismatch,
    /// The ends of a column's runs do not ascend, or stop short of its last row.
    RunEnds,
    /// The collation failed.
    Collation,
    /// The buffer is too small for the keys of even one row.
    BufferTooSmall,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::NullString => "one of the strings is a null pointer",
            Self::Length => "an output array has another length than the input",
            Self::Count => "a count or a size is larger than can be addressed",
            Self::Unsupported => "an option is set that this function cannot honour",
            Self::OffsetsDecrease => "the column's offsets decrease",
            Self::OffsetPastEnd => "an offset lies past the end of the column's bytes",
            Self::ViewOutOfRange => "a view points outside the column's buffers",
            Self::IndexOutOfRange => "a dictionary index is out of range",
            Self::RowOutOfRange => "one of the given rows is not in the column",
            Self::RunOrder => "a run is out of order",
            Self::WrongLcp => "a run's LCP value is wrong",
            Self::NotHungry => "the stream was fed when it was not hungry",
            Self::NoMemory => {
                "there is not enough memory for the stream, the sort keys or the list of batches"
            }
            Self::Cancelled => "the sort was cancelled",
            Self::KeyType => "a key has a type that cannot be sorted here",
            Self::NoSuchColumn => "a key names a column that the table lacks",
            Self::BatchMismatch => "a batch does not fit the table's types",
            Self::RunEnds => "the ends of the column's runs do not ascend to its last row",
            Self::Collation => "the collation failed",
            Self::BufferTooSmall => "the buffer is too small for the keys of one row",
        })
    }
}

impl core::error::Error for Error {}

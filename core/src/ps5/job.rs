//! Jobs, and one thread's stack of them.

use core::ops::Range;

use crate::hints::HintFormat;
use crate::keys::Position;
use crate::platform::FixedVec;

/// A range of the array that is yet to be sorted.
///
/// Only one thread *holds* a job at a time. It then has that range of every array to itself, and what the
/// job says of its items is true. The unsafe code of this folder rests on that.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub(super) start: usize,
    pub(super) len: usize,
    /// Its strings agree up to here.
    pub(super) position: Position,
    /// If its items hold hints, their format. They start at `position`.
    pub(super) hints: Option<HintFormat>,
    /// Whether the array of cached words holds its words at `position`.
    pub(super) words_cached: bool,
    /// Whether its items lie in the shadow array. Only a job that waits for a parallel step does.
    pub(super) in_shadow: bool,
    /// Steps in a row that left most of a set in this bucket.
    pub(super) stalls: u8,
    /// Those among them, in a row, that gained no depth either.
    pub(super) misses: u8,
    /// The step that made it: jobs with one number are one level of a stack.
    pub(super) level: u32,
}

impl Job {
    pub(super) fn new(range: Range<usize>, position: Position) -> Self {
        let (start, len) = (range.start, range.len());
        Self {
            start,
            len,
            position,
            hints: None,
            words_cached: false,
            in_shadow: false,
            stalls: 0,
            misses: 0,
            level: 0,
        }
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.start..self.start + self.len
    }
}

/// The jobs that a thread has yet to do. It takes them from the top, and shares them from the bottom.
pub(super) struct JobStack<'w> {
    jobs: FixedVec<'w, Job>,
    /// The jobs below this have been given away.
    bottom: usize,
    /// The number of the top level.
    level: u32,
}

impl<'w> JobStack<'w> {
    pub(super) fn new(jobs: FixedVec<'w, Job>) -> Self {
        Self { jobs, bottom: 0, level: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.jobs.len() == self.bottom
    }

    /// Pushes a level, with its largest job lowest. That job is then done when the level is
    /// gone, and any other is at most half of the level: which bounds the height of the stack.
    pub(super) fn push_level(&mut self, jobs: impl Iterator<Item = Job>) {
        if self.is_empty() {
            self.jobs.clear();
            self.bottom = 0;
        }
        self.level = self.level.wrapping_add(1);
        let first = self.jobs.len();
        self.jobs.extend(jobs.map(|job| Job { level: self.level, ..job }));
        let level = &mut self.jobs[first..];
        if let Some(largest) = (0..level.len()).max_by_key(|&i| level[i].len) {
            level.swap(0, largest);
        }
    }

    pub(super) fn pop(&mut self) -> Option<Job> {
        if self.is_empty() { None } else { self.jobs.pop() }
    }

    /// What is left of the bottom level: the largest jobs.
    pub(super) fn bottom_level(&self) -> impl Iterator<Item = Job> {
        let jobs = &self.jobs[self.bottom..];
        jobs.iter().copied().take_while(move |job| job.level == jobs[0].level)
    }

    pub(super) fn drop_bottom(&mut self, count: usize) {
        self.bottom += count;
    }
}

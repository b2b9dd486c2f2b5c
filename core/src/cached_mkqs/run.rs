//! The steps of the in-cache sorter on the frames of one set: load, split or spread, and schedule the parts.

use core::ops::Range;

use super::frame::Frame;
use super::pool::Pool;
use super::spread::{self, Digit};
use super::windows::{Place, Windows};
use crate::arch::{GROUP, Kernels, MOST_COUNTED, Pairs};
use crate::hints::Ties;
use crate::keys::{Code, Keys, LOOKAHEAD, REACH, TIE, after_equal, common_prefix, relative_word};
use crate::lcp::Lcp;
use crate::parallel::{Progress, Stopped};
use crate::pivot::pivot;
use crate::platform::FixedVec;

/// A range that keeps most of its strings through a word is probed for a common prefix of this
/// length. Relative words cost about as much to load as this many bytes of plain ones.
pub(crate) const LONG_PREFIX: usize = 48;

/// The smallest range for a radix step. Its set-up costs about as much as one split of this many.
const LEAST_SPREAD: usize = 192;

/// A tie of up to this many strings is too short to prefetch them in time. Where such ties abound, the
/// first visit keeps a second word, which gains 8% on a dictionary and would lose 15% on random strings.
const MOST_LATE: usize = 2 * LOOKAHEAD;

/// The set being sorted, and the result so far.
pub(super) struct Set<'a, 'l, K: Keys> {
    pub(super) keys: &'a K,
    pub(super) items: &'a [K::Item],
    pub(super) windows: Windows<'l>,
    /// For each position of the result, the id (the index) of its item. A range that waits in
    /// a frame, or in the pool with its words, has garbage here.
    pub(super) order: &'l mut [u32],
    pub(super) lcp: Lcp<'l>,
    /// The words loaded for ties of up to [`MOST_LATE`] strings.
    pub(super) late_words: usize,
}

impl<K: Keys> Set<'_, '_, K> {
    /// Starts fetching some strings, far enough for a look at their common prefix.
    #[inline(never)]
    pub(super) fn prefetch(&self, ids: &[u32], depth: usize) {
        for &id in ids {
            self.keys.prefetch(&self.items[id as usize], depth, REACH);
            self.keys.prefetch(&self.items[id as usize], depth + LONG_PREFIX - 16, REACH);
        }
    }
}

/// The state of one sort. A frame's range is the same in every array.
pub(super) struct Run<'a, 'l, 'w, K: Keys> {
    pub(super) kernels: Kernels,
    pub(super) words: [&'a mut [u64]; 2],
    pub(super) ids: [&'a mut [u32]; 2],
    /// The buckets of a radix step.
    pub(super) ends: &'a mut FixedVec<'w, u32>,
    pub(super) frames: &'a mut FixedVec<'w, Frame>,
    pub(super) pool: Pool<'a, 'w>,
    pub(super) set: Set<'a, 'l, K>,
}

impl<K: Keys> Run<'_, '_, '_, K> {
    pub(super) fn begin(
        &mut self,
        depth: usize,
        words: &[u64],
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let mut frame = Frame::fresh(0..self.set.items.len(), depth, Place::STRING, false);
        self.ids[0].iter_mut().zip(0..).for_each(|(id, i)| *id = i);
        if words.is_empty() {
            frame.code = Some(self.load(frame, progress)?);
        } else {
            self.words[0][..words.len()].copy_from_slice(words);
            (frame.code, frame.place) = (Some(K::CODE), Place::LAST);
        }
        self.keep(frame);
        // Fetching the entries in order is far cheaper than missing each when it is written.
        self.set.lcp.equal(frame.range(), 0);
        Ok(())
    }

    pub(super) fn begin_with_ties(
        &mut self,
        ties: Ties,
        depth: usize,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        self.set.order.iter_mut().zip(0..).for_each(|(id, i)| *id = i);
        for tie in ties {
            self.tie(tie, (depth, Place::STRING), false);
            self.run_pool(progress)?;
        }
        progress.visited(self.set.items.len())
    }

    pub(super) fn end(&mut self, progress: &mut Progress) -> Result<(), Stopped> {
        for frame in self.frames.iter() {
            let ids = &self.ids[usize::from(frame.side)][frame.range()];
            self.set.order[frame.range()].copy_from_slice(ids);
        }
        while !self.pool.is_empty() {
            self.pool.round(&mut self.set, progress)?;
        }
        Ok(())
    }

    /// Loads the words of a fresh frame, and returns their code.
    #[inline(never)]
    fn load(&mut self, frame: Frame, progress: &mut Progress) -> Result<Code, Stopped> {
        let Set { keys, items, .. } = self.set;
        let (depth, len) = (frame.depth, frame.len as usize);
        let (words, ids) = (&mut self.words[0][frame.range()], &self.ids[0][frame.range()]);
        // SAFETY: only indices below `len` are asked for, and a frame's ids are those of items.
        let item = move |i: usize| unsafe { items.get_unchecked(*ids.get_unchecked(i) as usize) };
        if K::STABLE && depth == TIE {
            words.iter_mut().enumerate().for_each(|(i, word)| *word = keys.word(item(i), TIE));
            return progress.visited(len).map(|()| K::CODE);
        }
        let windows = &mut self.set.windows;
        if frame.place != Place::STRING {
            words.iter_mut().zip(ids).for_each(|(word, &id)| *word = windows.word(id, frame.place));
            return progress.visited(len).map(|()| K::CODE);
        }
        let pivot = item(len / 2);
        let is_long =
            |i: usize| common_prefix(keys, [pivot, item(i)], depth, LONG_PREFIX) == LONG_PREFIX;
        if frame.stalled && is_long(len / 4) && is_long(len - 1) {
            // The pivot is read as far as one other string needs, with room to spare: measuring
            // all of it could take far longer than the whole split.
            let needed = common_prefix(keys, [pivot, item(len / 4)], depth, 1 << 20);
            let pivot = keys.bytes(pivot, depth, 4 * needed + 4096);
            for (i, word) in words.iter_mut().enumerate() {
                keys.prefetch(item((i + 4).min(len - 1)), depth, REACH);
                *word = relative_word(keys, item(i), depth, pivot);
                progress.scanned(Code::Relative.covers(*word))?;
            }
            return Ok(Code::Relative);
        }
        windows.visit(keys, (words, ids), move |i| (item(i), depth));
        progress.visited(len).map(|()| K::CODE)
    }

    #[inline(always)]
    pub(super) fn step(
        &mut self,
        mut frame: Frame,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        if frame.code.is_none() {
            frame.code = Some(self.load(frame, progress)?);
        }
        if frame.len as usize >= LEAST_SPREAD
            && !frame.poor
            && let words = &self.words[usize::from(frame.side)][frame.range()]
            && let Some(digit) = Digit::choose(words, self.kernels)
        {
            return self.spread(frame, &digit, progress);
        }
        // Going on with one part keeps its frame in registers.
        loop {
            if K::STABLE
                && frame.depth >= TIE
                && frame.len as usize <= MOST_COUNTED
                && self.place_ranks(&frame)
            {
                return Ok(());
            }
            frame = self.split(frame);
            if frame.len as usize <= GROUP {
                self.keep(frame);
                return self.run_pool(progress);
            }
            self.run_pool(progress)?;
        }
    }

    /// Sorts a small frame of ranks at once, if 32 bits tell them apart, as they nearly always do.
    #[inline(never)]
    fn place_ranks(&mut self, frame: &Frame) -> bool {
        let (side, len) = (usize::from(frame.side & 1), frame.len as usize);
        let (words, ids) = (&self.words[side][frame.range()], &self.ids[side][frame.range()]);
        let differ = spread::differing(words);
        let (mut places, shift) = ([0; MOST_COUNTED], 32u32.saturating_sub(differ.leading_zeros()));
        places
            .iter_mut()
            .zip(words)
            .for_each(|(place, word)| *place = (word >> shift) as i32 ^ i32::MIN);
        self.kernels.count_below(&mut places, len);
        // Equal numbers would get the same place, and so make the sum too small.
        let distinct = places[..len].iter().sum::<i32>() as usize == len * (len - 1) / 2;
        if distinct {
            let order = &mut self.set.order[frame.range()];
            places.iter().zip(ids).for_each(|(&place, &id)| order[place as usize] = id);
        }
        distinct
    }

    #[inline(always)]
    fn run_pool(&mut self, progress: &mut Progress) -> Result<(), Stopped> {
        while self.pool.is_full() {
            self.pool.round(&mut self.set, progress)?;
        }
        Ok(())
    }

    /// One step of radix sort.
    #[inline(never)]
    fn spread(
        &mut self,
        frame: Frame,
        digit: &Digit,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let [from, to] = sides(&mut self.words, &mut self.ids, &frame);

        let ends = self.ends.reset(digit.values(), 0);
        digit.spread([from, to], &mut self.set.order[frame.range()], ends, self.kernels);

        // Neighbouring buckets are joined as long as they fit in a group, without a branch.
        let (mut parts, mut start, mut end) = (0, 0, 0);
        for i in 0..ends.len() {
            let next = ends[i];
            let cut = (next - start > GROUP as u32) & (end > start) & (next > end);
            ends[parts] = end;
            parts += usize::from(cut);
            start += (end - start) * u32::from(cut);
            end = next;
        }
        ends[parts] = end;

        let mut start = frame.start;
        for part in 0..=parts {
            let len = frame.start + self.ends[part] - start;
            if part > 0 && self.set.lcp.is_wanted() {
                let words = &self.words[usize::from(1 - frame.side)][start as usize - 1..];
                self.set.lcp.between_digits(
                    start as usize,
                    frame.meaning::<K>(),
                    [words[0], words[1]],
                );
            }
            self.keep(Frame {
                start,
                len,
                side: 1 - frame.side,
                poor: len > frame.len / 2,
                ..frame
            });
            self.run_pool(progress)?;
            start += len;
        }
        Ok(())
    }

    /// One step of quicksort. Schedules the equal part and the smaller other one, and returns the
    /// larger.
    #[inline(always)]
    fn split(&mut self, frame: Frame) -> Frame {
        let Range { start, end } = frame.range();
        let [from, above] = sides(&mut self.words, &mut self.ids, &frame);
        let pivot = match frame.budget {
            0 => midpoint(from.words),
            _ => pivot(from.words.len(), |i| from.words[i]),
        };
        let mut nearest = self.set.lcp.is_wanted().then_some([0; 2]);
        let equal_ids = &mut self.set.order[start..end];
        let (below, equal) =
            self.kernels.partition(from, above, equal_ids, pivot, nearest.as_mut());
        let (low, high) = (start + below, start + below + equal);
        match equal {
            1 => self.set.order[low] = self.set.order[start],
            _ => self.set.order.copy_within(start..start + equal, low),
        }
        if let Some([under, over]) = nearest {
            let (last, first) = if equal > 0 { (pivot, pivot) } else { (under, over) };
            for (edge, words) in [(low, [under, first]), (high, [last, over])] {
                if start < edge && edge < end {
                    self.set.lcp.between(edge, frame.meaning::<K>(), words);
                }
            }
        }

        let frame = Frame { budget: frame.budget.saturating_sub(1), poor: true, ..frame };
        if equal > 1 {
            self.equal(&frame, low..high, pivot);
        }
        let (lower, upper) = ((start, below, frame.side), (high, end - high, 1 - frame.side));
        let part =
            |(start, len, side)| Frame { start: start as u32, len: len as u32, side, ..frame };
        let lower_is_smaller = below < end - high;
        self.keep(part(if lower_is_smaller { lower } else { upper }));
        part(if lower_is_smaller { upper } else { lower })
    }

    /// Schedules the part of `frame` whose words all are `word`. Its ids are in `order`.
    #[inline(always)]
    fn equal(&mut self, frame: &Frame, range: Range<usize>, word: u64) {
        let (mut depth, code) = frame.meaning::<K>();
        depth += code.covers(word);
        if code.ends(word) {
            self.set.lcp.equal(range.clone(), depth);
            let Some(tie) = after_equal::<K>(depth) else { return };
            depth = tie;
        }
        let follows = code == K::CODE && depth < TIE;
        let place = if follows { self.set.windows.after(frame.place) } else { Place::STRING };
        // After a relative word, the next load probes whether the long prefixes are over.
        let stalled = range.len() > frame.len as usize / 4 * 3 || code == Code::Relative;
        self.tie(range, (depth, place), stalled);
    }

    /// Schedules a range of two or more whose words are yet to be loaded. Its ids are in `order`.
    #[inline(always)]
    fn tie(&mut self, range: Range<usize>, (depth, place): (usize, Place), stalled: bool) {
        if range.len() <= GROUP {
            self.pool.add_tied::<K>(range, depth, place);
        } else {
            self.ids[0][range.clone()].copy_from_slice(&self.set.order[range.clone()]);
            // A small frame's own loop would end before its prefetches paid.
            if place == Place::STRING && depth < TIE {
                self.set.prefetch(&self.ids[0][range.start..][..range.len().min(LOOKAHEAD)], depth);
            }
            self.set.late_words +=
                range.len() * usize::from(range.len() <= MOST_LATE && depth < TIE);
            self.frames.push(Frame::fresh(range, depth, place, stalled));
        }
    }

    /// Schedules a range whose words are loaded. It may be of any size.
    #[inline(always)]
    fn keep(&mut self, frame: Frame) {
        let (range, side) = (frame.range(), usize::from(frame.side & 1));
        if range.len() > GROUP {
            self.frames.push(frame);
        } else if frame.code != Some(Code::Relative) {
            let (words, ids) = (&self.words[side][range.start..], &self.ids[side][range.start..]);
            self.pool.add_loaded(range, (frame.depth, frame.place), words, ids);
        } else {
            let covers = |word: &u64| Code::Relative.covers(*word);
            let shared = self.words[side][range.clone()].iter().map(covers).min().unwrap_or(0);
            self.set.order[range.clone()].copy_from_slice(&self.ids[side][range.clone()]);
            if range.len() > 1 {
                self.pool.add_tied::<K>(range, frame.depth + shared, Place::STRING);
            }
        }
    }
}

/// The pairs of `frame`, and the same range on the other side.
#[inline(always)]
fn sides<'a>(
    words: &'a mut [&mut [u64]; 2],
    ids: &'a mut [&mut [u32]; 2],
    frame: &Frame,
) -> [Pairs<'a>; 2] {
    let ([words_0, words_1], [ids_0, ids_1]) = (words, ids);
    let (words, ids, other_words, other_ids) = match frame.side {
        0 => (words_0, ids_0, words_1, ids_1),
        _ => (words_1, ids_1, words_0, ids_0),
    };
    [
        Pairs { words: &mut words[frame.range()], ids: &mut ids[frame.range()] },
        Pairs { words: &mut other_words[frame.range()], ids: &mut other_ids[frame.range()] },
    ]
}

/// The pivot for words that defeat sampling. It halves their span, so 64 such splits suffice.
#[cold]
fn midpoint(words: &[u64]) -> u64 {
    let (least, most) =
        words.iter().fold((u64::MAX, u64::MIN), |(a, b), &word| (a.min(word), b.max(word)));
    least.midpoint(most)
}

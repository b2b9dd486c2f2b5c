//! Builds the classifier of [S⁵](super::s5), or a [trie](super::trie), from a sample.

use core::ops::Range;

use super::batch::{BATCH, Bucket};
use super::classifier::Classifier;
use super::hinter::{HinterMemory, Survey};
use super::jump;
use super::s5::{Node, S5};
use super::splitters::{Sample, Spacing, draw, run_of};
use super::tree::{Descent, Forest, SplitterTree};
use super::trie::{NODE, Trie};
use crate::arch::Kernels;
use crate::keys::{
    Encoding, Keys, Set, WINDOW, WORD, WindowLoader, common_prefix_of_all, load_words,
    relative_word,
};
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec};

/// The most nodes on a path. Each level costs the strings that reach it a word and a search.
const MOST_LEVELS: usize = 12;

/// The shortest prefix that the root skips, and that another node does. Checking one costs a
/// call, and below the root a mispredicted branch too.
const LEAST_PREFIX: [usize; 2] = [4, 16];

/// The buckets that a node adds beyond those that its share of the sample pays for: one for its
/// parent's splitter, one after its own last splitter, and two for strings that lack its prefix.
const NODE_BUCKETS: usize = 4;

/// What to build.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// The most splitters, apart from those that lead to nodes.
    pub(crate) splitters: usize,
    /// Samples for each splitter: the paper's oversampling factor.
    pub(crate) oversampling: usize,
    /// The most buckets: at least `Shape::least_buckets(splitters)`. The rest goes to nodes.
    pub(crate) buckets: usize,
    /// For a trie: an equality bucket gets a node if the sample suggests more strings than this.
    pub(crate) node_above: Option<usize>,
    pub(crate) descent: Descent,
    pub(crate) kernels: Kernels,
    /// Whether a splitter may be a round word that no item has.
    pub(crate) round: bool,
    /// Whether to try a jump table.
    pub(crate) jump: bool,
    /// Whether to try hints, if the items have room for them.
    pub(crate) hints: bool,
    /// Whether to use [`Encoding::Relative`].
    pub(crate) relative: bool,
}

impl Shape {
    fn samples(&self) -> usize {
        self.oversampling * (self.splitters + 1) - 1
    }

    pub(crate) const fn least_buckets(splitters: usize) -> usize {
        2 * splitters + 3
    }
}

/// One thread's memory for a classifier.
pub(crate) struct TreeMemory<'w> {
    sample: FixedVec<'w, Sample>,
    nodes: FixedVec<'w, Node>,
    levels: FixedVec<'w, u64>,
    splitters: FixedVec<'w, u64>,
    targets: FixedVec<'w, u16>,
    buckets: FixedVec<'w, Bucket>,
    bytes: FixedVec<'w, u8>,
    jump: FixedVec<'w, u16>,
    hinter: HinterMemory<'w>,
}

impl<'w> TreeMemory<'w> {
    /// Memory for shapes no larger than `most`, with `bytes` for prefixes.
    pub(crate) fn new_in(arena: &mut Arena<'w>, most: &Shape, bytes: usize) -> Self {
        let Shape { buckets, jump, hints, .. } = *most;
        // A node of `k` splitters has more than `2k` targets, and pads them to at most `2k`.
        let padded = buckets + buckets / NODE_BUCKETS;
        assert!(padded < usize::from(NODE), "too many buckets for 15-bit bucket numbers");
        Self {
            sample: arena.vec(most.samples()),
            nodes: arena.vec(buckets / NODE_BUCKETS + 1),
            levels: arena.vec(2 * padded),
            splitters: arena.vec(padded),
            targets: arena.vec(2 * padded),
            buckets: arena.vec(buckets),
            bytes: arena.vec(bytes),
            jump: arena.vec(if jump { jump::SIZE } else { 0 }),
            hinter: HinterMemory::new_in(arena, if hints { buckets } else { 0 }),
        }
    }

    /// A classifier for a set of at least one string. Every splitter parts two strings, or is some
    /// string's word and has an equality bucket, so a step with it always gets somewhere.
    ///
    /// # Safety
    /// `cached` is empty, or has the set's words. The classifier then uses nothing else, and is no trie.
    pub(crate) unsafe fn build<K: Keys>(
        &mut self,
        set: Set<K>,
        cached: &[u64],
        shape: Shape,
        progress: &mut Progress,
    ) -> Result<Classifier<'_>, Stopped> {
        draw(
            &mut self.sample,
            shape.samples(),
            set.len(),
            (set.len() ^ set.position().depth()) as u64,
        );
        self.nodes.clear();
        self.splitters.clear();
        self.targets.clear();
        self.buckets.clear();
        self.bytes.clear();
        self.jump.clear();
        let (samples, encoding) =
            (self.sample.len(), if shape.relative { Encoding::Relative } else { K::ENCODING });
        let stride = samples / (shape.splitters + 1) + 1;
        let node_above = shape.node_above.filter(|_| !shape.relative && cached.is_empty());
        let mut builder = Builder {
            memory: self,
            set,
            cached,
            encoding,
            spacing: Spacing {
                stride,
                rounding: (shape.round && !shape.relative).then_some(encoding),
            },
            least_for_node: node_above
                .map_or(usize::MAX, |strings| stride.max(strings / (set.len() / samples) + 1)),
            spare_buckets: shape.buckets - Shape::least_buckets(shape.splitters),
        };
        // SAFETY: every string reaches the position of its set, and this function requires true words.
        unsafe { builder.add_node(0..samples, 0, Level::ROOT, progress) }?;

        let room = self.nodes.iter().map(|node| node.tree.size()).max().unwrap_or(0);
        let levels = self.levels.reset(self.splitters.len() + room, 0);
        let mut root = S5 {
            node: self.nodes[0],
            forest: Forest::new(
                self.nodes.iter().map(|node| node.tree),
                &self.splitters,
                levels,
                &self.targets,
            ),
            buckets: &self.buckets,
            bytes: &self.bytes,
            relative: shape.relative,
            descent: shape.descent,
            kernels: shape.kernels,
            jump: None,
            hinter: None,
            windows: None,
        };
        if self.nodes.len() > 1 {
            root.windows = set
                .window_loader(shape.kernels)
                .filter(|loader| !matches!(loader, WindowLoader::TwoWords));
            return Ok(Classifier::Trie(Trie { root, nodes: &self.nodes }));
        }
        if shape.jump && !shape.relative {
            let table = self.jump.grow(jump::SIZE, 0);
            jump::fill(table, &self.splitters, encoding, &self.targets);
            root.jump = table.first_chunk().filter(|table| jump::pays(table, &self.sample));
        }
        // A rank needs no visit, so hints would spare it nothing.
        if shape.hints
            && !shape.relative
            && !set.position().is_in_rank()
            && set.keys().hint_store().is_some()
        {
            let offset = root.node.offset;
            // SAFETY: the root's prefix is one that every sample has.
            let string = |sample: &Sample| unsafe { set.get(sample.index).skip(offset) };
            let bucket = |word: u64| root.buckets[usize::from(root.forest.descend_one(word))];
            let survey = Survey::new(&self.sample, offset, string, bucket);
            root.hinter = self.hinter.choose(&survey, set.len(), root.buckets, shape.kernels);
        }
        Ok(Classifier::S5(root))
    }

    fn add_bucket(&mut self, bucket: Bucket) -> u16 {
        self.buckets.push(bucket);
        self.buckets.len() as u16 - 1
    }
}

/// Where a node stands in a trie.
#[derive(Clone, Copy)]
struct Level {
    ancestors: usize,
    /// Which word of a window follows its parent's.
    word_index: u8,
}

impl Level {
    const ROOT: Self = Self { ancestors: 0, word_index: 0 };
}

struct Builder<'a, 'w, K: Keys> {
    memory: &'a mut TreeMemory<'w>,
    set: Set<'a, K>,
    cached: &'a [u64],
    encoding: Encoding,
    spacing: Spacing,
    /// The samples that a word needs to get a node.
    least_for_node: usize,
    spare_buckets: usize,
}

impl<K: Keys> Builder<'_, '_, K> {
    /// Adds a node for some samples. It numbers the buckets in order, with those of the nodes below it.
    ///
    /// # Safety
    /// The strings of these samples share `start` bytes.
    unsafe fn add_node(
        &mut self,
        samples: Range<usize>,
        start: usize,
        level: Level,
        progress: &mut Progress,
    ) -> Result<(), Stopped> {
        let (encoding, prefix_start) = (self.encoding, self.memory.bytes.len() as u32);
        // SAFETY: this function requires the same.
        let prefix_len = unsafe { self.sort_samples(samples.clone(), start, progress) }?;
        let (memory, offset) = (&mut *self.memory, start + prefix_len);
        let base = memory.splitters.len();
        memory.splitters.extend(self.spacing.splitters(&memory.sample[samples.clone()]));
        let end = memory.splitters.len();
        let tree = SplitterTree::new(base, (end - base + 1).next_power_of_two());
        memory.splitters.grow(base + tree.size(), u64::MAX);
        memory.targets.grow(2 * (base + tree.size()), 0);
        let (below, word_index) = if prefix_len > 0 {
            (memory.add_bucket(Bucket::between(start)), 0)
        } else {
            (0, level.word_index)
        };
        let number = memory.nodes.len();
        memory.nodes.push(Node {
            offset,
            prefix_start,
            prefix_len: prefix_len as u32,
            tree,
            word_index,
            below,
            above: 0,
        });

        let mut from = samples.start;
        for at in base..end {
            let (word, memory) = (self.memory.splitters[at], &mut *self.memory);
            let shared =
                if at == base { 0 } else { encoding.common_before(memory.splitters[at - 1], word) };
            memory.targets[2 * at] = memory.add_bucket(Bucket::between(offset + shared));
            let equal = run_of(&memory.sample[..samples.end], from, word);
            let (after, next_node) = (offset + encoding.covers(word), memory.nodes.len() as u16);
            from = equal.end;
            self.memory.targets[2 * at + 1] = if equal.is_empty() {
                // A word that the sample lacks goes with those above it, whose bucket comes next.
                memory.buckets.len() as u16
            } else if !encoding.ends(word) && self.deserves_node(equal.len(), level) {
                self.spare_buckets -= NODE_BUCKETS;
                let level = Level {
                    ancestors: level.ancestors + 1,
                    word_index: (word_index + 1) % WINDOW as u8,
                };
                // SAFETY: these samples have the bytes that their word covers.
                unsafe { self.add_node(equal, after, level, progress) }?;
                next_node | NODE
            } else {
                self.memory.add_bucket(Bucket::equality(after, encoding.ends(word)))
            };
        }

        // A word that equals the padding goes above the last splitter, unless it equals that too.
        let memory = &mut *self.memory;
        let last = match memory.splitters[end - 1] {
            u64::MAX => memory.targets[2 * end - 1],
            _ => memory.add_bucket(Bucket::between(offset)),
        };
        memory.targets[2 * end..2 * (base + tree.size())].fill(last);
        if prefix_len > 0 {
            memory.nodes[number].above = memory.add_bucket(Bucket::between(start));
        }
        Ok(())
    }

    /// Whether a word that so many `samples` have gets a node below one at `level`.
    fn deserves_node(&self, samples: usize, level: Level) -> bool {
        // Where a node passes on nearly all of the strings, more levels would fare no better.
        let all = self.memory.sample.len();
        let stalls = level.ancestors >= 2 && samples > all - all / 8;
        let has_room = self.spare_buckets >= NODE_BUCKETS && level.ancestors + 1 < MOST_LEVELS;
        samples >= self.least_for_node && has_room && !stalls
    }

    /// Sorts some samples by their words. Returns the length of the prefix that it has skipped, and added
    /// to `bytes`.
    ///
    /// # Safety
    /// Their strings share `start` bytes.
    #[inline(never)]
    unsafe fn sort_samples(
        &mut self,
        samples: Range<usize>,
        start: usize,
        progress: &mut Progress,
    ) -> Result<usize, Stopped> {
        let (TreeMemory { sample, bytes, nodes, .. }, set) = (&mut *self.memory, self.set);
        // SAFETY: it is asked for `start`, which this function requires, or for a prefix found below.
        let string = |sample: &Sample, offset: usize| unsafe { set.get(sample.index).skip(offset) };
        let (sample, mut prefix_len) = (&mut sample[samples], 0);
        let middle = string(&sample[sample.len() / 2], start);
        if !self.cached.is_empty() {
            sample.iter_mut().for_each(|sample| sample.word = self.cached[sample.index]);
        } else if self.encoding == Encoding::Relative {
            bytes.extend(middle.bytes(bytes.room()).iter().copied());
            for sample in sample.iter_mut() {
                sample.word = relative_word(string(sample, start), bytes);
                progress.scanned(Encoding::Relative.covers(sample.word))?;
            }
        } else {
            let mut shared = bytes.room();
            for chunk in sample.chunks(BATCH) {
                shared = common_prefix_of_all(
                    middle,
                    chunk.iter().map(|sample| string(sample, start)),
                    shared,
                );
                progress.scanned(shared * chunk.len())?;
            }
            if shared >= LEAST_PREFIX[nodes.len().min(1)] {
                let prefix = middle.bytes(shared);
                bytes.extend(prefix.iter().copied());
                prefix_len = prefix.len();
            }
            for chunk in sample.chunks_mut(BATCH) {
                chunk
                    .iter()
                    .for_each(|sample| string(sample, start + prefix_len).prefetch(0, WORD));
                let words = &mut [0; BATCH][..chunk.len()];
                load_words(words, 0, |i| string(&chunk[i], start + prefix_len));
                chunk.iter_mut().zip(words).for_each(|(sample, word)| sample.word = *word);
            }
        }
        sample.sort_unstable_by_key(|sample| sample.word);
        progress.visited(sample.len()).map(|()| prefix_len)
    }
}

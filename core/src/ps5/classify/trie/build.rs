//! Builds a [`Trie`] from a sample.

use core::mem::MaybeUninit;
use core::ops::Range;

use super::hinter::HinterMemory;
use super::{NODE, Node, Trie};
use crate::arch::Kernels;
use crate::keys::{
    Code, Keys, LOOKAHEAD, Loads, WINDOW, WORD, common_prefix_of_all, relative_word,
};
use crate::parallel::{Progress, Stopped};
use crate::platform::{Arena, FixedVec};
use crate::ps5::classify::splitters::{Sample, Spacing, are_distinct, draw, run_of};
use crate::ps5::classify::tree::{Descent, Forest, Tree};
use crate::ps5::classify::{BATCH, Bucket, Kind, jump};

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
pub(crate) struct Shape<'a> {
    /// The strings share this many bytes.
    pub(crate) depth: usize,
    /// The most splitters, apart from those that lead to nodes.
    pub(crate) splitters: usize,
    /// Samples for each splitter: the paper's oversampling factor.
    pub(crate) oversampling: usize,
    /// The most buckets: at least `Shape::least_buckets(splitters)`. The rest goes to nodes.
    pub(crate) buckets: usize,
    /// An equality bucket gets a node if the sample suggests more strings than this.
    pub(crate) heavy: usize,
    /// If the root's words nearly all differ, buckets of this size will do. 0 if that gains nothing.
    pub(crate) distinct_bucket: usize,
    pub(crate) descent: Descent,
    pub(crate) kernels: Kernels,
    /// Whether a splitter may be a round word that no item has.
    pub(crate) round: bool,
    /// Whether to try a jump table.
    pub(crate) jump: bool,
    /// Whether to try hints, if the items have a pocket.
    pub(crate) hints: bool,
    /// Whether to use [`Code::Relative`].
    pub(crate) relative: bool,
    /// The items' words at `depth` if they are cached. The trie then uses nothing else.
    pub(crate) words: &'a [u64],
}

impl Shape<'_> {
    fn samples(&self) -> usize {
        self.oversampling * (self.splitters + 1) - 1
    }

    pub(crate) const fn least_buckets(splitters: usize) -> usize {
        2 * splitters + 3
    }
}

/// One thread's memory for a trie.
pub(crate) struct TrieMemory<'w> {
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

/// A node whose buckets are being numbered.
#[derive(Clone, Copy)]
struct Visit {
    node: usize,
    /// How many splitters it has, and how many of those have their buckets.
    count: usize,
    done: usize,
    /// Its samples after the last such splitter.
    from: usize,
    end: usize,
}

impl<'w> TrieMemory<'w> {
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

    /// A trie for `items`, of which there is at least one. Every splitter parts two items, or is some
    /// item's word and has an equality bucket, so a step with this trie always gets somewhere.
    pub(crate) fn build<K: Keys>(
        &mut self,
        keys: &K,
        items: &[K::Item],
        shape: Shape,
        progress: &mut Progress,
    ) -> Result<Trie<'_>, Stopped> {
        draw(&mut self.sample, shape.samples(), items.len(), (items.len() ^ shape.depth) as u64);
        let samples = self.sample.len();
        let code = if shape.relative { Code::Relative } else { K::CODE };
        let mut spare = shape.buckets - Shape::least_buckets(shape.splitters);
        self.nodes.clear();
        self.splitters.clear();
        self.targets.clear();
        self.buckets.clear();
        self.bytes.clear();

        let prefix_len = self.sort_samples(keys, items, &shape, 0..samples, progress)?;
        // Hints spare such strings their visit altogether, but only in small buckets.
        let hints = shape.hints && keys.pocket().is_some();
        let distinct = shape.distinct_bucket > 0
            && !hints
            && !shape.relative
            && are_distinct(&self.sample, code, items.len());
        let samples_for = |strings: usize| (strings / (items.len() / samples)).saturating_add(1);
        let mut stride = samples / (shape.splitters + 1) + 1;
        if distinct {
            stride = stride.max(samples_for(shape.distinct_bucket).min(samples / 2));
        }
        let heavy = stride.max(samples_for(shape.heavy));
        // Rounding can double a bucket, and those for distinct words have no room for that.
        let rounds = shape.round && !shape.relative && !distinct;
        let spacing = Spacing { stride, rounding: rounds.then_some(code) };

        // Buckets are numbered in order, so nodes are visited depth first.
        let mut slots = [MaybeUninit::uninit(); MOST_LEVELS];
        let mut path = FixedVec::new(&mut slots);
        path.push(self.add_node((shape.depth, prefix_len), 0..samples, spacing));
        while let Some(visit) = path.pop() {
            let Node { depth, tree, .. } = self.nodes[visit.node];
            if visit.done == visit.count {
                self.finish_node(visit);
                continue;
            }
            let at = tree.base() + visit.done;
            let word = self.splitters[at];
            let run = run_of(&self.sample[..visit.end], visit.from, word);
            let shared =
                if visit.done == 0 { 0 } else { code.common_before(self.splitters[at - 1], word) };
            self.targets[2 * at] = self.add_between(depth + shared);
            path.push(Visit { done: visit.done + 1, from: run.end, ..visit });
            let depth = depth + code.covers(word);
            let grows = run.len() >= heavy && !code.ends(word) && !shape.relative;
            // Where a node passes on nearly all of its strings, more levels would fare no better.
            let stalls = path.len() > 2 && run.len() > samples - samples / 8;
            if grows && !stalls && spare >= NODE_BUCKETS && path.room() > 0 {
                spare -= NODE_BUCKETS;
                self.targets[2 * at + 1] = self.nodes.len() as u16 | NODE;
                let below = Shape { depth, ..shape };
                let prefix_len = self.sort_samples(keys, items, &below, run.clone(), progress)?;
                path.push(self.add_node((depth, prefix_len), run, spacing));
                let place = (self.nodes[visit.node].place + 1) % WINDOW as u8;
                if let Some(node @ Node { prefix_len: 0, .. }) = self.nodes.last_mut() {
                    node.place = place;
                }
            } else if run.is_empty() {
                // A word that the sample lacks goes with those above it, whose bucket comes next.
                self.targets[2 * at + 1] = self.buckets.len() as u16;
            } else {
                self.targets[2 * at + 1] = self.add(Bucket::equality(depth, code.ends(word)));
            }
        }

        self.jump.clear();
        // Below the root, sorting by deeper words has overwritten the sample's.
        let is_plain_tree = !shape.relative && self.nodes.len() == 1;
        if shape.jump && is_plain_tree {
            let table = self.jump.grow(jump::SIZE, 0);
            jump::fill(table, (&self.splitters, code), &self.targets);
            if !jump::pays(table, self.sample.iter().map(|sample| sample.word)) {
                self.jump.clear();
            }
        }

        let room = self.nodes.iter().map(|node| node.tree.size()).max().unwrap_or(0);
        let levels = self.levels.reset(self.splitters.len() + room, 0);
        self.nodes.iter().for_each(|node| node.tree.lay_out(&self.splitters, levels));
        // Windows pay only where strings go on below the root.
        let choose = || Loads::choose((keys, shape.kernels), items, shape.depth);
        let loads = (self.nodes.len() > 1).then(choose).flatten();
        let (forest, root) = (Forest::new(&self.splitters, levels), self.nodes[0]);
        let number_of = |word: u64| usize::from(self.targets[forest.equal(root.tree, word)]);
        let sample = (&self.sample[..], root.depth);
        let hinter = (hints && is_plain_tree)
            .then(|| {
                self.hinter.choose((keys, items), sample, &self.buckets, number_of, shape.kernels)
            })
            .flatten();
        Ok(Trie {
            nodes: &self.nodes,
            forest,
            descent: shape.descent,
            kernels: shape.kernels,
            loads,
            jump: self.jump.first_chunk(),
            hinter,
            targets: &self.targets,
            buckets: &self.buckets,
            bytes: &self.bytes,
            relative: shape.relative,
            distinct,
        })
    }

    fn add(&mut self, bucket: Bucket) -> u16 {
        self.buckets.push(bucket);
        self.buckets.len() as u16 - 1
    }

    fn add_between(&mut self, depth: usize) -> u16 {
        self.add(Bucket { depth, kind: Kind::Between })
    }

    fn add_bytes(&mut self, bytes: &[u8]) {
        let start = self.bytes.len();
        self.bytes.grow(start + bytes.len(), 0)[start..].copy_from_slice(bytes);
    }

    /// Sorts some samples that share `shape.depth` bytes by their words. Returns the length of the
    /// prefix that it has skipped, and added to `bytes`.
    fn sort_samples<K: Keys>(
        &mut self,
        keys: &K,
        items: &[K::Item],
        shape: &Shape,
        run: Range<usize>,
        progress: &mut Progress,
    ) -> Result<usize, Stopped> {
        let prefix_start = self.bytes.len();
        let middle = &items[self.sample[run.start + run.len() / 2].index];
        let mut prefix_len = 0;
        if shape.relative {
            self.add_bytes(keys.bytes(middle, shape.depth, self.bytes.room()));
        } else if shape.words.is_empty() {
            let mut shared = self.bytes.room();
            for chunk in self.sample[run.clone()].chunks(BATCH) {
                let others = chunk.iter().map(|sample| &items[sample.index]);
                shared = common_prefix_of_all(keys, middle, others, shape.depth, shared);
                progress.scanned(shared * chunk.len())?;
            }
            if shared >= LEAST_PREFIX[self.nodes.len().min(1)] {
                self.add_bytes(keys.bytes(middle, shape.depth, shared));
                prefix_len = self.bytes.len() - prefix_start;
            }
        }

        let (depth, sample) = (shape.depth + prefix_len, &mut self.sample[run.clone()]);
        if shape.relative {
            for sample in sample.iter_mut() {
                sample.word = relative_word(keys, &items[sample.index], depth, &self.bytes);
                progress.scanned(Code::Relative.covers(sample.word))?;
            }
        } else if shape.words.is_empty() {
            for chunk in sample.chunks_mut(2 * LOOKAHEAD) {
                chunk.iter().for_each(|sample| keys.prefetch(&items[sample.index], depth, WORD));
                let mut words = [0; 2 * LOOKAHEAD];
                let at = |i: usize| (&items[chunk[i].index], depth);
                keys.words(&mut words[..chunk.len()], 0, at);
                chunk.iter_mut().zip(words).for_each(|(sample, word)| sample.word = word);
            }
        } else {
            sample.iter_mut().for_each(|sample| sample.word = shape.words[sample.index]);
        }
        sample.sort_unstable_by_key(|sample| sample.word);
        progress.visited(run.len()).map(|()| prefix_len)
    }

    /// Adds a node for the samples that were sorted last.
    fn add_node(
        &mut self,
        (depth, prefix_len): (usize, usize),
        run: Range<usize>,
        spacing: Spacing,
    ) -> Visit {
        let (base, sample) = (self.splitters.len(), &self.sample[run.clone()]);
        spacing.splitters(sample).for_each(|splitter| self.splitters.push(splitter));
        let count = self.splitters.len() - base;
        let size = (count + 1).next_power_of_two();
        self.splitters.grow(base + size, u64::MAX);
        self.targets.grow(2 * (base + size), 0);
        let below = if prefix_len > 0 { self.add_between(depth) } else { 0 };
        self.nodes.push(Node {
            depth: depth + prefix_len,
            prefix_start: (self.bytes.len() - prefix_len) as u32,
            prefix_len: prefix_len as u32,
            tree: Tree::new(base, size),
            place: 0,
            below,
            above: 0,
        });
        Visit { node: self.nodes.len() - 1, count, done: 0, from: run.start, end: run.end }
    }

    /// Adds the buckets after a node's last splitter.
    fn finish_node(&mut self, visit: Visit) {
        let Node { depth, prefix_len, tree, .. } = self.nodes[visit.node];
        let padding = tree.base() + visit.done..tree.base() + tree.size();
        // A word that equals the padding goes above the last splitter, unless it equals that too.
        let last = match self.splitters[padding.start - 1] {
            u64::MAX => self.targets[2 * padding.start - 1],
            _ => self.add_between(depth),
        };
        self.targets[2 * padding.start..2 * padding.end].fill(last);
        if prefix_len > 0 {
            self.nodes[visit.node].above = self.add_between(depth - prefix_len as usize);
        }
    }
}

//! Classification by sampled splitters: the paper's S⁵, and its trie sample sort.
//!
//! With one node this is S⁵: a splitter tree over each string's next word. But where many strings
//! share that word, its equality bucket would need another step, and another cache miss for each
//! string. So an equality bucket can be a node of its own, with splitters for the word after.
//! That makes a trie over words. A node whose whole sample shares a prefix skips it, with one
//! comparison, which makes the trie compact.

mod build;
mod hinter;

use core::cmp::Ordering;

pub(crate) use build::{Shape, TrieMemory};
use hinter::Hinter;

use super::tree::{Descent, Forest, LANES, Tree};
use super::{BATCH, Batch, Bucket, Classifier, Scratch, jump};
use crate::arch::{Kernels, MaskedLoads};
use crate::hints::Format;
use crate::keys::{
    At, Code, Keys, LOOKAHEAD, Loads, REACH, Stepwise, WINDOW, Way, Window, each_window,
    load_windows, relative_word,
};

/// Marks a target that is a node, not a bucket.
const NODE: u16 = 1 << 15;

#[derive(Clone, Copy)]
struct Node {
    /// Where its words start. Its prefix ends there.
    depth: usize,
    /// Where its prefix lies in `Trie::bytes`.
    prefix_start: u32,
    prefix_len: u32,
    tree: Tree,
    /// The index of its words in the window of a string that has come down to it.
    place: u8,
    /// The buckets of the strings that lack the prefix.
    below: u16,
    above: u16,
}

pub(crate) struct Trie<'a> {
    /// The root comes first.
    nodes: &'a [Node],
    forest: Forest<'a>,
    descent: Descent,
    kernels: Kernels,
    /// Without these there are no windows.
    loads: Option<Loads>,
    /// The root's jump table, if it has one.
    jump: Option<&'a [u16; jump::SIZE]>,
    hinter: Option<Hinter<'a>>,
    /// For each slot of the forest, its bucket or its node.
    targets: &'a [u16],
    buckets: &'a [Bucket],
    /// Copies of the prefixes, or of the pivot: the strings may move while this is in use.
    bytes: &'a [u8],
    /// Whether words are relative to the pivot. There is then one node, without a prefix.
    relative: bool,
    distinct: bool,
}

impl Trie<'_> {
    /// Whether its buckets have the size for words that nearly all differ.
    pub(crate) fn is_distinct(&self) -> bool {
        self.distinct
    }

    pub(crate) fn makes_hints(&self) -> bool {
        self.hinter.is_some()
    }

    /// The format of the hints in a bucket, and the depth where they start.
    pub(crate) fn hints(&self, number: usize) -> Option<(Format, usize)> {
        self.hinter.map(|hinter| hinter.of_bucket(number, self.buckets[number]))
    }

    #[inline(always)]
    fn prefix(&self, node: &Node) -> &[u8] {
        &self.bytes[node.prefix_start as usize..][..node.prefix_len as usize]
    }

    /// The bucket of a string that has reached `node` but lacks its prefix.
    #[inline(always)]
    fn stray<K: Keys>(&self, keys: &K, item: &K::Item, node: &Node) -> Option<u16> {
        let prefix = self.prefix(node);
        match keys.compare_prefix(item, node.depth - prefix.len(), prefix) {
            Ordering::Less => Some(node.below),
            Ordering::Equal => None,
            Ordering::Greater => Some(node.above),
        }
    }

    /// Finds the targets of the first `len` words, each in its own tree, of at most `height`.
    #[inline(always)]
    fn descend<const N: usize>(
        &self,
        (trees, height): (impl Fn(usize) -> Tree, u16),
        (words, len): (&[u64; BATCH], usize),
        targets: &mut [u16; BATCH],
    ) {
        for first in (0..len.min(BATCH)).step_by(N) {
            let Some(words) = words[first..].first_chunk() else { return };
            // SAFETY: the callers take trees and height from nodes, and each slot has a target.
            unsafe {
                let put = |lane, slot| targets[first + lane] = *self.targets.get_unchecked(slot);
                self.forest.unroll::<N>(|lane| trees(first + lane), height, words, put);
            }
        }
    }

    #[inline(always)]
    fn unroll_root(&self, words: &[u64; BATCH], len: usize, targets: &mut [u16; BATCH]) {
        let (tree, whole) = (self.nodes[0].tree, len.next_multiple_of(LANES));
        // SAFETY: the root's tree is the first, and each slot has a target.
        unsafe {
            if self.forest.search(self.kernels, tree, &words[..whole], &mut targets[..whole]) {
                for slot in &mut targets[..whole] {
                    *slot = *self.targets.get_unchecked(usize::from(*slot));
                }
            } else {
                self.descend::<LANES>(
                    (|_| Tree::first(tree.height), tree.height),
                    (words, len),
                    targets,
                );
            }
        }
    }

    #[inline(never)]
    fn descend_root(&self, words: &[u64; BATCH], len: usize, targets: &mut [u16; BATCH]) {
        let tree = self.nodes[0].tree;
        if let Some(table) = self.jump {
            targets[..len]
                .iter_mut()
                .zip(words)
                .for_each(|(to, &word)| *to = table[jump::index(word)]);
            // With round splitters, whole batches often jump. No early exit, so that this is vectorised.
            if targets.iter().fold(true, |all, &target| all & (target != jump::DESCEND)) {
                return;
            }
            let (mut missed, mut places, mut count) = ([0; BATCH], [0u8; BATCH], 0);
            for (i, (&target, &word)) in targets[..len].iter().zip(words).enumerate() {
                (missed[count % BATCH], places[count % BATCH]) = (word, i as u8);
                count += usize::from(target == jump::DESCEND);
            }
            let mut found = [0; BATCH];
            self.unroll_root(&missed, count, &mut found);
            for (&i, target) in places[..count].iter().zip(found) {
                targets[usize::from(i) % BATCH] = target;
            }
            return;
        }
        match self.descent {
            Descent::Unroll => self.unroll_root(words, len, targets),
            Descent::Equal => {
                for (target, &word) in targets[..len].iter_mut().zip(words) {
                    *target = self.targets[self.forest.equal(tree, word)];
                }
            }
        }
    }

    #[inline(never)]
    fn descend_each(
        &self,
        trees: &[Tree; BATCH],
        height: u16,
        words: (&[u64; BATCH], usize),
        targets: &mut [u16; BATCH],
    ) {
        // Each lane needs a register more, for its tree.
        self.descend::<{ LANES / 2 }>((|i| trees[i], height), words, targets);
    }

    /// Asking `keys` lets the compiler drop the code for hints where items never have a pocket.
    #[inline(always)]
    fn hinter(&self, keys: &impl Keys) -> Option<&Hinter<'_>> {
        keys.pocket().and(self.hinter.as_ref())
    }

    /// Like [`load_windows`], with as much of each window as this trie needs.
    #[inline(always)]
    fn load_root<'k, K: Keys>(
        &self,
        keys: &'k K,
        words: &mut [u64],
        known: usize,
        at: impl At<'k, K::Item>,
        keep: impl FnMut(usize, Window),
    ) {
        match self.hinter(keys).is_some_and(|hinter| hinter.needs_second_word) {
            true => each_window((keys, Stepwise), words, known, at, keep),
            false => load_windows((keys, self.loads), words, known, at, keep),
        }
    }

    /// Classifies the first `len` of `items` by the root. Returns the bytes read beyond the words.
    #[inline(always)]
    fn classify_root<K: Keys>(
        &self,
        keys: &K,
        (items, cached, len): (&[K::Item], &[u64], usize),
        (words, windows): (&mut [u64; BATCH], &mut [Window; BATCH]),
        targets: &mut [u16; BATCH],
    ) -> usize {
        let root = self.nodes[0];
        assert!(len <= items.len().min(BATCH));
        let keep = |i: usize, window| windows[i] = window;
        let mut read = 0;
        if !cached.is_empty() {
            words[..len].copy_from_slice(cached);
        } else if self.relative {
            for (i, word) in words[..len].iter_mut().enumerate() {
                keys.prefetch(&items[(i + LOOKAHEAD / 4).min(items.len() - 1)], root.depth, REACH);
                *word = relative_word(keys, &items[i], root.depth, self.bytes);
                read += Code::Relative.covers(*word);
            }
        } else if root.prefix_len == 0 {
            // SAFETY: only indices below `len` or `items.len()` are asked for.
            let at = move |i: usize| (unsafe { items.get_unchecked(i) }, root.depth);
            self.load_root(keys, &mut words[..len], items.len(), at, keep);
        } else {
            let start = root.depth - root.prefix_len as usize;
            let mut strays = [None; BATCH];
            let mut any = false;
            for (i, stray) in strays[..len].iter_mut().enumerate() {
                if let Some(ahead) = items.get(i + LOOKAHEAD) {
                    keys.prefetch(ahead, start, REACH);
                    keys.prefetch(ahead, root.depth + 16, REACH);
                }
                *stray = self.stray(keys, &items[i], &root);
                any |= stray.is_some();
            }
            let at = |i: usize| {
                (&items[i], if strays[i % BATCH].is_none() { root.depth } else { start })
            };
            self.load_root(keys, &mut words[..len], 0, at, keep);
            read = len * root.prefix_len as usize;
            if any {
                self.descend_root(words, len, targets);
                targets
                    .iter_mut()
                    .zip(strays)
                    .for_each(|(target, stray)| *target = stray.unwrap_or(*target));
                return read;
            }
        }
        self.descend_root(words, len, targets);
        read
    }

    /// Takes the strings whose target is a node down, level by level, to their buckets.
    #[inline(never)]
    fn classify_below<K: Keys>(
        &self,
        keys: &K,
        items: &[K::Item],
        way: Option<impl Way>,
        (words, windows): (&mut [u64; BATCH], &mut [Window; BATCH]),
        targets: &mut [u16; BATCH],
    ) -> usize {
        // Of each string still on its way: its index, and its node's depth and tree.
        let (mut active, mut count) = ([0u8; BATCH], 0);
        let (mut depths, mut trees) = ([0; BATCH], [Tree::default(); BATCH]);
        let mut found = [0; BATCH];
        for (i, &target) in targets[..items.len()].iter().enumerate() {
            active[count % BATCH] = i as u8;
            count += usize::from(target >= NODE);
        }
        let mut read = 0;
        while count > 0 {
            let (mut kept, mut height) = (0, 0);
            for at in 0..count {
                let i = usize::from(active[at % BATCH]) % BATCH;
                let node = &self.nodes[usize::from(targets[i] - NODE)];
                if node.prefix_len > 0 {
                    read += node.prefix_len as usize;
                    if let Some(bucket) = self.stray(keys, &items[i], node) {
                        targets[i] = bucket;
                        continue;
                    }
                }
                let to = kept % BATCH;
                (active[to], depths[to], trees[to]) = (i as u8, node.depth, node.tree);
                if let Some(way) = way {
                    if node.place == 0 {
                        windows[i] = way.window(keys, &items[i], node.depth);
                    }
                    words[to] = windows[i][usize::from(node.place) % WINDOW];
                }
                height = height.max(node.tree.height);
                kept += 1;
            }
            // The idle lanes of the last descent get a tree of height 0.
            trees[kept..].iter_mut().take(LANES).for_each(|tree| *tree = Tree::default());
            // SAFETY: only indices below `kept` are asked for, and `active` has items' indices.
            let at = |at: usize| unsafe {
                (
                    items.get_unchecked(usize::from(*active.get_unchecked(at))),
                    *depths.get_unchecked(at),
                )
            };
            if way.is_none() {
                keys.words(&mut words[..kept], 0, at);
            }
            self.descend_each(&trees, height, (words, kept), &mut found);
            count = 0;
            for (at, &target) in found[..kept].iter().enumerate() {
                let i = active[at];
                (targets[usize::from(i) % BATCH], active[count % BATCH]) = (target, i);
                count += usize::from(target >= NODE);
            }
        }
        read
    }
}

impl<K: Keys> Classifier<K> for Trie<'_> {
    fn bucket_count(&self) -> usize {
        self.buckets.len()
    }

    fn bucket(&self, number: usize) -> Bucket {
        self.buckets[number]
    }

    fn classify(&self, keys: &K, batch: Batch<K::Item>) -> usize {
        let Batch { items, words: cached, oracle, scratch: Scratch { words, windows, hints } } =
            batch;
        let (mut targets, len) = ([0; BATCH], oracle.len());
        let mut read =
            self.classify_root(keys, (items, cached, len), (words, windows), &mut targets);
        if let Some(hinter) = self.hinter(keys) {
            hinter.fill(words, windows, &targets[..len], &mut hints[..len]);
        }
        if self.nodes.len() > 1 {
            let (items, targets) = (&items[..len], &mut targets);
            read += match self.loads {
                Some(Loads::Masked(way)) => {
                    self.classify_below(keys, items, Some(way), (words, windows), targets)
                }
                Some(Loads::Shuffled(way)) => {
                    self.classify_below(keys, items, Some(way), (words, windows), targets)
                }
                None => {
                    self.classify_below(keys, items, None::<MaskedLoads>, (words, windows), targets)
                }
            };
        }
        oracle.copy_from_slice(&targets[..len]);
        read
    }
}

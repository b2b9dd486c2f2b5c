//! Classification by sampled splitters: the paper's S⁵, and its trie sample sort.
//!
//! With one node this is S⁵: a splitter tree over each string's next word. But where many strings
//! share that word, its equality bucket would need another step, and another cache miss for each
//! string. So an equality bucket can be a node of its own, with splitters for the word after.
//! That makes a trie over words. A node whose whole sample shares a prefix skips it, with one
//! comparison, which makes the trie compact.

mod build;

use core::cmp::Ordering;

pub(crate) use build::{Shape, TrieMemory};

use super::tree::{Descent, LANES, Tree};
use super::{BATCH, Batch, Bucket, Classifier};
use crate::keys::{Code, Keys, LOOKAHEAD, load_words, relative_word};

/// Marks a target that is a node, not a bucket.
const NODE: u16 = 1 << 15;

#[derive(Clone, Copy)]
struct Node {
    /// Where its words start. Its prefix ends there.
    depth: usize,
    /// Where its prefix lies in `Trie::bytes`.
    prefix_start: u32,
    prefix_len: u32,
    /// Where its splitters lie in `Trie::splitters`: sorted, and padded to a power of two.
    base: u16,
    size: u16,
    /// The buckets of the strings that lack the prefix.
    below: u16,
    above: u16,
}

pub(crate) struct Trie<'a> {
    /// The root comes first.
    nodes: &'a [Node],
    /// The root's splitters.
    tree: Tree<'a>,
    descent: Descent,
    splitters: &'a [u64],
    /// Two for each splitter: where a word goes that is below it, and one that equals it.
    targets: &'a [u16],
    buckets: &'a [Bucket],
    /// Copies of the prefixes, or of the pivot: the strings may move while this is in use.
    bytes: &'a [u8],
    /// Whether words are relative to the pivot. There is then one node, without a prefix.
    relative: bool,
}

impl Trie<'_> {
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

    /// Finds the target in the root of each word.
    #[inline(always)]
    fn descend(&self, words: &[u64; BATCH], oracle: &mut [u16]) {
        if self.descent == Descent::Equal {
            for (target, &word) in oracle.iter_mut().zip(words) {
                *target = self.targets[self.tree.equal(word)];
            }
            return;
        }
        let mut targets = [0; BATCH];
        let lanes = words.chunks_exact(LANES).zip(targets.chunks_exact_mut(LANES));
        for (words, targets) in lanes.take(oracle.len().div_ceil(LANES)) {
            let slots = self.tree.unroll(&core::array::from_fn(|lane| words[lane]));
            targets.iter_mut().zip(slots).for_each(|(target, slot)| *target = self.targets[slot]);
        }
        oracle.copy_from_slice(&targets[..oracle.len()]);
    }

    /// Classifies by the root. Returns the bytes read beyond the words.
    #[inline(always)]
    fn classify_root<K: Keys>(&self, keys: &K, batch: &mut Batch<K::Item>) -> usize {
        let (root, items, len) = (&self.nodes[0], batch.items, batch.oracle.len());
        let mut words = [0; BATCH];
        let mut read = 0;
        if !batch.words.is_empty() {
            words[..len].copy_from_slice(batch.words);
        } else if self.relative {
            for (i, word) in words[..len].iter_mut().enumerate() {
                keys.prefetch(&items[(i + LOOKAHEAD / 4).min(items.len() - 1)], root.depth);
                *word = relative_word(keys, &items[i], root.depth, self.bytes);
                read += Code::Relative.covers(*word);
            }
        } else if root.prefix_len == 0 {
            let at = |i: usize| (&items[i], root.depth);
            load_words(keys, len, items.len(), at, |i, word| words[i] = word);
        } else {
            let start = root.depth - root.prefix_len as usize;
            let mut strays = [None; BATCH];
            for (i, stray) in strays[..len].iter_mut().enumerate() {
                if let Some(ahead) = items.get(i + LOOKAHEAD / 2) {
                    keys.prefetch(ahead, start);
                    keys.prefetch(ahead, root.depth + 16);
                }
                *stray = self.stray(keys, &items[i], root);
            }
            let at = |i: usize| (&items[i], if strays[i].is_none() { root.depth } else { start });
            load_words(keys, len, 0, at, |i, word| words[i] = word);
            self.descend(&words, batch.oracle);
            for (target, stray) in batch.oracle.iter_mut().zip(strays) {
                *target = stray.unwrap_or(*target);
            }
            return len * root.prefix_len as usize;
        }
        self.descend(&words, batch.oracle);
        read
    }

    /// Takes the strings whose target is a node down, level by level, to their buckets.
    #[inline(always)]
    fn classify_below<K: Keys>(&self, keys: &K, items: &[K::Item], oracle: &mut [u16]) -> usize {
        let (mut active, mut count) = ([0; BATCH], 0);
        for (i, &target) in oracle.iter().enumerate() {
            active[count % BATCH] = i;
            count += usize::from(target & NODE != 0);
        }
        let mut read = 0;
        while count > 0 {
            let mut nodes = [&self.nodes[1]; BATCH];
            let (mut kept, mut sizes) = (0, 0);
            for at in 0..count {
                let i = active[at];
                let node = &self.nodes[usize::from(oracle[i] & !NODE)];
                if node.prefix_len > 0 {
                    read += node.prefix_len as usize;
                    if let Some(bucket) = self.stray(keys, &items[i], node) {
                        oracle[i] = bucket;
                        continue;
                    }
                }
                (active[kept], nodes[kept]) = (i, node);
                sizes |= node.size;
                kept += 1;
            }
            let mut words = [0; BATCH];
            let at = |at: usize| (&items[active[at]], nodes[at].depth);
            load_words(keys, kept, 0, at, |at, word| words[at] = word);
            count = 0;
            for first in (0..kept).step_by(4) {
                let targets = self.search(
                    core::array::from_fn(|lane| (nodes[first + lane], words[first + lane])),
                    sizes.ilog2(),
                );
                for (at, target) in (first..kept).zip(targets) {
                    let i = active[at];
                    (oracle[i], active[count]) = (target, i);
                    count += usize::from(target & NODE != 0);
                }
            }
        }
        read
    }

    /// Interleaved binary searches without branches, each for a word in a node of its own.
    /// A node smaller than `2^height` idles through the last steps.
    #[inline(always)]
    fn search(&self, lanes: [(&Node, u64); 4], height: u32) -> [u16; 4] {
        let mut at = lanes.map(|(node, _)| usize::from(node.base));
        let mut halves = lanes.map(|(node, _)| usize::from(node.size));
        for _ in 0..height {
            for ((at, half), (_, word)) in at.iter_mut().zip(&mut halves).zip(lanes) {
                *half /= 2;
                // SAFETY: `at + half` stays inside the node. A finished search may look one
                // before the node, where there is a splitter: the root comes first, and is never
                // searched here.
                let splitter = unsafe { *self.splitters.get_unchecked(*at + *half - 1) };
                *at += *half & usize::from(splitter < word).wrapping_neg();
            }
        }
        core::array::from_fn(|lane| {
            self.targets[2 * at[lane] + usize::from(self.splitters[at[lane]] == lanes[lane].1)]
        })
    }
}

impl<K: Keys> Classifier<K> for Trie<'_> {
    fn bucket_count(&self) -> usize {
        self.buckets.len()
    }

    fn bucket(&self, number: usize) -> Bucket {
        self.buckets[number]
    }

    fn classify(&self, keys: &K, mut batch: Batch<K::Item>) -> usize {
        let mut read = self.classify_root(keys, &mut batch);
        if self.nodes.len() > 1 {
            read += self.classify_below(keys, batch.items, batch.oracle);
        }
        read
    }
}

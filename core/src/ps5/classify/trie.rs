//! The paper's trie sample sort.
//!
//! Where many strings share a word, as URLs do, its equality bucket in [S⁵](super::s5) would need another
//! step, and another cache miss for each string. So an equality bucket can be a node of its own, with
//! splitters for the word after. That makes a trie over words, with S⁵ at its root. Like the root, a node
//! skips a prefix that its whole sample shares.

use super::batch::{BATCH, Batch};
use super::s5::{Node, S5};
use super::tree::{LANES, SplitterTree};
use crate::arch::MaskedLoads;
use crate::keys::{Keys, LoadWindow, Set, WINDOW, WindowLoader, load_words};
use crate::platform::hit;

/// Marks a target that is a node, not a bucket.
pub(super) const NODE: u16 = 1 << 15;

pub(crate) struct Trie<'a> {
    /// Its arrays also hold the trees, prefixes and buckets of the other nodes.
    pub(super) root: S5<'a>,
    pub(super) nodes: &'a [Node],
}

impl Trie<'_> {
    /// # Safety
    /// The strings are from the set that this trie was built for.
    #[inline(always)]
    pub(super) unsafe fn classify<K: Keys>(&self, strings: Set<K>, batch: &mut Batch) -> usize {
        hit("trie");
        let own = strings.part(0..strings.len().min(BATCH));
        // SAFETY: the root was built for the same set, and fills the batch before the nodes below see it.
        unsafe {
            self.root.classify(strings, &[], batch)
                + match self.root.windows {
                    Some(WindowLoader::Masked(loader)) => {
                        self.classify_below(own, Some(loader), batch)
                    }
                    Some(WindowLoader::Shuffled(loader)) => {
                        self.classify_below(own, Some(loader), batch)
                    }
                    _ => self.classify_below(own, None::<MaskedLoads>, batch),
                }
        }
    }

    /// Takes the strings whose target is a node down, level by level, to their buckets.
    ///
    /// # Safety
    /// The root has filled `batch` for these strings, with windows if there is a `loader`.
    #[inline(never)]
    unsafe fn classify_below<K: Keys>(
        &self,
        strings: Set<K>,
        loader: Option<impl LoadWindow>,
        batch: &mut Batch,
    ) -> usize {
        let Batch { words, windows, oracle: targets, .. } = batch;
        // SAFETY: it is asked for an index of the batch, and for no more bytes than have led that string to
        // its node: each target came from a word or a prefix that the string was found to have.
        let string = move |i: usize, offset: usize| unsafe {
            strings.get_at(i, strings.position() + offset)
        };
        // Of each string still on its way: its index, and its node's offset and tree.
        let (mut active, mut offsets, mut trees) =
            ([0u8; BATCH], [0; BATCH], [SplitterTree::default(); BATCH]);
        let (mut found, mut count, mut read) = ([0; BATCH], 0, 0);
        for (i, &target) in targets[..strings.len()].iter().enumerate() {
            active[count % BATCH] = i as u8;
            count += usize::from(target >= NODE);
        }
        while count > 0 {
            let (mut kept, mut height) = (0, 0);
            for at in 0..count {
                let i = usize::from(active[at % BATCH]) % BATCH;
                let node = &self.nodes[usize::from(targets[i] - NODE)];
                if node.prefix_len > 0 {
                    read += node.prefix_len as usize;
                    if let Some(bucket) =
                        self.root.stray(string(i, node.offset - node.prefix_len as usize), node)
                    {
                        targets[i] = bucket;
                        continue;
                    }
                }
                let to = kept % BATCH;
                (active[to], offsets[to], trees[to]) = (i as u8, node.offset, node.tree);
                if let Some(loader) = loader {
                    if node.word_index == 0 {
                        windows[i] = string(i, node.offset).window(loader);
                    }
                    words[to] = windows[i][usize::from(node.word_index) % WINDOW];
                }
                height = height.max(node.tree.height());
                kept += 1;
            }
            if loader.is_none() {
                load_words(&mut words[..kept], 0, |at| {
                    string(active[at % BATCH].into(), offsets[at % BATCH])
                });
            }
            // The idle lanes of the last descent get a tree of height 0.
            trees[kept..].iter_mut().take(LANES).for_each(|tree| *tree = SplitterTree::default());
            // SAFETY: the trees are those of nodes, and `height` is the greatest among them.
            unsafe { self.root.forest.descend_each(&trees, height, words, kept, &mut found) };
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

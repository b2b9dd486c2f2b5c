//! The implicit splitter tree: a perfect binary search tree of words, stored in level order.
//!
//! A descent gives a word's *slot*: twice the number of smaller splitters, plus one if it equals
//! a splitter. Slots are the paper's bucket numbers. Each has a *target*: its bucket, or a trie's next node.

use super::batch::BATCH;
use crate::arch::{Kernels, child};

/// Descents that run interleaved. More hide the latency of each step, until registers run out.
pub(super) const LANES: usize = 8;

/// How to walk the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Descent {
    /// Always to a leaf, several strings at once and without branches; then one equality test.
    Unroll,
    /// One string at a time, with an equality test at each node that can end the descent.
    Equal,
}

/// Where a tree lies in the arrays of a [`Forest`].
#[derive(Clone, Copy, Default)]
pub(super) struct SplitterTree {
    base: u16,
    height: u16,
}

/// The position in order of the node at `index` in level order. The index spells the path to the
/// node; a one and then zeros, in place of the rest of the path, give its rank from 1.
#[inline(always)]
fn in_order(index: usize, height: u32) -> usize {
    ((2 * index + 1) << (height - 1 - index.ilog2())) - (1 << height) - 1
}

impl SplitterTree {
    pub(super) fn new(base: usize, size: usize) -> Self {
        Self { base: base as u16, height: size.ilog2() as u16 }
    }

    #[inline(always)]
    pub(super) fn base(self) -> usize {
        self.base.into()
    }

    #[inline(always)]
    pub(super) fn height(self) -> u16 {
        self.height
    }

    #[inline(always)]
    pub(super) fn size(self) -> usize {
        1 << self.height
    }
}

/// The splitters of some trees. Each tree has a range whose length is a power of two, and the first
/// starts at 0. Slots count on from tree to tree.
#[derive(Clone, Copy)]
pub(super) struct Forest<'a> {
    first_height: u16,
    /// Each tree's splitters in order, padded with at least one `u64::MAX`.
    sorted: &'a [u64],
    /// The same in level order: the root at 1, and the children of `i` at `2i` and `2i + 1`.
    /// After the last tree comes room for the largest.
    levels: &'a [u64],
    /// One for each slot.
    targets: &'a [u16],
}

impl<'a> Forest<'a> {
    /// Lays the `trees` out in `levels`, which is as long as `sorted` and the largest tree together.
    pub(super) fn new(
        trees: impl Iterator<Item = SplitterTree>,
        sorted: &'a [u64],
        levels: &'a mut [u64],
        targets: &'a [u16],
    ) -> Self {
        let mut first_height = 0;
        for tree in trees {
            let own = &sorted[tree.base()..][..tree.size()];
            assert!(own.last() == Some(&u64::MAX) && own.is_sorted());
            assert!(
                levels.len() >= sorted.len() + tree.size() && targets.len() == 2 * sorted.len()
            );
            (1..tree.size()).for_each(|index| {
                levels[tree.base() + index] = own[in_order(index, tree.height.into())]
            });
            first_height = if tree.base == 0 { tree.height } else { first_height };
        }
        Self { first_height, sorted, levels, targets }
    }

    /// Finds the targets of the first `len` words in the first tree.
    #[inline(always)]
    pub(super) fn descend_first(
        self,
        kernels: Kernels,
        words: &[u64; BATCH],
        len: usize,
        targets: &mut [u16; BATCH],
    ) {
        let (tree, whole) =
            (SplitterTree { base: 0, height: self.first_height }, len.next_multiple_of(LANES));
        // SAFETY: `new` checked this tree and laid it out, and each of its slots has a target.
        unsafe {
            if kernels.search(
                &self.sorted[..tree.size()],
                self.levels,
                &words[..whole],
                &mut targets[..whole],
            ) {
                targets[..whole]
                    .iter_mut()
                    .for_each(|slot| *slot = *self.targets.get_unchecked(usize::from(*slot)));
            } else {
                self.descend::<LANES>(|_| tree, tree.height, words, len, targets);
            }
        }
    }

    /// Finds the targets of the first `len` words, each in its own tree.
    ///
    /// # Safety
    /// As for `descend`.
    #[inline(never)]
    pub(super) unsafe fn descend_each(
        self,
        trees: &[SplitterTree; BATCH],
        height: u16,
        words: &[u64; BATCH],
        len: usize,
        targets: &mut [u16; BATCH],
    ) {
        // SAFETY: this function requires the same. There are fewer lanes, as each needs a register for its tree.
        unsafe { self.descend::<{ LANES / 2 }>(|i| trees[i], height, words, len, targets) };
    }

    /// Descends `N` trees at a time. To keep in step, a tree lower than `height` goes on through whatever
    /// lies after it, and takes those steps back.
    ///
    /// # Safety
    /// Up to the next multiple of `N`, the trees are this forest's or the default one. `height` is that of
    /// one of the forest's trees, and not below theirs.
    #[inline(always)]
    unsafe fn descend<const N: usize>(
        self,
        trees: impl Fn(usize) -> SplitterTree,
        height: u16,
        words: &[u64; BATCH],
        len: usize,
        targets: &mut [u16; BATCH],
    ) {
        for first in (0..len.min(BATCH)).step_by(N) {
            let Some(&words) = words[first..].first_chunk::<N>() else { return };
            let levels: [_; N] = core::array::from_fn(|lane| {
                self.levels.as_ptr().wrapping_add(trees(first + lane).base())
            });
            let mut nodes = [1; N];
            for _ in 0..height {
                for (lane, node) in nodes.iter_mut().enumerate() {
                    // SAFETY: a node is below `2^height` before the last step, and `new` checked that
                    // `levels` has that much room after every base.
                    *node = unsafe { child(levels[lane], *node, words[lane]) };
                }
            }
            for (lane, node) in nodes.into_iter().enumerate() {
                let tree = trees(first + lane);
                let above = tree.base() + ((node - (1 << height)) >> (height - tree.height));
                // SAFETY: that is one of the tree's leaves, and so in its range; and each slot has a target.
                targets[first + lane] = unsafe {
                    let is_equal = *self.sorted.get_unchecked(above) == words[lane];
                    *self.targets.get_unchecked(2 * above + usize::from(is_equal))
                };
            }
        }
    }

    /// The target of one word in the first tree, by [`Descent::Equal`].
    #[inline(always)]
    pub(super) fn descend_one(self, word: u64) -> u16 {
        let (levels, mut node) = (&self.levels[..1 << self.first_height], 1);
        while let Some(&splitter) = levels.get(node) {
            if splitter == word {
                return self.targets[2 * in_order(node, self.first_height.into()) + 1];
            }
            // SAFETY: `get` has just found this node.
            node = unsafe { child(levels.as_ptr(), node, word) };
        }
        self.targets[2 * (node - levels.len())]
    }
}

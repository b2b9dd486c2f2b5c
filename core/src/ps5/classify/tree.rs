//! The implicit splitter tree: a perfect binary search tree of words, stored in level order.
//!
//! A descent gives a word's *slot*: twice the number of smaller splitters, plus one if it equals
//! a splitter. Slots are the paper's bucket numbers. In a forest, they count on from tree to tree.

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
pub(super) struct Tree {
    base: u16,
    pub(super) height: u16,
}

/// The splitters of some trees. Each tree has a range whose length is a power of two.
#[derive(Clone, Copy)]
pub(super) struct Forest<'a> {
    /// Each tree's splitters in order, padded with at least one `u64::MAX`.
    sorted: &'a [u64],
    /// The same in level order: the root at 1, and the children of `i` at `2i` and `2i + 1`.
    /// After the last tree comes room for the largest.
    levels: &'a [u64],
}

/// The position in order of the node at `index` in level order. The index spells the path to the
/// node; a one and then zeros, in place of the rest of the path, give its rank from 1.
#[inline(always)]
fn in_order(index: usize, height: u32) -> usize {
    ((2 * index + 1) << (height - 1 - index.ilog2())) - (1 << height) - 1
}

impl Tree {
    pub(super) fn new(base: usize, size: usize) -> Self {
        Self { base: base as u16, height: size.ilog2() as u16 }
    }

    /// The first tree of a forest, in a form that tells the compiler where that lies.
    #[inline(always)]
    pub(super) fn first(height: u16) -> Self {
        Self { base: 0, height }
    }

    #[inline(always)]
    pub(super) fn base(self) -> usize {
        self.base.into()
    }

    #[inline(always)]
    pub(super) fn size(self) -> usize {
        1 << self.height
    }

    /// Copies this tree's splitters into level order.
    pub(super) fn lay_out(self, sorted: &[u64], levels: &mut [u64]) {
        for index in 1..self.size() {
            levels[self.base() + index] = sorted[self.base() + in_order(index, self.height.into())];
        }
    }
}

impl<'a> Forest<'a> {
    pub(super) fn new(sorted: &'a [u64], levels: &'a [u64]) -> Self {
        Self { sorted, levels }
    }

    /// Descends `trees(lane)` with `words[lane]`, for all lanes at once. To keep in step, a tree
    /// lower than `height` goes on through whatever lies after it, and takes those steps back.
    ///
    /// # Safety
    /// The trees are this forest's, and `height` is that of one of its trees, and not below theirs.
    #[inline(always)]
    pub(super) unsafe fn unroll<const N: usize>(
        self,
        trees: impl Fn(usize) -> Tree,
        height: u16,
        words: &[u64; N],
        mut put: impl FnMut(usize, usize),
    ) {
        let levels: [_; N] =
            core::array::from_fn(|lane| self.levels.as_ptr().wrapping_add(trees(lane).base()));
        let (mut nodes, words) = ([1; N], *words);
        for _ in 0..height {
            for (lane, node) in nodes.iter_mut().enumerate() {
                // SAFETY: a node is below `2^height` before the last step, and `levels` has that
                // much room after every base.
                *node = unsafe { child(levels[lane], *node, words[lane]) };
            }
        }
        for (lane, node) in nodes.into_iter().enumerate() {
            let tree = trees(lane);
            let above = tree.base() + ((node - (1 << height)) >> (height - tree.height));
            // SAFETY: that is one of the tree's leaves, and so in its range.
            put(
                lane,
                2 * above
                    + usize::from(unsafe { *self.sorted.get_unchecked(above) } == words[lane]),
            );
        }
    }

    /// The slots of `words` in the first tree, if `kernels` can search it with vectors.
    ///
    /// # Safety
    /// `tree` is this forest's first. `words` is a multiple of [`LANES`] long, and `slots` as long.
    #[inline(always)]
    pub(super) unsafe fn search(
        self,
        kernels: Kernels,
        tree: Tree,
        words: &[u64],
        slots: &mut [u16],
    ) -> bool {
        // SAFETY: the caller's promise, and the fields' own.
        unsafe { kernels.search(&self.sorted[..tree.size()], self.levels, words, slots) }
    }

    #[inline(always)]
    pub(super) fn equal(self, tree: Tree, word: u64) -> usize {
        let levels = &self.levels[tree.base()..][..tree.size()];
        let mut node = 1;
        while let Some(&splitter) = levels.get(node) {
            if splitter == word {
                return 2 * (tree.base() + in_order(node, tree.height.into())) + 1;
            }
            // SAFETY: `get` has just found this node.
            node = unsafe { child(levels.as_ptr(), node, word) };
        }
        2 * (tree.base() + node - levels.len())
    }
}

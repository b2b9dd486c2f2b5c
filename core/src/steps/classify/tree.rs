//! The implicit splitter tree: a perfect binary search tree of words, stored in level order.
//!
//! A descent gives a word's *slot*: twice the number of smaller splitters, plus one if it equals
//! a splitter. Slots are the paper's bucket numbers.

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

#[derive(Clone, Copy)]
pub(super) struct Tree<'a> {
    /// The splitters in order, padded with `u64::MAX` to a power of two. The last is padding.
    sorted: &'a [u64],
    /// The same in level order. The root is at 1, and the children of `i` at `2i` and `2i + 1`.
    levels: &'a [u64],
}

/// The position in order of the node at `index` in level order. The index spells the path to the
/// node; a one and then zeros, in place of the rest of the path, give its rank from 1.
#[inline(always)]
fn in_order(index: usize, height: u32) -> usize {
    ((2 * index + 1) << (height - 1 - index.ilog2())) - (1 << height) - 1
}

impl<'a> Tree<'a> {
    /// `levels` is as long as `sorted`.
    pub(super) fn new(sorted: &'a [u64], levels: &'a mut [u64]) -> Self {
        assert!(sorted.len().is_power_of_two() && sorted.len() == levels.len());
        let height = sorted.len().ilog2();
        for (index, node) in levels.iter_mut().enumerate().skip(1) {
            *node = sorted[in_order(index, height)];
        }
        Self { sorted, levels }
    }

    #[inline(always)]
    pub(super) fn unroll(self, words: &[u64; LANES]) -> [usize; LANES] {
        let size = self.sorted.len();
        let mut nodes = [1; LANES];
        for _ in 0..size.ilog2() {
            for (node, &word) in nodes.iter_mut().zip(words) {
                // SAFETY: after `k` steps a node is below `2^(k+1)`, and `k` is below the height.
                *node =
                    2 * *node + usize::from(unsafe { *self.levels.get_unchecked(*node) } < word);
            }
        }
        core::array::from_fn(|lane| {
            let smaller = nodes[lane] & (size - 1);
            2 * smaller + usize::from(self.sorted[smaller] == words[lane])
        })
    }

    #[inline(always)]
    pub(super) fn equal(self, word: u64) -> usize {
        let mut node = 1;
        while let Some(&splitter) = self.levels.get(node) {
            if splitter == word {
                return 2 * in_order(node, self.levels.len().ilog2()) + 1;
            }
            node = 2 * node + usize::from(splitter < word);
        }
        2 * (node - self.levels.len())
    }
}

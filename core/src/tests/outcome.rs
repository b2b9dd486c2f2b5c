//! An order that a call can ask for, and a check of all its outputs against the standard stable sort.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::Setup;
use crate::Options;

#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub(super) descending: bool,
    pub(super) nulls_first: bool,
    pub(super) ignore_case: bool,
    pub(super) limit: usize,
}

impl Order {
    pub(super) fn random(rng: &mut Rng, len: usize) -> Self {
        let limit = [usize::MAX, usize::MAX, rng.usize(..=len + 1), rng.usize(..=len / 20 + 1)]
            [rng.usize(..4)];
        Self { descending: rng.bool(), nulls_first: rng.bool(), ignore_case: rng.bool(), limit }
    }

    pub(super) fn options<'a>(&self, setup: &'a Setup) -> Options<'a> {
        setup
            .options()
            .descending(self.descending)
            .ignore_ascii_case(self.ignore_case)
            .limit(self.limit)
    }
}

/// What a sort gave: for each result, its index in the input, and the other outputs.
pub(super) struct Outcome {
    indices: Vec<usize>,
    lcp: Vec<usize>,
    starts: Vec<u8>,
}

impl Outcome {
    pub(super) fn of(len: usize, sort: impl FnOnce(&mut [usize], &mut [u8]) -> Vec<usize>) -> Self {
        let (mut lcp, mut starts) = (vec![usize::MAX; len], vec![9; len]);
        Self { indices: sort(&mut lcp, &mut starts), lcp, starts }
    }

    pub(super) fn verify(&self, keys: &[Option<&[u8]>], order: Order, stable: bool, context: &str) {
        let fold =
            |key: &[u8]| if order.ignore_case { key.to_ascii_lowercase() } else { key.to_vec() };
        let keys: Vec<_> = keys.iter().map(|key| key.map(fold)).collect();
        let mut expected: Vec<_> = (0..keys.len()).collect();
        let mut all = self.indices.clone();
        all.sort_unstable();
        assert!(all == expected, "other items: {context}");
        expected.sort_by(|&a, &b| match (&keys[a], &keys[b]) {
            (Some(a), Some(b)) => {
                if order.descending {
                    b.cmp(a)
                } else {
                    a.cmp(b)
                }
            }
            (a, b) => {
                if order.nulls_first {
                    a.cmp(b)
                } else {
                    b.cmp(a)
                }
            }
        });
        for (i, (&got, &wanted)) in self.indices.iter().zip(&expected).enumerate().take(order.limit)
        {
            assert!(
                keys[got] == keys[wanted] && (got == wanted || !stable),
                "result {i}: {context}"
            );
            let before = i.checked_sub(1).map(|i| &keys[expected[i]]);
            let pairs = before.into_iter().flatten().flatten().zip(keys[got].iter().flatten());
            assert_eq!(
                self.lcp[i],
                pairs.take_while(|(a, b)| a == b).count(),
                "LCP {i}: {context}"
            );
            assert_eq!(
                self.starts[i],
                u8::from(before != Some(&keys[got])),
                "group {i}: {context}"
            );
        }
    }
}

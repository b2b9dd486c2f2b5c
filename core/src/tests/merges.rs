//! Merges, in memory and streamed, against the standard stable sort.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::{Setup, Strings, TINY, pairs, patterns, random, sampled, scaled};
use crate::merge::split;
use crate::parallel::{Progress, SharedProgress};
use crate::{Algorithm, Error, MergeStream, Options, Origin, Run};

fn lcp_of(keys: &[&[u8]]) -> Vec<usize> {
    let shared = |i: usize| keys[i - 1].iter().zip(keys[i]).take_while(|(a, b)| a == b).count();
    (0..keys.len()).map(|i| if i == 0 { 0 } else { shared(i) }).collect()
}

struct Input<'a> {
    keys: Vec<Vec<&'a [u8]>>,
    lcp: Vec<Option<Vec<usize>>>,
    descending: bool,
}

/// Each result's origin, and its LCP value.
type Merged = (Vec<Origin>, Vec<usize>);

impl<'a> Input<'a> {
    /// Runs of very different lengths, some of them empty.
    fn new(strings: &'a Strings, runs: usize, rng: &mut Rng) -> Self {
        let (mut keys, descending) = (vec![Vec::new(); runs], rng.bool());
        for string in strings {
            let most = rng.usize(1..=runs);
            keys[(rng.usize(..most) + runs / 2) % runs].push(&string[..]);
        }
        keys.iter_mut()
            .for_each(|run| run.sort_by(|a, b| if descending { b.cmp(a) } else { a.cmp(b) }));
        Self {
            lcp: keys.iter().map(|run| rng.bool().then(|| lcp_of(run))).collect(),
            keys,
            descending,
        }
    }

    fn key(&self, origin: &Origin) -> &'a [u8] {
        self.keys[origin.run][origin.position]
    }

    fn block(&self, run: usize, range: core::ops::Range<usize>) -> Run<'_, &'a [u8]> {
        let keys = &self.keys[run][range.clone()];
        self.lcp[run]
            .as_ref()
            .map_or(Run::new(keys), |lcp| Run::with_lcp(keys, &lcp[range]).unwrap())
    }

    fn runs(&self) -> Vec<Run<'_, &'a [u8]>> {
        (0..self.keys.len()).map(|run| self.block(run, 0..self.keys[run].len())).collect()
    }

    fn origins(&self) -> Vec<Origin> {
        let of_run =
            |run: usize| (0..self.keys[run].len()).map(move |position| Origin { run, position });
        (0..self.keys.len()).flat_map(of_run).collect()
    }

    fn expected(&self) -> Merged {
        let mut origins = self.origins();
        origins.sort_by(|a, b| {
            if self.descending {
                self.key(b).cmp(self.key(a))
            } else {
                self.key(a).cmp(self.key(b))
            }
        });
        let lcp = lcp_of(&origins.iter().map(|origin| self.key(origin)).collect::<Vec<_>>());
        (origins, lcp)
    }

    fn merge(&self, setup: &Setup) -> (Merged, Option<Error>) {
        let total = self.origins().len();
        let (mut out, mut lcp) = (vec![&b"?"[..]; total], vec![usize::MAX; total]);
        let (mut origins, options) =
            (vec![Origin::default(); total], || setup.options().descending(self.descending));
        let result =
            crate::merge(&self.runs(), &mut out, Some(&mut lcp), options().origins(&mut origins));
        let follows_origins = |out: &[&[u8]]| {
            origins.iter().zip(out).all(|(origin, key)| core::ptr::eq(self.key(origin), *key))
        };
        assert!(follows_origins(&out));
        out.fill(b"?");
        assert_eq!(crate::merge(&self.runs(), &mut out, None, options()).is_ok(), result.is_ok());
        assert!(follows_origins(&out));
        ((origins, lcp), result.err())
    }

    fn stream(&self, rng: &mut Rng) -> (Merged, Option<Error>) {
        let mut stream =
            MergeStream::new(self.keys.len(), Options::new().descending(self.descending)).unwrap();
        let (mut blocks, mut merged, mut fault) =
            (vec![0..0; self.keys.len()], Merged::default(), None);
        while !stream.is_finished() {
            if let Some(run) = stream.hungry() {
                let (before, start) = (blocks[run].len(), blocks[run].end);
                blocks[run] = start..self.keys[run].len().min(start + rng.usize(1..9));
                let previous = stream.feed(Some(self.block(run, blocks[run].clone()))).unwrap();
                assert_eq!(previous.map_or(0, |block| block.items().len()), before);
            }
            let room = rng.usize(..7);
            let (mut origins, mut lcp) = (vec![Origin::default(); room], vec![0; room]);
            let count = stream
                .drain(&mut origins, Some(&mut lcp))
                .map_err(|error| fault = Some(error))
                .unwrap_or(0);
            let in_run =
                |it: &Origin| Origin { position: blocks[it.run].start + it.position, ..*it };
            merged.0.extend(origins[..count].iter().map(in_run));
            merged.1.extend(&lcp[..count]);
        }
        assert_eq!(stream.feed(None).err(), Some(Error::NotHungry));
        (merged, fault)
    }
}

#[test]
fn every_pattern_in_any_number_of_runs() {
    let mut rng = random();
    let sizes = scaled(
        &[(0, 0), (0, 3), (1, 1), (50, 1), (300, 2), (700, 7), (1000, 16), (500, 300)][..],
        &[(34, 3)],
    );
    for ((name, pattern), &(len, runs)) in sampled(pairs(patterns::ALL, sizes), 1) {
        let strings = pattern(&mut rng, len);
        let input = Input::new(&strings, runs, &mut rng);
        let (expected, context) = ((input.expected(), None), (name, len, runs));
        for (threads, memory_limit) in
            [(1, usize::MAX), (2, usize::MAX), (9, usize::MAX), (9, 9000), (2, 0)]
        {
            let setup = Setup { memory_limit, ..Setup::new(Algorithm::Auto, threads, TINY) };
            assert!(input.merge(&setup) == expected, "{context:?}, {setup:?}");
        }
        assert!(input.stream(&mut rng) == expected, "{context:?}, streamed");
    }
}

#[test]
fn bad_runs_lose_no_key() {
    let mut rng = random();
    for (_, pattern) in patterns::ALL.into_iter().cycle().take(scaled(200, 1)) {
        let strings = pattern(&mut rng, scaled(300, 34));
        let mut input = Input::new(&strings, rng.usize(1..6), &mut rng);
        for (keys, lcp) in input.keys.iter_mut().zip(&mut input.lcp) {
            if rng.bool() {
                rng.shuffle(keys);
            }
            for entry in lcp.iter_mut().flatten().step_by(rng.usize(1..20)) {
                *entry = [0, 7, *entry + 1, *entry + 70, usize::MAX][rng.usize(..5)];
            }
        }
        let memory_limit = if rng.u8(..4) == 0 { 0 } else { usize::MAX };
        let setup = Setup { memory_limit, ..Setup::new(Algorithm::Auto, rng.usize(1..5), TINY) };
        for ((mut origins, _), _) in [input.merge(&setup), input.stream(&mut rng)] {
            origins.sort_by_key(|origin| (origin.run, origin.position));
            assert_eq!(origins, input.origins());
        }
    }
}

#[test]
fn faults_that_show_are_named() {
    let fault = |keys: [&'static [u8]; 3], lcp: Option<[usize; 3]>| {
        let input =
            Input { keys: vec![keys.to_vec()], lcp: vec![lcp.map(Vec::from)], descending: false };
        let setup = Setup::new(Algorithm::Auto, 1, TINY);
        let fault = input.merge(&setup).1;
        assert_eq!(input.merge(&Setup { memory_limit: 0, ..setup }).1, fault, "without memory");
        fault
    };
    assert_eq!(fault([b"a", b"c", b"b"], None), Some(Error::RunOrder));
    assert_eq!(fault([b"a", b"ab", b"a"], Some([0, 1, 1])), Some(Error::RunOrder));
    assert_eq!(fault([b"a", b"ab", b"b"], Some([0, 2, 0])), Some(Error::WrongLcp));
    assert_eq!(fault([b"a", b"ab", b"b"], Some([0, 0, 0])), Some(Error::WrongLcp));
    assert_eq!(fault([b"a", b"ab", b"b"], Some([99, 1, 0])), None);

    let mut stream = MergeStream::new(1, Options::new()).unwrap();
    let mut origins = [Origin::default(); 2];
    for (block, result) in [("b", Ok(1)), ("a", Err(Error::RunOrder))] {
        stream.feed(Some(vec![block])).unwrap();
        assert_eq!(stream.drain(&mut origins, None), result);
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn cuts_are_balanced_for_uneven_runs_and_equal_keys() {
    let (mut rng, control) = (random(), SharedProgress::default());
    for (_, pattern) in patterns::ALL {
        let strings = pattern(&mut rng, 3000);
        let input = Input::new(&strings, 20, &mut rng);
        for rank in [1, 750, 1500, 2999] {
            let (mut cut, mut scratch, progress) =
                ([0; 20], [0; 40], &mut Progress::new(&control, None));
            split::find(
                &input.runs(),
                (rank, 20),
                input.descending,
                (&mut cut, &mut scratch),
                progress,
            )
            .unwrap();
            let found = cut.iter().sum::<usize>();
            assert!(found.abs_diff(rank) <= 20);
            assert!(
                input.expected().0[..found].iter().all(|origin| origin.position < cut[origin.run])
            );
        }
    }
}

#[test]
fn what_a_merge_cannot_do_is_refused() {
    let (runs, mut starts) = ([Run::new(&["a"])], [0]);
    let new = Options::new;
    for options in [
        new().limit(1),
        new().nulls_first(true),
        new().ignore_ascii_case(true),
        new().algorithm(Algorithm::Trie),
        new().group_starts(&mut starts),
    ] {
        assert_eq!(crate::merge(&runs, &mut [""], None, options), Err(Error::Unsupported));
    }
    assert_eq!(crate::merge(&runs, &mut [""; 2], None, new()), Err(Error::Length));
    assert_eq!(
        crate::sort_with(&mut ["a"], None, new().origins(&mut [Origin::default()])),
        Err(Error::Unsupported)
    );
    let stream = |runs, options| MergeStream::<Run<&str>>::new(runs, options).err();
    assert_eq!(stream(1 << 24, new()), Some(Error::Count));
    assert_eq!(stream(9, new().memory_limit(99)), Some(Error::NoMemory));
}

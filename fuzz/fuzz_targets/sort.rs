//! Any keys, options, thresholds and thread count, against the standard sort.

#![no_main]

use std::ffi::{CStr, CString};

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use pss_core::{Algorithm, Options, Tuning};

#[derive(Arbitrary, Debug)]
struct Case {
    algorithm: u8,
    threads: u8,
    instructions: u8,
    lcp: bool,
    stable: bool,
    descending: bool,
    ignore_case: bool,
    limit: Option<u8>,
    memory_limit: Option<u16>,
    thresholds: [u8; 10],
    edits: Vec<Edit>,
}

/// Makes strings from an earlier one, so that a short input gives many that share long prefixes.
#[derive(Arbitrary, Debug)]
struct Edit {
    parent: u8,
    cut: u8,
    byte: u8,
    repeat: u8,
    variants: u8,
}

impl Case {
    fn strings(&self) -> Vec<Vec<u8>> {
        let mut strings = vec![Vec::new()];
        for edit in self.edits.iter().take(60) {
            let mut string =
                strings[strings.len() - 1 - usize::from(edit.parent) % strings.len()].clone();
            string.truncate(string.len().saturating_sub(edit.cut.into()).min(600));
            string.extend(vec![edit.byte; edit.repeat.into()]);
            for variant in 0..=edit.variants % 32 {
                let mut string = string.clone();
                match edit.variants / 32 {
                    0 => {}
                    1 => string.extend(vec![edit.byte; variant.into()]),
                    width => {
                        string.extend((1..width).map(|i| variant.wrapping_mul(i.wrapping_mul(37))))
                    }
                }
                strings.push(string);
            }
        }
        strings
    }

    fn tuning(&self) -> Tuning {
        let [a, b, c, d, e, f, g, h, i, j] = self.thresholds.map(|value| usize::from(value) + 1);
        Tuning {
            cached: a * (1 + j % 3),
            radix_cached: b,
            windowed: a + b,
            bucket: c,
            splitters: 1 + d / 4,
            oversampling: 1 + e % 5,
            block_bytes: 2 * f,
            prefix_bytes: g,
            least_jump: 4 * h,
            least_hinted: h,
            per_thread: i,
            least_shared: e,
            queue: 1 + j % 8,
            misses: 1 + (j / 64) as u8,
            item_bits: 64 - (i % 32) as u32,
            ..Tuning::DEFAULT
        }
    }

    fn limit(&self) -> usize {
        self.limit.map_or(usize::MAX, usize::from)
    }

    fn options<'a>(&self, tuning: &'a Tuning) -> Options<'a> {
        use Algorithm::*;
        let algorithms = [Auto, S5Unroll, S5Equal, MkqsCached, Radix8, Radix16, Mkqs, Trie];
        Options::new()
            .algorithm(algorithms[usize::from(self.algorithm) % algorithms.len()])
            .threads(1 + usize::from(self.threads % 4))
            .instructions(self.instructions)
            .stable(self.stable)
            .descending(self.descending)
            .ignore_ascii_case(self.ignore_case)
            .limit(self.limit())
            .memory_limit(self.memory_limit.map_or(usize::MAX, |limit| usize::from(limit) * 4))
            .tuning(tuning)
    }

    fn check(&self, input: &[&[u8]], result: &[&[u8]], lcp: &[usize]) {
        let identities = |strings: &[&[u8]]| {
            let mut all: Vec<_> = strings.iter().map(|string| string.as_ptr_range()).collect();
            all.sort_by_key(|range| (range.start, range.end));
            all
        };
        assert_eq!(identities(input), identities(result));
        let fold =
            |key: &[u8]| if self.ignore_case { key.to_ascii_lowercase() } else { key.to_vec() };
        let mut expected: Vec<_> = input.iter().map(|key| (fold(key), key.as_ptr())).collect();
        expected.sort_by(|a, b| if self.descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
        for (i, (key, address)) in expected.iter().enumerate().take(self.limit()) {
            assert!(fold(result[i]) == *key && (result[i].as_ptr() == *address || !self.stable));
            let before = if i == 0 { &[] } else { &expected[i - 1].0[..] };
            assert!(
                !self.lcp || lcp[i] == before.iter().zip(key).take_while(|(a, b)| a == b).count()
            );
        }
    }
}
fuzz_target!(|case: Case| {
    let (strings, tuning) = (case.strings(), case.tuning());
    let mut lcp = vec![usize::MAX; strings.len()];

    // Each string has a block of its exact size, so that the sanitizer sees any read beyond it.
    let blocks: Vec<Box<[u8]>> = strings.iter().map(|string| string[..].into()).collect();
    let input: Vec<_> = blocks.iter().map(|block| &**block).collect();
    let mut result = input.clone();
    pss_core::sort_with(&mut result, case.lcp.then_some(&mut lcp), case.options(&tuning)).unwrap();
    case.check(&input, &result, &lcp);

    let mut order = vec![0; input.len()];
    pss_core::argsort(&input[..], &mut order, case.lcp.then_some(&mut lcp), case.options(&tuning))
        .unwrap();
    case.check(&input, &order.iter().map(|&row| input[row as usize]).collect::<Vec<_>>(), &lcp);

    let without_nul = |string: &Vec<u8>| string.iter().map(|&byte| byte.max(1)).collect::<Vec<_>>();
    let blocks: Vec<_> =
        strings.iter().map(|string| CString::new(without_nul(string)).unwrap()).collect();
    let input: Vec<_> = blocks.iter().map(|block| block.as_bytes()).collect();
    let mut pointers: Vec<_> = blocks.iter().map(|block| block.as_ptr()).collect();
    // SAFETY: these are C strings, and outlive their use.
    let result: Vec<_> = unsafe {
        let lcp = case.lcp.then_some(&mut lcp[..]);
        pss_core::sort_c_strings(&mut pointers, lcp, case.options(&tuning)).unwrap();
        pointers.iter().map(|&string| CStr::from_ptr(string).to_bytes()).collect()
    };
    case.check(&input, &result, &lcp);
});

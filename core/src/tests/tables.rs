//! Tables sort as a plain comparison of their values says.

use core::mem::MaybeUninit;
use core::ops::ControlFlow;
use std::boxed::Box;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::collations::Backwards;
use super::random_table::{Table, Type};
use super::{ALGORITHMS, Setup, TINY, any_kernels, random, sampled, scaled};
use crate::platform::coverage::Hits;
use crate::tuning::Tuning;
use crate::{Algorithm, Array, Data, Error, KeyError, Options, SortKey};
use crate::{argsort_batches, argsort_batches_rows, argsort_batches_workspace_size, encode_keys};

static COLLATION: Backwards = Backwards::new(true);

fn random_key(rng: &mut Rng, columns: usize) -> SortKey<'static> {
    let key = SortKey::new(rng.usize(..columns)).descending(rng.bool()).nulls_first(rng.bool());
    match rng.usize(..6) {
        0 => key.collation(&COLLATION),
        1 => key.ignore_ascii_case(true),
        2 => key.by_index(true),
        _ => key,
    }
}

/// A table of up to `most` rows in some batches, and keys for it.
fn random_case(rng: &mut Rng, most: usize) -> (Table, Vec<SortKey<'static>>) {
    let columns: Vec<_> = (0..rng.usize(1..4)).map(|_| Type::random(rng, 0)).collect();
    let batches = rng.choice([1, 2, 5, scaled(40, 3)]).unwrap();
    let lengths: Vec<_> =
        (0..batches).map(|_| rng.usize(..=most / batches) * rng.usize(..8).min(1)).collect();
    let table = Table::random(&columns, &lengths, rng.choice([0, 0, 2, 30]).unwrap(), rng);
    (table, (0..rng.usize(1..5)).map(|_| random_key(rng, columns.len())).collect())
}

fn all_rows(table: &Table) -> Vec<u64> {
    (0..table.rows() as u64).collect()
}

fn sorted(rows: &[u64]) -> Vec<u64> {
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    rows
}

/// Returns the paths that the calling thread took.
fn check(
    table: &Table,
    keys: &[SortKey],
    given: Option<&[u64]>,
    (limit, groups): (usize, bool),
    setup: &Setup,
) -> Result<Hits, KeyError> {
    let (mut expected, compare) =
        (given.map_or(all_rows(table), <[u64]>::to_vec), table.order(keys));
    let (mut order, mut starts) =
        (given.map_or(vec![u64::MAX; expected.len()], <[u64]>::to_vec), vec![7; expected.len()]);
    let (sort, mut result) = (
        if given.is_some() { argsort_batches_rows } else { argsort_batches },
        Err(Error::Length.into()),
    );
    let options = setup.options().limit(limit);
    let hits = Hits::during(|| {
        result = sort(
            table,
            keys,
            &mut order,
            if groups { options.group_starts(&mut starts) } else { options },
        )
    });
    assert!(result?.workspace_bytes <= setup.memory_limit);

    expected.sort_by(&compare);
    let (len, context) = (limit.min(order.len()), (order.len(), given.is_some(), limit, setup));
    assert!(sorted(&order) == sorted(&expected), "other rows: {context:?}");
    assert!(order[..len] == expected[..len], "wrong order: {context:?}");
    let is_start = |i: usize| u8::from(i == 0 || compare(&order[i - 1], &order[i]).is_ne());
    assert!(!groups || (0..len).all(|i| starts[i] == is_start(i)), "wrong groups: {context:?}");
    Ok(hits)
}

#[test]
fn random_tables_with_random_options() {
    let (rng, mut sorted) = (&mut random(), 0);
    for round in 0..scaled(1500, 3) {
        let (table, keys) = random_case(rng, scaled([10, 300, 1500][round % 3], 110));
        let (rows, item_bits) = (table.rows(), rng.choice([64, 64, 27]).unwrap());
        let given: Vec<_> = (0..rng.usize(..=rows)).map(|_| rng.u64(..rows as u64)).collect();
        let tuning = rng
            .choice([
                Tuning { item_bits, ..TINY },
                Tuning { small_group: 0, ..TINY },
                Tuning { small_group: 2000, ..TINY },
                Tuning::DEFAULT,
            ])
            .unwrap();
        let algorithm = if rng.bool() { Algorithm::Auto } else { rng.choice(ALGORITHMS).unwrap() };
        let memory_limit = if rng.bool() { usize::MAX } else { rng.usize(4_000..50_000) };
        let setup = Setup {
            memory_limit,
            kernels: any_kernels(rng),
            ..Setup::new(algorithm, rng.usize(1..4), tuning)
        };
        let limit = [usize::MAX, usize::MAX, rng.usize(..20), rng.usize(..=rows)][round % 4];
        match check(
            &table,
            &keys,
            (rng.usize(..3) == 0).then_some(&given),
            (limit, rng.bool()),
            &setup,
        ) {
            Ok(_) => sorted += 1,
            Err(failure) => {
                assert!(failure.error == Error::NoMemory && memory_limit < usize::MAX, "{failure}")
            }
        }
    }
    assert!(sorted >= scaled(1100, 0), "{sorted}");
}

#[test]
fn each_path_is_taken_by_its_kind_of_table() {
    let (text, few, flag) = (Type::Strings(0, 20), Type::Strings(9, 1), Type::Boolean);
    let (dictionary, wide) = (Type::Dictionary(Box::new(text.clone()), 6), Type::Signed(16, 256));
    let (rng, rows, all) = (&mut random(), scaled(1500, 60), usize::MAX);
    let cases = [
        ("few values", [few.clone(), flag.clone()], all, all),
        ("ranks of a dictionary", [dictionary, flag.clone()], all, all),
        ("nulls by words", [text.clone(), flag.clone()], all, all),
        ("counting", [flag.clone(), flag.clone()], all, all),
        ("radix sort of a bucket", [Type::Unsigned(4, 32), flag.clone()], all, all),
        ("large bucket", [flag.clone(), Type::Signed(4, 32)], all, all),
        ("large group", [flag.clone(), text.clone()], all, all),
        ("small groups by bits", [text.clone(), wide.clone()], all, all),
        ("small groups by a string", [Type::Signed(2, 9), Type::Strings(30, 20)], all, all),
        ("limit on bits", [wide, text.clone()], 3, all),
        ("limit before the sort", [text, flag.clone()], 3, all),
        ("ties with no memory", [few, flag], all, 4500),
    ];
    // Miri's tables are too short for most paths.
    for (path, columns, limit, memory_limit) in sampled(cases, 1) {
        let table = Table::random(&columns, &[rows, rows], 9, rng);
        let small_group = if path.starts_with("radix") { 2000 } else { 200 };
        let setup = Setup {
            memory_limit,
            ..Setup::new(Algorithm::Auto, 1, Tuning { small_group, ..TINY })
        };
        let hits = check(&table, &[SortKey::new(0), SortKey::new(1)], None, (limit, true), &setup)
            .unwrap();
        assert!(hits.of(path) > 0 || cfg!(miri), "{path}: {hits:?}");
    }
}

#[test]
#[cfg_attr(miri, ignore = "its input is too large")]
fn large_tables_keep_to_their_memory_and_lose_no_row_when_stopped() {
    let (rng, dictionary) = (&mut random(), Type::Dictionary(Box::new(Type::Strings(0, 3)), 100));
    let columns = [Type::Strings(0, 1), dictionary, Type::Signed(4, 9), Type::Strings(6, 20)];
    let table = Table::random(&columns, &[7000; 10], 50, rng);
    let (mut given, count) = (all_rows(&table), table.rows());
    rng.shuffle(&mut given);
    let lists: [&[usize]; 4] = [&[0, 3], &[1, 2, 3], &[3, 0], &[2, 0]];
    for (columns, memory_limit) in lists.into_iter().zip([32 * count, 32 * count, 300_000, 20_000])
    {
        let keys: Vec<_> = columns.iter().map(|&column| SortKey::new(column)).collect();
        let setup = Setup { memory_limit, ..Setup::new(Algorithm::Auto, 2, Tuning::DEFAULT) };
        check(&table, &keys, None, (usize::MAX, true), &setup).unwrap();

        let size = argsort_batches_workspace_size(count, 10, keys.len(), &Options::new());
        let (mut order, memory) = (given.clone(), &mut vec![MaybeUninit::uninit(); size]);
        let [own, lent] = [Options::new(), Options::new().workspace(memory)].map(|options| {
            argsort_batches_rows(&table, &keys, &mut order, options.threads(2))
                .unwrap()
                .workspace_bytes
        });
        assert!(own == lent && size <= 32 * count);

        for stop in (0..).map(|round| round * round) {
            let (mut order, mut polls) = (given.clone(), 0..stop);
            let mut progress =
                |_| polls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()));
            let result = argsort_batches_rows(
                &table,
                &keys,
                &mut order,
                setup.options().progress(&mut progress),
            );
            assert!(sorted(&order) == all_rows(&table));
            match result {
                Ok(_) if stop > 0 => break,
                Ok(_) => panic!("it never polled"),
                Err(failure) => assert_eq!(failure, Error::Cancelled.into()),
            }
        }
    }
}

#[test]
fn encoded_keys_compare_as_their_rows_do() {
    let rng = &mut random();
    for _ in 0..scaled(300, 2) {
        let (table, keys) = random_case(rng, scaled(300, 20));
        let (mut rows, compare, mut strings) = (all_rows(&table), table.order(&keys), Vec::new());
        rows.sort_by(&compare);
        let mut size = 1;
        while strings.len() < rows.len() {
            let (rest, bytes) = (&rows[strings.len()..], &mut vec![0xee; size]);
            match encode_keys(
                &table,
                &keys,
                rest,
                bytes,
                |key| strings.push(key.to_vec()),
                Options::new(),
            ) {
                Ok(count) => assert!(count > 0 && rest.len() - count == rows.len() - strings.len()),
                Err(KeyError { error: Error::BufferTooSmall, key: None }) => size *= 3,
                Err(failure) => panic!("{failure}"),
            }
        }
        for (rows, strings) in rows.windows(2).zip(strings.windows(2)) {
            assert_eq!(strings[0].cmp(&strings[1]), compare(&rows[0], &rows[1]));
        }
    }
}

#[test]
fn a_fault_names_its_key_and_leaves_the_order_alone() {
    let numbers = Array::new(2, [2, 1][..].into()).unwrap();
    let refusal = |bad: Array, key: SortKey| {
        let (good, bad) = ([numbers; 2], [numbers, bad]);
        let batch = |columns| {
            Array::new(2, Data::Struct { fields: 2, offset: 0 }).unwrap().with_children(columns)
        };
        let (batches, keys, mut order) =
            ([batch(&good), batch(&bad)], [SortKey::new(0), key], [9; 4]);
        let failure = argsort_batches(&batches[..], &keys, &mut order, Options::new()).unwrap_err();
        assert_eq!((failure.key, order), (Some(1), [9; 4]));
        let encoded =
            encode_keys(&batches[..], &keys, &[3], &mut [0; 99], |_| panic!(), Options::new());
        assert_eq!(encoded, Err(failure));
        failure.error
    };
    let (values, key, ends) =
        ([numbers], SortKey::new(1), |ends: [i16; 2]| ends.map(i16::to_ne_bytes));
    let (short, level) = (ends([0, 1]), ends([1, 1]));
    let runs = |ends| Data::RunEnds { ends, width: 2, offset: 0 };
    let indices = Data::Dictionary { indices: &[0, 2], width: 1, signed: false };
    for (rows, data, error) in [
        (2, [2.0, 1.0][..].into(), Error::BatchMismatch),
        (1, [2][..].into(), Error::BatchMismatch),
        (2, indices, Error::IndexOutOfRange),
        (2, runs(short.as_flattened()), Error::RunEnds),
        (2, runs(level.as_flattened()), Error::RunEnds),
    ] {
        assert_eq!(refusal(Array::new(rows, data).unwrap().with_children(&values), key), error);
    }
    assert_eq!(refusal(numbers, SortKey::new(2)), Error::NoSuchColumn);
    assert_eq!(
        refusal(numbers, key.collation(&COLLATION).ignore_ascii_case(true)),
        Error::Unsupported
    );

    let keys = [SortKey::new(0)];
    for (order, options, error) in [
        (&mut [0][..], Options::new(), Error::Length),
        (&mut [0; 2], Options::new().descending(true), Error::Unsupported),
        (&mut [0; 2], Options::new().memory_limit(10), Error::NoMemory),
    ] {
        assert_eq!(argsort_batches(&values[..], &keys, order, options), Err(error.into()));
    }
    assert_eq!(
        argsort_batches_rows(&values[..], &keys, &mut [2], Options::new()),
        Err(Error::RowOutOfRange.into())
    );
}

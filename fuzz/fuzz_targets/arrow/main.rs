//! Any Arrow array, alone or as a column of a table, must be refused untouched, or sorted as a plain decoder says.

#![no_main]

mod arrays;

use std::cmp::Ordering;
use std::ffi::c_int;
use std::ptr::{null, null_mut};

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use pss::argsort::pss_argsort_arrow;
use pss::arrow::ArrowArray;
use pss::batches::{pss_argsort_batches, pss_sort_key};
use pss::options::{PSS_DESCENDING, PSS_NULLS_FIRST};
use pss::status::{PSS_ERROR_INTERNAL, PSS_OK};

use arrays::{Built, Description, Exported, export};

#[derive(Arbitrary, Debug)]
struct Input {
    /// Each with the values of its dictionary or its runs.
    columns: Vec<(Description, Option<Description>)>,
    /// Slices of the columns: a length and an offset.
    batches: Vec<(u8, u8)>,
    /// A column, and whether it descends and has nulls first.
    keys: Vec<(u8, bool, bool)>,
}

type Key<'a> = (&'a Built, bool, bool);

/// `rows` has the row of the columns for each row that was sorted.
fn check(status: c_int, order: &[u64], rows: &[usize], keys: &[Key]) {
    if status != PSS_OK {
        return assert!(status != PSS_ERROR_INTERNAL && order.iter().all(|&row| row == u64::MAX));
    }
    if keys.iter().any(|key| key.0.is_vague) {
        return;
    }
    assert!(
        keys.iter().all(|key| rows.iter().all(|&row| key.0.keys[row].is_ok())),
        "it took a bad row"
    );
    let by_key = |a: usize, b: usize, &(column, descending, nulls_first): &Key| match (
        &column.keys[a],
        &column.keys[b],
    ) {
        (Ok(Some(a)), Ok(Some(b))) if descending => b.cmp(a),
        (Ok(Some(a)), Ok(Some(b))) => a.cmp(b),
        (a, b) => ((*a == Ok(None)) != nulls_first).cmp(&((*b == Ok(None)) != nulls_first)),
    };
    let mut expected: Vec<_> = (0..order.len() as u64).collect();
    expected.sort_by(|&a, &b| {
        keys.iter()
            .map(|key| by_key(rows[a as usize], rows[b as usize], key))
            .fold(Ordering::Equal, Ordering::then)
    });
    assert_eq!(order, expected);
}

fn sort_column(built: &Built, column: &Exported) {
    let (mut order, rows) = (vec![u64::MAX; built.keys.len()], Vec::from_iter(0..built.keys.len()));
    // SAFETY: the buffers have their promised sizes, and `order` has a place for each row.
    let status = unsafe {
        pss_argsort_arrow(&column.schema, &column.array, order.as_mut_ptr(), null_mut(), null())
    };
    check(status, &order, &rows, &[(built, false, false)]);
}

fn sort_table(input: &Input, built: &[Built], columns: &mut [Exported]) {
    let mut whole = Exported::new(c"+s", (0, 0), vec![null()]);
    columns.iter_mut().for_each(|column| whole.adopt(column));
    let slices = input
        .batches
        .iter()
        .map(|&(length, offset)| (i64::from(length / 8), i64::from(offset / 32)));
    let batches: Vec<_> = slices
        .clone()
        .map(|(length, offset)| ArrowArray { length, offset, ..whole.array })
        .collect();
    let rows: Vec<_> =
        slices.flat_map(|(length, offset)| offset as usize..(offset + length) as usize).collect();
    let key = |&(column, descending, nulls_first): &(u8, bool, bool)| pss_sort_key {
        column: usize::from(column / 64),
        flags: (PSS_DESCENDING * u32::from(descending) + PSS_NULLS_FIRST * u32::from(nulls_first))
            as usize,
        collation: null(),
    };
    let (keys, mut order) =
        (Vec::from_iter(input.keys.iter().map(key)), vec![u64::MAX; rows.len()]);
    // SAFETY: the buffers have their promised sizes, and `order` has a place for each row.
    let status = unsafe {
        pss_argsort_batches(
            &whole.schema,
            batches.as_ptr(),
            batches.len(),
            keys.as_ptr(),
            keys.len(),
            order.as_mut_ptr(),
            null(),
        )
    };
    let known = keys
        .iter()
        .zip(&input.keys)
        .filter_map(|(key, own)| Some((built.get(key.column)?, own.1, own.2)));
    let known: Vec<_> = known.collect();
    assert!(status != PSS_OK || known.len() == keys.len());
    check(status, &order, &rows, &known);
}

fuzz_target!(|input: Input| {
    let descriptions = || input.columns.iter().map(|(column, values)| (column, values.as_ref()));
    let values: Vec<_> = descriptions().map(|(_, values)| Some(values?.build(None))).collect();
    let built: Vec<_> = descriptions()
        .zip(&values)
        .map(|((column, _), values)| column.build(values.as_ref()))
        .collect();
    let mut exported_values: Vec<_> = descriptions()
        .zip(&values)
        .map(|((_, values), built)| Some(export(values?, built.as_ref()?, None)))
        .collect();
    let parts = descriptions().zip(&built).zip(&mut exported_values);
    let mut columns: Vec<_> = parts
        .map(|(((column, _), built), values)| export(column, built, values.as_mut()))
        .collect();
    built.iter().zip(&columns).for_each(|(built, column)| sort_column(built, column));
    sort_table(&input, &built, &mut columns);
});

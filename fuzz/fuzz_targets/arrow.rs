//! Arrow arrays with any contents, in buffers of exactly the sizes that the interface promises.
//! Each must be refused untouched, or sorted as a plain decoder says.

#![no_main]

use std::ffi::{CStr, c_void};
use std::ptr::{null, null_mut};

use arbitrary::Arbitrary;
use libfuzzer_sys::fuzz_target;
use pss::argsort::pss_argsort_arrow;
use pss::arrow::{ArrowArray, ArrowSchema};
use pss::status::{PSS_ERROR_INTERNAL, PSS_OK};

const FORMATS: [&CStr; 14] =
    [c"u", c"z", c"U", c"vu", c"vz", c"w:0", c"w:3", c"w:", c"c", c"C", c"s", c"I", c"l", c"+l"];

#[derive(Arbitrary, Debug)]
struct Description {
    format: u8,
    length: i8,
    offset: i8,
    null_count: i8,
    /// Bits that name buffers to leave out.
    absent: Option<u8>,
    /// Each makes offsets, a view or an index. Small numbers are valid most often.
    numbers: Vec<[i8; 3]>,
    bytes: Vec<u8>,
    sizes: [i8; 2],
}

/// What a description gives: buffers, and each row's key, null, or `Err` if it is malformed.
struct Built {
    format: &'static CStr,
    buffers: Vec<Box<[u8]>>,
    keys: Vec<Result<Option<Vec<u8>>, ()>>,
}

impl Description {
    fn shape(&self) -> (i64, i64) {
        (i64::from(self.length / 4).max(-1), i64::from(self.offset / 8).max(-1))
    }

    fn filler(&self, size: i64) -> Box<[u8]> {
        self.bytes.iter().copied().chain([0xff]).cycle().take(size.max(0) as usize).collect()
    }

    fn build(&self, dictionary: Option<&Built>) -> Built {
        let format = FORMATS[usize::from(self.format) % FORMATS.len()];
        let (length, offset) = self.shape();
        let total = (length.max(0) + offset.max(0)) as usize;
        let numbers: Vec<_> =
            self.numbers.iter().copied().chain([[1; 3]]).cycle().take(total + 1).collect();
        let encode = |values: &[i64], width: usize| {
            values.iter().flat_map(|value| value.to_le_bytes()[..width].to_vec()).collect()
        };
        let piece = |buffer: &[u8], start: i64, end: i64| {
            buffer.get(start as usize..end as usize).map(|key| Some(key.to_vec())).ok_or(())
        };
        let mut buffers = vec![self.filler(total.div_ceil(8) as i64)];
        let mut keys: Vec<_> = match format.to_bytes() {
            [code @ (b'u' | b'z' | b'U')] => {
                let sums = numbers.iter().scan(0, |sum, number| {
                    Some(*sum + i64::from(number[0])).inspect(|next| *sum = *next)
                });
                let offsets: Vec<_> = sums.collect();
                buffers.extend([
                    encode(&offsets, if *code == b'U' { 8 } else { 4 }),
                    self.filler(offsets[total]),
                ]);
                offsets.windows(2).map(|pair| piece(&buffers[2], pair[0], pair[1])).collect()
            }
            [b'v', _] => {
                let sizes = self.sizes.map(i64::from);
                let fields = numbers[..total]
                    .iter()
                    .flat_map(|&[len, index, start]| [len, len, index / 32, start]);
                let views = encode(&fields.map(i64::from).collect::<Vec<_>>(), 4);
                buffers.extend([
                    views,
                    self.filler(sizes[0]),
                    self.filler(sizes[1]),
                    encode(&sizes, 8),
                ]);
                let key = |(row, view): (usize, &[i8; 3])| match view.map(i64::from) {
                    [len @ 0..=12, ..] => piece(&buffers[1][16 * row..], 4, 4 + len),
                    [len, index @ -31..=63, start] => {
                        piece(&buffers[2 + (index / 32) as usize], start, start + len)
                    }
                    _ => Err(()),
                };
                numbers[..total].iter().enumerate().map(key).collect()
            }
            [b'w', rest @ ..] => {
                let width = if rest == b":3" { 3 } else { 0 };
                buffers.push(self.filler(total as i64 * width));
                (0..total as i64)
                    .map(|row| piece(&buffers[1], row * width, (row + 1) * width))
                    .collect()
            }
            code => {
                let indices: Vec<_> =
                    numbers[..total].iter().map(|number| i64::from(number[0] / 4)).collect();
                buffers.push(encode(
                    &indices,
                    match code {
                        b"s" => 2,
                        b"I" => 4,
                        b"l" => 8,
                        _ => 1,
                    },
                ));
                let value =
                    |&index: &i64| dictionary.and_then(|values| values.keys.get(index as usize));
                indices.iter().map(|index| value(index).cloned().unwrap_or(Err(()))).collect()
            }
        };
        let has_bitmap = self.null_count != 0 && self.absent.unwrap_or(0) & 1 == 0;
        for (row, key) in keys.iter_mut().enumerate() {
            if has_bitmap && buffers[0][row / 8] >> (row % 8) & 1 == 0 {
                *key = Ok(None);
            }
        }
        keys.drain(..offset.max(0) as usize);
        Built { format, buffers, keys }
    }
}

struct Exported {
    schema: ArrowSchema,
    array: ArrowArray,
    _pointers: Vec<*const c_void>,
}

extern "C" fn never<T>(_: *mut T) {
    unreachable!("the array is only borrowed");
}

fn export(description: &Description, built: &Built, dictionary: Option<&mut Exported>) -> Exported {
    let present = |i: usize| description.absent.unwrap_or(0) >> i & 1 == 0;
    let pointer =
        |(i, buffer): (usize, &[u8])| if present(i) { buffer.as_ptr().cast() } else { null() };
    let mut pointers: Vec<_> =
        built.buffers.iter().map(|buffer| &**buffer).enumerate().map(pointer).collect();
    let (schema, array) =
        dictionary.map_or((null_mut(), null_mut()), |it| (&raw mut it.schema, &raw mut it.array));
    let (length, offset) = description.shape();
    // SAFETY: zero is valid for every field.
    let (no_schema, no_array) = unsafe { std::mem::zeroed() };
    Exported {
        schema: ArrowSchema {
            format: built.format.as_ptr(),
            dictionary: schema,
            release: Some(never),
            ..no_schema
        },
        array: ArrowArray {
            length,
            offset,
            null_count: description.null_count.into(),
            n_buffers: pointers.len() as i64,
            buffers: pointers.as_mut_ptr(),
            dictionary: array,
            release: Some(never),
            ..no_array
        },
        _pointers: pointers,
    }
}

fuzz_target!(|input: (Description, Option<Description>)| {
    let (column, dictionary) = &input;
    let values = dictionary.as_ref().map(|dictionary| dictionary.build(None));
    let built = column.build(values.as_ref());
    let mut values =
        dictionary.as_ref().zip(values.as_ref()).map(|(it, built)| export(it, built, None));
    let exported = export(column, &built, values.as_mut());

    let mut order = vec![u64::MAX; built.keys.len()];
    // SAFETY: the buffers have their promised sizes, and `order` has a place for each row.
    let status = unsafe {
        pss_argsort_arrow(&exported.schema, &exported.array, order.as_mut_ptr(), null_mut(), null())
    };
    if status == PSS_OK {
        let mut expected: Vec<_> = (0..order.len() as u64).collect();
        let keys: Vec<_> =
            built.keys.iter().map(|key| key.as_ref().expect("it took a bad row")).collect();
        expected.sort_by_key(|&row| (keys[row as usize].is_none(), keys[row as usize]));
        assert_eq!(order, expected);
    } else {
        assert!(status != PSS_ERROR_INTERNAL && order.iter().all(|&row| row == u64::MAX));
    }
});

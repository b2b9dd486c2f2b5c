//! Arrow arrays with any contents, in buffers of exactly the sizes that the interface promises, and a plain
//! decoder for them.

use std::ffi::{CStr, c_void};
use std::ptr::null;

use arbitrary::Arbitrary;
use pss::arrow::{ArrowArray, ArrowSchema};

const FORMATS: [&CStr; 19] = [
    c"u", c"z", c"U", c"vu", c"vz", c"w:0", c"w:3", c"w:", c"c", c"C", c"s", c"I", c"l", c"+l",
    c"tdD", c"d:9,2", c"f", c"b", c"+r",
];

#[derive(Arbitrary, Debug)]
pub struct Description {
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
pub struct Built {
    format: &'static CStr,
    buffers: Vec<Box<[u8]>>,
    /// Whether it has runs whose ends do not ascend. A slice of those need not show that.
    pub is_vague: bool,
    pub keys: Vec<Result<Option<Vec<u8>>, ()>>,
}

impl Description {
    fn shape(&self) -> (i64, i64) {
        (i64::from(self.length / 4).max(-1), i64::from(self.offset / 8).max(-1))
    }

    fn filler(&self, size: i64) -> Box<[u8]> {
        self.bytes.iter().copied().chain([0xff]).cycle().take(size.max(0) as usize).collect()
    }

    pub fn build(&self, dictionary: Option<&Built>) -> Built {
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
        let mut is_vague = dictionary.is_some_and(|values| values.is_vague);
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
            b"b" => {
                buffers.push(
                    self.filler(total as i64)
                        .iter()
                        .rev()
                        .take(total.div_ceil(8))
                        .copied()
                        .collect(),
                );
                (0..total).map(|row| Ok(Some(vec![buffers[1][row / 8] >> (row % 8) & 1]))).collect()
            }
            b"+r" => {
                let ends: Vec<_> =
                    self.numbers.iter().map(|number| i64::from(number[0] / 2)).collect();
                is_vague |= !ends.is_sorted_by(|a, b| a < b) || ends.first() < Some(&0);
                buffers.push(encode(&ends, 2));
                let value =
                    |row| dictionary?.keys.get(ends.iter().position(|&end| end > row)?).cloned();
                (0..total as i64).map(|row| value(row).unwrap_or(Err(()))).collect()
            }
            code => {
                let indices: Vec<_> =
                    numbers[..total].iter().map(|number| i64::from(number[0] / 4)).collect();
                let bytes = |&index: &i64| match code {
                    b"f" => (index as f32).to_le_bytes().to_vec(),
                    b"s" => (index as i16).to_le_bytes().to_vec(),
                    b"I" | b"tdD" => (index as i32).to_le_bytes().to_vec(),
                    b"l" => index.to_le_bytes().to_vec(),
                    b"d:9,2" => i128::from(index).to_le_bytes().to_vec(),
                    _ => vec![index as u8],
                };
                buffers.push(indices.iter().flat_map(bytes).collect());
                let value = |&index: &i64| match dictionary {
                    Some(values) => values.keys.get(index as usize).cloned().unwrap_or(Err(())),
                    // A byte that orders as the number does.
                    None => Ok(Some(vec![
                        index as u8 ^ if matches!(code, b"C" | b"I") { 0 } else { 0x80 },
                    ])),
                };
                indices.iter().map(value).collect()
            }
        };
        let has_bitmap =
            format != c"+r" && self.null_count != 0 && self.absent.unwrap_or(0) & 1 == 0;
        for (row, key) in keys.iter_mut().enumerate() {
            if has_bitmap && buffers[0][row / 8] >> (row % 8) & 1 == 0 {
                *key = Ok(None);
            }
        }
        keys.drain(..offset.max(0) as usize);
        Built { format, buffers, is_vague, keys }
    }
}

/// An array with its type. It must stay where it is once a parent points to it.
pub struct Exported {
    pub schema: ArrowSchema,
    pub array: ArrowArray,
    pointers: Vec<*const c_void>,
    children: (Vec<*mut ArrowSchema>, Vec<*mut ArrowArray>),
    /// The ends of its runs.
    ends: Vec<Exported>,
}

extern "C" fn never<T>(_: *mut T) {
    unreachable!("the array is only borrowed");
}

impl Exported {
    pub fn new(
        format: &'static CStr,
        (length, offset): (i64, i64),
        mut pointers: Vec<*const c_void>,
    ) -> Self {
        // SAFETY: zero is valid for every field.
        let (no_schema, no_array) = unsafe { std::mem::zeroed() };
        let (n_buffers, buffers) = (pointers.len() as i64, pointers.as_mut_ptr());
        Self {
            schema: ArrowSchema { format: format.as_ptr(), release: Some(never), ..no_schema },
            array: ArrowArray {
                length,
                offset,
                n_buffers,
                buffers,
                release: Some(never),
                ..no_array
            },
            pointers,
            children: (vec![], vec![]),
            ends: vec![],
        }
    }

    pub fn adopt(&mut self, child: &mut Self) {
        let (types, arrays) = &mut self.children;
        types.push(&raw mut child.schema);
        arrays.push(&raw mut child.array);
        (self.schema.children, self.schema.n_children) = (types.as_mut_ptr(), types.len() as i64);
        (self.array.children, self.array.n_children) = (arrays.as_mut_ptr(), arrays.len() as i64);
    }
}

pub fn export(description: &Description, built: &Built, values: Option<&mut Exported>) -> Exported {
    let present = |i: usize| description.absent.unwrap_or(0) >> i & 1 == 0;
    let pointer =
        |(i, buffer): (usize, &[u8])| if present(i) { buffer.as_ptr().cast() } else { null() };
    let pointers = built.buffers.iter().map(|buffer| &**buffer).enumerate().map(pointer).collect();
    let mut own = Exported::new(built.format, description.shape(), pointers);
    own.array.null_count = description.null_count.into();
    match values {
        Some(values) if built.format == c"+r" => {
            let mut ends = vec![Exported::new(
                c"s",
                (description.numbers.len() as i64, 0),
                own.pointers.clone(),
            )];
            own.adopt(&mut ends[0]);
            own.adopt(values);
            (own.array.n_buffers, own.ends) = (0, ends);
        }
        Some(values) => {
            (own.schema.dictionary, own.array.dictionary) =
                (&raw mut values.schema, &raw mut values.array)
        }
        None => {}
    }
    own
}

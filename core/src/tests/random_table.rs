//! Random tables of every type, and the plain order of their values.

use core::cmp::Ordering;
use std::boxed::Box;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::patterns;
use super::views::Views;
use crate::{Array, Batches, Data, Error, SortKey, ViewBuffers};

#[derive(Clone, Debug)]
pub(super) enum Type {
    Null,
    Boolean,
    /// With a width, and how many of its low bits vary.
    Signed(usize, usize),
    Unsigned(usize, usize),
    Float(usize),
    /// With the length of a common prefix, and the most bytes after it.
    Strings(usize, usize),
    FixedSize(usize),
    /// With the number of values.
    Dictionary(Box<Type>, usize),
    Runs(Box<Type>),
    Struct(Vec<Type>),
}

impl Type {
    pub(super) fn random(rng: &mut Rng, depth: usize) -> Self {
        let bits = rng.choice([1, 3, 9, 63, 64, 256]).unwrap();
        match rng.usize(..if depth < 3 { 16 } else { 12 }) {
            0 => Self::Null,
            1 => Self::Boolean,
            2..5 => Self::Signed(1 << rng.usize(..6), bits),
            5 => Self::Unsigned(1 << rng.usize(..4), bits),
            6 => Self::Float(2 << rng.usize(..3)),
            7 => Self::FixedSize(rng.usize(..4)),
            8..12 => {
                Self::Strings(rng.choice([0, 0, 6, 30]).unwrap(), rng.choice([1, 3, 20]).unwrap())
            }
            12 | 13 => Self::Dictionary(
                Box::new(Self::random(rng, depth + 1)),
                rng.choice([1, 6, 7, 100]).unwrap(),
            ),
            14 => Self::Runs(Box::new(Self::random(rng, depth + 1))),
            _ => Self::Struct((0..rng.usize(..3)).map(|_| Self::random(rng, depth + 1)).collect()),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Null,
    /// Whether it is not negative, and its bytes from the highest.
    Integer(bool, Vec<u8>),
    Float(f64),
    String(Vec<u8>),
    Indexed(usize, Box<Value>),
    Struct(Vec<Value>),
}

impl Value {
    pub(super) fn compare(&self, other: &Self, key: &SortKey) -> Ordering {
        let turn = |order: Ordering, turned| if turned { order.reverse() } else { order };
        let sort_key = |string: &[u8]| match key.collation {
            Some(collation) => {
                let mut bytes = vec![0; 4 * string.len() + 9];
                let len = collation.sort_key(string, &mut bytes).unwrap();
                bytes[..len].to_vec()
            }
            None => string.iter().map(|&byte| key.order.byte(byte)).collect(),
        };
        let ascending = match (self, other) {
            (Self::Indexed(_, a), b) if !key.by_index => return a.compare(b, key),
            (a, Self::Indexed(_, b)) if !key.by_index => return a.compare(b, key),
            (Self::Null, Self::Null) => Ordering::Equal,
            (Self::Null, _) => return turn(Ordering::Greater, key.nulls_first),
            (_, Self::Null) => return turn(Ordering::Less, key.nulls_first),
            (Self::Struct(a), Self::Struct(b)) => {
                return Self::compare_all(a.iter().zip(b).map(|(a, b)| (a, b, key)));
            }
            (Self::Indexed(a, _), Self::Indexed(b, _)) => a.cmp(b),
            (Self::Integer(a, x), Self::Integer(b, y)) => (a, x).cmp(&(b, y)),
            (Self::Float(a), Self::Float(b)) => {
                a.partial_cmp(b).unwrap_or(a.is_nan().cmp(&b.is_nan()))
            }
            (Self::String(a), Self::String(b)) => sort_key(a).cmp(&sort_key(b)),
            _ => panic!("values of two types"),
        };
        turn(ascending, key.descending)
    }

    pub(super) fn compare_all<'a>(
        pairs: impl Iterator<Item = (&'a Self, &'a Self, &'a SortKey<'a>)>,
    ) -> Ordering {
        pairs
            .map(|(a, b, key)| a.compare(b, key))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    }
}

/// An array with its buffers, and what they mean.
pub(super) struct Chunk {
    kind: Type,
    /// Which layout strings have, or the width of indices and ends.
    form: usize,
    offset: usize,
    pub(super) bytes: Vec<u8>,
    pub(super) offsets: Vec<u8>,
    views: (Views, Vec<*const u8>, Vec<[u8; 8]>),
    validity: Vec<u8>,
    pub(super) children: Vec<Chunk>,
    pub(super) values: Vec<Value>,
}

fn native(mut big_endian: Vec<u8>) -> Vec<u8> {
    if cfg!(target_endian = "little") {
        big_endian.reverse();
    }
    big_endian
}

fn number(value: usize, width: usize) -> Vec<u8> {
    native((value as u64).to_be_bytes()[8 - width..].to_vec())
}

/// Floats that all three widths hold exactly, with their bits in two bytes.
const FLOATS: [(f64, u16); 10] = [
    (0.0, 0),
    (-0.0, 0x8000),
    (1.0, 0x3c00),
    (-1.0, 0xbc00),
    (-2.5, 0xc100),
    (1.0 / (1 << 24) as f64, 1),
    (f64::INFINITY, 0x7c00),
    (f64::NEG_INFINITY, 0xfc00),
    (f64::NAN, 0x7c01),
    (-f64::NAN, 0xfe00),
];

impl Chunk {
    /// One row in `nulls` is null, unless that is 0.
    pub(super) fn random(kind: &Type, rows: usize, nulls: usize, rng: &mut Rng) -> Self {
        let (form, offset, views) =
            (rng.usize(..4), rng.usize(..11), (Views::new(&[], |_| 0, 0), vec![], vec![]));
        // Batches differ in their layouts, but an order by index needs one type of index.
        let form = if let Type::Dictionary(_, len) = kind { len % 4 } else { form };
        let (bytes, offsets, validity, children, values) = Default::default();
        let mut chunk = Self {
            kind: kind.clone(),
            form,
            offset,
            bytes,
            offsets,
            views,
            validity,
            children,
            values,
        };
        chunk.values = chunk.fill(rows, nulls, rng);
        if nulls > 0 && !matches!(kind, Type::Null | Type::Runs(_)) && rng.usize(..4) > 0 {
            chunk.validity = vec![0xff; (offset + rows).div_ceil(8)];
            for row in (0..rows).filter(|_| rng.usize(..nulls) == 0) {
                chunk.validity[(offset + row) / 8] ^= 1 << ((offset + row) % 8);
                chunk.values[row] = Value::Null;
            }
        }
        chunk
    }

    fn fill(&mut self, rows: usize, nulls: usize, rng: &mut Rng) -> Vec<Value> {
        let (kind, offset) = (self.kind.clone(), self.offset);
        let mut value = |row: usize, rng: &mut Rng| match kind {
            Type::Boolean => {
                self.bytes.resize_with((offset + rows).div_ceil(8), || rng.u8(..));
                Value::Integer(
                    true,
                    vec![self.bytes[(offset + row) / 8] >> ((offset + row) % 8) & 1],
                )
            }
            Type::Signed(width, bits) | Type::Unsigned(width, bits) => {
                let (sign, is_signed) =
                    (if rng.bool() { 0xff } else { 0 }, matches!(kind, Type::Signed(..)));
                let mut varying = |byte: usize| {
                    rng.choice([0, 1, 0x80, 0xff]).unwrap()
                        & ((1u32 << bits.saturating_sub(8 * byte).min(8)) - 1) as u8
                };
                let bytes: Vec<_> = (0..width).rev().map(|byte| sign ^ varying(byte)).collect();
                self.bytes.extend(native(bytes.clone()));
                Value::Integer(!is_signed || bytes[0] < 0x80, bytes)
            }
            Type::Float(width) => {
                let (float, half) = rng.choice(FLOATS).unwrap();
                match width {
                    2 => self.bytes.extend(half.to_ne_bytes()),
                    4 => self.bytes.extend((float as f32).to_ne_bytes()),
                    _ => self.bytes.extend(float.to_ne_bytes()),
                }
                Value::Float(float)
            }
            Type::FixedSize(width) => {
                let string = patterns::over(b"aA\0\xff", width..width + 1, rng, 1).remove(0);
                self.bytes.extend(&string);
                Value::String(string)
            }
            _ => Value::Null,
        };
        match &kind {
            &Type::Strings(prefix, most) => self.fill_strings(patterns::prefixed(
                &vec![b'p'; prefix],
                patterns::over(b"abA\0\xff", 0..most + 1, rng, rows),
            )),
            Type::Dictionary(kind, len) => {
                self.children.push(Self::random(kind, *len, nulls, rng));
                let indices: Vec<_> = (0..rows).map(|_| rng.usize(..*len)).collect();
                self.bytes =
                    indices.iter().flat_map(|&index| number(index, 1 << self.form)).collect();
                indices
                    .iter()
                    .map(|&index| {
                        Value::Indexed(index, Box::new(self.children[0].values[index].clone()))
                    })
                    .collect()
            }
            Type::Runs(kind) => {
                let (mut runs, longest) = (vec![], rng.usize(1..30));
                for run in 0..(offset + rows) / longest + offset + rows + 1 {
                    runs.extend(vec![
                        run;
                        if runs.len() < offset + rows {
                            rng.usize(1..=longest)
                        } else {
                            1
                        }
                    ]);
                    self.bytes.extend(number(runs.len(), 4 << (self.form % 2)));
                }
                self.children.push(Self::random(kind, runs[runs.len() - 1] + 1, nulls, rng));
                runs[offset..][..rows]
                    .iter()
                    .map(|&run| self.children[0].values[run].clone())
                    .collect()
            }
            Type::Struct(kinds) => {
                self.children = kinds
                    .iter()
                    .map(|kind| Self::random(kind, offset + rows + rng.usize(..2), nulls, rng))
                    .collect();
                (0..rows)
                    .map(|row| {
                        Value::Struct(
                            self.children
                                .iter()
                                .map(|child| child.values[offset + row].clone())
                                .collect(),
                        )
                    })
                    .collect()
            }
            _ => (0..rows).map(|row| value(row, rng)).collect(),
        }
    }

    fn fill_strings(&mut self, strings: Vec<Vec<u8>>) -> Vec<Value> {
        let width = 4 << (self.form % 2);
        self.bytes = vec![0xee; self.offset];
        for string in [&vec![]].into_iter().chain(&strings) {
            self.bytes.extend(string);
            self.offsets.extend(number(self.bytes.len(), width));
        }
        self.bytes.shrink_to_fit();
        let views = Views::new(&strings, |row| row / 300, 0);
        let (starts, sizes) = views
            .buffers
            .iter()
            .map(|own| (own.as_ptr(), (own.len() as u64).to_ne_bytes()))
            .unzip();
        self.views = (views, starts, sizes);
        strings.into_iter().map(Value::String).collect()
    }

    fn array(&self) -> Result<Array<'_>, Error> {
        let (bytes, offset, (views, starts, sizes)) = (&self.bytes[..], self.offset, &self.views);
        let data = match (&self.kind, self.form) {
            (Type::Null, _) => Data::Null,
            (Type::Boolean, _) => Data::Boolean { bits: bytes, offset },
            (&Type::Signed(width, _), _) => Data::Signed { bytes, width },
            (&Type::Unsigned(width, _), _) => Data::Unsigned { bytes, width },
            (&Type::Float(width), _) => Data::Float { bytes, width },
            (&Type::FixedSize(width), _) => Data::FixedSize { bytes, width },
            (Type::Strings(..), 0 | 2) => {
                Data::Strings { bytes, offsets: self.offsets.as_chunks().0 }
            }
            (Type::Strings(..), 1) => {
                Data::LargeStrings { bytes, offsets: self.offsets.as_chunks().0 }
            }
            (Type::Strings(..), _) => Data::Views {
                views: &views.views,
                // SAFETY: these are the starts and the sizes of the views' own buffers.
                buffers: unsafe { ViewBuffers::from_raw_parts(starts, sizes) },
            },
            (Type::Dictionary(..), form) => {
                Data::Dictionary { indices: bytes, width: 1 << form, signed: true }
            }
            (Type::Runs(_), form) => Data::RunEnds { ends: bytes, width: 4 << (form % 2), offset },
            (Type::Struct(fields), _) => Data::Struct { fields: fields.len(), offset },
        };
        let array = Array::new(self.values.len(), data)?;
        if self.validity.is_empty() {
            Ok(array)
        } else {
            array.with_validity(&self.validity, offset)
        }
    }
}

/// Batches that are structs.
pub(super) struct Table(pub(super) Vec<Chunk>);

impl Table {
    pub(super) fn random(columns: &[Type], lengths: &[usize], nulls: usize, rng: &mut Rng) -> Self {
        Self(
            lengths
                .iter()
                .map(|&rows| Chunk::random(&Type::Struct(columns.to_vec()), rows, nulls, rng))
                .collect(),
        )
    }

    /// The plain order of two rows.
    pub(super) fn order<'a>(&'a self, keys: &'a [SortKey]) -> impl Fn(&u64, &u64) -> Ordering {
        let rows: Vec<_> = self.0.iter().flat_map(|batch| &batch.values).collect();
        move |&a, &b| {
            let cell = |row: u64, key: &SortKey| {
                if let Value::Struct(cells) = rows[row as usize] {
                    &cells[key.column]
                } else {
                    &Value::Null
                }
            };
            Value::compare_all(keys.iter().map(|key| (cell(a, key), cell(b, key), key)))
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.0.iter().map(|batch| batch.values.len()).sum()
    }
}

impl Batches for Table {
    fn batch_count(&self) -> usize {
        self.0.len()
    }

    fn array(&self, batch: usize, path: &[usize]) -> Result<Array<'_>, Error> {
        path.iter().fold(&self.0[batch], |chunk, &child| &chunk.children[child]).array()
    }
}

//! Rows whose keys lie anywhere, as those of views do.
//!
//! One pass in input order finds each key, and writes a record of twelve bytes: the key's address and length
//! in one pointer, and the rank. Reading a key then costs one cache miss and not two.

use core::ptr;

use super::ranks::{KeyOfRow, Ranks};
use crate::keys::hint_store::HintStore;
use crate::keys::position::Position;
use crate::keys::source::Source;
use crate::keys::text::Counted;

/// The bits of an address. The length lies above them.
const ADDRESS_BITS: u32 = 48;

/// In place of a length: the column must be asked for the key. That is so for a null, for a key or an
/// address that does not fit, and once the record has held a hint.
const ASK: u64 = u64::MAX >> ADDRESS_BITS;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Record {
    key: *const u8,
    /// Big-endian, so that its bytes are the last field.
    rank: [u8; 4],
}

// SAFETY: the key is borrowed from a column, which is `Sync`.
unsafe impl Send for Record {}
// SAFETY: sharing it gives no more than sending it does.
unsafe impl Sync for Record {}

impl Record {
    /// Whether this machine's pointers have the bits, and a rank has room for so many places.
    pub(crate) fn suits(places: usize) -> bool {
        usize::BITS == 64 && u32::try_from(places).is_ok()
    }

    /// Makes the record hold a number below 2⁴⁸ in place of its key's address.
    #[inline(always)]
    pub(crate) fn set_number(&mut self, number: u64) {
        self.key = ptr::without_provenance((ASK << ADDRESS_BITS | number) as usize);
    }

    #[inline(always)]
    pub(crate) fn number(&self) -> u64 {
        self.key.addr() as u64 & !(ASK << ADDRESS_BITS)
    }
}

/// A record is valid if `record` of this same source made it, on a machine that records suit.
pub(crate) struct Records<'a, 'r> {
    pub(crate) key_of_row: KeyOfRow<'a>,
    pub(crate) ranks: Ranks,
    /// The rows to sort, in the order of the input.
    pub(crate) rows: &'r [u64],
}

impl<'a> Records<'a, '_> {
    /// The record for the row at `place`, which has this `key`.
    #[inline(always)]
    pub(crate) fn record(&self, place: usize, key: Option<&'a [u8]>) -> Record {
        let rank = (self.ranks.of(place, self.rows[place] as usize) as u32).to_be_bytes();
        let mut record = Record { key: ptr::null(), rank };
        match key.filter(|key| {
            (key.len() as u64) < ASK && key.as_ptr().addr() as u64 >> ADDRESS_BITS == 0
        }) {
            Some(key) => {
                record.key =
                    key.as_ptr().map_addr(|at| at | ((key.len() as u64) << ADDRESS_BITS) as usize)
            }
            None => record.set_number(0),
        }
        record
    }

    #[inline(always)]
    pub(crate) fn row(&self, record: &Record) -> u64 {
        let place = self.ranks.place(u32::from_be_bytes(record.rank) as usize);
        if self.ranks.by_row { place as u64 } else { self.rows[place] }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn ask_column(&self, record: &Record) -> Option<&'a [u8]> {
        (self.key_of_row)(self.row(record) as usize)
    }
}

impl Source for Records<'_, '_> {
    type Item = Record;
    type Text<'a>
        = Counted<'a>
    where
        Self: 'a;

    const RANKED: bool = true;

    #[inline(always)]
    unsafe fn locate<'a>(&'a self, record: &'a Record, position: Position) -> Counted<'a> {
        let len = record.key.addr() as u64 >> ADDRESS_BITS;
        if position.is_in_rank() {
            Counted::new(&record.rank)
        } else if len == ASK {
            Counted::new(self.ask_column(record).unwrap_or_default())
        } else {
            // SAFETY: `record` made the address and the length from a key that the column lends for as long.
            unsafe {
                Counted::from_raw_parts(
                    record.key.with_addr(record.number() as usize),
                    len as usize,
                    false,
                )
            }
        }
    }
}

/// Keeps a hint in place of the key's address. Only the ties need their keys again, and ask the column.
pub(crate) struct InRecord;

// SAFETY: a record that holds a number is valid, and has its key through its rank.
unsafe impl HintStore<Record> for InRecord {
    const HAS_RANK: bool = true;

    #[inline(always)]
    fn rank(record: &Record) -> u32 {
        u32::from_be_bytes(record.rank)
    }

    fn has_room(&self, _: &[Record]) -> bool {
        true
    }

    #[inline(always)]
    fn get(record: &Record) -> u32 {
        record.number() as u32
    }

    #[inline(always)]
    unsafe fn put(&self, record: &mut Record, hint: u32) {
        record.set_number(hint.into());
    }

    #[inline(always)]
    unsafe fn remove(&self, _: &mut Record) {}
}

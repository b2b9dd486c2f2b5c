//! One field of a clause, and the words that order its rows.

use core::ops::Range;

use super::batches::SortKey;
use super::chain::{self, NULL};
use super::chunks::{BATCH, Chunks};
use super::numbers;
use super::row_index::RowIndex;
use crate::keys::{Array, Encoding, are_consecutive, word_at};

/// The rank and the code of null.
pub(crate) const NO_RANK: u32 = u32::MAX;
pub(crate) const NO_CODE: u16 = u16::MAX;

/// What orders a field's rows. Strings that have been *ranked* count as numbers: their places among the field's
/// distinct strings.
#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    /// That part of each value. A struct has only 0, or null.
    Numbers(usize),
    Strings,
    /// A rank for each row of the leaves, which is for dictionaries and runs.
    RanksOfLeaves(&'a [u32]),
    /// A rank for each id.
    Ranks(&'a [u32]),
    /// The same where there are few.
    Codes(&'a [u16]),
}

#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    /// Its key, and the index of that.
    pub(crate) key: SortKey<'a>,
    pub(crate) key_index: usize,
    pub(crate) chunks: Chunks<'a>,
    /// For strings, the rows of the leaves. A leaf that is the last batch's again has none.
    pub(super) leaves: RowIndex<'a>,
    pub(crate) values: Values<'a>,
    pub(crate) survey: Survey,
}

/// What numbers a field has.
#[derive(Clone, Copy)]
pub(crate) struct Survey {
    least: u64,
    most: u64,
    /// The bits that any has, and that all have.
    any: u64,
    all: u64,
    has_nulls: bool,
}

impl Survey {
    pub(crate) const EMPTY: Self =
        Self { least: u64::MAX, most: 0, any: 0, all: u64::MAX, has_nulls: false };

    #[inline(always)]
    fn of(number: u64) -> Self {
        Self { least: number, most: number, any: number, all: number, has_nulls: false }
    }

    #[inline(always)]
    pub(crate) fn join(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            any: self.any | other.any,
            all: self.all & other.all,
            has_nulls: self.has_nulls | other.has_nulls,
        }
    }

    /// It is also true before the survey.
    #[inline(always)]
    fn may_have_nulls(self) -> bool {
        self.has_nulls || self.least > self.most
    }

    /// Whether a wide integer may have been clamped.
    pub(crate) fn reaches_a_limit(self) -> bool {
        self.least == 0 || self.most == u64::MAX
    }

    /// The lowest bit in which two numbers differ, and the bits from there on that their distances need.
    fn bits(self) -> (u32, u32) {
        let lowest = (self.any ^ self.all).trailing_zeros() % 64;
        (lowest, u64::BITS - (self.most.saturating_sub(self.least) >> lowest).leading_zeros())
    }

    /// The bits that order the field: one for null if there is a choice, and then those of the distance.
    pub(crate) fn width(self) -> u32 {
        self.bits().1 + u32::from(self.has_nulls && self.least <= self.most)
    }
}

/// The numbers of up to [`BATCH`] rows.
pub(super) struct Numbers {
    pub(super) numbers: [u64; BATCH],
    /// [`NULL`] for each null, if there are any.
    places: [usize; BATCH],
    has_nulls: bool,
}

impl Numbers {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { numbers: [0; BATCH], places: [0; BATCH], has_nulls: false }
    }

    #[inline(always)]
    pub(super) fn is_null(&self, i: usize) -> bool {
        self.has_nulls & (self.places[i % BATCH] == NULL)
    }

    #[inline(always)]
    fn read_ranks<R: Copy + Eq + Into<u64>>(&mut self, ids: &[u64], ranks: &[R], null: R) {
        for ((number, place), &id) in self.numbers.iter_mut().zip(&mut self.places).zip(ids) {
            let rank = ranks[id as usize];
            (*number, *place) = (rank.into(), if rank == null { NULL } else { 0 });
        }
    }
}

impl<'a> Field<'a> {
    pub(crate) fn is_string(&self) -> bool {
        matches!(self.values, Values::Strings)
    }

    /// Has its strings count as these ranks, of which none exceeds `most`.
    pub(crate) fn set_ranks(&mut self, ranks: Values<'a>, most: usize) {
        let has_nulls = self.chunks.may_have_nulls();
        (self.values, self.survey) =
            (ranks, Survey { least: 0, most: most as u64, any: 1, all: 0, has_nulls });
    }

    /// Whether it is one of the parts of a wide integer that matter only where the first has been clamped.
    pub(crate) fn is_limb(&self) -> bool {
        matches!(self.values, Values::Numbers(1..))
    }

    /// The distinct leaves of a field of strings, as one column.
    pub(crate) fn leaves(&self) -> Chunks<'a> {
        Chunks { index: self.leaves, selection: &[], of_leaves: true, ..self.chunks }
    }

    /// Whether every batch has a dictionary or runs.
    pub(crate) fn is_encoded(&self) -> bool {
        self.chunks.chains.iter().all(|chain| chain.iter().any(|array| array.is_encoded()))
    }

    /// Reads the numbers of from 1 to [`BATCH`] ids.
    #[inline(always)]
    pub(super) fn read(&self, ids: &[u64], out: &mut Numbers) {
        let first = ids[0] as usize;
        match self.values {
            Values::Numbers(part) => {
                if are_consecutive(ids)
                    && let Some((leaf, row)) = self.chunks.plain_rows(first..first + ids.len())
                    && numbers::width(leaf) > 0
                    && leaf.validity.is_full(row..row + ids.len())
                {
                    out.has_nulls = false;
                    return numbers::read(leaf, part, row, &mut out.numbers[..ids.len()]);
                }
                self.chunks.locate(ids, &mut out.places, |(_, leaf), stretch, places| {
                    numbers::read(leaf, part, places, &mut out.numbers[stretch]);
                });
            }
            Values::RanksOfLeaves(ranks) => {
                let read =
                    |(batch, leaf): (usize, &Array), places: &[usize], numbers: &mut [u64]| {
                        let ranks = &ranks[..self.leaves.rows_of(batch).end];
                        let ranks = &ranks[ranks.len() - leaf.rows..];
                        numbers.iter_mut().zip(places).for_each(|(number, &place)| {
                            *number = ranks.get(place).map_or(0, |&rank| rank.into())
                        });
                    };
                let places = &mut out.places[..ids.len()];
                match are_consecutive(ids).then(|| self.chunks.indices(first, places)).flatten() {
                    Some(found) => {
                        chain::descend(found.1, places);
                        read(found, places, &mut out.numbers);
                    }
                    None => self.chunks.locate(ids, places, |found, stretch, places| {
                        read(found, places, &mut out.numbers[stretch])
                    }),
                }
            }
            Values::Ranks(ranks) => out.read_ranks(ids, ranks, NO_RANK),
            Values::Codes(codes) => out.read_ranks(ids, codes, NO_CODE),
            Values::Strings => unreachable!("strings have no numbers"),
        }
        out.has_nulls = self.survey.may_have_nulls()
            && out.places[..ids.len()].iter().fold(false, |any, &place| any | (place == NULL));
    }

    /// Surveys from 1 to [`BATCH`] ids.
    #[inline(always)]
    pub(crate) fn survey(&self, ids: &[u64]) -> Survey {
        let found = &mut Numbers::new();
        self.read(ids, found);
        let numbers = found.numbers[..ids.len()].iter().map(|&number| Survey::of(number));
        if !found.has_nulls {
            return numbers.fold(Survey::EMPTY, Survey::join);
        }
        let valid = numbers.enumerate().filter(|(i, _)| !found.is_null(*i)).map(|(_, own)| own);
        valid.fold(Survey { has_nulls: true, ..Survey::EMPTY }, Survey::join)
    }

    /// Appends to each of `words` a range of the [bits](Survey::width) that order its id, counted from the top.
    #[inline(always)]
    pub(super) fn append_bits(
        &self,
        ids: &[u64],
        mut bits: Range<u32>,
        found: &mut Numbers,
        words: &mut [u64],
    ) {
        self.read(ids, found);
        let (Survey { least, most, .. }, (lowest, distance_bits)) =
            (self.survey, self.survey.bits());
        let null_bits = self.survey.width() - distance_bits;
        if bits.start < null_bits {
            for (i, word) in words.iter_mut().enumerate() {
                *word = *word << 1 | u64::from(found.is_null(i) != self.key.nulls_first);
            }
            bits.start += 1;
        }
        if bits.is_empty() {
            return;
        }
        // Descending, the distance is from the largest number. Complementing both turns that round.
        let (flip, origin) = if self.key.descending { (u64::MAX, !most) } else { (0, least) };
        if found.has_nulls {
            let nulls = found.numbers.iter_mut().zip(&found.places).filter(|pair| *pair.1 == NULL);
            nulls.for_each(|(number, _)| *number = origin ^ flip);
        }
        let (len, below) = (bits.len() as u32, lowest + distance_bits + null_bits - bits.end);
        for (word, number) in words.iter_mut().zip(&found.numbers) {
            let distance = (number ^ flip).wrapping_sub(origin);
            *word = *word << 1 << (len - 1) | distance >> below & u64::MAX >> (64 - len);
        }
    }

    /// A word that orders strings which agree up to `depth`, and nulls, as this field's key does.
    #[inline(always)]
    pub(crate) fn string_word(&self, string: Option<&[u8]>, depth: usize) -> u64 {
        let null = if self.key.nulls_first { 0 } else { u64::MAX };
        // A count is at most 8, so adding one leaves both ends free for null.
        let word =
            string.map(|string| self.key.order.word(word_at(Encoding::Counted, string, depth)) + 1);
        word.map_or(null, |word| if self.key.descending { !word } else { word })
    }
}

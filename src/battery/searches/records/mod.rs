//! Finds a field of fixed-length records that is biased, constant, counting or copied, for any length up to 64 KiB.
//!
//! - Source: epoch folding, as pulsar searches use it.
//! - Statistic: a sweep over every record length and offset suggests a few fields of up to 8 bits. For each field the
//!   test counts its values, its differences from the record before, and how often each bit is 1 or changes.
//! - Null law: binomial for the most extreme count, and a likelihood-ratio bound for the values together. The p-value
//!   is multiplied by the number of lengths and offsets that could have been chosen.
//! - Validity: exact at any length, since each record brings new bits. The sweeps only suggest fields.

mod column;
mod copies;
mod exact;
mod fold;

use std::borrow::Cow;

use column::{Column, LaterColumn, Place};

use crate::battery::kinds::sample::{Sample, Shape};
use crate::battery::kinds::search::{Finding, KIB, Ladder, MIB, Search};
use crate::battery::kinds::{Revive, Test, Tests, revive};
use crate::battery::plan::Plan;
use crate::block::{History, Lane};

const ID: &str = "records/place";
/// The longest record, in bits.
const LONGEST: u64 = 1 << 19;
/// Shorter records are found through their multiples.
const SHORTEST: u64 = 1 << 8;
/// Records that are not whole bytes are tried up to this many samples.
const MOST_ODD_SAMPLES: u64 = 1 << 16;
/// Fewer records could not convict even a constant byte.
const LEAST_RECORDS: u64 = 24;
/// The most bytes that a sweep sees.
const WINDOW: u64 = 8 << 20;
/// A field becomes a candidate if ln of its p-value, after the charge for its length and offset, is below this.
const LN_PROMISING: f64 = 6.0;
/// The most fields that each part of a sweep adds.
const MOST_NEW: usize = 3;
/// The bytes that a deep sweep folds for each octave of lengths, at most, and for each byte of the stream.
const MOST_EFFORT: u64 = 3 << 29;
const EFFORT_A_BYTE: u64 = 256;
/// A wide sweep does this many times less work.
const WIDE_SAVING: u64 = 24;
/// Where the deep sweep of a long stream ends.
const DEEP_END: u64 = 256 * MIB;
/// The longest record of a quick sweep in bits, its window in bytes, and the bytes between two.
const QUICK_LONGEST: u64 = 8 << 12;
const QUICK_WINDOW: u64 = 132 * KIB;
const QUICK_PERIOD: u64 = 32 * MIB;

pub(crate) fn build(plan: &Plan) -> Tests {
    let window = plan.scaled(WINDOW).min(WINDOW);
    let unit = if plan.layout.fair_bits().is_multiple_of(8) { 8 } else { plan.layout.fair_bits().into() };
    let rung = |end: u64, reach: Reach| {
        let bytes = end.min(if reach == Reach::Quick { QUICK_WINDOW.min(window) } else { window });
        ((end - bytes) / 8, Records { reach, unit, bytes, window })
    };
    let rungs = vec![
        rung(64 * KIB, Reach::Deep),
        rung(4 * MIB, Reach::Wide),
        rung(16 * MIB, Reach::Quick),
        rung(DEEP_END, Reach::Deep),
    ];
    vec![Test::search(Ladder { id: ID.into(), lane: Lane::packed(&plan.layout, 64), rungs })]
}

/// What a sweep over the record lengths finds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// Strong flaws in short records. It is cheap, and is repeated throughout the stream.
    Quick,
    /// Strong flaws at every record length.
    Wide,
    /// Slight flaws too.
    Deep,
}

/// A length of record, as a sweep over bytes takes it.
#[derive(Debug, Clone, Copy)]
struct Length {
    bits: u64,
    /// The bytes after which a record begins at the same bit of a byte again.
    stride: usize,
}

impl Length {
    fn new(bits: u64) -> Self {
        Self { bits, stride: (bits >> bits.trailing_zeros().min(3)) as usize }
    }

    /// The bytes that cover each offset of the record once.
    fn span(self) -> usize {
        self.bits.div_ceil(8) as usize
    }
}

/// The offsets that a sweep handles in one vector.
const TILE: usize = 32;
type Tile = [u8; TILE];

/// The first `tiles` tiles in each of `ROWS` records.
#[inline(always)]
fn rows_of<const ROWS: usize>(bytes: &[u8], length: Length, tiles: usize) -> [&[Tile]; ROWS] {
    let mut rows = [&[][..]; ROWS];
    for (row, start) in rows.iter_mut().zip(0..) {
        *row = &bytes[start * length.stride..].as_chunks().0[..tiles];
    }
    rows
}

/// A byte of a sweep's window that may be flawed in every record.
#[derive(Debug, Clone, Copy)]
struct Lead {
    length: u64,
    byte: usize,
    /// How many bits before it lies what it may be a copy of, if not at the same place of the record before.
    source: Option<u64>,
}

/// One sweep over `bytes` bytes, of which the memory allows up to `window`.
#[derive(Clone, Copy)]
struct Records {
    reach: Reach,
    /// The bits of which a length is a multiple: a byte, or a sample that is not whole bytes.
    unit: u64,
    bytes: u64,
    window: u64,
}

impl Records {
    /// The leads of folding, of exact patterns and of copies, in a window that ends at byte `end` of the stream.
    fn leads(self, bytes: &[u8], end: u64) -> [Vec<Lead>; 3] {
        let effort = end.saturating_mul(EFFORT_A_BYTE).min(MOST_EFFORT);
        let (longest, longest_by_bit, effort) = match self.reach {
            Reach::Quick => (QUICK_LONGEST, QUICK_LONGEST, 0),
            Reach::Wide => (LONGEST, LONGEST / WIDE_SAVING.isqrt(), effort / WIDE_SAVING),
            Reach::Deep => (LONGEST, LONGEST / 2, effort),
        };
        let all = (SHORTEST.div_ceil(self.unit)..=longest.min(8 * bytes.len() as u64 / LEAST_RECORDS) / self.unit)
            .filter(|samples| *samples <= MOST_ODD_SAMPLES || (samples * self.unit).is_multiple_of(8));
        let lengths: Vec<Length> = all.map(|samples| Length::new(samples * self.unit)).collect();
        // A flaw that is strong enough to fail on the whole stream already stands out in a quarter of it.
        [
            fold::leads(bytes, &lengths, effort, end / 4),
            exact::leads(bytes, &lengths, longest_by_bit),
            copies::leads(bytes),
        ]
    }

    /// The field and the shortest length that `lead` points to, if they are promising and not among the `known`.
    fn column_of(self, lead: Lead, window: &History, known: &[Column]) -> Option<Column> {
        let start = window.span().start;
        let first = start + 8 * lead.byte as u64;
        let mut places: Vec<Place> =
            (first..first + 8).map(|bit| Place::at(bit, lead.length, lead.source, self.unit)).collect();
        places.dedup();
        if !lead.length.is_multiple_of(self.unit) || known.iter().any(|column| column.explains(places[0])) {
            return None;
        }
        let columns = places.into_iter().map(|place| Column::counted(place, start, window));
        let shortest = columns.min_by(|a, b| a.ln_p().total_cmp(&b.ln_p()))?.shortened(start, window);
        (shortest.ln_p() < LN_PROMISING).then(|| shortest.widened(start, window))
    }
}

impl Search for Records {
    const NOTHING: &'static str = "no place in a record stands out";
    const SUSPECTS: Option<Revive> = Some(revive::<LaterColumn>);
    const IS_PLACED: bool = false;

    fn shape(self) -> Shape {
        Shape::solid(self.bytes / 8)
    }

    fn repeated_every(self) -> Option<u64> {
        (self.reach == Reach::Quick).then_some(QUICK_PERIOD)
    }

    fn is_worth_repeating(self) -> bool {
        self.reach == Reach::Wide
    }

    /// Data that ends before the deep sweep gets it at its end.
    fn closing(self, words: u64, unseen: u64) -> Option<Self> {
        let is_done = self.reach == Reach::Deep && unseen <= words / 8;
        let is_due = (LEAST_RECORDS * SHORTEST / 8..DEEP_END).contains(&(8 * words)) && !is_done;
        is_due.then_some(Self { reach: Reach::Deep, bytes: self.window.min(8 * words), ..self })
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let window = History::of(sample.first, sample.words.clone());
        let in_order: Cow<'_, [u64]> = match cfg!(target_endian = "little") {
            true => sample.words[..].into(),
            false => sample.words.iter().map(|word| word.to_le()).collect(),
        };
        let mut columns = Vec::new();
        for leads in self.leads(bytemuck::cast_slice(&in_order), window.span().end / 8) {
            let before = columns.len();
            for lead in leads {
                if columns.len() < before + MOST_NEW {
                    columns.extend(self.column_of(lead, &window, &columns));
                }
            }
        }
        let best = columns.iter().min_by(|a, b| a.ln_p().total_cmp(&b.ln_p()))?;
        let (explanation, witness) = best.describe(sample.units);
        let candidates = columns.iter().map(|column| column.candidate(sample.units)).collect();
        Some(Finding {
            ln_p: best.ln_p(),
            statistic: best.records() as f64,
            explanation,
            witness,
            candidates,
            plot: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, coins, good_values, worst, z_luck};

    /// Changes the value at `place` of each of so many records. `fault` gets the record's number, and the values up
    /// to that one.
    #[track_caller]
    fn assert_named(
        layout: Layout,
        (length, place, records): (usize, usize, usize),
        mut fault: impl FnMut(u64, &[u64]) -> u64,
        words: &str,
    ) {
        let mut values = good_values(&layout, length as u64, length * records);
        for record in 1..records {
            values[record * length + place] = fault(record as u64, &values[..=record * length + place]);
        }
        let outcome = worst(build, &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(words), "{words}: {}", outcome.explanation);
        let (witness, width) = (outcome.witness.unwrap(), layout.width() as usize);
        assert_eq!(witness["length_bits"], length * width, "{witness}");
        assert_eq!(witness["place_bits"].as_u64().unwrap() as usize / width, place, "{witness}");
    }

    fn last(values: &[u64]) -> u64 {
        values[values.len() - 1]
    }

    #[test]
    fn a_counter_and_a_constant_are_named_from_the_shortest_record_to_the_longest() {
        for (length, records) in [(3, 2000), (1000, 60), (65_521, 40)] {
            let shape = (length, 2, records);
            assert_named(Layout::bits(8), shape, |record, _| 3 * record % 256, "byte 2 goes up by 3");
            assert_named(Layout::bits(8), shape, |_, _| 0x47, "byte 2 is 0x47");
        }
    }

    #[test]
    fn a_wide_counter_is_named_by_its_first_byte() {
        assert_named(
            Layout::bits(32),
            (250, 7, 700),
            |record, _| record,
            "records of 1,000 bytes, byte 28 goes up by 1",
        );
    }

    #[test]
    fn a_biased_or_constant_bit_is_named() {
        let mut coin = coins(1);
        assert_named(
            Layout::bits(8),
            (517, 516, 6000),
            |_, values| last(values) | u64::from(coin(0.3)) << 5,
            "bit 5 of byte 516 is 1 in 6",
        );
        assert_named(Layout::bits(8), (20_011, 9, 260), |_, values| last(values) & !4, "bit 2 of byte 9 is 1 in 0");
    }

    #[test]
    fn a_copy_from_the_same_or_another_place_is_named() {
        let mut coin = coins(1);
        let sticky = |_, values: &[u64]| values[values.len() - if coin(0.1) { 778 } else { 1 }];
        assert_named(Layout::bits(8), (777, 5, 1000), sticky, "byte 5 is the same as in the record before");
        let copied = |_, values: &[u64]| values[values.len() - 1 - 1234];
        assert_named(Layout::bits(32), (3000, 11, 100), copied, "byte 44 is a copy of the one 4,936 bytes before");
    }

    #[test]
    fn samples_of_any_width_have_their_own_lengths() {
        assert_named(Layout::bits(1), (1001, 77, 600), |_, _| 1, "records of 1,001 values, value 77 is 1");
        assert_named(Layout::bits(12), (333, 101, 500), |record, _| record, "value 101");
        assert_named(Layout::bits(31), (5001, 4999, 70), |_, _| 5, "records of 5,001 values");
        assert_named(Layout::range(1, 5), (101, 0, 900), |_, values| last(values) % 3, "value 0");
    }

    #[test]
    fn a_counter_in_a_middle_part_is_named() {
        let (layout, part) = (Layout::bits(64), 1_900_000..2_200_000);
        let mut values = good_values(&layout, 1, 2_300_000);
        values[part]
            .iter_mut()
            .step_by(125)
            .zip(0..)
            .for_each(|(value, record)| *value = *value & !255 | (record % 256));
        let outcome = worst(|plan| build(&Plan { memory: 8 << 20, ..plan.clone() }), &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("1,000 bytes, byte 0 goes up"), "{outcome:?}");
    }

    #[test]
    fn constant_data_fails_at_every_width() {
        for width in [1, 7, 32, 53] {
            assert!(z_luck(&worst(build, &Layout::bits(width), &vec![0; 30_000])) > 10.0, "{width}");
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 5000, 100);
        assert_calibrated(build, &Layout::range(1, 5), 9000, 60);
    }
}

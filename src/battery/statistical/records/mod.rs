//! Finds a field of fixed-length records that is biased, constant, counting or copied, for any length up to 64 KiB.
//!
//! - Source: epoch folding, as pulsar searches use it.
//! - Statistic: a sweep over every record length and offset suggests a few fields of up to 8 bits. For each field the
//!   test counts its values, its differences from the record before, and how often each bit is 1 or changes.
//! - Null law: binomial for the most extreme count, and a likelihood-ratio bound for the values together. The p-value
//!   is multiplied by the number of lengths, offsets and sweeps that could have been chosen.
//! - Validity: exact at any length, since each record brings new bits. The sweeps only suggest fields.
//! - Cost: about 1.5 s for the deep sweep, a fifth of that for a wide one, and 4 ms for a quick one.

mod column;
mod copies;
mod exact;
mod fold;
mod schedule;

use std::ops::Range;

use column::{Column, Place};
use schedule::{Schedule, Sweep};

use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score, ln_nth_try};
use crate::battery::tools::history::History;
use crate::block::Block;
use crate::stream::Layout;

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
/// A field goes on being counted while ln of its p-value, after the charge for its length and offset, is below this.
const LN_PROMISING: f64 = 6.0;
/// The most fields that one sweep adds, and that are counted at once.
const MOST_NEW: usize = 3;
const MOST_COLUMNS: usize = 12;

pub(super) fn probes(plan: &Plan) -> Probes {
    let window = plan.scaled(WINDOW).min(WINDOW);
    let unit = if plan.layout.fair_bits().is_multiple_of(8) { 8 } else { plan.layout.fair_bits().into() };
    let (history, schedule) = (History::new(8 * window), Schedule::new(window, plan.thorough));
    let (columns, sweeps, seen) = Default::default();
    vec![Box::new(Records { layout: plan.layout.clone(), unit, history, schedule, columns, sweeps, seen })]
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

struct Records {
    layout: Layout,
    /// The bits of which a length is a multiple: a byte, or a sample that is not whole bytes.
    unit: u64,
    history: History,
    schedule: Schedule,
    /// The fields being counted, each with the number of the sweep that suggested it.
    columns: Vec<(Column, u64)>,
    sweeps: u64,
    /// How many bytes the sweeps have seen, and the end of the last.
    seen: (u64, u64),
}

impl Records {
    fn bytes(&self) -> u64 {
        self.history.span().end / 8
    }

    fn sweep(&mut self, Sweep { window, longest, longest_by_bit, effort, depth }: Sweep) {
        let (end, mut words) = (self.bytes(), vec![0; (self.bytes().min(window) / 8) as usize]);
        let first = end - 8 * words.len() as u64;
        self.history.read(8 * first, &mut words);
        words.iter_mut().for_each(|word| *word = word.to_le());
        let bytes: &[u8] = bytemuck::cast_slice(&words);
        let all = (SHORTEST.div_ceil(self.unit)..=longest.min(8 * (end - first) / LEAST_RECORDS) / self.unit)
            .filter(|samples| *samples <= MOST_ODD_SAMPLES || (samples * self.unit).is_multiple_of(8));
        let lengths: Vec<Length> = all.map(|samples| Length::new(samples * self.unit)).collect();
        let exact = exact::leads(bytes, &lengths, longest_by_bit);
        let leads = [fold::leads(bytes, &lengths, effort, depth), exact, copies::leads(bytes)];

        self.sweeps += 1;
        self.seen = ((self.seen.0 + end - first.max(self.seen.1)).max(end - first), end);
        self.columns.retain(|(column, _)| column.ln_p() < LN_PROMISING);
        self.columns.sort_by(|a, b| a.0.ln_p().total_cmp(&b.0.ln_p()));
        self.columns.truncate(MOST_COLUMNS - 3 * MOST_NEW);
        for leads in leads {
            let before = self.columns.len();
            for lead in leads {
                if self.columns.len() < before + MOST_NEW {
                    self.columns.extend(self.follow(lead, 8 * first..8 * end).map(|column| (column, self.sweeps)));
                }
            }
        }
    }

    /// The field and the shortest length that `lead` points to, if they are promising and new.
    fn follow(&self, lead: Lead, window: Range<u64>) -> Option<Column> {
        let first = window.start + 8 * lead.byte as u64;
        let mut places: Vec<Place> =
            (first..first + 8).map(|bit| Place::at(bit, lead.length, lead.source, self.unit)).collect();
        places.dedup();
        if !lead.length.is_multiple_of(self.unit) || self.columns.iter().any(|(column, _)| column.explains(places[0])) {
            return None;
        }
        let columns = places.into_iter().map(|place| Column::counted(place, window.start, &self.history));
        let best = columns.min_by(|a, b| a.ln_p().total_cmp(&b.ln_p()))?;
        let shortest = best.shortened(window.start, &self.history);
        (shortest.ln_p() < LN_PROMISING).then(|| shortest.widened(window.start, &self.history))
    }
}

impl Probe for Records {
    fn feed(&mut self, block: &Block) {
        self.history.push(block.packed64());
        self.columns.iter_mut().for_each(|(column, _)| column.advance(&self.history));
        if let Some(sweep) = self.schedule.due_at(self.bytes()) {
            self.sweep(sweep);
        }
    }

    fn finish(&mut self) {
        let has_records = self.bytes() >= LEAST_RECORDS * SHORTEST / 8;
        if let Some(sweep) = self.schedule.at_the_end(self.bytes()).filter(|_| has_records) {
            self.sweep(sweep);
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        if self.sweeps == 0 {
            return vec![Outcome::waiting(ID, "64 KiB, or the end of the data").having_seen(0)];
        }
        let charged = self.columns.iter().map(|(column, sweep)| (column, column.ln_p() + ln_nth_try(*sweep)));
        let best = charged.min_by(|a, b| a.1.total_cmp(&b.1));
        let score = best.map_or(Score::bound(0.0, 0.0), |(column, ln_p)| Score::bound(column.records() as f64, ln_p));
        let outcome = match best.filter(|_| score.z_luck() > 3.0) {
            Some((column, _)) => {
                let (explanation, witness) = column.describe(&self.layout);
                Outcome::scored(ID, score, explanation).with_witness(witness)
            }
            None => Outcome::scored(ID, score, "no place in a record stands out"),
        };
        vec![outcome.having_seen(8 * self.seen.0 / u64::from(self.layout.fair_bits()))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
        let outcome = worst(probes, &layout, &values);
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
        let outcome = worst(|plan| probes(&Plan { memory: 8 << 20, ..plan.clone() }), &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("1,000 bytes, byte 0 goes up"), "{outcome:?}");
    }

    #[test]
    fn constant_data_fails_at_every_width() {
        for width in [1, 7, 32, 53] {
            assert!(z_luck(&worst(probes, &Layout::bits(width), &vec![0; 30_000])) > 10.0, "{width}");
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 5000, 100);
        assert_calibrated(probes, &Layout::range(1, 5), 9000, 60);
    }
}

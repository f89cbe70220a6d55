//! Counts one field of a record exactly, record after record, and says what is wrong with it.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::battery::kinds::sample::Units;
use crate::battery::kinds::{Candidate, Suspect};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{came, ln_nth_try, picked_count, share_of};
use crate::block::{Chunk, History};
use crate::luck::ln_uneven;
use crate::wording::{about, counted, grouped};

/// The most records that are counted in a sweep's window, and in all. No sweep suggests a flaw that needs more.
const MOST_AT_FIRST: u64 = 1 << 15;
const MOST_RECORDS: u64 = 1 << 20;
/// ln of the p-value that a field must be below before a shorter record length is believed.
const LN_FLAWED: f64 = -12.0;
/// The most flawed fields on each side of a field that are reported along with it.
const MOST_NEIGHBOURS: usize = 16;

/// A field of a record: a byte, or up to 8 bits of one sample. All figures are in bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    length: u64,
    offset: u64,
    bits: u32,
    /// How far back the field lies that it is compared with, if not a whole record.
    source: Option<u64>,
    unit: u64,
}

impl Place {
    /// The field that holds bit number `bit` of the stream.
    pub fn at(bit: u64, length: u64, source: Option<u64>, unit: u64) -> Self {
        let (offset, within) = ((bit - bit % unit % 8) % length, bit % unit / 8 * 8);
        Self {
            length,
            offset,
            bits: (unit - within).min(8) as u32,
            source: source.filter(|&back| back != length),
            unit,
        }
    }

    fn back(self) -> u64 {
        self.source.unwrap_or(self.length)
    }

    fn moved_to(self, bit: u64) -> Self {
        Self::at(bit, self.length, self.source, self.unit)
    }

    /// ln of the Bonferroni factor for choosing this field: for its length, its source, and its offset in the record.
    fn ln_charge(self) -> f64 {
        let samples = self.length / self.unit;
        let of_source = self.source.map_or(0.0, |back| ln_nth_try(back / 8));
        ln_nth_try(samples) + (2.0 * (samples * self.unit.div_ceil(8)) as f64).ln() + of_source
    }
}

/// What is wrong with a field.
#[derive(Debug, Clone, Copy)]
enum Flaw {
    Value(usize),
    Step(usize),
    Ones(u32),
    Changes(u32),
    Uneven,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Column {
    place: Place,
    /// The offsets of the flawed fields next to it, and its own.
    extent: Range<u64>,
    /// The bit indices from the first field counted to the next one to count.
    span: Range<u64>,
    /// Histograms of the field, of its difference from its source, and of its XOR with its source.
    values: Vec<u64>,
    steps: Vec<u64>,
    changes: Vec<u64>,
}

fn commonest(counts: &[u64]) -> usize {
    (0..counts.len()).rev().max_by_key(|&value| counts[value]).unwrap_or(0)
}

fn ones_at(counts: &[u64], bit: u32) -> u64 {
    counts.iter().enumerate().filter(|(value, _)| value >> bit & 1 == 1).map(|(_, count)| count).sum()
}

impl Column {
    /// The counts of `place` in the newest records from bit `from` on.
    pub fn counted(place: Place, from: u64, history: &History) -> Self {
        let from = (from + place.back()).max(history.span().end.saturating_sub(MOST_AT_FIRST * place.length));
        let start = from + (place.offset + place.length - from % place.length) % place.length;
        let [values, steps, changes] = [(); 3].map(|()| vec![0; 1 << place.bits]);
        let extent = place.offset..place.offset + u64::from(place.bits);
        let mut column = Self { place, extent, span: start..start, values, steps, changes };
        column.advance(history);
        column
    }

    pub fn advance(&mut self, history: &History) {
        let Place { length, bits, .. } = self.place;
        let end = history.span().end.min(self.span.start + MOST_RECORDS * length);
        while self.span.end + u64::from(bits) <= end {
            let field = |back: u64| history.field(self.span.end - back, bits) as usize;
            let (value, source) = (field(0), field(self.place.back()));
            self.values[value] += 1;
            self.steps[value.wrapping_sub(source) % (1 << bits)] += 1;
            self.changes[value ^ source] += 1;
            self.span.end += length;
        }
    }

    pub fn records(&self) -> u64 {
        (self.span.end - self.span.start) / self.place.length
    }

    /// Whether a flaw at `place` could be this same flaw, seen at a multiple of the record length.
    pub fn explains(&self, place: Place) -> bool {
        place.length.is_multiple_of(self.place.length) && self.extent.contains(&(place.offset % self.place.length))
    }

    /// The strongest flaw, and ln of its chance among the five kinds.
    fn flaw(&self) -> (Flaw, f64) {
        let (records, bits, cells) = (self.records(), self.place.bits, self.values.len() as f64);
        let of_cell = |count: u64| picked_count(count, records, 1.0 / cells, cells).tails.ln_upper;
        let of_bit = |counts: &[u64]| {
            let bit = (0..bits).max_by_key(|&bit| (2 * ones_at(counts, bit)).abs_diff(records)).unwrap_or(0);
            (bit, picked_count(ones_at(counts, bit), records, 0.5, bits.into()).tails.ln_upper)
        };
        let (value, step, ones, changes) =
            (commonest(&self.values), commonest(&self.steps), of_bit(&self.values), of_bit(&self.changes));
        let flaws = [
            (Flaw::Value(value), of_cell(self.values[value])),
            (Flaw::Ones(ones.0), ones.1),
            (Flaw::Step(step), of_cell(self.steps[step])),
            (Flaw::Changes(changes.0), changes.1),
            (Flaw::Uneven, ln_uneven(&self.values)),
        ];
        let ln_p = flaws.iter().map(|flaw| flaw.1).fold(0.0, f64::min);
        // A constant also has equal steps and uneven values, so name the simplest flaw that is nearly as significant.
        (flaws.iter().find(|flaw| flaw.1 <= 0.9 * ln_p).map_or(Flaw::Uneven, |flaw| flaw.0), ln_p + 5f64.ln())
    }

    /// ln of a bound on the chance that any field of any length is as flawed in these records. It may exceed 0.
    pub fn ln_p(&self) -> f64 {
        self.flaw().1 + self.place.ln_charge()
    }

    /// The same field in the shortest record that explains its flaw better.
    pub fn shortened(mut self, from: u64, history: &History) -> Self {
        // A flaw at a fraction of the length shows at every multiple of that too, so prime factors are enough.
        let (mut factor, mut untried) = (2, self.place.length / self.place.unit);
        while untried > 1 {
            if untried.is_multiple_of(factor) {
                untried /= factor;
                let Place { length, offset, source, unit, .. } = self.place;
                let shorter = Self::counted(Place::at(offset, length / factor, source, unit), from, history);
                let ln_p = shorter.flaw().1;
                if ln_p < LN_FLAWED && ln_p < Self::counted(self.place, shorter.span.start, history).flaw().1 {
                    self = shorter;
                }
            } else {
                factor += 1;
            }
        }
        self
    }

    /// Takes in the flawed fields on both sides, and moves to the first of them that is nearly as flawed as any.
    pub fn widened(self, from: u64, history: &History) -> Self {
        let (place, limit) = (self.place, self.flaw().1 / 2.0);
        let flawed = |step: fn(Place) -> Option<u64>| {
            let places = std::iter::successors(Some(place), move |&last| Some(place.moved_to(step(last)?)));
            let columns = places.skip(1).take(MOST_NEIGHBOURS).map(|place| Self::counted(place, from, history));
            columns.take_while(|column| column.flaw().1 < limit).collect::<Vec<_>>()
        };
        let mut all = flawed(|place| place.offset.checked_sub(1));
        all.reverse();
        all.push(self);
        all.extend(flawed(|place| Some(place.offset + u64::from(place.bits)).filter(|&next| next < place.length)));
        let extent = all[0].extent.start..all[all.len() - 1].extent.end;
        let least = all.iter().map(|column| column.flaw().1).fold(0.0, f64::min);
        let first = all.iter().position(|column| column.flaw().1 <= 0.9 * least).unwrap_or(0);
        Self { extent, ..all.swap_remove(first) }
    }

    /// The same field, to be counted on later data.
    pub fn candidate(&self, units: Units) -> Candidate {
        let suspect = Box::new(LaterColumn { place: self.place, extent: self.extent.clone(), units, column: None });
        let patience = units.values_of_bits(4 * (self.span.end - self.span.start));
        Candidate { id: String::new(), name: format!("{:?}", self.place), patience, suspect }
    }

    /// The explanation and the witness.
    pub fn describe(&self, units: Units) -> (String, Value) {
        let (Place { length, offset, bits, source, unit }, records) = (self.place, self.records());
        let noun = if unit == 8 { "byte" } else { "value" };
        let (sample, low) = (format!("{noun} {}", grouped(offset / unit)), offset % unit);
        let field = match unit {
            ..=8 => sample.clone(),
            _ => format!("the field of bits {low} to {} in {sample}", low + u64::from(bits) - 1),
        };
        let before =
            source.map_or("in the record before".into(), |back| format!("{} before", counted(back / 8, "byte")));
        let often = |count: u64| {
            let expected = about(records as f64 / self.values.len() as f64);
            format!("in {} of {} records, where {expected} were expected", grouped(count), grouped(records))
        };
        let of_bit = |bit: u32| format!("bit {} of {sample}", low + u64::from(bit));
        let show = |value: usize| if bits == 8 { format!("{value:#04x}") } else { value.to_string() };
        let (kind, seen) = match self.flaw().0 {
            Flaw::Value(value) => {
                let kind = if 10 * self.values[value] >= 9 * records { "constant" } else { "biased" };
                (kind, format!("{field} is {} {}", show(value), often(self.values[value])))
            }
            Flaw::Step(0) if source.is_some() => {
                ("copied", format!("{field} is a copy of the one {before} {}", often(self.steps[0])))
            }
            Flaw::Step(0) => ("copied", format!("{field} is the same as {before} {}", often(self.steps[0]))),
            Flaw::Step(step) => {
                let change = match self.steps.len() - step {
                    down if down < step => format!("down by {down}"),
                    _ => format!("up by {step}"),
                };
                ("counting", format!("{field} goes {change} from the one {before} {}", often(self.steps[step])))
            }
            Flaw::Ones(bit) => {
                ("biased", format!("{} is 1 {}", of_bit(bit), share_of(ones_at(&self.values, bit), records, "records")))
            }
            Flaw::Changes(bit) => {
                let share = share_of(records - ones_at(&self.changes, bit), records, "records");
                ("copied", format!("{} is the same as {before} {share}", of_bit(bit)))
            }
            Flaw::Uneven => {
                let value = commonest(&self.values);
                let times = came(self.values[value], records as f64 / self.values.len() as f64);
                ("biased", format!("{field} is uneven: {} {times}", show(value)))
            }
        };
        let others = match [self.extent.start, self.extent.end - 1].map(|bit| bit / unit) {
            [first, last] if first < last => {
                format!("; all of {noun}s {} to {} are flawed", grouped(first), grouped(last))
            }
            _ => String::new(),
        };
        let explanation = format!(
            "in records of {}, {seen}{others}\ntypical of a frame header, or of restarts joined end to end; places count from 0",
            counted(length / unit, noun)
        );
        let [start, end] =
            [self.span.start, self.span.end.saturating_sub(length) + 8].map(|bit| units.byte_of_bit(bit));
        let mut witness = json!({
            "kind": kind, "unit": noun, "length": length / unit, "place": offset / unit,
            "length_bits": length, "place_bits": offset, "bits": bits, "start": start, "end": end,
        });
        if let Some(back) = source {
            witness["source_bits"] = back.into();
        }
        (explanation, witness)
    }
}

/// A field as a candidate.
#[derive(Serialize, Deserialize)]
pub(super) struct LaterColumn {
    place: Place,
    extent: Range<u64>,
    units: Units,
    column: Option<Column>,
}

impl Suspect for LaterColumn {
    fn count(&mut self, chunk: &Chunk) {
        let from = chunk.span().start * u64::from(chunk.fair_bits());
        let begin = || Column { extent: self.extent.clone(), ..Column::counted(self.place, from, chunk.history()) };
        self.column.get_or_insert_with(begin).advance(chunk.history());
    }

    fn outcome(&self, id: &str) -> Outcome {
        let Some(column) = self.column.as_ref().filter(|column| column.records() > 0) else {
            return Outcome::waiting(id, "one record");
        };
        let (explanation, witness) = column.describe(self.units);
        Outcome::scored(id, Score::bound(column.records() as f64, column.flaw().1), explanation).with_witness(witness)
    }
}

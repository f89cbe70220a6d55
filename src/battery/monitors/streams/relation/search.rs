//! Tries every form on every choice of groups and indices, and multiplies the best p-value by the number tried.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::departures::{Departures, Excess, Measure, Scale};
use super::form::Form;
use crate::stream::Layout;

/// The indices that are examined alone.
pub(super) const EARLY: usize = 64;
/// A relation may hold only in every k-th group, as when seeds are dealt out in batches. This is the largest k tried.
const LONGEST_STRIDE: usize = 8;

/// What each result is compared with.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Against {
    Constant,
    PreviousGroup,
    PreviousIndex,
}

/// The results of `groups` groups at some indices. The groups begin at stream `first` and are `stride` apart.
#[derive(Debug, Clone)]
pub(super) struct Series {
    pub first: usize,
    pub stride: usize,
    pub groups: usize,
    pub indices: Range<usize>,
    pub against: Against,
}

#[derive(Debug, Clone)]
pub(super) struct Finding {
    pub form: Form,
    pub series: Series,
    pub excess: Excess,
    /// The largest result, and the first of the series.
    pub max: u64,
    pub example: u64,
}

pub(super) struct Search {
    max: u64,
    origin: i128,
    places: u64,
    best: Option<Finding>,
}

/// The results of one form, a row for each group.
struct Results<'a> {
    form: Form,
    scale: &'a Scale,
    values: Vec<u64>,
    groups: usize,
    length: usize,
    /// The early indices again, a row for each, so that one index is read in order.
    early: Vec<u64>,
}

impl<'a> Results<'a> {
    fn new(form: Form, scale: &'a Scale, values: Vec<u64>, length: usize) -> Self {
        let mut early = Vec::new();
        (0..length.min(EARLY)).for_each(|index| early.extend(values.chunks(length).map(|row| row[index])));
        Self { form, scale, groups: values.len() / length, values, length, early }
    }

    fn tally_at(&self, series: &Series, index: usize, buffer: &mut Vec<u64>) -> Departures {
        let row = &self.early[index * self.groups + series.first..];
        let at = |group: usize| row[group * series.stride];
        buffer.clear();
        match series.against {
            Against::Constant => buffer.extend((0..series.groups).map(at)),
            _ => buffer.extend((1..series.groups).map(|group| self.scale.change(at(group - 1), at(group)))),
        }
        self.scale.tally(buffer)
    }

    fn tally(&self, series: &Series, buffer: &mut Vec<u64>) -> Departures {
        let row =
            |group: usize| &self.values[(series.first + group * series.stride) * self.length..][series.indices.clone()];
        let change = |(&from, &to): (&u64, &u64)| self.scale.change(from, to);
        buffer.clear();
        for group in 0..series.groups {
            match series.against {
                Against::Constant => buffer.extend(row(group).iter().copied()),
                Against::PreviousGroup if group == 0 => {}
                Against::PreviousGroup => buffer.extend(row(group - 1).iter().zip(row(group)).map(change)),
                Against::PreviousIndex => buffer.extend(row(group).iter().zip(&row(group)[1..]).map(change)),
            }
        }
        self.scale.tally(buffer)
    }
}

impl Search {
    pub fn new(layout: &Layout) -> Self {
        Self { max: super::greatest(layout), origin: layout.origin >> layout.rough_bits, places: 0, best: None }
    }

    /// Examines the first `length` values of `rows`; with `each_group`, every group by itself too.
    pub fn examine(&mut self, rows: &[Vec<u64>], length: usize, each_group: bool) {
        let is_binary = self.max & self.max.wrapping_add(1) == 0;
        let mut buffer = Vec::new();
        for scale in &[Measure::Distance, Measure::Bits].map(|measure| Scale::new(measure, self.max)) {
            // An XOR can leave a range that is not a power of two, so it has no distance there.
            for form in Form::all().filter(|form| form.minus.is_some() || is_binary || scale.measure == Measure::Bits) {
                let results = Results::new(form, scale, form.results(rows, length, self.origin, scale.max), length);
                let all = results.groups;
                for (stride, first) in (1..=LONGEST_STRIDE).flat_map(|stride| (0..stride).map(move |at| (stride, at))) {
                    let groups = all.saturating_sub(first).div_ceil(stride);
                    for against in [Against::Constant, Against::PreviousGroup].into_iter().filter(|_| groups > 1) {
                        self.by_index(&results, Series { first, stride, groups, indices: 0..0, against }, &mut buffer);
                    }
                }
                for first in (0..all).filter(|_| each_group) {
                    for against in [Against::Constant, Against::PreviousIndex] {
                        let series = Series { first, stride: 1, groups: 1, indices: 0..length, against };
                        self.offer(&results, &series, &results.tally(&series, &mut buffer));
                    }
                }
            }
        }
    }

    /// Offers each early index alone, the first 2, 4, 8 and so on of them together, and all indices together.
    fn by_index(&mut self, results: &Results<'_>, mut series: Series, buffer: &mut Vec<u64>) {
        let (length, mut pooled) = (results.length, Departures::EMPTY);
        for start in 0..length.min(EARLY + 1) {
            let end = if start < EARLY { start + 1 } else { length };
            series.indices = start..end;
            let tally =
                if start < EARLY { results.tally_at(&series, start, buffer) } else { results.tally(&series, buffer) };
            if start < EARLY {
                self.offer(results, &series, &tally);
            }
            pooled.add(&tally);
            if end > 1 && (end.is_power_of_two() || end == length) {
                series.indices = 0..end;
                self.offer(results, &series, &pooled);
            }
        }
    }

    fn offer(&mut self, results: &Results<'_>, series: &Series, tally: &Departures) {
        if tally.results < 2 {
            return;
        }
        self.places += 1;
        // A p-value above this cannot survive the charge for the places already examined.
        let ln_worthwhile = -f64::from(self.places.ilog2()) * LN_2;
        if self.best.as_ref().is_some_and(|best| results.scale.ln_floor(tally) > best.excess.ln_p.min(ln_worthwhile)) {
            return;
        }
        let excess = results.scale.excess(tally);
        if self.best.as_ref().is_none_or(|best| excess.ln_p < best.excess.ln_p) {
            let (form, max) = (results.form, results.scale.max);
            let example = results.values[series.first * results.length + series.indices.start];
            self.best = Some(Finding { form, series: series.clone(), excess, max, example });
        }
    }

    /// The least likely finding, with its chance multiplied by the places examined.
    pub fn finish(self) -> Option<Finding> {
        let mut best = self.best?;
        best.excess.ln_p += (self.places as f64).ln();
        Some(best)
    }
}

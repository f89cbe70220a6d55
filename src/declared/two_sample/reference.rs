//! The trusted sample, and what is made of it before any new row is counted.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::partition::{Feature, Partition, Point};
use super::precision::Precision;
use crate::declared::grid::SAMPLE;
use crate::declared::noise::{Noise, word_of};
use crate::error::{Result, refuse};
use crate::stream::Column;
use crate::wording::{counted, figure, printable};

const MOST_COLUMNS: usize = 256;
/// How many times the rows are halved: by a column, by several in turn, and by any other feature.
const COLUMN_DEPTH: u32 = 10;
const BOX_DEPTH: u32 = 8;
const FEATURE_DEPTH: u32 = 5;
/// Up to this many columns, each pair has a partition into boxes, and each triple one by its product.
const FEW_COLUMNS: usize = 10;
/// The most pairs of columns whose products are compared: all of 64 columns.
const MOST_PAIRS: usize = 2016;
/// The rows that are set aside to find each column's centre and scale, at most.
const PILOT_ROWS: f64 = 1024.0;

/// A trusted sample as it was read.
#[derive(Debug)]
pub(crate) struct Trusted {
    pub name: String,
    /// What all shards of a run must agree on.
    pub digest: u128,
    /// Its rows, end to end, and whether there were more.
    pub numbers: Vec<f64>,
    pub is_cut: bool,
    pub columns: Arc<[Column]>,
    /// Whether the options ask for vectors. If not, rows of different lengths are only a way of printing.
    pub are_rows_asked: bool,
    pub has_labels: bool,
    pub names: Arc<Names>,
    /// What the reader found amiss, such as a file that is cut short.
    pub warnings: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Reference {
    pub trusted: Arc<Trusted>,
    pub columns: Arc<[Column]>,
    precisions: Vec<Precision>,
    /// The centre and the scale of each column.
    standards: Vec<(f64, f64)>,
    /// Each column of the trusted rows, rounded and sorted.
    sorted: Vec<Vec<f64>>,
    pub partitions: Vec<Partition>,
}

impl Reference {
    /// `head` is the first numbers of the new sample, whose rows have these `columns`.
    pub(in crate::declared) fn new(trusted: Arc<Trusted>, columns: Arc<[Column]>, head: &[f64]) -> Result<Self> {
        let columns = common_columns(&trusted, columns)?;
        let width = columns.len();
        let column_of = |numbers: &[f64], column: usize, most: usize| {
            Vec::from_iter(numbers.chunks_exact(width).map(|row| row[column]).take(most))
        };
        // The trusted rows may be sorted, so those that show their rounding are taken from all over.
        let stride = (trusted.numbers.len() / width).div_ceil(SAMPLE);
        let precision = |column: usize| {
            let spread_out = trusted.numbers.chunks_exact(width).step_by(stride).map(|row| row[column]).collect();
            Precision::of([spread_out, column_of(head, column, SAMPLE)], trusted.has_labels)
        };
        let precisions = (0..width).map(precision).collect::<Result<_>>()?;
        let (standards, sorted, partitions) = Default::default();
        let mut reference = Self { trusted: trusted.clone(), columns, precisions, standards, sorted, partitions };

        let (mut values, mut noise) = (vec![0.0; trusted.numbers.len() / width * width], Noise::default());
        let rows = trusted.numbers.chunks_exact(width).zip(values.chunks_exact_mut(width));
        let ties = Vec::from_iter(rows.map(|(row, rounded)| reference.round(row, &mut noise, rounded)));
        // The features must not depend on the rows that they divide.
        let pilot_share = if width > 1 { (PILOT_ROWS / ties.len() as f64).min(1.0 / 8.0) } else { 0.0 };
        let (pilot, rows): (Vec<u32>, Vec<u32>) = (0..ties.len() as u32).partition(|_| noise.next(0) < pilot_share);
        let of_pilot = |column: usize| pilot.iter().map(|&row| values[row as usize * width + column]).collect();
        reference.standards = (0..width).map(|column| centre_and_scale(of_pilot(column))).collect();
        let mut scores = vec![0.0; if width > 1 { values.len() } else { 0 }];
        values.chunks(width).zip(scores.chunks_mut(width)).for_each(|(row, scores)| reference.standardise(row, scores));
        let point = |row: u32| {
            let span = row as usize * width..(row as usize + 1) * width;
            Point {
                values: &values[span.clone()],
                scores: scores.get(span).unwrap_or_default(),
                tie: ties[row as usize],
            }
        };
        reference.sorted = (0..width).map(|column| column_of(&values, column, usize::MAX)).collect();
        reference.sorted.iter_mut().for_each(|column| column.sort_unstable_by(f64::total_cmp));
        // The codes of labels have no size, so a product or a sum of them could not be explained.
        let is_plain = |feature: &Feature| match feature {
            Feature::Column(_) => true,
            Feature::Product(columns) => !columns.iter().any(|&column| reference.has_labels(column)),
            Feature::Sum | Feature::SumOfSquares => !trusted.has_labels,
        };
        let plans = plans(width).into_iter().filter(|(features, _)| features.iter().all(is_plain));
        let partition = |(features, depth)| Partition::new(features, depth, &rows, point);
        reference.partitions = plans.map(partition).collect();
        Ok(reference)
    }

    /// The values in a row.
    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The number of trusted rows.
    pub fn rows(&self) -> u64 {
        self.sorted[0].len() as u64
    }

    /// "value" or "row".
    pub fn noun(&self) -> &'static str {
        if self.width() > 1 { "row" } else { "value" }
    }

    /// Writes `row` at the common precision, and gives the number that breaks its ties.
    #[inline]
    pub(super) fn round(&self, row: &[f64], noise: &mut Noise, rounded: &mut [f64]) -> u32 {
        let share = row.iter().fold(0.0, |_, number| noise.next(number.to_bits()));
        for ((&number, precision), rounded) in row.iter().zip(&self.precisions).zip(rounded) {
            *rounded = precision.round(number, share);
        }
        word_of(noise.next(0))
    }

    #[inline]
    pub(super) fn standardise(&self, values: &[f64], scores: &mut [f64]) {
        const FARTHEST: f64 = 1e4;
        for ((value, (centre, scale)), score) in values.iter().zip(&self.standards).zip(scores) {
            *score = ((value - centre) / scale).clamp(-FARTHEST, FARTHEST);
        }
    }

    /// How many trusted rows have this value in this column.
    pub(super) fn count_of(&self, column: usize, value: f64) -> u64 {
        let sorted = &self.sorted[column];
        (sorted.partition_point(|&it| it <= value) - sorted.partition_point(|&it| it < value)) as u64
    }

    /// The `most` commonest values of a column that occur more than once, each with its count and a 0.
    pub(super) fn commonest(&self, column: usize, most: usize) -> FxHashMap<u64, [u64; 2]> {
        let mut runs = Vec::from_iter(self.sorted[column].chunk_by(|a, b| a == b).filter(|run| run.len() > 1));
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        runs.iter().take(most).map(|run| (run[0].to_bits(), [run.len() as u64, 0])).collect()
    }

    /// The distance between the quartiles of a column.
    pub fn spread(&self, column: usize) -> f64 {
        let sorted = &self.sorted[column];
        sorted[sorted.len() * 3 / 4] - sorted[sorted.len() / 4]
    }

    pub fn has_labels(&self, column: usize) -> bool {
        self.trusted.has_labels
            && self.values_within(column, Names::FIRST_CODE, f64::MAX).next().is_some_and(Names::is_code)
    }

    /// The different trusted values of a column from `low` to `high`.
    pub fn values_within(&self, column: usize, low: f64, high: f64) -> impl Iterator<Item = f64> {
        let sorted = &self.sorted[column];
        let span = sorted.partition_point(|&it| it < low)..sorted.partition_point(|&it| it <= high);
        sorted[span].chunk_by(|a, b| a == b).map(|run| run[0])
    }

    /// A value of a column: its label, or the shortest number that is rounded to it.
    pub fn show(&self, column: usize, value: f64) -> String {
        if self.trusted.has_labels && Names::is_code(value) {
            return self
                .trusted
                .names
                .label(value)
                .map_or("a rare label".into(), |it| format!("\"{}\"", printable(&it)));
        }
        let shortened = (0..17).filter_map(|decimals| format!("{value:.decimals$e}").parse().ok());
        figure({ shortened }.find(|&it| self.precisions[column].round(it, 0.5) == value).unwrap_or(value), 0.0)
    }

    /// Whether the samples are printed differently, and so are compared at the coarser digits.
    pub(in crate::declared) fn is_rounded(&self) -> bool {
        self.precisions.iter().any(|precision| precision.roundings().next().is_some())
    }

    /// What the user could not assume about the comparison.
    pub(in crate::declared) fn notes(&self) -> Vec<String> {
        let (name, rows) = (printable(&self.trusted.name), counted(self.rows(), self.noun()));
        let vectors =
            if self.width() > 1 { format!(", each a vector of {} values", self.width()) } else { String::new() };
        let amount = match self.trusted.is_cut {
            true => format!("the first {rows} of {name}{vectors}; more --memory would hold more of it"),
            false => format!("all {rows} of {name}{vectors}"),
        };
        let mut roundings =
            Vec::from_iter(self.precisions.iter().flat_map(|it| it.roundings()).filter_map(|it| it.describe()));
        roundings.sort();
        roundings.dedup();
        let rounded = (!roundings.is_empty())
            .then(|| format!("the samples are printed differently, so both were {}", roundings.join(" and ")));
        [format!("the trusted sample is {amount}")].into_iter().chain(rounded).collect()
    }
}

/// The columns in which the new rows are compared with the trusted ones.
fn common_columns(trusted: &Trusted, new: Arc<[Column]>) -> Result<Arc<[Column]>> {
    let (name, width) = (printable(&trusted.name), trusted.columns.len());
    if !trusted.are_rows_asked && (new.len() != width || width > MOST_COLUMNS) {
        return Ok([Column::numbered(0)].into());
    } else if new.len() != width {
        let [own, other] = [width, new.len()].map(|width| counted(width as u64, "value"));
        refuse!("a row of {name} has {own}, and one of the new sample {other}: give both the same columns");
    } else if width > MOST_COLUMNS {
        refuse!("--same-as compares at most {MOST_COLUMNS} columns: choose some, as with --column 1..{MOST_COLUMNS}");
    }
    let is_moved = |(own, other): &(&Column, &Column)| {
        own.heading != other.heading && own.heading.is_some() && new.iter().any(|it| it.heading == own.heading)
    };
    if let Some((own, _)) = trusted.columns.iter().zip(new.iter()).find(is_moved) {
        refuse!("column {own} of {name} stands elsewhere in the new sample: put the columns in the same order");
    }
    Ok(new)
}

/// The mean of the middle of `values`, and their mean distance from it, scaled to match a normal law's sd.
fn centre_and_scale(mut values: Vec<f64>) -> (f64, f64) {
    values.retain(|value| value.abs() < 1e290);
    values.sort_by(f64::total_cmp);
    let middle = &values[values.len() / 20..values.len() - values.len() / 20];
    let count = middle.len().max(1) as f64;
    let centre = middle.iter().sum::<f64>() / count;
    let scale = 1.5 * middle.iter().map(|value| (value - centre).abs()).sum::<f64>() / count;
    (centre, if scale > 0.0 { scale } else { 1.0 })
}

/// The features and the depth of each partition of rows of this `width`.
fn plans(width: usize) -> Vec<(Vec<Feature>, u32)> {
    let boxes = |columns: &[usize], depth| (columns.iter().copied().map(Feature::Column).collect(), depth);
    let mut plans = Vec::from_iter((0..width).map(|column| boxes(&[column], COLUMN_DEPTH)));
    // Neighbouring columns come first.
    let pairs = (1..width).flat_map(|distance| (distance..width).map(move |last| [last - distance, last]));
    for pair @ [first, last] in pairs.take(MOST_PAIRS) {
        if width <= FEW_COLUMNS {
            plans.extend([boxes(&pair, BOX_DEPTH), (vec![Feature::Product(pair.into())], FEATURE_DEPTH)]);
            plans.extend((first + 1..last).map(|middle| (vec![Feature::Product(vec![first, middle, last])], 2)));
        } else {
            plans.push((vec![Feature::Product(pair.into())], 2));
        }
    }
    if width > 1 {
        plans.extend([Feature::Sum, Feature::SumOfSquares].map(|feature| (vec![feature], BOX_DEPTH)));
    }
    if width > 2 {
        plans.push(boxes(&Vec::from_iter(0..width), COLUMN_DEPTH));
    }
    plans
}

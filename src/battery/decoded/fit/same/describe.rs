//! Says where two samples differ, in the user's own columns and units.

use serde_json::{Value, json};

use super::Finding;
use crate::declared::{Feature, Reference, Side, TwoSamples};
use crate::wording::{counted, figure, grouped, listed};

/// The labels of a region that are named.
const MOST_LABELS: usize = 4;

/// "52.1% of 1,000 values …, and 49.8% of the trusted ones".
fn shares(samples: &TwoSamples, finding: Finding, place: &str, is_tied: bool) -> String {
    let new = 100.0 * finding.count as f64 / samples.rows as f64;
    let trusted = 100.0 * finding.blocks as f64 / f64::from(finding.partition.regions[0].blocks);
    let [new, trusted] =
        [new, trusted].map(|it| figure(it, ((new - trusted).abs() / 5.0).min(it / 10.0).max(it / 1e4)));
    let ties = if is_tied { " (ties are split at random)" } else { "" };
    format!(
        "{new}% of {} {place}, and {trusted}% of the trusted ones{ties}",
        counted(samples.rows, samples.reference.noun())
    )
}

pub(super) fn below(samples: &TwoSamples, finding: Finding) -> String {
    let Finding { partition, region, .. } = finding;
    let side = Side { feature: &partition.features[0], from: None, to: partition.regions[region].cut };
    within(samples, finding, &[side])
}

pub(super) fn region(samples: &TwoSamples, finding: Finding) -> String {
    let seen = within(samples, finding, &finding.partition.sides(finding.region));
    match columns_of(finding)[..] {
        [first, second] => seen + &correlations(samples, [first, second]).unwrap_or_default(),
        _ => seen,
    }
}

fn within(samples: &TwoSamples, finding: Finding, sides: &[Side]) -> String {
    let reference = &samples.reference;
    let is_tied = |side: &Side| {
        matches!(side.feature, Feature::Column(_)) && [side.from, side.to].iter().flatten().any(|cut| cut.is_tied)
    };
    let place = match sides {
        [side] if reference.width() == 1 => format!("lie {}", bounds(reference, side)),
        _ => format!(
            "have {}",
            listed(sides.iter().map(|it| format!("{} {}", name(reference, it.feature), bounds(reference, it))))
        ),
    };
    shares(samples, finding, &place, sides.iter().any(is_tied))
}

fn name(reference: &Reference, feature: &Feature) -> String {
    match feature {
        Feature::Column(column) => format!("column {}", reference.columns[*column]),
        Feature::Product(columns) => {
            let columns = listed(columns.iter().map(|&column| reference.columns[column].to_string()));
            format!("the product of the standard scores of columns {columns}")
        }
        Feature::Sum => "the sum of the standard scores of all columns".into(),
        Feature::SumOfSquares => "the sum of the squared standard scores of all columns".into(),
    }
}

/// "from 0.5 to 1", "below 2", or the labels between the cuts.
fn bounds(reference: &Reference, side: &Side) -> String {
    let (low, high) = (side.from.map_or(f64::MIN, |cut| cut.value), side.to.map_or(f64::MAX, |cut| cut.value));
    let show = |value: f64| match *side.feature {
        Feature::Column(column) => {
            // Enough digits to tell the two ends apart, and to place one among the column's values.
            let precision = ((high - low) / 20.0).min(reference.spread(column) / 200.0).min(value.abs() / 50.0);
            [reference.show(column, value), figure(value, precision)]
                .into_iter()
                .min_by_key(String::len)
                .unwrap_or_default()
        }
        _ => figure(value, 0.01),
    };
    match (side.feature, side.from, side.to) {
        (&Feature::Column(column), ..) if reference.has_labels(column) => {
            let mut labels = reference.values_within(column, low, high).map(|value| reference.show(column, value));
            let first = Vec::from_iter(labels.by_ref().take(MOST_LABELS)).join(", ");
            format!("among {first}{}", if labels.next().is_some() { " and others" } else { "" })
        }
        (_, Some(_), Some(_)) if low == high => format!("at {}", show(low)),
        (_, Some(_), Some(_)) => format!("from {} to {}", show(low), show(high)),
        (_, Some(_), None) => format!("above {}", show(low)),
        _ => format!("below {}", show(high)),
    }
}

/// The columns that bound the region of `finding`, or none if all do.
fn columns_of(finding: Finding) -> Vec<usize> {
    let of_side = |side: Side| match side.feature {
        Feature::Column(column) => vec![*column],
        Feature::Product(columns) => columns.clone(),
        _ => Vec::new(),
    };
    finding.partition.sides(finding.region).into_iter().flat_map(of_side).collect()
}

pub(super) fn witness(samples: &TwoSamples, finding: Finding) -> Value {
    let (mut chosen, columns) = (columns_of(finding), &samples.reference.columns);
    if chosen.is_empty() {
        chosen.extend(0..columns.len());
    }
    json!({ "columns": Vec::from_iter(chosen.iter().map(|&column| columns[column].index + 1)) })
}

/// A line on the correlation of two columns, if it differs clearly between the first rows of the two samples.
fn correlations(samples: &TwoSamples, pair: [usize; 2]) -> Option<String> {
    let reference = &samples.reference;
    let of = |numbers: &[f64]| {
        let rows = numbers.chunks_exact(reference.width()).map(|row| pair.map(|column| row[column]));
        let count = rows.len() as f64;
        let mean = |term: &dyn Fn([f64; 2]) -> f64| rows.clone().map(term).sum::<f64>() / count;
        let (x, y) = (mean(&|row| row[0]), mean(&|row| row[1]));
        let variances = mean(&|row| (row[0] - x).powi(2)) * mean(&|row| (row[1] - y).powi(2));
        let correlation = mean(&|row| (row[0] - x) * (row[1] - y)) / variances.sqrt();
        // This is the variance of the estimate for any law, as long as it has four moments.
        (correlation, mean(&|row| ((row[0] - x) * (row[1] - y)).powi(2)) / variances / count)
    };
    let ((new, new_variance), (trusted, trusted_variance)) = (of(&samples.first), of(&reference.trusted.numbers));
    let differs = (new - trusted).abs() > 5.0 * (new_variance + trusted_variance).sqrt();
    let [first, second] = pair.map(|column| &reference.columns[column]);
    (differs && !pair.iter().any(|&column| reference.has_labels(column))).then(|| {
        format!("\nthe correlation of columns {first} and {second} is {new:.2}, and {trusted:.2} in the trusted sample")
    })
}

/// `counts` are those of the trusted sample and of the new one.
pub(super) fn value(samples: &TwoSamples, column: usize, value: f64, counts: [u64; 2]) -> String {
    let reference = &samples.reference;
    let place = if reference.width() > 1 { format!(" in column {}", reference.columns[column]) } else { String::new() };
    let share = |count: u64, all: u64| {
        let percent = 100.0 * count as f64 / all as f64;
        format!("{} of {} ({}%)", grouped(count), grouped(all), figure(percent, percent / 100.0))
    };
    let (new, trusted) = (share(counts[1], samples.rows), share(counts[0], reference.rows()));
    format!(
        "{}{place} came in {new} new {}s, and in {trusted} trusted ones",
        reference.show(column, value),
        reference.noun()
    )
}

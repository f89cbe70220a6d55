//! Tests whether numbers follow the distribution that `--dist` declares.
//!
//! - Source: Pearson's test, the binomial law of a tail's count, and Bennett's inequality.
//! - Statistic: χ² over bins of about equal probability, at five resolutions; the most extreme bin; the count in each
//!   tail, below each edge and at each bound; the least and the greatest value; the mean and the variance; values that
//!   the law cannot give.
//! - Null law: the guarded χ²; binomial tails, times the number of bins or edges; exact chances; Bennett's bound.
//! - Validity: a χ² needs 32 values a bin, and the rest holds at any length. The edges of bins lie on rounding
//!   boundaries, so their probabilities are exact. Moments use the bins' midpoints, clipped so that each term is
//!   bounded.
//! - Cost: about 20 ns a value, in the reader, with the conversion.

mod bounds;
mod cdf;
mod change;
mod echo;
mod moments;
mod same;
mod shape;
mod stuck;
mod tails;
#[cfg(test)]
mod tests;
mod toggle;
#[cfg(test)]
mod vitals_tests;

use std::ops::Range;

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Bins, Evidence, Histogram, Rival, rivals};
use crate::wording::{figure, grouped};

/// ln of the probability that is assigned to an impossible event, to keep scores finite.
pub(super) const LN_IMPOSSIBLE: f64 = -700.0;

/// Why a test that needs the law within an interval of a table is skipped.
const ONLY_INTERVALS: &str = "the table gives only the chance of each interval";
/// A rival law fits if no test of it has a larger z-luck. The right law misses that about once in 200 times.
const FITTING: f64 = 2.5;
/// The most rivals that are tested.
const MOST_RIVALS: usize = 8;

/// A test fails at a p-value below e^`ln_proof`.
pub(super) fn outcomes(evidence: &Evidence, ln_proof: f64) -> Vec<Outcome> {
    match evidence {
        Evidence::Numbers(histogram) => {
            let mut outcomes = of_histogram(histogram, ln_proof);
            if outcomes.iter().any(|outcome| outcome.ln_p() < ln_proof) {
                name_rival(&mut outcomes, histogram, ln_proof);
            }
            outcomes
        }
        Evidence::TwoSamples(samples) => same::outcomes(samples, ln_proof),
        Evidence::Vitals(it) => {
            vec![
                stuck::outcome(&it.stays),
                toggle::outcome(&it.toggles, &it.stays),
                echo::outcome(&it.echoes),
                change::outcome(&it.bands),
            ]
        }
        _ => Vec::new(),
    }
}

fn of_histogram(histogram: &Histogram, ln_proof: f64) -> Vec<Outcome> {
    let mut outcomes = vec![impossible(histogram)];
    outcomes.extend(shape::outcomes(histogram));
    if !histogram.bins.distribution.is_nominal() {
        outcomes.extend(tails::outcomes(histogram).into_iter().chain(moments::outcomes(histogram)));
        outcomes.push(bounds::outcome(histogram));
    }
    outcomes.push(cdf::outcome(histogram, ln_proof));
    outcomes
}

/// Adds to the worst of `outcomes` another law that passes all these tests, if there is one.
fn name_rival(outcomes: &mut [Outcome], histogram: &Histogram, ln_proof: f64) {
    let fits = |histogram: &Histogram| of_histogram(histogram, ln_proof).iter().all(|it| it.size() < FITTING);
    let Some(Rival { declaration, convention, histograms }) =
        rivals(histogram).take(MOST_RIVALS).find(|rival| rival.histograms.iter().all(fits))
    else {
        return;
    };
    let checked = histograms.iter().map(|it| it.values).max().unwrap_or(0);
    let which = if checked < histogram.values + histogram.impossible {
        format!("the first {}", grouped(checked))
    } else {
        "the".into()
    };
    let why = convention.map(|words| format!(": {words}")).unwrap_or_default();
    // The rival explains the counts, so no other cause is named.
    for outcome in outcomes.iter_mut() {
        outcome.explanation.truncate(outcome.explanation.find('\n').unwrap_or(usize::MAX));
    }
    // The first of the worst is the one that a report shows.
    if let Some(worst) = outcomes.iter_mut().rev().max_by(|a, b| a.size().total_cmp(&b.size())) {
        worst.explanation += &format!("\n{which} values fit --dist {declaration}{why}");
        worst.witness.get_or_insert_with(|| json!({}))["fits"] = declaration.into();
    }
}

fn impossible(histogram: &Histogram) -> Outcome {
    let (id, count) = ("fit/impossible", histogram.impossible);
    let score = Score::bound(count as f64, count as f64 * LN_IMPOSSIBLE);
    let Some((index, number)) = histogram.first_impossible else {
        return Outcome::scored(id, score, "every value is one that the law can give");
    };
    let (law, stray) = (&histogram.bins.distribution, histogram.stray.as_ref());
    let (support, row) = (law.support(), law.listed().and_then(|it| it.row_of(number, 1e-6 * number.abs())));
    let row = row.filter(|&row| {
        let bin = histogram.bins.index_of(row as f64);
        histogram.bins.mass(bin..bin + 1) == 0.0
    });
    let why = match number {
        _ if !number.is_finite() => "no finite number".into(),
        _ if law.listed().is_some() => if row.is_some() { "of weight 0" } else { "not in the table" }.into(),
        _ if number < *support.start() => format!("below {}", figure(*support.start(), 0.0)),
        _ if number > *support.end() => format!("above {}", figure(*support.end(), 0.0)),
        _ if law.is_of_intervals() => "in an interval of chance 0".into(),
        _ if support.start().fract() != 0.0 => format!("no whole number of steps from {}", support.start()),
        _ if number.fract() != 0.0 => "not a whole number".into(),
        _ => "of weight 0".into(),
    };
    let value = match (stray.and_then(|stray| stray.label.clone()), law.listed().filter(|it| it.has_labels())) {
        (Some(label), _) => label,
        (None, Some(listed)) => row.map_or("a label".into(), |row| listed.name(row)),
        (None, None) => figure(number, 0.0),
    };
    let line = stray.map(|stray| format!(", on line {}", stray.line)).unwrap_or_default();
    let all = grouped(histogram.values + count);
    let others = if count > 1 { format!("; {} of {all} values are impossible", grouped(count)) } else { String::new() };
    let explanation = format!(
        "value number {} is {value}, which is {why}{line}{others}\nthat is a fault of the sampler, unless the file is \
         damaged or the law is the wrong one",
        grouped(index + 1),
    );
    let written = if value.starts_with('"') { value.trim_matches('"').into() } else { number.to_string() };
    let mut witness = json!({ "index": index, "value": written, "count": count });
    if let Some(stray) = stray {
        witness["line"] = stray.line.into();
    }
    Outcome::scored(id, score, explanation).with_witness(witness)
}

/// `value`, with enough digits to tell it from the other end of `bin`.
fn show_near(bins: &Bins, value: f64, bin: usize) -> String {
    let span = bins.span(bin.min(bins.len() - 1));
    let precision = ((span.end - span.start) / 8.0).min(value.abs() / 100.0);
    let is_exact = bins.distribution.is_discrete() || bins.is_one_value(bin.min(bins.len() - 1));
    figure(value, if is_exact { precision.min(value.abs() * 1e-12).min(1.0) } else { precision })
}

/// Where a bin begins.
fn show_start(bins: &Bins, bin: usize) -> String {
    match bins.distribution.listed() {
        Some(listed) => listed.name(bins.start(bin) as usize),
        None if bins.distribution.is_of_intervals() => figure(bins.start(bin), bins.start(bin).abs() * 1e-12),
        None => show_near(bins, bins.start(bin), bin),
    }
}

/// The values of these bins, such as "those from 0.5 to below 1".
fn show_values(bins: &Bins, run: Range<usize>) -> String {
    let mut possible = run.clone().filter(|&bin| bins.mass(bin..bin + 1) > 0.0);
    let only = possible
        .next()
        .filter(|&bin| possible.next().is_none() && bins.is_one_value(bin) && !bins.distribution.is_of_intervals());
    let has_labels = bins.distribution.listed().is_some_and(|listed| listed.has_labels());
    match (only, bins.mass(0..run.start) > 0.0, bins.mass(run.end..bins.len()) > 0.0) {
        (Some(bin), ..) => format!("the value {}", show_start(bins, bin)),
        _ if has_labels => {
            let mut possible = run.filter(|&bin| bins.mass(bin..bin + 1) > 0.0).map(|bin| show_start(bins, bin));
            let (first, last) = (possible.next().unwrap_or_default(), possible.next_back().unwrap_or_default());
            format!("the table's labels from {first} to {last}")
        }
        (_, true, true) => {
            format!("those from {} to below {}", show_start(bins, run.start), show_start(bins, run.end))
        }
        (_, false, true) => format!("those below {}", show_start(bins, run.end)),
        (_, true, false) => format!("those of {} or more", show_start(bins, run.start)),
        _ => "all".into(),
    }
}

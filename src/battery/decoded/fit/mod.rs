//! Tests whether numbers follow the distribution that `--dist` declares.
//!
//! - Source: Pearson's test, the binomial law of a tail's count, and Bennett's inequality.
//! - Statistic: χ² over bins of about equal probability, at five resolutions; the most extreme bin; the count in each
//!   tail; the least and the greatest value; the mean and the variance; values that the law cannot give.
//! - Null law: the guarded χ²; binomial tails, times the number of bins or edges; exact chances; Bennett's bound.
//! - Validity: a χ² needs 32 values a bin, and the rest holds at any length. The edges of bins lie on rounding
//!   boundaries, so their probabilities are exact. Moments use the bins' midpoints, clipped so that each term is
//!   bounded.
//! - Cost: about 20 ns a value, in the reader, with the conversion.

mod moments;
mod shape;
mod tails;
#[cfg(test)]
mod tests;

use std::ops::Range;

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Bins, Evidence, Histogram};
use crate::wording::{figure, grouped};

/// ln of the probability that is assigned to an impossible event, to keep scores finite.
pub(super) const LN_IMPOSSIBLE: f64 = -700.0;

pub(super) fn outcomes(evidence: &Evidence) -> Vec<Outcome> {
    let Evidence::Numbers(histogram) = evidence else { return Vec::new() };
    let mut outcomes = vec![impossible(histogram)];
    outcomes.extend(shape::outcomes(histogram));
    if !histogram.bins.distribution.is_nominal() {
        outcomes.extend(tails::outcomes(histogram).into_iter().chain(moments::outcomes(histogram)));
    }
    outcomes
}

fn impossible(histogram: &Histogram) -> Outcome {
    let (id, count) = ("fit/impossible", histogram.impossible);
    let score = Score::bound(count as f64, count as f64 * LN_IMPOSSIBLE);
    let Some((index, number)) = histogram.first_impossible else {
        return Outcome::scored(id, score, "every value is one that the law can give");
    };
    let support = histogram.bins.distribution.support();
    let why = match number {
        _ if !number.is_finite() => "no finite number".into(),
        _ if number < *support.start() => format!("below {}", support.start()),
        _ if number > *support.end() => format!("above {}", support.end()),
        _ if number.fract() != 0.0 => "not a whole number".into(),
        _ => "of weight 0".into(),
    };
    let all = grouped(histogram.values + count);
    let others = if count > 1 { format!("; {} of {all} values are impossible", grouped(count)) } else { String::new() };
    let explanation = format!(
        "value number {} is {}, which is {why}{others}\nthat is a fault of the sampler, unless the file is damaged or the law \
         is the wrong one",
        grouped(index + 1),
        figure(number, 0.0)
    );
    Outcome::scored(id, score, explanation)
        .with_witness(json!({ "index": index, "value": number.to_string(), "count": count }))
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
    show_near(bins, bins.start(bin), bin)
}

/// The values of these bins, such as "those from 0.5 to below 1".
fn show_values(bins: &Bins, run: Range<usize>) -> String {
    let mut possible = run.clone().filter(|&bin| bins.mass(bin..bin + 1) > 0.0);
    let only = possible.next().filter(|&bin| possible.next().is_none() && bins.is_one_value(bin));
    match (only, bins.mass(0..run.start) > 0.0, bins.mass(run.end..bins.len()) > 0.0) {
        (Some(bin), ..) => format!("the value {}", show_start(bins, bin)),
        (_, true, true) => {
            format!("those from {} to below {}", show_start(bins, run.start), show_start(bins, run.end))
        }
        (_, false, true) => format!("those below {}", show_start(bins, run.end)),
        (_, true, false) => format!("those of {} or more", show_start(bins, run.start)),
        _ => "all".into(),
    }
}

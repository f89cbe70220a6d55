//! Tests the counts of the symbols at each position of a token.
//!
//! - Source: binomial counts, and the likelihood ratio of a Dirichlet mixture, as in Good's Bayes factor for χ².
//! - Statistic: at each position, the most extreme count of one symbol or of a run of neighbours in the alphabet; and
//!   how much likelier the counts are under a mixture of uneven laws.
//! - Null law: binomial tails times the number of candidates; a likelihood ratio has mean 1, so it exceeds t with a
//!   chance of at most 1/t. Both are charged for every position.
//! - Validity: any number of tokens, even far fewer than symbols.
//! - Cost: one count a symbol.

use std::f64::consts::LN_2;
use std::ops::Range;

use serde_json::json;
use statrs::function::gamma::ln_gamma;

use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{binomial_deviance, came, picked_count};
use crate::census::{Census, Shape};
use crate::wording::{counted, grouped};

const ID: &str = "tokens/positions";
/// Runs begin and end at the edges of at most this many groups of symbols.
const GROUPS: usize = 96;
/// The mixture's concentration is 2^(i/2) for one i in this range, and the bound is charged for all of them.
const WEIGHTS: Range<i32> = -16..112;
/// Other positions are listed after the worst one if ln of their charged p-value is below this.
const LN_NAMED: f64 = -14.0;
const MOST_NAMED: usize = 8;

/// The counts at one position.
struct Row<'a> {
    position: usize,
    is_from_the_end: bool,
    hint: &'a str,
    counts: &'a [u64],
    chances: &'a [f64],
}

struct Finding {
    ln_p: f64,
    /// The symbols whose count is furthest from its mean.
    run: Range<usize>,
    /// Whether the counts as a whole are more significant than that run.
    is_diffuse: bool,
}

pub(super) fn outcome(census: &Census) -> Outcome {
    let shape = &*census.shape;
    let even = vec![1.0 / shape.names.len() as f64; shape.names.len()];
    let varies = census.lengths[0] != census.lengths[1];
    let from_the_end = census.from_the_end.iter().enumerate().filter(|_| varies).map(|row| (row, true));
    let rows = census.from_the_start.iter().enumerate().map(|row| (row, false)).chain(from_the_end);
    let rows = Vec::from_iter(rows.map(|((index, counts), is_from_the_end)| {
        let place = shape.places.get(index);
        let chances = place.map(|it| &it.chances).filter(|it| !it.is_empty()).unwrap_or(&even);
        let (position, hint) = place.map_or((index + 1, ""), |it| (it.position, &it.hint));
        Row { position, is_from_the_end, hint, counts, chances }
    }));
    let ln_rows = (rows.len() as f64).ln();
    let found = Vec::from_iter(rows.iter().filter_map(|row| Some((row, row.examine()?))));
    let Some((row, worst)) = found.iter().min_by(|a, b| a.1.ln_p.total_cmp(&b.1.ln_p)) else {
        return Outcome::waiting(ID, format!("one whole {}", shape.noun));
    };
    let ln_p = worst.ln_p + ln_rows;
    let mut explanation = row.describe(worst, shape);
    let others = found.iter().filter(|(it, finding)| finding.ln_p + ln_rows < LN_NAMED && !it.is_from_the_end);
    let others = Vec::from_iter(others.map(|(it, _)| it.position).filter(|&it| it != row.position));
    if !others.is_empty() {
        let named = Vec::from_iter(others.iter().take(MOST_NAMED).map(usize::to_string)).join(", ");
        let more =
            if others.len() > MOST_NAMED { format!(" and {} more", others.len() - MOST_NAMED) } else { "".into() };
        explanation += &format!("\nuneven too: position{} {named}{more}", if others.len() > 1 { "s" } else { "" });
    }
    let witness = json!({ "position": row.position, "from_end": row.is_from_the_end, "others": others });
    let outcome = Outcome::scored(ID, Score::bound((-ln_p).max(0.0), ln_p), explanation);
    outcome.typical_of(row.cause(shape, &others)).with_witness(witness)
}

impl Row<'_> {
    fn tokens(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The count of a run of symbols, and its chance.
    fn of(&self, run: Range<usize>) -> (u64, f64) {
        (self.counts[run.clone()].iter().sum(), self.chances[run].iter().sum())
    }

    /// `None` if the position is fixed, or no token has reached it.
    fn examine(&self) -> Option<Finding> {
        let (tokens, size) = (self.tokens(), self.counts.len());
        let step = size.div_ceil(GROUPS);
        let groups = Vec::from_iter((0..size).step_by(step).map(|start| self.of(start..size.min(start + step))));
        let (mut candidates, mut best) = (0.0, None::<(f64, Range<usize>)>);
        let mut consider = |run: Range<usize>, (count, chance): (u64, f64)| {
            // For a nearly certain run, 1 − chance is too imprecise. The symbols outside it are tested anyway.
            if chance > 0.0 && chance < 0.99 {
                candidates += 1.0;
                let (lead, excess) = (best.as_ref().map_or(-1.0, |it| it.0), count as f64 - tokens as f64 * chance);
                // The deviance is at most twice Pearson's statistic, which needs no logarithm.
                if 2.0 * excess * excess > lead * tokens as f64 * chance * (1.0 - chance) {
                    let deviance = binomial_deviance(count, tokens, chance);
                    // A run and its complement are equally extreme, so the first is kept.
                    best = if deviance > lead + 1e-6 { Some((deviance, run)) } else { best.take() };
                }
            }
        };
        (0..size).for_each(|symbol| consider(symbol..symbol + 1, (self.counts[symbol], self.chances[symbol])));
        for first in 0..groups.len() {
            let mut sum = (0, 0.0);
            for (last, group) in groups.iter().enumerate().skip(first) {
                sum = (sum.0 + group.0, sum.1 + group.1);
                consider(first * step..size.min((last + 1) * step), sum);
            }
        }
        let (_, run) = best.filter(|_| tokens > 0)?;
        let (count, chance) = self.of(run.clone());
        let (of_run, of_all) = (picked_count(count, tokens, chance, candidates).tails.ln_upper, self.ln_mixture());
        Some(Finding { ln_p: of_run.min(of_all) + LN_2, run, is_diffuse: of_all < of_run })
    }

    /// ln of the bound that the mixture gives. Its weight is the one whose mean χ² is nearest to that of the counts.
    fn ln_mixture(&self) -> f64 {
        let tokens = self.tokens() as f64;
        let cells = || self.counts.iter().zip(self.chances).filter(|it| *it.1 > 0.0).map(|(&n, &p)| (n as f64, p));
        let chi2: f64 = cells().map(|(count, chance)| (count - tokens * chance).powi(2) / (tokens * chance)).sum();
        let ratio = chi2 / (cells().count() - 1) as f64;
        if ratio <= 1.0 + 1e-3 {
            return 0.0;
        }
        let fitted = (tokens - ratio).max(1e-9) / (ratio - 1.0);
        let weight =
            (f64::from(((2.0 * fitted.log2()).round() as i32).clamp(WEIGHTS.start, WEIGHTS.end - 1)) / 2.0).exp2();
        let term = |(count, chance): (f64, f64)| ln_rising(weight * chance, count) - count * chance.ln();
        let ln_ratio = cells().filter(|it| it.0 > 0.0).map(term).sum::<f64>() - ln_rising(weight, tokens);
        // What rounding can have added to a sum of terms of this size.
        let slack = 1e-14 * (weight + tokens) * (weight + tokens + 1.0).ln();
        (WEIGHTS.len() as f64).ln() + slack - ln_ratio
    }

    fn describe(&self, finding: &Finding, shape: &Shape) -> String {
        let (run, unit, position) = (&finding.run, shape.unit, self.position);
        let whole = format!("position {} of the whole token", shape.prefix + position);
        let (side, hint) = match (self.is_from_the_end, shape.prefix) {
            (true, _) => (" from the end", ""),
            (_, 0) => ("", self.hint),
            _ => (" after the prefix", if self.hint.is_empty() { &*whole } else { self.hint }),
        };
        let hint = if hint.is_empty() { String::new() } else { format!(" ({hint})") };
        let symbols = match run.len() {
            1 => shape.names[run.start].clone(),
            count => {
                let (first, last) = (&shape.names[run.start], &shape.names[run.end - 1]);
                format!("the {} from {first} to {last}", counted(count as u64, unit))
            }
        };
        let (count, chance) = self.of(run.clone());
        let all = self.tokens();
        let (tokens, times) = (counted(all, shape.noun), came(count, all as f64 * chance));
        let seen = self.counts.iter().filter(|&&count| count > 0).count() as u64;
        let due: f64 = self.chances.iter().map(|chance| -(all as f64 * (-chance).ln_1p()).exp_m1()).sum();
        let spread = match finding.is_diffuse && finding.ln_p < LN_NAMED {
            true if (seen as f64) < 0.9 * due => {
                format!("only {} of the {} {unit}s came, and ", grouped(seen), grouped(self.counts.len() as u64))
            }
            true => "the counts are uneven throughout, and ".into(),
            false => String::new(),
        };
        format!("at position {position}{side}{hint} of {tokens}, {spread}{symbols} {times}")
    }

    fn cause(&self, shape: &Shape, others: &[usize]) -> &'static str {
        match self.position {
            _ if self.is_from_the_end || others.len() > 3 => "",
            14..=16 if shape.timed_bits.is_some() && shape.noun == "UUID" => {
                "a counter or a finer clock in rand_a, which RFC 9562 allows; --bits 62 tests the rest alone"
            }
            1 if shape.noun == "number" => "too few random bits for the range, or of a remainder without rejection",
            1 if shape.unit == "symbol" => "a number that does not fill its digits",
            _ => "",
        }
    }
}

/// ln of start · (start + 1) · … with `count` factors.
fn ln_rising(start: f64, count: f64) -> f64 {
    start.ln() + ln_gamma(start + count) - ln_gamma(start + 1.0)
}

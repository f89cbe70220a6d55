//! Rules for independent draws that each fall in one cell of a table. A case is one draw.

use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::causes::cause_of;
use super::letters::{Letters, joint_chances};
use super::scoring::{Scoring, Sums, total};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED, came, picked_count};

/// The most favoured values that an explanation lists.
const LISTED: usize = 24;

/// Pearson's χ² over tuples of `length` letters that do not overlap.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cells {
    pub letters: Letters,
    pub length: u32,
    /// What the letters stand for, such as "values modulo 10".
    pub subject: String,
    pub hints: Hints,
}

/// What an explanation adds to a finding.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Hints {
    None,
    /// The common bug that gives counts of this shape.
    Cause,
    /// The favoured letters, and then that bug.
    Favoured,
    /// What counts that are too even are typical of.
    TooEven(String),
}

/// How far each count lies above its mean, in standard deviations.
fn excesses(counts: &[u64], cases: u64, chances: &[f64]) -> Vec<f64> {
    let excess =
        |(&count, chance): (&u64, &f64)| (count as f64 - cases as f64 * chance) / (cases as f64 * chance).sqrt();
    counts.iter().zip(chances).map(excess).collect()
}

impl Cells {
    fn with_favoured(&self, outcome: Outcome, excesses: &[f64]) -> Outcome {
        let favoured: Vec<usize> = (0..excesses.len()).filter(|&cell| excesses[cell] > 4.0).collect();
        let names: Vec<String> = favoured.iter().take(LISTED).map(|&cell| self.letters.name(cell)).collect();
        let more = match favoured.len() {
            0 => return outcome,
            1..=LISTED => String::new(),
            all => format!(" and {} more", all - LISTED),
        };
        outcome.adding(&format!("\nfavoured: {}{more}", names.join(" "))).with_witness(json!({ "favoured": names }))
    }
}

impl Scoring for Cells {
    fn least_cases(&self, cases: u64) -> u64 {
        (LEAST_EXPECTED / self.letters.rarest(cases * u64::from(self.length), self.length)).ceil() as u64
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(self.letters.words(self.length))
    }

    fn outcome(&self, id: &str, &Sums { cases, ref counts, .. }: &Sums) -> Option<Outcome> {
        let chances = joint_chances(&self.letters.chances(cases * u64::from(self.length)), self.length);
        let cells = counts.iter().zip(&chances).map(|(&count, chance)| Cell::new(count, cases as f64 * chance));
        let fit = Fit::new(cells, counts.len() as u64 - 1);
        let worst = self.letters.spell(fit.worst_index, self.length).join(", ");
        let explanation = match self.length {
            1 => fit.describe(&self.subject, &worst),
            length => fit.describe(&format!("runs of {length} {}", self.subject), &format!("({worst})")),
        };
        let (z_luck, outcome) = (fit.score.z_luck(), Outcome::scored(id, fit.score, explanation));
        let cause = || cause_of(counts).unwrap_or_default();
        Some(match &self.hints {
            Hints::Cause if z_luck > 3.0 => outcome.adding(cause()),
            Hints::Favoured if z_luck > 3.0 => {
                self.with_favoured(outcome, &excesses(counts, cases, &chances)).adding(cause())
            }
            Hints::TooEven(cause) if z_luck < -3.0 => outcome.adding(&format!("\ntypical of {cause}")),
            _ => outcome,
        })
    }
}

/// The most extreme cell, which shows one bad cell among many far sooner than the χ² does.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Extreme {
    pub letters: Letters,
    pub subject: String,
    /// Whether the report lists the counts, which must then be equally likely.
    pub is_listed: bool,
}

impl Scoring for Extreme {
    fn least_cases(&self, _: u64) -> u64 {
        (self.letters.len() as u64 / 4).max(1)
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(self.letters.words(1))
    }

    fn outcome(&self, id: &str, &Sums { cases, ref counts, .. }: &Sums) -> Option<Outcome> {
        let chances = self.letters.chances(u64::MAX);
        let excess = excesses(counts, cases, &chances);
        let by_excess = |a: &usize, b: &usize| excess[*a].total_cmp(&excess[*b]);
        let scored = |cell: usize| (cell, picked_count(counts[cell], cases, chances[cell], counts.len() as f64));
        let [low, high] = [(0..counts.len()).min_by(by_excess)?, (0..counts.len()).max_by(by_excess)?].map(scored);
        let (cell, mut score) = if low.1.tails.ln_upper < high.1.tails.ln_upper { low } else { high };
        if self.is_listed {
            score.counts = counts.clone();
        }
        let times = came(counts[cell], cases as f64 * chances[cell]);
        Some(Outcome::scored(id, score, format!("of {}, {} {times}", self.subject, self.letters.name(cell))))
    }
}

/// The Kolmogorov–Smirnov distance at the edges of the cells, under Massart's bound.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Distance {
    pub letters: Letters,
}

impl Scoring for Distance {
    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(self.letters.words(1))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (total, mut seen, mut due, mut widest) = (sums.cases as f64, 0, 0.0, (0.0, 0.0f64));
        for (count, chance) in sums.counts.iter().zip(self.letters.chances(u64::MAX)) {
            (seen, due) = (seen + count, due + chance);
            if (seen as f64 / total - due).abs() > (widest.0 - widest.1).abs() {
                widest = (seen as f64 / total, due);
            }
        }
        let distance = (widest.0 - widest.1).abs();
        let decimals = (-distance.max(1e-12).log10()).ceil() as usize;
        let (seen, due) = (100.0 * widest.0, 100.0 * widest.1);
        let explanation = format!("{seen:.decimals$}% of the values lie in the lowest {due:.decimals$}% of the range");
        Some(Outcome::scored(id, Score::bound(distance, LN_2 - 2.0 * total * distance * distance), explanation))
    }
}

/// Pearson's χ² over the decimal digits in each place of a number: ten counts a place, from the right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Places {
    pub places: u8,
}

impl Scoring for Places {
    fn least_cases(&self, _: u64) -> u64 {
        10 * LEAST_EXPECTED as u64
    }

    fn is_possible(&self, Sums { cases, counts, .. }: &Sums) -> bool {
        let is_whole = self.places > 0 && counts.len() == 10 * usize::from(self.places);
        is_whole && counts.chunks(10).all(|place| total(place) == u128::from(*cases))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let cells = sums.counts.iter().map(|&count| Cell::new(count, sums.cases as f64 / 10.0));
        let fit = Fit::new(cells, 9 * u64::from(self.places));
        let worst = format!("the digit {} in place {} from the right", fit.worst_index % 10, fit.worst_index / 10 + 1);
        let explanation = fit.describe("the digits in each place", &worst);
        Some(Outcome::scored(id, fit.score, explanation))
    }
}

//! Combines results by the rule of MacEvoy's "Luck" (the book): each result is a χ² with its degrees of freedom, and
//! both are added. A p-value counts as one normal deviate.

use std::f64::consts::{LN_2, SQRT_2};

use super::p_value::PValue;
use super::summary::{CombinedGroup, Rule, status, z_luck_between};
use super::uniformity::Uniformity;
use crate::engine::Status;
use crate::input::table::Number;
use crate::luck::Tails;

/// The standard deviations that the book assigns to a p-value printed as 0 or 1. Only `book_z_luck` uses this.
const CLIPPED: f64 = 4.0;

/// A secondary check can decide a group's score only beyond this |z_L|, which is a chance of 1e-8.
const TELLING: f64 = 4.0;

/// dieharder's limits on the smaller tail of a p-value.
const WEAK: f64 = 0.005;
const FAILED: f64 = 1e-6;

/// Results added by the book's rule.
#[derive(Debug, Clone, Default)]
pub(super) struct Sum {
    df: u64,
    /// The χ² by the book's rule, and the least and the largest that the printed digits allow.
    chi2: f64,
    least_chi2: f64,
    most_chi2: f64,
    /// How many results were "z df" pairs. They are taken as printed, unless that makes them look too regular.
    pairs: u64,
    uniformity: Uniformity,
    results: u64,
    weak: u64,
    failed: u64,
    /// ln of the smallest tail of a single result, and its line.
    extreme: (f64, usize),
}

impl Sum {
    /// Adds a p-value from 0 to 1 as one normal deviate. `label` is what its source made of it.
    pub fn add_p_value(&mut self, p: Number, label: Option<Status>, line: usize) {
        let p = PValue::new(p);
        let sigmas = |ln_tail: f64, at_the_end| match ln_tail {
            f64::NEG_INFINITY => at_the_end,
            _ => SQRT_2 * Tails::upper_bound(ln_tail).z_luck(),
        };
        let by_limits = match p.ln_most_tail() {
            ln_tail if ln_tail <= FAILED.ln() => Status::Fail,
            ln_tail if ln_tail <= WEAK.ln() => Status::Suspicious,
            _ => Status::Pass,
        };
        self.note(p.ln_most_tail() + LN_2, line);
        self.uniformity.add(p);
        let [nearest, farthest] = [p.ln_most_tail(), p.ln_least_tail].map(|ln_tail| sigmas(ln_tail, f64::INFINITY));
        self.add(1, [nearest, sigmas(p.ln_printed_tail, CLIPPED), farthest], label.unwrap_or(by_limits));
    }

    /// Adds the book's z-luck of a result with `df` > 0 degrees of freedom. `None` if no χ² could give that z-luck.
    pub fn add_pair(&mut self, z_luck: Number, df: u64, line: usize) -> Option<()> {
        let distance = z_luck.value + (df as f64 - 0.5).sqrt();
        let farthest = distance + z_luck.rounding.clamp(1e-15, 0.5);
        if farthest <= 0.0 || distance > 1e100 {
            return None;
        }
        let distance = distance.max(0.0);
        let own = z_luck_between(df, distance * distance, farthest * farthest);
        self.note(crate::luck::ln_tail_of_z_luck(own), line);
        self.pairs += 1;
        self.add(df, [distance, distance, farthest], status(own, 10.0));
        Some(())
    }

    fn add(&mut self, df: u64, [nearest, distance, farthest]: [f64; 3], status: Status) {
        self.df = self.df.saturating_add(df);
        self.chi2 += distance * distance;
        self.least_chi2 += nearest * nearest;
        self.most_chi2 += farthest * farthest;
        self.results += 1;
        self.weak += u64::from(status == Status::Suspicious);
        self.failed += u64::from(status == Status::Fail);
    }

    fn note(&mut self, ln_tail: f64, line: usize) {
        if ln_tail < self.extreme.0 {
            self.extreme = (ln_tail, line);
        }
    }

    /// Scores the sum, or the uniformity of the p-values where that says more. `leans_high` is as for
    /// [`Uniformity::crowding`].
    pub fn group(&self, name: &str, threshold: f64, leans_high: bool, warnings: &mut Vec<String>) -> CombinedGroup {
        let telling = TELLING.min(threshold);
        let as_printed = Some(Tails::chi2(self.df as f64, self.chi2).z_luck()).filter(|_| self.pairs > 0);
        let of_sum = as_printed.filter(|&z_luck| z_luck > -telling);
        let of_sum = of_sum.unwrap_or_else(|| z_luck_between(self.df, self.least_chi2, self.most_chi2));
        let (ln_tail, line) = self.extreme;
        let single = Tails::upper_bound(ln_tail + (self.results as f64).ln()).z_luck();
        let is_open = of_sum.abs().max(single) <= threshold;
        let crowding = self.uniformity.crowding(leans_high);
        let (rule, z_luck) = match crowding.filter(|it| is_open && it.z_luck > of_sum.abs().max(telling)) {
            Some(crowding) => {
                warnings.push(format!("{name}: the p-values are not uniform: {}", crowding.words));
                (Rule::Uniformity, crowding.z_luck)
            }
            None => (Rule::Chi2, of_sum),
        };
        let group = CombinedGroup::new(name, rule, z_luck, threshold)
            .with_chi2(self.df, self.chi2)
            .at_least(status(single, threshold), &format!("line {line}"));
        CombinedGroup { results: self.results, weak: self.weak, failed: self.failed, ..group }
    }
}

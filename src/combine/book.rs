//! The book's rule: each result is a distance from the mean in some dimensions, and squares and dimensions add.

use std::f64::consts::{LN_2, SQRT_2};

use super::summary::{CombinedGroup, Rule, status, z_luck_between};
use crate::input::table::Number;
use crate::luck::Tails;
use crate::report::{SUSPICIOUS, Status};

/// The standard deviations that a p-value printed as 0 or 1 counts for.
const CLIPPED: f64 = 4.0;

/// dieharder's limits on the smaller tail of a p-value.
const WEAK: f64 = 0.005;
const FAILED: f64 = 1e-6;

/// Results added by the book's rule.
#[derive(Debug, Clone, Default)]
pub(super) struct Sum {
    df: u64,
    chi2: f64,
    /// The largest χ² that the printed digits allow.
    most_chi2: f64,
    results: u64,
    weak: u64,
    failed: u64,
    /// The p-values printed as 0 or 1.
    pub clipped: u64,
    /// ln of the smallest tail of a single result, and its line.
    extreme: (f64, usize),
}

impl Sum {
    /// Adds a p-value from 0 to 1 as one normal deviate. `label` is what its source made of it.
    pub fn add_p_value(&mut self, p: Number, label: Option<Status>, line: usize) {
        let ln_tail = if p.value < 0.5 { p.ln } else { (1.0 - p.value).ln() };
        let sigmas = |ln_tail: f64| SQRT_2 * Tails::upper_bound(ln_tail).z_luck();
        let (distance, farthest) = if ln_tail == f64::NEG_INFINITY {
            self.clipped += 1;
            (CLIPPED, CLIPPED)
        } else {
            self.note(ln_tail + LN_2, line);
            let least_tail = ln_tail.exp() - p.rounding;
            (sigmas(ln_tail), sigmas(if least_tail > 0.0 { least_tail.ln() } else { ln_tail }))
        };
        let by_limits = match ln_tail.exp() {
            ..FAILED => Status::Fail,
            ..WEAK => Status::Suspicious,
            _ => Status::Pass,
        };
        self.add(1, distance, farthest, label.unwrap_or(by_limits));
    }

    /// Adds the book's z-luck of a result with `df` > 0 degrees of freedom, unless no distance gives it.
    pub fn add_pair(&mut self, z_luck: Number, df: u64, line: usize) -> Option<()> {
        let distance = z_luck.value + (df as f64 - 0.5).sqrt();
        let farthest = distance + z_luck.rounding.clamp(1e-15, 0.5);
        if farthest <= 0.0 || distance > 1e100 {
            return None;
        }
        let distance = distance.max(0.0);
        let own = z_luck_between(df, distance * distance, farthest * farthest);
        self.note(crate::luck::ln_tail_of_z_luck(own), line);
        self.add(df, distance, farthest, status(own, 10.0));
        Some(())
    }

    fn add(&mut self, df: u64, distance: f64, farthest: f64, status: Status) {
        self.df = self.df.saturating_add(df);
        self.chi2 += distance * distance;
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

    pub fn group(&self, name: &str, threshold: f64) -> CombinedGroup {
        let mut z_luck = Tails::chi2(self.df as f64, self.chi2).z_luck();
        // A p-value printed as 0.5 is not exactly at the mean: rounding alone must not look too regular.
        if z_luck < -SUSPICIOUS.min(threshold) {
            z_luck = z_luck_between(self.df, self.chi2, self.most_chi2);
        }
        let (ln_tail, line) = self.extreme;
        let single = Tails::upper_bound(ln_tail + (self.results as f64).ln()).z_luck();
        let group = CombinedGroup::new(name, Rule::Chi2, z_luck, threshold)
            .with_chi2(self.df, self.chi2)
            .at_least(status(single, threshold), &format!("line {line}"));
        CombinedGroup { results: self.results, weak: self.weak, failed: self.failed, ..group }
    }
}

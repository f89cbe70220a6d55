//! The restart tests of section 3.1.4, on a matrix whose rows are the first samples after each restart.

use std::cmp::Reverse;

use serde::Serialize;

use super::symbols::histogram;
use crate::error::{Result, refuse};
use crate::luck::{Tails, first_where};
use crate::wording::grouped;

const SIDE: usize = 1000;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Restart {
    pub passed: bool,
    /// The entropy that is claimed, H_I.
    pub claimed: f64,
    /// The highest count of one value in any row or column, and which row or column that is.
    pub most_common: u64,
    pub most_common_in: String,
    /// The highest count that the claim allows.
    pub cutoff: u64,
    pub h_rows: f64,
    pub h_columns: f64,
}

/// The matrix read column by column, if the samples and the claim are fit for the tests.
pub fn columns(samples: &[u8], width: u32, claimed: f64) -> Result<Vec<u8>> {
    if samples.len() != SIDE * SIDE {
        let count = grouped(samples.len() as u64);
        refuse!("--restart needs 1,000 samples from each of 1,000 restarts in turn, and the data has {count} samples");
    }
    if claimed > width.into() {
        refuse!("--restart {claimed} is more than a {width}-bit sample holds: give the figure of `zluck entropy`");
    }
    Ok((0..SIDE).flat_map(|column| samples[column..].iter().step_by(SIDE).copied()).collect())
}

impl Restart {
    pub fn new(rows: &[u8], columns: &[u8], claimed: f64, [h_rows, h_columns]: [f64; 2]) -> Self {
        let lines = [("row", rows), ("column", columns)].into_iter().flat_map(|(kind, matrix)| {
            matrix.chunks(SIDE).zip(1..).map(move |(line, number)| (histogram(line).into_iter().max(), kind, number))
        });
        let (count, kind, number) = lines.min_by_key(|line| Reverse(line.0)).unwrap_or((None, "row", 1));
        let (most_common, cutoff) = (count.unwrap_or(0) as u64, cutoff(claimed));
        let passed = most_common <= cutoff && h_rows.min(h_columns) >= claimed / 2.0;
        Self { passed, claimed, most_common, most_common_in: format!("{kind} {number}"), cutoff, h_rows, h_columns }
    }

    /// What the tests award: nothing after a failure.
    pub fn min_entropy(&self) -> f64 {
        if self.passed { self.claimed.min(self.h_rows).min(self.h_columns) } else { 0.0 }
    }
}

/// The cutoff for the count of the most common value. The worst-case source with this entropy exceeds it, in any of the
/// 2,000 rows and columns, once in 100 runs. That source has as many values of probability 2^−H as fit. NIST's program
/// finds the same cutoff by simulation.
fn cutoff(entropy: f64) -> u64 {
    let (chance, allowed) = ((-entropy).exp2(), 1.0 - 0.99f64.powf(0.5 / SIDE as f64));
    let likeliest = chance.recip().floor();
    let beyond = |chance: f64, count: u64| Tails::binomial(SIDE as u64, chance, count + 1).ln_upper.exp();
    first_where(0..SIDE as u64, |count| {
        likeliest * beyond(chance, count) + beyond(1.0 - likeliest * chance, count) <= allowed
    })
}

//! Turns a p-value into a verdict, at the same thresholds as a plain run.

use std::f64::consts::LN_10;

use crate::engine::{LOG10_RARE, Options, Verdict};
use crate::luck::ln_tail_of_z_luck;

pub fn verdict_of(log10_p: f64) -> Verdict {
    match log10_p {
        _ if log10_p * LN_10 < ln_tail_of_z_luck(Options::default().threshold) => Verdict::Fail,
        _ if log10_p < LOG10_RARE => Verdict::Inconclusive,
        _ => Verdict::Pass,
    }
}

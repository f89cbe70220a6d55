//! The cutoffs of the two continuous health tests of section 4.4.

use serde::Serialize;

use crate::luck::{Tails, first_where};

/// The cutoffs are `None` for a source without entropy.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Cutoffs {
    pub false_alarm_rate: f64,
    /// So many equal samples in a row are an alarm.
    pub repetition_count: Option<u64>,
    /// So many samples of a window that equal its first are an alarm.
    pub adaptive_proportion: Option<u64>,
    pub window: u64,
}

impl Cutoffs {
    pub fn new(entropy: f64, is_binary: bool, false_alarm_rate: f64) -> Self {
        let window = if is_binary { 1024 } else { 512 };
        let is_rare = |count| Tails::binomial(window, (-entropy).exp2(), count).ln_upper <= false_alarm_rate.ln();
        Self {
            false_alarm_rate,
            repetition_count: (entropy > 0.0).then(|| (1.0 + (-false_alarm_rate.log2() / entropy).ceil()) as u64),
            adaptive_proportion: (entropy > 0.0).then(|| first_where(1..window + 1, is_rare)),
            window,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cutoffs_are_those_of_the_standard() {
        let at = |entropy, is_binary| Cutoffs::new(entropy, is_binary, 0.5f64.powi(20));
        // Section 4.4.1, and table 2.
        assert_eq!(at(2.0, false).repetition_count, Some(11));
        assert_eq!(
            [0.2, 0.4, 0.6, 0.8, 1.0].map(|h| at(h, true).adaptive_proportion),
            [941, 840, 748, 664, 589].map(Some)
        );
        assert_eq!(
            [0.5, 1.0, 2.0, 4.0, 8.0].map(|h| at(h, false).adaptive_proportion),
            [410, 311, 177, 62, 13].map(Some)
        );
        assert_eq!((at(0.0, true).repetition_count, at(1e-4, false).adaptive_proportion), (None, Some(513)));
    }
}

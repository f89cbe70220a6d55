//! The options of `zluck entropy`, and their validation.

use std::ops::RangeInclusive;

use crate::error::{Result, refuse};
use crate::source::Source;
use crate::standards::settings::Settings;
use crate::wording::grouped;

/// The most samples that one estimate takes. At eight bits each they need about 1 GiB.
pub const MOST_SAMPLES: u64 = 1 << 24;

/// The options of [`entropy`](super::entropy).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EntropyOptions {
    /// How to read the source, and how to run. Without `bits` or `range`, a sample is as wide as the greatest value.
    pub settings: Settings,
    /// Take only the first so many samples.
    pub samples: Option<u64>,
    /// Take these bits of each value as the sample; bit 0 is the lowest.
    pub keep_bits: Option<RangeInclusive<u32>>,
    /// Each bit is a sample, the most significant of a value first.
    pub packed: bool,
    /// Test whether the samples are independent and identically distributed (IID), and if so use the estimate for IID
    /// data.
    pub iid: bool,
    /// The seed of the permutation tests' shuffles.
    pub seed: u64,
    /// Run the restart tests against this claimed entropy per sample. The data must be 1,000 samples from each of 1,000
    /// restarts.
    pub restart: Option<f64>,
    /// The chance of a false alarm that the cutoffs of the health tests allow. The default is 2^−20.
    pub false_alarm_rate: f64,
    /// Set the cutoffs of the health tests for this entropy per sample, and run those tests over the samples.
    pub claim: Option<f64>,
    /// Fail if the min-entropy is below this.
    pub at_least: Option<f64>,
}

impl Default for EntropyOptions {
    fn default() -> Self {
        Self {
            settings: Settings::default(),
            samples: None,
            keep_bits: None,
            packed: false,
            iid: false,
            seed: 12345,
            restart: None,
            false_alarm_rate: 0.5f64.powi(20),
            claim: None,
            at_least: None,
        }
    }
}

impl EntropyOptions {
    /// The arguments of `zluck entropy` that repeat a run on `source`.
    pub(super) fn arguments(&self, source: &Source) -> Vec<String> {
        // Every field is named, so that a new option cannot be forgotten here.
        let Self { settings, samples, keep_bits, packed, iid, seed, restart, false_alarm_rate, claim, at_least } = self;
        let mut arguments = settings.arguments(source);
        arguments.value("--samples", *samples);
        arguments.range("--keep-bits", keep_bits.as_ref());
        arguments.flag("--packed", *packed);
        arguments.flag("--iid", *iid);
        arguments.value("--shuffle-seed", iid.then_some(seed));
        arguments.value("--restart", *restart);
        let is_default_rate = *false_alarm_rate == Self::default().false_alarm_rate;
        arguments.value("--false-alarm", (!is_default_rate).then(|| format!("{false_alarm_rate:e}")));
        arguments.value("--claim", *claim);
        arguments.value("--at-least", *at_least);
        arguments.0
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Some(samples) = self.samples.filter(|samples| !(2..=MOST_SAMPLES).contains(samples)) {
            refuse!("--samples {samples} is out of bounds: give 2 to {}", grouped(MOST_SAMPLES));
        }
        if let Some((low, high)) = self.keep_bits.clone().map(RangeInclusive::into_inner)
            && (low > high || high > 63 || high - low > 7)
        {
            refuse!("--keep-bits {low}..{high} is not 1 to 8 bits of a value: give the lowest first, as in 0..3");
        }
        for (option, entropy) in [("--restart", self.restart), ("--claim", self.claim), ("--at-least", self.at_least)] {
            if let Some(entropy) = entropy.filter(|entropy| !(0.0..=8.0).contains(entropy)) {
                refuse!("{option} {entropy} is out of bounds: give the bits of entropy in a sample, from 0 to 8");
            }
        }
        if !(1e-100..=0.5).contains(&self.false_alarm_rate) {
            let rate = self.false_alarm_rate;
            refuse!("--false-alarm {rate} is out of bounds: the standard recommends 2^-20 to 2^-40");
        }
        Ok(())
    }
}

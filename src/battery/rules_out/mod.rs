//! The power of a passing run: how large a bias, correlation, tone or stuck stretch it would have detected.
//!
//! At the stated size the expected statistic lies 1.645 standard deviations beyond the test's critical value, after all
//! of its charges.
//!
//! - The bias is set by the number of words that `frequency/w32/bits` has seen.
//! - A lag must stand out in some window of `autocorrelation`. The figure falls as the windows deepen, up to 6 GiB or
//!   as far as `--memory` allows. After that it falls only slowly, as each repeat is one more chance to stand out.
//! - The tone is set by the hardest period for `spectrum`: one between two frequency bins, among the short periods that
//!   are tested on slices only.
//! - The stuck stretch is set by the shortest window of `scan/bits`, and the charge for every place at which it could
//!   start. So it grows slightly, and steps up after 256 MiB unless the run is thorough.
//! - The distance of a CDF comes from Hoeffding's inequality, with the probability of one bin added for a fault between
//!   two edges. It halves each time the data grows fourfold, down to 0.001 or to what the size of a trusted sample
//!   allows.

use serde::{Deserialize, Serialize};

use crate::stream::Layout;
use crate::wording::{counted, grouped, rounded_up, size};

/// For each plain kind of fault, a size from which on the run would have convicted it at least 9 times in 10. A
/// stuck stretch may lie anywhere; the others last throughout the data. A figure is absent where its test did not run,
/// or saw too little to convict any size.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct RulesOut {
    /// One bit position of the word is 1 with chance ½ ± this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bit_bias: Option<f64>,
    /// One bit position has this correlation with itself, at some lag of up to `lags` words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub autocorrelation: Option<f64>,
    /// The longest lag that `autocorrelation` holds for, in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lags: Option<u64>,
    /// Bit i is 1 with chance ½ + this × sin(2πi / period), for some period from 4 bits to a quarter of the stream.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tone: Option<f64>,
    /// One bit position is constant for a stretch of this many bytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stuck_bytes: Option<u64>,
    /// For words of more than 32 bits: the length of run that convicts a source that never repeats a word, as a bijection of a
    /// counter does. If it is more than the report's `bytes`, the run was too short to tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bijection_bytes: Option<u64>,
    /// Under `--dist` or `--same-as`: the CDF of the values, or of one column, is off by this much anywhere. Labels have
    /// no order, and for them it is the chance of any one label. For shuffles it is the chance that one item takes one
    /// position, and for draws the chance that one item is drawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cdf_distance: Option<f64>,
}

impl RulesOut {
    /// A fault whose mean is this many standard deviations beyond a test's limit is detected 19 times in 20. The claim
    /// is only 9 in 10, which leaves room for the error of the normal approximation.
    pub(crate) const MARGIN: f64 = 1.645;

    /// Each of these covers some periods, so a tone is ruled out only by all of them.
    pub(crate) const TESTS_OF_TONES: [&str; 3] = ["spectrum/bits", "spectrum/weights", "spectrum/slow"];

    /// Joins the figures of single tests. Where several tests each cover a part of one kind of fault, the weakest
    /// decides.
    pub(crate) fn of_all(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let weakest = |figure: fn(Self) -> Option<f64>, possible: f64| {
            parts
                .clone()
                .filter_map(figure)
                .reduce(f64::max)
                .map(|size| rounded_up(size, 2))
                .filter(|&size| size <= possible)
        };
        let autocorrelation = weakest(|part| part.autocorrelation, 1.0);
        Self {
            bit_bias: weakest(|part| part.bit_bias, 0.5),
            autocorrelation,
            lags: autocorrelation.and(parts.clone().filter_map(|part| part.lags).min()),
            tone: weakest(|part| part.tone, 0.5),
            cdf_distance: weakest(|part| part.cdf_distance, 1.0),
            stuck_bytes: parts.clone().filter_map(|part| part.stuck_bytes).max(),
            bijection_bytes: parts.filter_map(|part| part.bijection_bytes).max(),
        }
    }

    /// What a run of so many `bytes` says of a source that never repeats a word.
    pub(crate) fn sentence_on_repeats(&self, bytes: u64) -> Option<String> {
        self.bijection_bytes.map(|needed| match bytes >= needed {
            true => "The words repeat as often as they should, so the source is no bijection of a counter.".into(),
            false => format!(
                "The run is too short to tell whether a word ever repeats: that takes {}, or less with more --memory.",
                size(needed)
            ),
        })
    }

    /// `layout` is that of the values, if it is known.
    pub(crate) fn sentence(&self, layout: Option<&Layout>) -> Option<String> {
        let correlation = self.autocorrelation.zip(self.lags);
        let lasting = [
            self.bit_bias.map(|bias| format!("a bit biased by {bias}")),
            correlation
                .map(|(size, lags)| format!("a correlation of {size} at any lag up to {}", counted(lags, "word"))),
            self.tone.map(|amplitude| format!("a tone of amplitude {amplitude}")),
        ];
        let lasting: Vec<String> = lasting.into_iter().flatten().collect();
        let lasting = lasting.split_last().map(|(last, others)| match others {
            [] => format!("{last} throughout"),
            _ => format!("{} or {last} throughout", others.join(", ")),
        });
        let stuck = self.stuck_bytes.map(|bytes| format!("a bit stuck for {} bytes anywhere", grouped(bytes)));
        let faults =
            [lasting, stuck].into_iter().flatten().reduce(|lasting, stuck| format!("{lasting}, and {stuck}"))?;
        let words = layout.filter(|layout| !layout.is_binary() || layout.rough_bits > 0).map(Layout::fair_bits);
        let words = words.map(|bits| format!(" The bits are those of the values scaled to {bits}-bit words."));
        Some(format!("This rules out {faults}.{}", words.unwrap_or_default()))
    }
}

#[cfg(test)]
mod planted;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weakest_figure_is_rounded_up_and_an_impossible_one_is_left_out() {
        let parts = [
            RulesOut { tone: Some(0.001_201), bit_bias: Some(0.51), ..RulesOut::default() },
            RulesOut { tone: Some(0.0004), autocorrelation: Some(1.2), lags: Some(64), ..RulesOut::default() },
        ];
        let all = RulesOut::of_all(parts.into_iter());
        assert_eq!(all, RulesOut { tone: Some(0.0013), ..RulesOut::default() });
        assert_eq!(all.sentence(None).unwrap(), "This rules out a tone of amplitude 0.0013 throughout.");
        assert!(all.sentence(Some(&Layout::range(0, 999))).unwrap().ends_with("scaled to 10-bit words."));
        assert_eq!(RulesOut::default().sentence(None), None);
    }
}

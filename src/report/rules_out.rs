//! What a pass rules out.

use serde::{Deserialize, Serialize};

use crate::wording::{counted, grouped};

/// For each plain kind of fault, a size from which on the run would have convicted it at least 9 times in 10,
/// wherever it lay. A figure is absent where its test did not run, or saw too little to convict any size.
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
}

impl RulesOut {
    /// The standard deviations by which a fault must exceed its limit to pass it 19 times in 20. That leaves the
    /// other twentieth for what the normal law misses.
    pub(crate) const MARGIN: f64 = 1.645;

    /// Joins the figures of single tests. Where several share a kind of fault between them, the weakest decides.
    pub(crate) fn of_all(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let weakest = |figure: fn(Self) -> Option<f64>, possible: f64| {
            parts.clone().filter_map(figure).reduce(f64::max).map(rounded_up).filter(|&size| size <= possible)
        };
        let autocorrelation = weakest(|part| part.autocorrelation, 1.0);
        Self {
            bit_bias: weakest(|part| part.bit_bias, 0.5),
            autocorrelation,
            lags: autocorrelation.and(parts.clone().filter_map(|part| part.lags).min()),
            tone: weakest(|part| part.tone, 0.5),
            stuck_bytes: parts.filter_map(|part| part.stuck_bytes).max(),
        }
    }

    pub(crate) fn sentence(&self) -> Option<String> {
        let correlation = self.autocorrelation.zip(self.lags);
        let faults = [
            self.bit_bias.map(|bias| format!("a bit biased by {bias}")),
            correlation
                .map(|(size, lags)| format!("a correlation of {size} at any lag up to {}", counted(lags, "word"))),
            self.tone.map(|amplitude| format!("a tone of amplitude {amplitude}")),
            self.stuck_bytes.map(|bytes| format!("a bit stuck for {} bytes", grouped(bytes))),
        ];
        let faults: Vec<String> = faults.into_iter().flatten().collect();
        Some(match faults.split_last()? {
            (only, []) => format!("This rules out {only}."),
            (last, others) => format!("This rules out {} and {last}.", others.join(", ")),
        })
    }
}

/// To two significant digits.
fn rounded_up(size: f64) -> f64 {
    let power = size.log10().floor() as i32 - 1;
    format!("{}e{power}", (size / 10f64.powi(power)).ceil()).parse().unwrap_or(f64::INFINITY)
}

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
        assert_eq!(all.sentence().unwrap(), "This rules out a tone of amplitude 0.0013.");
        assert_eq!(RulesOut::default().sentence(), None);
    }
}

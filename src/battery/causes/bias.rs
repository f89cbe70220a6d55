//! The steady bias of each bit position, and what it alone would make of other counts.

use super::finding::{Data, Finding};
use crate::battery::outcome::Outcome;
use crate::battery::pearson::binomial_deviance;
use crate::luck::Tails;
use crate::stream::Layout;

/// The frequency of a tone is known to within this many cycles a bit, even from the shortest window.
const BLUR: f64 = 1.0 / 4096.0;
/// ln of the p-value below which counts do not fit a model.
const LN_MISFIT: f64 = -7.0;

pub(super) struct Bias {
    /// The share of ones at each position of a word.
    chances: Vec<f64>,
    /// The evidence of all positions together.
    pub evidence: f64,
}

impl Bias {
    /// In the size of word that shows most of it. Without the counts of bits there is none.
    pub fn of(outcomes: &[Outcome]) -> Self {
        let of_table = |outcome: &Outcome| {
            let score = outcome.score.as_ref().ok().filter(|_| outcome.id.starts_with("frequency/"))?;
            let ones = match &*outcome.id {
                "frequency/ones" => &vec![score.statistic as u64],
                id if id.ends_with("/bits") && !score.counts.is_empty() => &score.counts,
                _ => return None,
            };
            Some(Self::of_counts(ones, score.trials?))
        };
        let none = Self { chances: vec![0.5], evidence: 0.0 };
        outcomes.iter().filter_map(of_table).fold(none, |most, it| if it.evidence > most.evidence { it } else { most })
    }

    /// For a run that has left out the counts of bits.
    pub fn of_head(Data { layout, head, .. }: Data) -> Self {
        let bits = (layout.rough_bits..layout.width()).filter(|_| layout.is_binary());
        let ones = Vec::from_iter(bits.map(|bit| head.iter().map(|value| value >> bit & 1).sum()));
        Self::of_counts(&ones, head.len() as u64)
    }

    fn of_counts(ones: &[u64], words: u64) -> Self {
        // Chance alone gives each position a deviance of 1.
        let evidence = ones.iter().map(|&ones| binomial_deviance(ones, words, 0.5) - 1.0).sum::<f64>() / 2.0;
        Self { chances: ones.iter().map(|&ones| ones as f64 / words as f64).collect(), evidence }
    }

    /// The evidence that is left of a finding of `autocorrelation`, since biased bits agree more often anyway.
    pub fn left_of_echo(&self, echo: &Finding) -> Option<f64> {
        let number = |key| echo.number(key).map(|number| number as u64);
        let (lag, agree, pairs) = (number("lag")?, number("agree")?, number("pairs")?);
        let (first, step) = number("bit").zip(number("word_bits")).unwrap_or((0, 1));
        let positions = self.chances.len() as u64;
        let agreement = |word: u64| {
            let [one, other] = [0, lag].map(|ahead| self.chances[((first + word * step + ahead) % positions) as usize]);
            one * other + (1.0 - one) * (1.0 - other)
        };
        let expected = (0..positions).map(agreement).sum::<f64>() / positions as f64;
        Some(binomial_deviance(agree, pairs, expected) / 2.0)
    }
}

/// Whether it is a tone that no unevenness of single words can make. Those fit a word a whole number of times.
pub(super) fn is_free_tone(finding: &Finding, layout: &Layout) -> bool {
    let Some(period) = finding.number("amplitude").and(finding.number("period")) else { return false };
    [64, layout.fair_bits()].map(f64::from).iter().all(|bits| {
        let cycles = bits / period;
        (cycles - cycles.round().max(1.0)).abs() / bits > BLUR
    })
}

/// Whether the values are best seen as bits. Those of a die are not, unless independent bits would give its counts.
pub(super) fn is_of_bits(outcomes: &[Outcome], layout: &Layout) -> bool {
    if !layout.is_binary() || layout.has_names() || layout.rough_bits > 0 {
        return false;
    }
    let faces = outcomes.iter().find(|it| it.id == "frequency/values/extreme").and_then(|it| it.score.as_ref().ok());
    let Some(counts) = faces.map(|it| &it.counts).filter(|counts| (4..256).contains(&counts.len())) else {
        return true;
    };
    let (rolls, bits) = (counts.iter().sum::<u64>() as f64, layout.width() as usize);
    let share_like = |face: usize, bit: usize| {
        let alike = counts.iter().enumerate().filter(|(other, _)| (other ^ face) >> bit & 1 == 0);
        alike.map(|(_, &count)| count as f64).sum::<f64>() / rolls
    };
    let deviance = |(face, &count): (usize, &u64)| {
        let expected = rolls * (0..bits).map(|bit| share_like(face, bit)).product::<f64>();
        if count == 0 { 0.0 } else { 2.0 * count as f64 * (count as f64 / expected).ln() }
    };
    let deviance: f64 = counts.iter().enumerate().map(deviance).sum();
    Tails::chi2((counts.len() - 1 - bits) as f64, deviance.max(0.0)).ln_upper > LN_MISFIT
}

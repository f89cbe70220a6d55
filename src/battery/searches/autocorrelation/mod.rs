//! Finds a bit that is correlated with itself (an echo), at any lag up to a million words.
//!
//! - Source: the classical autocorrelation, searched by the Wiener–Khinchin theorem.
//! - Statistic: how often a bit equals the one a lag before it: at one position of the word, or over the stream as
//!   plain bits. FFTs of a window suggest a few lags, which are counted exactly in it, and then become candidates.
//! - Null law: binomial. In the window, the p-value is multiplied by the number of lags and bit positions.
//! - Validity: exact at any length, since each pair includes a bit that no earlier pair used. The FFT only suggests
//!   lags, so no score depends on its rounding or on a normal approximation.

mod correlator;
mod echo;
#[cfg(test)]
mod tests;
mod window;

use std::ops::Range;

use echo::Echo;
use statrs::distribution::{ContinuousCDF, Normal};
use window::Window;

use crate::battery::RulesOut;
use crate::battery::kinds::sample::{Sample, Shape, Units};
use crate::battery::kinds::search::{Finding, Ladder, MIB, Search};
use crate::battery::kinds::{Revive, Test, Tests, revive};
use crate::battery::log_bins::LogBins;
use crate::battery::pearson::least_lean;
use crate::battery::plan::Plan;
use crate::battery::tools::xor_count::{XorCount, XorSuspect};
use crate::block::{History, Lane};

/// The words of a long and of a short window. Lags go up to half of that, also in the deeper windows of a long stream.
const LONG: u64 = 1 << 21;
const SHORT: u64 = 1 << 15;
/// With fewer words, no correlation at one bit position could be strong enough to fail.
const LEAST: u64 = 1 << 8;
/// The most lags of one window that are counted. Good data suggests one or two.
const MOST_LEADS: usize = 12;

pub(crate) fn build(plan: &Plan) -> Tests {
    let own = if plan.layout.fair_bits() == 1 { 32 } else { plan.layout.fair_bits() };
    let (lane, long) = (Lane::packed(&plan.layout, 64), plan.scaled(LONG).clamp(SHORT, LONG));
    let ladder = |width: u32, windows: Vec<(u64, u64, Method)>| {
        let rung = |(end, words, method)| {
            ((end - words) * u64::from(width) / 64, Lags { width, is_own: width == own, words, long, method })
        };
        Test::search(Ladder {
            id: format!("autocorrelation/w{width}"),
            lane,
            rungs: windows.into_iter().map(rung).collect(),
        })
    };
    // The end and the words of each window. At first they double with the data.
    let growing = (LEAST.ilog2()..=long.ilog2()).map(|power| (1 << power, 1 << power));
    let deep = |bytes: u64| {
        (8 * plan.scaled(bytes).min(32 * bytes) / u64::from(own.next_power_of_two().max(32))).max(2 * long)
    };
    let later = [(4 * long, long), (16 * long, long), (64 * long, deep(16 * MIB)), (768 * long, deep(32 * MIB))];
    let mut windows = Vec::from_iter(growing.chain(later).map(|(end, words)| (end, words, Method::Full)));
    // The deepest comes again each time the stream has grown fourfold.
    windows.extend((1..12).map(|step| ((768 * long) << (2 * step), deep(32 * MIB), Method::Full)));
    windows.extend([(3 * long, SHORT, Method::Short), (6 * long, long, Method::Weights)]);
    let mut tests = vec![ladder(own, windows)];
    if plan.layout.fair_bits() == 32 {
        // Plain bytes may come from a generator of 64-bit words.
        tests.push(ladder(64, vec![(long, long, Method::Full)]));
    }
    tests
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Every bit position, and in the stream's own words up to a long window also the plain bits.
    Full,
    /// The same on a short window, without the long lags that are not whole words.
    Short,
    /// Only the Hamming weights of the words, at a fortieth of the cost.
    Weights,
}

/// The search of one window of `words` words of `width` bits.
#[derive(Clone, Copy)]
struct Lags {
    width: u32,
    /// Whether this is the stream's own word size. The other size is a guess.
    is_own: bool,
    words: u64,
    long: u64,
    method: Method,
}

impl Lags {
    /// Its window among these bits.
    fn window(self, bits: Range<u64>) -> Window {
        let first = bits.start.div_ceil(self.width.into());
        let words = bits.end / u64::from(self.width) - first;
        Window { width: self.width, first, words, longest_lag: self.long / 2 }
    }
}

impl Search for Lags {
    const NOTHING: &'static str = "no lag stands out";
    const SUSPECTS: Option<Revive> = Some(revive::<XorSuspect<(Echo, Units)>>);
    const IS_PLACED: bool = false;

    fn shape(self) -> Shape {
        Shape::solid(self.words * u64::from(self.width) / 64)
    }

    fn repeated_every(self) -> Option<u64> {
        match self.method {
            Method::Full => None,
            Method::Short => Some(16 * MIB),
            Method::Weights => Some(64 * MIB * self.long / LONG),
        }
    }

    fn is_worth_repeating(self) -> bool {
        self.is_own && self.words >= self.long
    }

    /// The last long window, unless the ladder has just seen it, or the data is so long that it is a small part.
    fn closing(self, words: u64, unseen: u64) -> Option<Self> {
        let [words, unseen] = [words, unseen].map(|count| count * 64 / u64::from(self.width));
        let is_due = match self.is_own {
            true => {
                (LEAST..32 * self.long).contains(&words)
                    && unseen > (words - unseen).saturating_sub(self.long).min(self.long) / 16
            }
            // With less data, the search of the stream's own words already covers these lags.
            false => unseen == words && 2 * words > self.long,
        };
        is_due.then_some(Self { words: self.long, method: Method::Full, ..self })
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let (history, mut peaks) = (History::of(sample.first, sample.words.clone()), LogBins::default());
        let window = self.window(history.span());
        let mut echoes = match self.method {
            Method::Full => window.search_long(&history, self.is_own && window.words <= self.long, &mut peaks),
            Method::Short => window.search_short(&history),
            Method::Weights => window.search_weights(&history),
        };
        echoes.truncate(MOST_LEADS);
        let counts = echoes.iter().map(|&echo| {
            let mut count = XorCount::default();
            count.add(&echo.xor(), &history, 0);
            (count.score(window.all_rivals()), echo, count)
        });
        let patience = sample.units.values_of_bits(4 * window.words * u64::from(self.width));
        let candidates = echoes.iter().map(|echo| echo.candidate(sample.units, patience)).collect();
        let Some((score, echo, count)) = counts.min_by(|a, b| a.0.tails.ln_upper.total_cmp(&b.0.tails.ln_upper)) else {
            return Some(Finding { plot: Some((peaks, 0.0)), ..Finding::default() });
        };
        let ((explanation, witness), plot) = (echo.describe(&count, sample.units), Some((peaks, echo.lag as f64)));
        Some(Finding { ln_p: score.tails.ln_upper, statistic: score.statistic, explanation, witness, candidates, plot })
    }

    /// The least correlation that some window would have suggested, and that would then have been convicted: in that window, or
    /// as a candidate. Each further window is one more chance for a lag to be suggested.
    fn rules_out(searched: &[(Self, Range<u64>)], words: u64, ln_p: f64) -> RulesOut {
        let own = searched.iter().filter(|(search, _)| search.is_own);
        let mut windows = Vec::from_iter(own.map(|(search, span)| search.window(64 * span.start..64 * span.end)));
        let Some(lags) = windows.iter().map(|window| window.lags()).max() else { return RulesOut::default() };
        windows.retain(|window| window.lags() == lags);
        let proved = |pairs: u64, ln_p: f64| least_lean(pairs, ln_p) / (pairs as f64).sqrt();
        let least = |(index, window): (usize, &Window)| {
            let suggested = |chances: usize| {
                let margin = Normal::standard().inverse_cdf(1.0 - 0.05f64.powf(1.0 / chances as f64));
                (window.least_sigmas() + margin) * (window.words as f64).sqrt() / (window.words - lags) as f64
            };
            let mut apart = Vec::from_iter(windows[..=index].iter().filter(|other| other.words >= window.words));
            apart.dedup_by(|later, earlier| later.first < earlier.first + earlier.words);
            let (end, all) = (window.first + window.words, 64 * words / u64::from(window.width));
            let within = proved((window.words - lags).saturating_sub(64), ln_p - window.all_rivals().ln());
            suggested(1).max(within).min(suggested(apart.len()).max(proved(all.saturating_sub(end + end / 8), ln_p)))
        };
        RulesOut {
            autocorrelation: windows.iter().enumerate().map(least).reduce(f64::min),
            lags: Some(lags),
            ..RulesOut::default()
        }
    }
}

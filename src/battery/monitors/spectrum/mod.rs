//! Finds tones (periodic biases) and broad bands of excess power in the spectrum of the bits.
//!
//! - Source: Schuster's periodogram, averaged over windows as by Bartlett.
//! - Statistic: the greatest power in a band of 1, 2, 4 … neighbouring frequencies, summed over windows, or in one
//!   window alone. Short periods come from the bits themselves, and long ones from the Hamming weights of ever longer
//!   runs.
//! - Null law: Chernoff's bound for the gamma law, times the number of bands and windows searched.
//! - Validity: any length. A periodogram of few bits is far from exponential at 1e-45, but its tail is lighter. Fair
//!   bits are sub-Gaussian and the frequencies are orthogonal, so the moment generating function of a band's power is
//!   at most that for Gaussian noise, which is all that Chernoff's bound needs.

mod bands;
mod periodogram;
mod values;

use periodogram::{Periodogram, Sample};
use serde::{Deserialize, Serialize};
use serde_json::json;

use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes};

use crate::battery::log_bins::LogBins;
use crate::battery::{Profile, RulesOut};
use crate::block::Chunk;
use crate::simd::vectorised;
use crate::wording::grouped;

pub(crate) use values::of_values;

/// The samples of a window of bits, and of weights.
const BITS_WINDOW: u64 = 1 << 20;
const WEIGHTS_WINDOW: u64 = 1 << 17;
/// The bits of the shortest run that is weighed.
const SHORTEST_RUN: u64 = 128;
/// The factor from one length of run to the next, among the slow series.
const COARSER: usize = 256;

fn window(plan: &Plan, samples: u64) -> u64 {
    plan.scaled(samples).clamp(1 << 13, samples)
}

/// The periods of 2 to 2,048 bits.
pub(crate) fn of_bits(plan: &Plan) -> Tests {
    let (window, series) = (window(plan, BITS_WINDOW), |chunk: &Chunk| chunk.packed64().to_vec());
    let spectrum = Spectrum {
        id: "spectrum/bits",
        plan: plan.clone(),
        series,
        periodogram: Periodogram::new(1, window),
        next_value: 0,
    };
    vec![Test::monitor(spectrum).in_slices_of(window / 8)]
}

/// The periods from there to half a million bits. A weight is the ones less the zeros.
pub(crate) fn of_weights(plan: &Plan) -> Tests {
    let series = |chunk: &Chunk| {
        let weight = |[a, b]: &[u64; 2]| (2 * (a.count_ones() + b.count_ones()) as i32 - SHORTEST_RUN as i32) as f32;
        let runs = chunk.packed64().as_chunks().0;
        let mut weights = vec![0.0; runs.len()];
        vectorised!(weights.iter_mut().zip(runs).for_each(|(slot, run)| *slot = weight(run)));
        weights
    };
    let window = window(plan, WEIGHTS_WINDOW);
    let spectrum = Spectrum {
        id: "spectrum/weights",
        plan: plan.clone(),
        series,
        periodogram: Periodogram::new(SHORTEST_RUN, window),
        next_value: 0,
    };
    vec![Test::monitor(spectrum).in_slices_of(window * SHORTEST_RUN / 8)]
}

/// The spectrum of one series, on a share of the stream.
#[derive(Clone)]
struct Spectrum<T> {
    id: &'static str,
    plan: Plan,
    series: fn(&Chunk) -> Vec<T>,
    periodogram: Periodogram<T>,
    next_value: u64,
}

impl<T: Sample> Saved for Spectrum<T> {
    fn save(&self) -> Vec<u8> {
        to_bytes(&(&self.periodogram, self.next_value))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        (self.periodogram, self.next_value) = from_bytes(saved)?;
        Ok(())
    }
}

impl<T: Sample> Monitor for Spectrum<T> {
    type Summary = Vec<T>;

    const GAINS_FROM_ALL_DATA: bool = true;

    fn summariser(&self) -> Summariser<Vec<T>> {
        Arc::new(self.series)
    }

    fn take(&mut self, chunk: &Chunk, items: Vec<T>) {
        if std::mem::replace(&mut self.next_value, chunk.span().end) != chunk.span().start {
            self.periodogram.skip_to(chunk.span().start * u64::from(chunk.fair_bits()));
        }
        self.periodogram.add(&items);
    }

    fn finish(&mut self) {
        self.periodogram.finish();
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![outcome(self.id, &self.plan, "1 KiB", std::iter::once(&self.periodogram))]
    }
}

/// All longer periods, from the weights of the leaves that the monitor `bits` counts, and of ever longer runs of those.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SlowSpectrum {
    leaf_bits: u64,
    window: u64,
    /// For each length of run, its periodogram and the weights that do not yet fill a longer run.
    scales: Vec<(Periodogram<f32>, Vec<f32>)>,
}

impl SlowSpectrum {
    pub fn new(plan: &Plan, leaf_bits: u64) -> Self {
        Self { leaf_bits, window: window(plan, WEIGHTS_WINDOW), scales: Vec::new() }
    }

    pub fn add(&mut self, mut weights: Vec<f32>) {
        for scale in 0.. {
            if weights.is_empty() {
                break;
            } else if scale == self.scales.len() {
                let bits = self.leaf_bits * (COARSER as u64).pow(scale as u32);
                self.scales.push((Periodogram::new(bits, self.window), Vec::new()));
            }
            let (periodogram, waiting) = &mut self.scales[scale];
            periodogram.add(&weights);
            waiting.extend(weights);
            // Weights are even numbers, so their sums are exact up to 2^25, and beyond that as near as the transform is.
            weights = waiting.as_chunks::<COARSER>().0.iter().map(|run| run.iter().sum()).collect();
            waiting.drain(..COARSER * weights.len());
        }
    }

    pub fn finish(&mut self) {
        self.scales.iter_mut().for_each(|(periodogram, _)| periodogram.finish());
    }

    pub fn outcome(&self, plan: &Plan) -> Outcome {
        outcome("spectrum/slow", plan, "256 KiB", self.scales.iter().map(|scale| &scale.0))
    }
}

fn outcome<'a, T: Sample>(
    id: &str,
    plan: &Plan,
    needs: &str,
    all: impl Iterator<Item = &'a Periodogram<T>>,
) -> Outcome {
    let all: Vec<_> = all.filter(|periodogram| periodogram.has_window()).collect();
    let (ln_tries, mut bins) = ((all.len() as f64).ln(), LogBins::default());
    let bands = all.iter().filter_map(|periodogram| periodogram.strongest_band(&mut bins));
    let Some(band) = bands.min_by(|a, b| a.ln_p.total_cmp(&b.ln_p)) else {
        return Outcome::waiting(id, needs);
    };
    let score = Score::bound(band.power, band.ln_p + ln_tries);
    let tones = all.iter().map(|periodogram| periodogram.least_tone(plan.ln_proof - ln_tries));
    let rules_out = RulesOut { tone: tones.reduce(f64::max), ..RulesOut::default() };
    let mut profile = Profile { points: bins.points(), finding: None };
    let outcome = if score.z_luck() > 3.0 {
        let [start, end] = [band.bits.start, band.bits.end].map(|bit| plan.layout.byte_of_bit(bit));
        let place = format!("from byte {} to {}", grouped(start), grouped(end));
        let (shortest, longest) = band.periods();
        let (explanation, witness) = match band.tone() {
            Some((period, amplitude)) => (
                format!(
                    "the share of ones swings by ±{amplitude} with a period of {} bits, {place}\n\
                     typical of hum, a clock that leaks into the source, or a pattern that repeats",
                    bands::show(period)
                ),
                json!({ "period": period, "amplitude": amplitude }),
            ),
            None => (
                format!(
                    "periods of {} to {} bits have {} times the power that they should, {place}\n\
                     typical of a bias that drifts, 1/f noise, or a filter on the source",
                    bands::show(shortest),
                    bands::show(longest),
                    band.ratio()
                ),
                json!({ "period": band.middle_period(), "shortest": shortest, "longest": longest }),
            ),
        };
        profile.finding = Some(band.tone().map_or((shortest, longest), |(period, _)| (period, period)));
        Outcome::scored(id, score, explanation).with_witness(witness)
    } else {
        Outcome::scored(id, score, "no period stands out")
    };
    Outcome { rules_out, profile: Some(profile), ..outcome }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, modulated, plan, run, z_luck};

    fn build(plan: &Plan) -> Tests {
        [of_bits, of_weights, crate::battery::monitors::bits::build].into_iter().flat_map(|build| build(plan)).collect()
    }

    fn worst(build: fn(&Plan) -> Tests, layout: &Layout, values: &[u64]) -> Outcome {
        let outcomes = run(build(&plan(layout)), layout, values).into_iter().filter(|it| it.id.starts_with("spectrum"));
        outcomes.max_by(|a, b| a.size().total_cmp(&b.size())).unwrap()
    }

    fn hum(period: f64, amplitude: f64) -> impl Fn(u64) -> f64 {
        move |bit| amplitude * (std::f64::consts::TAU * (bit as f64 / period).fract()).sin()
    }

    #[test]
    fn a_tone_is_named_at_any_period_and_width() {
        let cases = [(32, 2.05), (32, 7.31), (31, 32.0), (1, 1234.5), (64, 20_000.0), (8, 300_000.0), (32, 750_000.0)];
        for (width, period) in cases {
            let layout = Layout::bits(width);
            let values = modulated(&layout, 1, 3_000_000 / width as usize, hum(period, 0.015));
            let outcome = worst(build, &layout, &values);
            let field = |key: &str| outcome.witness.as_ref().and_then(|witness| witness[key].as_f64()).unwrap_or(0.0);
            let is_near = (field("period") / period - 1.0).abs() < 1e-5 + 0.3 * period / f64::from(1 << 20);
            assert!(
                z_luck(&outcome) > 10.0 && is_near && (field("amplitude") - 0.015).abs() < 0.004,
                "{period}: {outcome:?}"
            );
        }
    }

    #[test]
    fn a_tone_in_one_late_window_is_not_diluted() {
        let layout = Layout::bits(32);
        let late = |bit: u64| if bit >> 20 == 29 { hum(50.5, 0.018)(bit) } else { 0.0 };
        let outcome = worst(build, &layout, &modulated(&layout, 1, 1 << 20, late));
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("from byte 3,801,088 to"), "{outcome:?}");
    }

    #[test]
    fn a_bias_that_wanders_is_broad_power() {
        let (layout, sides) = (Layout::bits(32), good_values(&Layout::bits(1), 2, 1000));
        let wander = |bit: u64| 0.03 * (sides[bit as usize / 5000] as f64 - 0.5);
        let outcome = worst(build, &layout, &modulated(&layout, 1, 1 << 17, wander));
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("times the power"), "{outcome:?}");
        assert!(outcome.witness.unwrap()["shortest"].as_f64() > Some(5000.0));
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 300, 300);
        assert_calibrated(build, &Layout::bits(32), 100_000, 40);
        assert_calibrated(build, &Layout::range(1, 5), 9000, 100);
    }
}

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
//! - Cost: 7 ns a byte on a share of the data for the short periods; 0.1 ns on all of it for the long ones.

mod bands;
mod periodogram;
mod values;

use std::ops::Add;

use periodogram::{Periodogram, Sample};
use serde_json::json;

use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::battery::tools::fft::zip;
use crate::battery::tools::log_bins::LogBins;
use crate::battery::tools::share::Share;
use crate::battery::{Profile, RulesOut};
use crate::block::Block;
use crate::simd::dispatch;
use crate::wording::grouped;

/// The samples of a window of bits, and of weights.
const BITS_WINDOW: u64 = 1 << 20;
const WEIGHTS_WINDOW: u64 = 1 << 17;
/// The bits of the shortest run that is weighed, and the factor to the next.
const SHORTEST_RUN: u64 = 128;
const COARSER: usize = 64;

pub(super) fn probes(plan: &Plan) -> Probes {
    let window = |samples| plan.scaled(samples).clamp(1 << 13, samples);
    let bits = Bits { plan: plan.clone(), periodogram: Periodogram::new(1, window(BITS_WINDOW)), next_value: 0 };
    let weights = Weights { plan: plan.clone(), window: window(WEIGHTS_WINDOW), scales: Vec::new() };
    let bits = Share::new(plan, 16, 64).in_slices_of(window(BITS_WINDOW) / 8).probe(bits);
    [bits, Box::new(weights)].into_iter().chain(values::probe(plan)).collect()
}

/// The test of the short periods.
#[derive(Clone)]
struct Bits {
    plan: Plan,
    periodogram: Periodogram<u64>,
    next_value: u64,
}

impl Probe for Bits {
    fn feed(&mut self, block: &Block) {
        if std::mem::replace(&mut self.next_value, block.span().end) != block.span().start {
            self.periodogram.skip_to(block.span().start * u64::from(self.plan.layout.fair_bits()));
        }
        self.periodogram.add(block.packed64());
    }

    fn finish(&mut self) {
        self.periodogram.finish();
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![outcome("spectrum/bits", &self.plan, std::iter::once(&self.periodogram))]
    }
}

/// The test of the long periods.
struct Weights {
    plan: Plan,
    window: u64,
    /// For each length of run, its periodogram and the weights that do not yet fill a longer run.
    scales: Vec<(Periodogram<f32>, Vec<f32>)>,
}

impl Probe for Weights {
    fn feed(&mut self, block: &Block) {
        let runs = block.packed64().as_chunks().0;
        // A weight is the ones less the zeros.
        let weight = |[a, b]: &[u64; 2]| (2 * (a.count_ones() + b.count_ones()) as i32 - SHORTEST_RUN as i32) as f32;
        let mut weights = vec![0.0; runs.len()];
        dispatch(
            #[inline(always)]
            || weights.iter_mut().zip(runs).for_each(|(slot, run)| *slot = weight(run)),
        );
        for scale in 0.. {
            if weights.is_empty() {
                break;
            }
            if scale == self.scales.len() {
                let bits = SHORTEST_RUN * (COARSER as u64).pow(scale as u32);
                self.scales.push((Periodogram::new(bits, self.window), Vec::new()));
            }
            let (periodogram, waiting) = &mut self.scales[scale];
            periodogram.add(&weights);
            if !waiting.is_empty() {
                weights.splice(..0, waiting.drain(..));
            }
            let (runs, rest) = weights.as_chunks::<COARSER>();
            waiting.extend(rest);
            // Weights are even numbers, so their sums are exact up to 2^25, and beyond that as near as the transform is.
            let sum =
                |run: &[f32; COARSER]| run.as_chunks().0.iter().fold([0.0; 8], |sums, &it| zip(sums, it, f32::add));
            weights = runs.iter().map(|run| sum(run).iter().sum()).collect();
        }
    }

    fn finish(&mut self) {
        self.scales.iter_mut().for_each(|(periodogram, _)| periodogram.finish());
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![outcome("spectrum/weights", &self.plan, self.scales.iter().map(|scale| &scale.0))]
    }
}

fn outcome<'a, T: Sample>(id: &str, plan: &Plan, all: impl Iterator<Item = &'a Periodogram<T>>) -> Outcome {
    let all: Vec<_> = all.filter(|periodogram| periodogram.has_window()).collect();
    let (ln_tries, mut bins) = ((all.len() as f64).ln(), LogBins::default());
    let bands = all.iter().filter_map(|periodogram| periodogram.strongest_band(&mut bins));
    let Some(band) = bands.min_by(|a, b| a.ln_p.total_cmp(&b.ln_p)) else {
        return Outcome::waiting(id, "1 KiB");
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
    use crate::testing::{assert_calibrated, good_values, modulated, worst, z_luck};

    fn hum(period: f64, amplitude: f64) -> impl Fn(u64) -> f64 {
        move |bit| amplitude * (std::f64::consts::TAU * (bit as f64 / period).fract()).sin()
    }

    #[test]
    fn a_tone_is_named_at_any_period_and_width() {
        let cases = [(32, 2.05), (32, 7.31), (31, 32.0), (1, 1234.5), (64, 20_000.0), (8, 300_000.0), (32, 750_000.0)];
        for (width, period) in cases {
            let layout = Layout::bits(width);
            let values = modulated(&layout, 1, 3_000_000 / width as usize, hum(period, 0.015));
            let outcome = worst(probes, &layout, &values);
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
        let outcome = worst(probes, &layout, &modulated(&layout, 1, 1 << 20, late));
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("from byte 3,801,088 to"), "{outcome:?}");
    }

    #[test]
    fn a_bias_that_wanders_is_broad_power() {
        let (layout, sides) = (Layout::bits(32), good_values(&Layout::bits(1), 2, 1000));
        let wander = |bit: u64| 0.03 * (sides[bit as usize / 5000] as f64 - 0.5);
        let outcome = worst(probes, &layout, &modulated(&layout, 1, 1 << 17, wander));
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("times the power"), "{outcome:?}");
        assert!(outcome.witness.unwrap()["shortest"].as_f64() > Some(5000.0));
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 300, 300);
        assert_calibrated(probes, &Layout::bits(32), 100_000, 40);
        assert_calibrated(probes, &Layout::range(1, 5), 9000, 100);
    }
}

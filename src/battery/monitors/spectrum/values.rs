//! The spectrum of `--dist` values, once they are made uniform. A tone in a measurement is spread thinly over the bits,
//! but is a single peak here. A uniform value is sub-Gaussian like a fair bit, so the same bound holds.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::bands::show;
use super::periodogram::{Periodogram, Sample};
use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::log_bins::LogBins;
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::battery::tools::fft::Transform;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::stream::Meaning;
use crate::wording::grouped;

const ID: &str = "spectrum/values";
const WINDOW: u64 = 1 << 16;

pub(crate) fn of_values(plan: &Plan) -> Tests {
    let values = Values { lane: Lane::native(&plan.layout), periodogram: Periodogram::new(1, WINDOW) };
    Vec::from_iter((plan.layout.meaning == Meaning::Transformed).then(|| Test::monitor(values)))
}

/// A value, standardised to mean 0 and variance 1.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Standard(f32);

impl Sample for Standard {
    const HOLDS: u64 = 1;
    const LEAST: usize = 64;
    const PERIODS: Range<f64> = 2.0..f64::INFINITY;

    fn transform(items: &[Self], transform: &mut Transform) {
        transform.of_samples(&Vec::from_iter(items.iter().map(|item| item.0)));
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Values {
    lane: Lane,
    periodogram: Periodogram<Standard>,
}

impl Monitor for Values {
    type Summary = Vec<Standard>;

    fn summariser(&self) -> Summariser<Vec<Standard>> {
        let lane = self.lane;
        let (middle, count) = (lane.mask() as f32 / 2.0, lane.mask() as f32 + 1.0);
        let scale = (12.0 / (count * count - 1.0)).sqrt();
        let standard = move |word: u64| Standard((word as u32 as f32 - middle) * scale);
        Arc::new(move |chunk| {
            with_words!(chunk.words(lane), |words| words.iter().map(|word| standard(word.wide())).collect())
        })
    }

    fn take(&mut self, _: &Chunk, values: Vec<Standard>) {
        self.periodogram.add(&values);
    }

    fn finish(&mut self) {
        self.periodogram.finish();
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let Some(band) = self.periodogram.strongest_band(&mut LogBins::default()) else {
            return vec![Outcome::waiting(ID, "64 values")];
        };
        let score = Score::bound(band.power, band.ln_p);
        if score.z_luck() < 3.0 {
            return vec![Outcome::scored(ID, score, "no period stands out")];
        }
        let place = format!("from value {} to {}", grouped(band.bits.start + 1), grouped(band.bits.end));
        let (period, explanation) = match (band.tone(), band.periods()) {
            (Some((period, amplitude)), _) => {
                let swing = format!("±{} of their sd with a period of {} values", 2.0 * amplitude, show(period));
                (
                    period,
                    format!(
                        "the values swing by about {swing}, {place}\ntypical of hum, or a clock that leaks into the source"
                    ),
                )
            }
            (None, (shortest, longest)) => {
                let periods = format!("periods of {} to {} values", show(shortest), show(longest));
                let power = format!("{} times the power that they should", band.ratio());
                (
                    band.middle_period(),
                    format!(
                        "{periods} have {power}, {place}\ntypical of drift, a random walk, a filter, or values that come in pairs"
                    ),
                )
            }
        };
        let witness = json!({ "period": period * f64::from(self.lane.bits), "period_values": period });
        vec![Outcome::scored(ID, score, explanation).with_witness(witness)]
    }
}

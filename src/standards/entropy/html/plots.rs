//! The plots of the page: how often each value comes, and what each estimator gives.

use crate::report::html::svg::{Panel, Svg, Ticks};
use crate::standards::entropy::report::{EntropyReport, Estimator};
use crate::wording::{counted, figure, grouped};

const SIZE: (i32, i32) = (960, 560);
const HISTOGRAM: Panel = Panel { right: 940, ..Panel::WHOLE };
/// It leaves room for the names of the estimators.
const ESTIMATES: Panel = Panel { left: 250, ..HISTOGRAM };

pub fn histogram(report: &EntropyReport) -> String {
    let (counts, samples) = (&report.histogram, report.samples as f64);
    let percent = |count: usize| 100.0 * count as f64 / samples;
    let most = counts.iter().copied().max().unwrap_or(0);
    let (top, width) = (1.08 * percent(most), 1.0 / counts.len() as f64);

    let mut svg = Svg::new(SIZE, "histogram of the samples");
    svg.y_axis(HISTOGRAM, &round_ticks(top, "%"));
    let values = (0..counts.len()).step_by(counts.len().div_ceil(8));
    let ticks = values.map(|value| ((value as f64 + 0.5) * width, value.to_string()));
    svg.x_axis(HISTOGRAM, &ticks.collect(), "sample");
    // Gaps between thin bars would show as stripes.
    let gap = if counts.len() > 64 { 0.0 } else { 0.1 };
    for (value, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
        let [left, right] = [gap, 1.0 - gap].map(|edge| (value as f64 + edge) * width);
        let bar = HISTOGRAM.rectangle((left, 0.0), (right, percent(count) / top));
        svg.path_with_tip("bar", &bar, &format!("{value}: {}", counted(count as u64, "sample")));
    }
    let even = 100.0 * width / top;
    svg.path("ideal", &HISTOGRAM.line([(0.0, even), (1.0, even)]));
    let caption = format!(
        "The share of each value among {} samples. The most common makes up {}%. The dashed line is an even spread, \
         which a raw source need not have.",
        grouped(report.samples),
        figure(percent(most), 0.01)
    );
    svg.figure("Histogram", &caption)
}

pub fn estimates(report: &EntropyReport) -> String {
    let bits = f64::from(report.bits);
    let lower = |estimator: &Estimator| {
        // The restart tests leave the bits aside.
        let on_bits = estimator.h_bitstring.filter(|_| report.restart.is_none()).map(|entropy| entropy * bits);
        Some((estimator.title, estimator.h_original.into_iter().chain(on_bits).reduce(f64::min)?))
    };
    let rows = Vec::from_iter(report.estimators.iter().filter_map(lower));
    let height = 1.0 / rows.len() as f64;

    let mut svg = Svg::new(SIZE, "the min-entropy by each estimator");
    svg.y_axis(ESTIMATES, &Ticks::new());
    svg.x_axis(ESTIMATES, &round_ticks(bits, ""), "bits of min-entropy per sample");
    for (row, &(title, entropy)) in rows.iter().enumerate() {
        let middle = 1.0 - (row as f64 + 0.5) * height;
        let bar = ESTIMATES.rectangle((0.0, middle - 0.35 * height), (entropy / bits, middle + 0.35 * height));
        svg.path_with_tip("bar", &bar, &format!("{title}: {entropy:.6}"));
        let (x, y) = ESTIMATES.at((0.0, middle));
        svg.text(if title == report.limited_by.title { "end ink" } else { "end" }, (x - 10, y), title);
    }
    let at_figure = report.min_entropy / bits;
    svg.path("limit", &ESTIMATES.line([(at_figure, 0.0), (at_figure, 1.0)]));
    let is_iid = report.iid.as_ref().is_some_and(|iid| iid.rows.passed);
    let which = if is_iid { "For IID samples only the first counts" } else { "The lowest counts" };
    svg.figure("Estimates", &format!("Each estimator tries one way to guess. {which}; the dashed line is the figure."))
}

/// A few round numbers from 0 to `top`.
fn round_ticks(top: f64, unit: &str) -> Ticks {
    let power = 10f64.powf((top / 5.0).log10().floor());
    let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| top / (factor * power) <= 6.0).unwrap_or(10.0);
    let numbers = (0..=(top / step + 1e-9) as u32).map(|count| f64::from(count) * step);
    numbers.map(|number| (number / top, figure(number, power) + unit)).collect()
}

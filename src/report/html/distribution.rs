//! How evenly the values fill their range: the histogram, the empirical CDF and the Q-Q plot.

use std::ops::RangeInclusive;

use super::sample::{Count, STRAY, Sample, band, fractions};
use super::svg::{Panel, Point, SMALL, Svg};
use crate::wording::{about, grouped};

const BINS: u128 = 32;
/// The most points with which a curve is drawn.
const PLACES: usize = 260;
const QUANTILES: usize = 100;

/// Bins of one width; the last may be narrower.
fn bins(sample: &Sample) -> Vec<(RangeInclusive<u64>, Count)> {
    let span = sample.span();
    let width = if sample.few().is_some() { 1 } else { span.div_ceil(BINS) };
    let mut counts = vec![0; span.div_ceil(width) as usize];
    // The frequency test has counted each value of a small range over all the data.
    match sample.report.tests.iter().find(|test| test.id == "frequency/values/extreme") {
        Some(test) if test.counts.len() as u128 == span => {
            test.counts.iter().enumerate().for_each(|(value, count)| counts[value / width as usize] += count);
        }
        _ => sample.values.iter().for_each(|&value| counts[(u128::from(value) / width) as usize] += 1),
    }
    let trials = counts.iter().sum();
    let bin = |(seen, index): (u64, u128)| {
        let (first, end) = (index * width, span.min((index + 1) * width));
        (first as u64..=(end - 1) as u64, Count { seen, trials, chance: (end - first) as f64 / span as f64 })
    };
    counts.into_iter().zip(0..).map(bin).collect()
}

/// Draws the lower panel's band of ±`band`, and returns the scale that fits it and `widest`.
pub(super) fn magnifier(svg: &mut Svg, band: f64, widest: f64, label: &str) -> impl Fn(f64) -> f64 + use<> {
    let reach = (1.35 * band).max(1.1 * widest);
    let y = move |difference: f64| 0.5 + 0.5 * difference / reach;
    svg.path("band", &Panel::LOWER.rectangle((0.0, y(-band)), (1.0, y(band))));
    let mut ticks = vec![(0.5, "0".into())];
    if band > reach / 3.0 {
        ticks.extend([(y(band), format!("+{label}")), (y(-band), format!("−{label}"))]);
    }
    svg.y_axis(Panel::LOWER, &ticks);
    y
}

pub(super) fn histogram(sample: &Sample) -> String {
    let bins = bins(sample);
    let ratio = |count: &Count| count.seen as f64 / count.expected();
    let top = 1.08 * bins.iter().map(|(_, count)| ratio(count)).fold(1.15, f64::max);
    let (band, widest) = (band(bins.len()), bins.iter().map(|(_, count)| count.sigmas().abs()).fold(0.0, f64::max));

    let mut svg = Svg::new(SMALL, "histogram");
    let multiple = if top < 4.0 { 1.0 } else { top.floor() };
    svg.y_axis(Panel::UPPER, &vec![(0.0, "0".into()), (multiple / top, format!("{multiple}×"))]);
    let y = magnifier(&mut svg, band, widest, &format!("{band:.1}σ"));
    svg.x_axis(Panel::LOWER, &sample.ticks(), &sample.title("value"));
    for (values, count) in &bins {
        let start = *values.start() as f64 / sample.span() as f64;
        let (left, right) = (start + 0.1 * count.chance, start + 0.9 * count.chance);
        let bars = Panel::UPPER.rectangle((left, 0.0), (right, ratio(count) / top))
            + &Panel::LOWER.rectangle((left, 0.5), (right, y(count.sigmas())));
        let name = match sample.few() {
            Some(_) => sample.layout.show(*values.start()),
            None => format!("{start:.3} to {:.3} of the range", start + count.chance),
        };
        let tip = format!("{name}: {} seen, {} expected", grouped(count.seen), about(count.expected()));
        svg.path_with_tip(if count.sigmas().abs() > band { "bar stray" } else { "bar" }, &bars, &tip);
    }
    svg.path("ideal", &Panel::UPPER.line([(0.0, 1.0 / top), (1.0, 1.0 / top)]));
    let extent = sample.extent(bins[0].1.trials);
    let caption = format!("Counts of {extent} over the expected count. Below: each bar's excess, with its 99% band.");
    svg.figure("Histogram", &caption)
}

/// The Kolmogorov–Smirnov distance between the empirical CDF and the uniform one on `span` values.
fn distance(sorted: &[u64], span: u128) -> f64 {
    let (count, span) = (sorted.len() as f64, span as f64);
    let gap = |(rank, &value): (usize, &u64)| {
        ((rank + 1) as f64 / count - (value as f64 + 1.0) / span).max(value as f64 / span - rank as f64 / count)
    };
    sorted.iter().enumerate().map(gap).fold(0.0, f64::max)
}

/// The Dvoretzky–Kiefer–Wolfowitz bound, which holds at any length and for discrete values too.
fn distance_band(count: usize) -> f64 {
    ((2.0 / STRAY).ln() / (2.0 * count as f64)).sqrt().min(1.0)
}

/// The corners of the CDFs: a place, the uniform CDF there, and the empirical one.
fn corners(sample: &Sample, sorted: &[u64]) -> Vec<(f64, f64, f64)> {
    let (span, places) = (sample.span(), sample.span().min(PLACES as u128));
    let mut corners = vec![(0.0, 0.0, 0.0)];
    for value in (1..=places).map(|index| (index * span / places - 1) as u64) {
        let (place, &(_, uniform, empirical)) = (sample.place(value), &corners[corners.len() - 1]);
        corners.extend(sample.few().map(|_| (place, uniform, empirical)));
        let below = sorted.partition_point(|&other| other <= value);
        corners.push((place, (value as f64 + 1.0) / span as f64, below as f64 / sorted.len() as f64));
    }
    corners.push((1.0, 1.0, 1.0));
    corners
}

pub(super) fn empirical_cdf(sample: &Sample) -> String {
    let sorted = sample.sorted();
    let (corners, band) = (corners(sample, &sorted), distance_band(sorted.len()));
    let distance = distance(&sorted, sample.span());
    let class = if distance > band { "curve stray" } else { "curve" };
    let uniform = |shift: f64| {
        let stride = if sample.few().is_some() { 1 } else { 8 };
        let kept = corners.iter().step_by(stride).chain(corners.last());
        kept.map(|&(place, uniform, _)| (place, uniform + shift)).collect::<Vec<Point>>()
    };

    let mut svg = Svg::new(SMALL, "empirical cumulative distribution function");
    svg.path("band", &Panel::UPPER.line(uniform(band).into_iter().chain(uniform(-band).into_iter().rev())));
    svg.y_axis(Panel::UPPER, &fractions().into_iter().step_by(2).collect());
    svg.path("ideal", &Panel::UPPER.line(uniform(0.0)));
    svg.path(class, &Panel::UPPER.line(corners.iter().map(|&(place, _, empirical)| (place, empirical))));
    let y = magnifier(&mut svg, band, distance, &format!("{:.*}%", usize::from(band < 0.1), 100.0 * band));
    let differences = corners.iter().map(|&(place, uniform, empirical)| (place, y(empirical - uniform)));
    svg.path(class, &Panel::LOWER.line(differences));
    svg.x_axis(Panel::LOWER, &sample.ticks(), &sample.title("value"));
    let extent = sample.extent(sorted.len() as u64);
    let caption = format!(
        "Of {extent}. Below: its distance from the uniform CDF, at most {:.2}%, with its 99% band.",
        100.0 * distance
    );
    svg.figure("Empirical CDF", &caption)
}

/// The j-th of n sorted values against the uniform law's quantile at j / (n + 1).
fn quantiles(sample: &Sample) -> Vec<Point> {
    let sorted = sample.sorted();
    let (count, shown) = (sorted.len(), sorted.len().min(QUANTILES));
    let pair = |index: usize| {
        let rank = (2 * index + 1) * count / (2 * shown);
        let uniform = ((rank as u128 + 1) * sample.span()).div_ceil(count as u128 + 1) - 1;
        (sample.place(uniform as u64), sample.place(sorted[rank]))
    };
    (0..shown).map(pair).collect()
}

pub(super) fn quantile_plot(sample: &Sample) -> String {
    let mut svg = Svg::new(SMALL, "quantile-quantile plot");
    svg.y_axis(Panel::WHOLE, &sample.ticks());
    svg.x_axis(Panel::WHOLE, &sample.ticks(), "uniform quantile");
    svg.path("ideal", &Panel::WHOLE.line([(0.0, 0.0), (1.0, 1.0)]));
    // With few possible values many quantiles coincide, so a disc's area shows how many it stands for.
    let quantiles = quantiles(sample);
    let disc = |same: &[Point]| Panel::WHOLE.disc(same[0], (3.5 * (same.len() as f64).sqrt()).round() as i32);
    svg.path("disc", &quantiles.chunk_by(PartialEq::eq).map(disc).collect::<String>());
    let extent = sample.extent(sample.values.len() as u64);
    svg.figure("Q-Q plot", &format!("Quantiles of {extent} against uniform ones. They should follow the diagonal."))
}

#[cfg(test)]
mod tests {
    use super::super::tests::report_of;
    use super::*;
    use crate::stream::Layout;

    #[test]
    fn bins_cover_an_uneven_range_with_their_exact_chances() {
        let report = report_of(Layout::range(0, 100), (0..=100).collect());
        let bins = bins(&Sample::of(&report).unwrap());
        assert_eq!((bins.len(), &bins[25].0), (26, &(100..=100)));
        assert!(bins.iter().all(|(_, count)| (count.seen as f64 - count.expected()).abs() < 1e-9));
    }

    #[test]
    fn the_distance_of_dice_is_taken_at_their_steps() {
        assert!(distance(&[0, 1, 2, 3, 4, 5], 6) < 1e-15);
        assert!((distance(&[0, 0, 0, 5], 6) - (0.75 - 1.0 / 6.0)).abs() < 1e-15);
        assert!((distance(&[u64::MAX], 1 << 64) - 1.0).abs() < 1e-15);
    }

    #[test]
    fn the_band_is_kolmogorovs_one_percent_point() {
        assert!((distance_band(10_000) - 1.6276 / 100.0).abs() < 1e-6);
    }

    #[test]
    fn an_even_sample_lies_on_the_ideal_lines() {
        for max in [5, 999] {
            let report = report_of(Layout::range(1, max), (0..=max).rev().collect());
            let sample = Sample::of(&report).unwrap();
            assert!(quantiles(&sample).iter().all(|(uniform, seen)| uniform == seen));
            assert!(corners(&sample, &sample.sorted()).iter().all(|(_, uniform, seen)| uniform == seen));
        }
    }
}

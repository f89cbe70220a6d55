//! Plots the autocorrelation, the spectrum and the worst window of `scan`, and marks what a test flagged.

use super::svg::{Panel, SMALL, Svg, Ticks, spaced};
use crate::battery::Profile;
use crate::engine::{Report, Status, TestResult};
use crate::wording::size;

/// For a good source, the largest of the millions of values searched stays below about this many standard deviations.
const NOISE: f64 = 6.5;

struct Plot {
    family: &'static str,
    heading: &'static str,
    axis: &'static str,
    is_logarithmic: bool,
    caption: &'static str,
}

const PLOTS: [Plot; 3] = [
    Plot {
        family: "autocorrelation",
        heading: "Autocorrelation",
        axis: "lag, in bits",
        is_logarithmic: true,
        caption: "The strongest correlation near each lag, over all bit positions",
    },
    Plot {
        family: "spectrum",
        heading: "Spectrum",
        axis: "period, in bits",
        is_logarithmic: true,
        caption: "The strongest spectral peak near each period",
    },
    Plot {
        family: "scan",
        heading: "Worst stretch",
        axis: "place in the data",
        is_logarithmic: false,
        caption: "The most extreme window at each position, by count of ones, bit position or byte counts",
    },
];

/// A plot for each of those families that ran.
pub(super) fn all(report: &Report) -> String {
    PLOTS.iter().filter_map(|plot| plot.draw(report)).collect()
}

/// The greatest value at each place of several profiles.
fn envelope(profiles: &[(&TestResult, &Profile)], merge_within: f64) -> Vec<(f64, f64)> {
    let mut points: Vec<(f64, f64)> = profiles.iter().flat_map(|(_, profile)| profile.points.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let runs = points.chunk_by(|a, b| (a.0 / merge_within).floor() == (b.0 / merge_within).floor());
    runs.map(|run| (run[0].0, run.iter().map(|point| point.1).fold(0.0, f64::max))).collect()
}

impl Plot {
    fn draw(&self, report: &Report) -> Option<String> {
        let all =
            report.trace.profiles.iter().filter_map(|(index, profile)| Some((report.tests.get(*index)?, profile)));
        let profiles: Vec<_> = all.filter(|(test, _)| test.family == self.family).collect();
        let points = envelope(&profiles, if self.is_logarithmic { 0.01 } else { report.bytes as f64 / 128.0 });
        let flagged =
            profiles.iter().filter(|(test, profile)| test.status != Status::Pass && profile.finding.is_some());
        let finding =
            flagged.max_by(|a, b| a.0.size().total_cmp(&b.0.size())).and_then(|(test, it)| Some((*test, it.finding?)));

        let (first, last) = (points.first()?.0, points.last()?.0.max(finding.map_or(0.0, |it| it.1.1)));
        let x = |place: f64| match self.is_logarithmic {
            true => (place / first).ln() / (1.2 * last / first).ln(),
            false => place / report.bytes.max(1) as f64,
        };
        let top = 1.15 * points.iter().map(|point| point.1).fold(10.0, f64::max);
        let y = |sigmas: f64| (sigmas / 8.0).asinh() / (top / 8.0).asinh();

        let (panel, mut svg) = (Panel::WHOLE, Svg::new(SMALL, self.caption));
        svg.path("calm", &panel.rectangle((0.0, 0.0), (1.0, y(NOISE))));
        let heights = [0.0, 5.0, 10.0, 20.0, 50.0, 100.0, 300.0, 1000.0, 10_000.0].into_iter().filter(|&it| it <= top);
        svg.y_axis(panel, &spaced(heights.map(|sigmas| (y(sigmas), format!("{sigmas}σ"))), 0.07));
        svg.x_axis(panel, &self.ticks(report, x), self.axis);
        if let Some((test, (from, to))) = finding {
            let outline = panel.rectangle((x(from), 0.0), (x(to), 1.0));
            svg.path_with_tip(&format!("mark {}", super::status_class(test.status)), &outline, &test.explanation);
        }
        let ends = points.iter().skip(1).map(|point| x(point.0)).chain([1.0]);
        let steps =
            points.iter().zip(ends).flat_map(|(&(place, sigmas), end)| [(x(place), y(sigmas)), (end, y(sigmas))]);
        svg.path("curve", &panel.line(steps));
        let mark =
            finding.map(|(test, _)| format!(" Marked: {}.", test.explanation.lines().next().unwrap_or_default()));
        let caption = format!(
            "{}, in standard deviations. Chance seldom leaves the green band.{}",
            self.caption,
            mark.unwrap_or_default()
        );
        Some(svg.figure(self.heading, &caption))
    }

    fn ticks(&self, report: &Report, x: impl Fn(f64) -> f64) -> Ticks {
        let power = |power: i32| {
            (x(10f64.powi(power)), if power < 4 { 10u32.pow(power as u32).to_string() } else { format!("1e{power}") })
        };
        match self.is_logarithmic {
            true => spaced((0..19).map(power).filter(|tick| (0.0..=1.0).contains(&tick.0)), 0.12),
            false => [0, 1, 2, 3]
                .map(|part| (part as f64 / 4.0, if part == 0 { "0".into() } else { size(report.bytes / 4 * part) }))
                .into(),
        }
    }
}

//! Plots each test's z-luck against the amount of data read.

use super::svg::{LETTER, LINE, Panel, SMALL, Svg, Ticks, spaced};
use super::{score, status_class};
use crate::battery::SUSPICIOUS;
use crate::engine::{Report, Status};
use crate::report::comparison::short;
use crate::wording::size;

const WIDE: (i32, i32) = (2000, 620);
const SPARK_PANEL: Panel = Panel { left: 4, top: 4, right: 236, bottom: 52 };
/// The most letters of a label that fit beside the wide panel.
const LABEL: usize = 28;
/// The length of the line from a series to its label.
const LEADER: i32 = 40;

const CAPTION: &str = "Each line is one test, scored again whenever the data has doubled. A good source wanders \
                       within about ±3; a flaw grows with the data until it crosses a dashed line.";

/// One line: the bytes and the z_L at each checkpoint.
struct Series {
    name: String,
    class: &'static str,
    is_labelled: bool,
    points: Vec<(u64, f64)>,
}

/// A report read back from JSON has only its last checkpoint.
fn points(report: &Report, test: usize) -> Vec<(u64, f64)> {
    match &report.trace.history[..] {
        [] => report.tests[test].z_luck.map(|z_luck| (report.bytes, z_luck)).into_iter().collect(),
        history => history.iter().filter_map(|(bytes, scores)| Some((*bytes, (*scores.get(test)?)?))).collect(),
    }
}

/// Logarithmic in the data. In z_L it is linear near zero and logarithmic far out, where failures go.
struct Scales {
    bytes: (u64, u64),
    z_luck: (f64, f64),
}

impl Scales {
    fn x(&self, bytes: u64) -> f64 {
        let [first, last, here] = [self.bytes.0, self.bytes.1, bytes].map(|bytes| (bytes.max(1) as f64).log2());
        if last > first { (here - first) / (last - first) } else { 0.5 }
    }

    fn y(&self, z_luck: f64) -> f64 {
        let [low, high, here] = [self.z_luck.0, self.z_luck.1, z_luck].map(|z_luck| (z_luck / 4.0).asinh());
        (here - low) / (high - low)
    }

    fn line(&self, panel: Panel, points: &[(u64, f64)]) -> String {
        panel.line(points.iter().map(|&(bytes, z_luck)| (self.x(bytes), self.y(z_luck))))
    }

    fn x_ticks(&self, panel: Panel) -> Ticks {
        let powers = (0..64).map(|power| 1 << power).filter(|bytes| (self.bytes.0..self.bytes.1).contains(bytes));
        let ticks = [self.bytes.1].into_iter().chain(powers).map(|bytes| (self.x(bytes), size(bytes)));
        spaced(ticks, f64::from(9 * LETTER) / f64::from(panel.right - panel.left))
    }

    fn y_ticks(&self, panel: Panel, threshold: f64) -> Ticks {
        let far = (1..4).flat_map(|power| [3.0, 10.0].map(|digit| digit * 10f64.powi(power)));
        let sizes = [0.0, threshold, SUSPICIOUS, 3.0].into_iter().chain(far).chain([1e5]);
        let shown = sizes.flat_map(|size| [size, -size]).filter(|z| (self.z_luck.0..=self.z_luck.1).contains(z));
        let ticks = shown.map(|z_luck| (self.y(z_luck), z_luck.to_string().replace('-', "−")));
        spaced(ticks, f64::from(LINE) / f64::from(panel.bottom - panel.top))
    }
}

/// Draws `all` in order, so the last are on top. Without `both_signs` the scale starts at zero.
fn chart(all: &[Series], threshold: f64, both_signs: bool, is_wide: bool) -> Option<Svg> {
    let every = || all.iter().flat_map(|series| &series.points);
    let bytes = (every().map(|point| point.0).min()?, every().map(|point| point.0).max()?);
    let reach = |sign: f64| 1.3 * every().map(|point| sign * point.1).fold(threshold, f64::max);
    let scales = Scales { bytes, z_luck: (if both_signs { -reach(-1.0) } else { 0.0 }, reach(1.0)) };
    let labelled = || all.iter().filter(|series| series.is_labelled);
    let letters = labelled().map(|series| series.name.chars().count().min(LABEL)).max().unwrap_or(0) as i32;
    let (frame, panel) = match is_wide {
        true => (WIDE, Panel { right: WIDE.0 - LEADER - LETTER * (letters + 2), bottom: 540, ..Panel::WHOLE }),
        false => (SMALL, Panel { right: 586, ..Panel::WHOLE }),
    };

    let mut svg = Svg::new(frame, "z-luck against the data read");
    let calm = SUSPICIOUS.min(threshold);
    svg.path("calm", &panel.rectangle((0.0, scales.y(-calm)), (1.0, scales.y(calm))));
    svg.y_axis(panel, &scales.y_ticks(panel, threshold));
    svg.x_axis(panel, &scales.x_ticks(panel), "data read");
    for limit in [threshold, -threshold].into_iter().filter(|&limit| limit > scales.z_luck.0) {
        svg.path("limit", &panel.line([(0.0, scales.y(limit)), (1.0, scales.y(limit))]));
    }
    for series in all {
        let Some(&(_, last)) = series.points.last() else { continue };
        let tip = format!("{}: {}", series.name, score(last));
        let shape = if series.points.len() == 1 { "series lone" } else { "series" };
        svg.path_with_tip(&format!("{shape} {}", series.class), &scales.line(panel, &series.points), &tip);
    }
    let end = |&(bytes, z_luck): &(u64, f64)| panel.at((scales.x(bytes), scales.y(z_luck)));
    let mut ends: Vec<_> = labelled().rev().filter_map(|series| Some((end(series.points.last()?), series))).collect();
    ends.sort_by_key(|&((_, y), _)| y);
    let mut taken = Vec::new();
    for ((x, y), series) in ends {
        svg.path(&format!("tip {}", series.class), &format!("M{x} {y}h0"));
        let label = short(&series.name, LABEL);
        if let Some(row) = free_row(&mut taken, (x, y), &label, panel).filter(|_| is_wide) {
            svg.path(&format!("leader {}", series.class), &format!("M{x} {y}L{} {row}", x + LEADER - 6));
            svg.text(&format!("start label {}", series.class), (x + LEADER, row), &label);
        }
    }
    Some(svg)
}

/// Claims the first row from `y` down in which `label` overlaps no other.
fn free_row(taken: &mut Vec<(i32, i32, i32)>, (left, y): (i32, i32), label: &str, panel: Panel) -> Option<i32> {
    let right = left + LEADER + LETTER * label.chars().count() as i32;
    let is_free = |y: &i32| taken.iter().all(|&(from, to, row)| right < from || to < left || (row - y).abs() >= LINE);
    let row = (y..=panel.bottom).find(is_free)?;
    taken.push((left, right, row));
    Some(row)
}

/// Every test of a report. It is empty if none was scored.
pub(super) fn of_tests(report: &Report, is_wide: bool) -> String {
    let telling = report.telling_tests();
    let mut order: Vec<usize> = (0..report.tests.len()).collect();
    order.sort_by(|&a, &b| report.tests[a].size().total_cmp(&report.tests[b].size()));
    let series = |&index: &usize| {
        let test = &report.tests[index];
        let is_labelled =
            telling.iter().any(|other| other.id == test.id) || (telling.is_empty() && order.last() == Some(&index));
        let class = if test.status == Status::Pass && !is_labelled { "" } else { status_class(test.status) };
        Series { name: test.id.clone(), class, is_labelled, points: points(report, index) }
    };
    let svg = chart(&order.iter().map(series).collect::<Vec<_>>(), report.threshold, true, is_wide);
    svg.map(|svg| svg.figure("z-luck of each test", if is_wide { CAPTION } else { "" })).unwrap_or_default()
}

/// The largest |z_L| of each report.
pub(super) fn of_sources(reports: &[Report]) -> String {
    let series = |report: &Report| {
        let worst = |scores: &[Option<f64>]| scores.iter().flatten().map(|z_luck| z_luck.abs()).reduce(f64::max);
        let points = report.trace.history.iter().filter_map(|(bytes, scores)| Some((*bytes, worst(scores)?))).collect();
        Series { name: report.source.name.clone(), class: report.verdict.name(), is_labelled: true, points }
    };
    let threshold = reports.iter().map(|report| report.threshold).fold(0.0, f64::max);
    let caption = "Each line is one source, at its most extreme test. It fails where it crosses the dashed line.";
    let svg = chart(&reports.iter().map(series).collect::<Vec<_>>(), threshold, false, true);
    svg.map(|svg| svg.figure("Worst |z-luck| of each source", caption)).unwrap_or_default()
}

/// One test's line, small enough for a table, cut off a little beyond the threshold.
pub(super) fn sparkline(report: &Report, test: usize) -> String {
    let first = report.trace.history.first().map_or(report.bytes, |(bytes, _)| *bytes);
    let scales = Scales { bytes: (first, report.bytes), z_luck: (-1.3 * report.threshold, 1.3 * report.threshold) };
    let data = scales.line(SPARK_PANEL, &points(report, test));
    format!(r#"<svg class="spark" viewBox="0 0 240 56" aria-hidden="true"><path d="{data}"/></svg>"#)
}

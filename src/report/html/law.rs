//! Plots numbers against their `--dist` distribution: the histogram and the Q-Q plot, in the numbers' own units.

use std::ops::Range;

use super::distribution::magnifier;
use super::sample::{Count, band};
use super::svg::{Panel, SMALL, Svg, Ticks, spaced};
use crate::declared::{Histogram, Listed};
use crate::wording::{about, figure, grouped};

const BARS: usize = 48;
/// The histogram leaves out tails of this probability. The Q-Q plot leaves out tails where under half a value is
/// expected.
const UNDRAWN: f64 = 2e-4;

/// A stretch of numbers along one side of a plot.
struct Axis(Range<f64>);

impl Axis {
    fn place(&self, number: f64) -> f64 {
        (number - self.0.start) / (self.0.end - self.0.start)
    }

    /// The ticks for the rows of a table.
    fn names(&self, listed: &Listed) -> Ticks {
        let name = |row: usize| listed.name(row).trim_matches('"').chars().take(12).collect::<String>();
        let rows = self.0.start.ceil() as usize..=self.0.end as usize;
        let longest = rows.clone().map(|row| name(row).chars().count()).max().unwrap_or(0);
        spaced(rows.map(|row| (self.place(row as f64), name(row))), 0.03 * (longest + 1) as f64)
    }

    fn ticks(&self, are_whole: bool) -> Ticks {
        let rough = (self.0.end - self.0.start) / 6.0;
        let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10f64.powf(rough.log10().floor()));
        let step = steps.into_iter().find(|&step| step >= rough).unwrap_or(rough).max(f64::from(are_whole));
        let numbers = (0..8).map(|index| ((self.0.start / step).ceil() + f64::from(index)) * step);
        let ticks =
            Vec::from_iter(numbers.filter(|&it| it <= self.0.end).map(|it| (self.place(it), figure(it, step / 10.0))));
        let widest = ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0);
        spaced(ticks.into_iter(), 0.03 * (widest + 1) as f64)
    }
}

/// The bins between the two tails of this chance.
fn body(histogram: &Histogram, tail: f64) -> Option<Range<usize>> {
    let bins = &histogram.bins;
    let first = (0..bins.len()).find(|&bin| bins.mass(0..bin + 1) > tail)?;
    Some(first..(first..bins.len()).rfind(|&bin| bins.mass(bin..bins.len()) > tail)? + 1)
}

pub(super) fn histogram(histogram: &Histogram) -> Option<String> {
    let (bins, law) = (&histogram.bins, &histogram.bins.distribution);
    // The far values of a heavy tail would squeeze all the others into one bar.
    let undrawn = if law.has_moment(4) { UNDRAWN } else { 100.0 * UNDRAWN };
    let mut body = body(histogram, undrawn).filter(|_| histogram.values > 0)?;
    if law.is_of_intervals() {
        // A table's two outer bins have no width.
        body = Some(body.start.max(1)..body.end.min(bins.len() - 1)).filter(|body| !body.is_empty())?;
    }
    let axis = Axis(bins.span(body.start).start..bins.span(body.end - 1).end);
    let (mut bars, mut start) = (Vec::new(), body.start);
    for end in body.start + 1..=body.end {
        let (left, right) = (axis.place(bins.span(start).start), axis.place(bins.span(end - 1).end));
        if right - left >= 1.0 / BARS as f64 || end == body.end {
            let count =
                Count { seen: histogram.count(start..end), trials: histogram.values, chance: bins.mass(start..end) };
            bars.extend((count.chance > 0.0 && right > left).then_some((left..right, count)));
            start = end;
        }
    }
    let density = |span: &Range<f64>, count: f64| count / (span.end - span.start);
    let top = 1.08 * bars.iter().map(|(span, it)| density(span, it.expected().max(it.seen as f64))).fold(0.0, f64::max);
    let (band, widest) = (band(bars.len()), bars.iter().map(|(_, count)| count.sigmas().abs()).fold(0.0, f64::max));

    let mut svg = Svg::new(SMALL, "histogram against the law");
    svg.y_axis(Panel::UPPER, &vec![(0.0, "0".into())]);
    let y = magnifier(&mut svg, band, widest, &format!("{band:.1}σ"));
    let ticks = law.listed().map_or_else(|| axis.ticks(law.is_discrete()), |listed| axis.names(listed));
    svg.x_axis(Panel::LOWER, &ticks, "value");
    for (span, count) in &bars {
        let (left, right) = (0.9 * span.start + 0.1 * span.end, 0.1 * span.start + 0.9 * span.end);
        let outline = Panel::UPPER.rectangle((left, 0.0), (right, density(span, count.seen as f64) / top))
            + &Panel::LOWER.rectangle((left, 0.5), (right, y(count.sigmas())));
        let length = axis.0.end - axis.0.start;
        let [from, to] = [span.start, span.end].map(|place| axis.0.start + place * length);
        let [from, to] = match law.listed() {
            Some(listed) => [from + 0.5, to - 0.5].map(|row| listed.name(row.round() as usize)),
            None => [from, to].map(|number| figure(number, length / 1000.0)),
        };
        let values = if from == to { from } else { format!("{from} to {to}") };
        let tip = format!("{values}: {} seen, {} expected", grouped(count.seen), about(count.expected()));
        svg.path_with_tip(if count.sigmas().abs() > band { "bar stray" } else { "bar" }, &outline, &tip);
    }
    let steps =
        bars.iter().flat_map(|(span, it)| [span.start, span.end].map(|x| (x, density(span, it.expected()) / top)));
    svg.path("ideal", &Panel::UPPER.line(steps));
    let caption = format!(
        "The density of {} values; the line is the law's. Below: each bar's excess, with its 99% band.",
        grouped(histogram.values)
    );
    Some(svg.figure("Histogram", &caption))
}

pub(super) fn quantile_plot(histogram: &Histogram) -> Option<String> {
    let (bins, values) = (&histogram.bins, histogram.values as f64);
    let has_quantiles = !bins.distribution.is_nominal() && !bins.distribution.is_of_intervals();
    let undrawn = if bins.distribution.has_moment(2) { 0.5 / values } else { (0.5 / values).max(25.0 * UNDRAWN) };
    let body = body(histogram, undrawn).filter(|_| has_quantiles && histogram.values > 0)?;
    let middle =
        |bin: usize| bins.span(bin).start.midpoint(bins.span(bin).end).clamp(histogram.least, histogram.greatest);
    let (mut points, mut bin, mut up_to) = (Vec::new(), 0, histogram.counts[0]);
    for own in body.filter(|&own| bins.mass(own..own + 1) > 0.0) {
        let rank = values * (bins.mass(0..own) + bins.mass(own..own + 1) / 2.0);
        while (up_to as f64) < rank && bin + 1 < bins.len() {
            (bin, up_to) = (bin + 1, up_to + histogram.counts[bin + 1]);
        }
        points.push((bins.span(own).start.midpoint(bins.span(own).end), middle(bin)));
    }
    let numbers = points.iter().flat_map(|&(expected, seen)| [expected, seen]);
    let (low, high) = (numbers.clone().fold(f64::MAX, f64::min), numbers.fold(f64::MIN, f64::max));
    let axis = Some(Axis(low - 0.03 * (high - low)..high + 0.03 * (high - low))).filter(|_| high > low)?;

    let (mut svg, ticks) = (Svg::new(SMALL, "Q-Q plot against the law"), axis.ticks(bins.distribution.is_discrete()));
    // Long labels do not fit beside the plot. The x axis has the same scale, and shows them.
    svg.y_axis(Panel::WHOLE, &ticks.iter().filter(|tick| tick.1.len() <= 6).cloned().collect());
    svg.x_axis(Panel::WHOLE, &ticks, "quantile of the law");
    svg.path("ideal", &Panel::WHOLE.line([(0.0, 0.0), (1.0, 1.0)]));
    svg.path(
        "dots large",
        &Panel::WHOLE.dots(points.iter().map(|&(expected, seen)| (axis.place(expected), axis.place(seen)))),
    );
    let caption =
        "The quantiles of the values against those of the law. They should follow the line; the last few scatter.";
    Some(svg.figure("Q-Q plot", caption))
}

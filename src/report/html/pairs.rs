//! Plots each value against the next.

use super::sample::{Count, Sample};
use super::svg::{Panel, SMALL, Svg};
use crate::wording::{about, grouped};

/// More dots than this would fill the square.
const DOTS: usize = 3000;
/// A grid with more cells per side than this gets no tooltips.
const TIPPED: usize = 16;

pub(super) fn successive_pairs(sample: &Sample) -> String {
    let mut svg = Svg::new(SMALL, "each value against the next");
    svg.y_axis(Panel::WHOLE, &sample.ticks());
    svg.x_axis(Panel::WHOLE, &sample.ticks(), &sample.title("value"));
    let caption = match sample.few() {
        Some(side) => {
            cells(&mut svg, sample, side);
            let extent = sample.extent(sample.values.len() as u64);
            format!("Pairs among {extent}: orange came more often than expected, blue less. Deep colours are rare.")
        }
        None => {
            let extent = dots(&mut svg, sample, |value| sample.place(value));
            format!("Each value against the next, for {extent}. Lines, clumps or holes show dependence.")
        }
    };
    svg.figure("Successive pairs", &caption)
}

/// The same for the lowest byte, where congruential generators are weakest. Narrow values have no such plot.
pub(super) fn low_pairs(sample: &Sample) -> String {
    let rough = sample.layout.rough_bits;
    if sample.layout.width() < rough + 16 {
        return String::new();
    }
    let place = |byte: u64| (byte as f64 + 0.5) / 256.0;
    let ticks = [0, 64, 128, 192, 255].map(|byte| (place(byte), byte.to_string())).into();
    let mut svg = Svg::new(SMALL, "the low 8 bits of each value against those of the next");
    let extent = dots(&mut svg, sample, |value| place(value >> rough & 0xff));
    svg.y_axis(Panel::WHOLE, &ticks);
    svg.x_axis(Panel::WHOLE, &ticks, &format!("bits {rough} to {}", rough + 7));
    svg.figure("Successive pairs, low bits", &format!("The same for the low 8 bits of {extent}."))
}

/// Draws the dots, and returns a phrase for the caption, such as "the first 3,000 values".
fn dots(svg: &mut Svg, sample: &Sample, place: impl Fn(u64) -> f64) -> String {
    let values = &sample.values[..sample.values.len().min(DOTS)];
    let points = values.windows(2).map(|pair| (place(pair[0]), place(pair[1])));
    let data = Panel::WHOLE.dots(points);
    svg.path(if data.matches('m').count() > 600 { "dots" } else { "dots large" }, &data);
    sample.extent(values.len() as u64)
}

/// The count of each pair, by first value and then second. Pairs do not overlap, which keeps the counts binomial.
fn pair_counts(values: &[u64], side: usize) -> Vec<Count> {
    let none = Count { seen: 0, trials: values.len() as u64 / 2, chance: 1.0 / (side * side) as f64 };
    let mut counts = vec![none; side * side];
    values.chunks_exact(2).for_each(|pair| counts[pair[0] as usize * side + pair[1] as usize].seen += 1);
    counts
}

fn cells(svg: &mut Svg, sample: &Sample, side: usize) {
    let edge = |index: usize| index as f64 / side as f64;
    let mut by_shade = std::collections::BTreeMap::<_, String>::new();
    for (index, count) in pair_counts(sample.values, side).iter().enumerate().filter(|(_, count)| count.trials > 0) {
        let (first, next, shade) = (index / side, index % side, count.shade(side * side));
        let cell = Panel::WHOLE.rectangle((edge(first), edge(next)), (edge(first + 1), edge(next + 1)));
        if side <= TIPPED {
            let [first, next] = [first, next].map(|value| sample.layout.show(value as u64));
            let tip = format!("{first}, {next}: {} seen, {} expected", grouped(count.seen), about(count.expected()));
            svg.path_with_tip(&format!("tile {shade}"), &cell, &tip);
        } else if shade != "even" {
            *by_shade.entry(shade).or_default() += &cell;
        }
    }
    by_shade.iter().for_each(|(shade, cells)| svg.path(shade, cells));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_counted_without_overlap() {
        let counts = pair_counts(&[0, 1, 0, 1, 1, 1, 0], 2);
        assert_eq!(counts.iter().map(|count| count.seen).collect::<Vec<_>>(), [0, 2, 0, 1]);
        assert_eq!(counts[0].expected(), 0.75);
    }
}

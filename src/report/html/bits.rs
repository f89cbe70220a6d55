//! Plots the share of ones at each bit position.

use super::sample::{Count, Sample};
use super::svg::{Panel, SMALL, Svg};
use crate::engine::{Status, TestResult};
use crate::wording::{about, counted, grouped};

const MAP: Panel = Panel { left: 4, top: 14, right: 636, bottom: 546 };

/// The frequency test's counts, which cover all of the data. They are for words as wide as the values, unless a test at
/// another width has flagged a bias more strongly.
fn tested(sample: &Sample) -> Option<Vec<Count>> {
    let is_of_bits = |test: &&TestResult| test.id == format!("frequency/w{}/bits", test.counts.len());
    let tests = || sample.report.tests.iter().filter(is_of_bits).filter(|_| sample.layout.is_binary());
    let flagged = tests().filter(|test| test.status != Status::Pass).max_by(|a, b| a.size().total_cmp(&b.size()));
    let fair_bits = (sample.layout.fair_bits()) as usize;
    let test = flagged.or(tests().find(|test| test.counts.len() == fair_bits))?;
    let trials = test.trials?;
    Some(test.counts.iter().map(|&seen| Count { seen, trials, chance: 0.5 }).collect())
}

/// The counts of ones in the first values, each with the probability of a 1 in that bit for a uniform value of the
/// range.
fn sampled(sample: &Sample) -> Vec<Count> {
    let count = |bit: u32| Count {
        seen: sample.values.iter().map(|value| value >> bit & 1).sum(),
        trials: sample.values.len() as u64,
        chance: share_with_bit(sample.span(), bit),
    };
    (sample.layout.rough_bits..sample.layout.width()).map(count).collect()
}

/// The share of the numbers below `span` in which `bit` is 1.
fn share_with_bit(span: u128, bit: u32) -> f64 {
    let half = 1 << bit;
    (span / (2 * half) * half + (span % (2 * half)).saturating_sub(half)) as f64 / span as f64
}

pub(super) fn bias_map(sample: &Sample) -> String {
    let (counts, extent) = match tested(sample) {
        Some(counts) => {
            let words = counted(counts[0].trials, &format!("{}-bit word", counts.len()));
            (counts, format!("the whole run, {words}"))
        }
        None => (sampled(sample), sample.extent(sample.values.len() as u64)),
    };
    let (columns, rows) = (counts.len().clamp(1, 8), counts.len().div_ceil(8).max(3));
    let mut svg = Svg::new(SMALL, "the share of ones at each bit position");
    for (bit, count) in counts.iter().enumerate() {
        // A byte a row, with the high bits on the left as numbers are written.
        let corner = |right: f64, down: f64| {
            (((columns - 1 - bit % 8) as f64 + right) / columns as f64, 1.0 - ((bit / 8) as f64 + down) / rows as f64)
        };
        let shade = count.shade(counts.len());
        let (seen, expected) = (grouped(count.seen), about(count.expected()));
        let tip = format!("bit {bit}: {seen} ones, {expected} expected ({:+.1}σ)", count.sigmas());
        svg.path_with_tip(&format!("tile {shade}"), &MAP.rectangle(corner(0.0, 1.0), corner(1.0, 0.0)), &tip);
        let (ink, (x, y)) = (if shade.ends_with('3') { "over" } else { "ink" }, MAP.at(corner(0.5, 0.5)));
        svg.text(&format!("{ink} bold"), (x, y - 12), &bit.to_string());
        let percent = 100.0 * count.seen as f64 / count.trials as f64;
        svg.text(&format!("{ink} small"), (x, y + 14), &format!("{percent:.*}", if percent < 99.995 { 2 } else { 0 }));
        if !sample.layout.is_binary() && rows <= 4 {
            svg.text(&format!("{ink} small"), (x, y + 38), &format!("of {:.1}", 100.0 * count.chance));
        }
    }
    let shares = match sample.layout.is_binary() {
        true => String::new(),
        false => format!(", counted from {} and compared with each bit's share of the range", sample.layout.show(0)),
    };
    let caption = format!(
        "Percent of ones in {extent}{shares}. Orange is too many, blue too few; a deep colour is outside the 99% band."
    );
    svg.figure("Bias by bit position", &caption)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bits_share_of_a_range_is_what_counting_gives() {
        for (span, bit) in (2..70u128).flat_map(|span| (0..7).map(move |bit| (span, bit))) {
            let ones = (0..span).filter(|value| value >> bit & 1 == 1).count();
            assert_eq!(share_with_bit(span, bit), ones as f64 / span as f64);
        }
        assert_eq!(share_with_bit(1 << 64, 63), 0.5);
    }
}

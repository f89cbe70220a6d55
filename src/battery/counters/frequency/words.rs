//! The counts of all 16-bit words, and of the two wide words that a failing source most often gives.
//!
//! A generator with 32 bits of state that gives every 16-bit word equally often in its period is too even long before the
//! period ends. That shows only if nearly all of the stream is counted.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, Cells, Hints, Letters, Names, Rule, Tally};
use crate::battery::tools::select::occurrences;
use crate::block::{Chunk, Lane, with_words};
use crate::wording::grouped;

pub(crate) fn of_halves(plan: &Plan) -> Tests {
    let has_halves = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    Vec::from_iter(has_halves.then(|| Test::counter(Halves)))
}

struct Halves;

impl Counter for Halves {
    fn tables(&self) -> Vec<usize> {
        vec![1 << 16]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        tables[0].add(bytemuck::cast_slice::<_, u16>(chunk.packed32()));
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let rule = Rule::Cells(Cells {
            letters: Letters { names: Names::Hex, ..Letters::even(1 << 16) },
            length: 1,
            subject: "the 16-bit words".into(),
            hints: Hints::TooEven("a small state that has gone through a good part of its period".into()),
        });
        let tally = Tally::of_table("frequency/halves", rule, &tables[0]);
        let words = tally.least_cases();
        vec![tally.needing(format!("{} 16-bit words", grouped(words)))]
    }
}

pub(crate) fn of_ends(plan: &Plan) -> Tests {
    Vec::from_iter(Lane::wide(&plan.layout).map(|lane| Test::counter(Ends(lane))))
}

/// The words of all zeros and of all ones.
struct Ends(Lane);

impl Counter for Ends {
    fn tables(&self) -> Vec<usize> {
        vec![4]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let counts = |end| with_words!(chunk.words(self.0), |words| [occurrences(words, end), words.len() as u64]);
        tables[0].add_sums(0, [0, self.0.mask()].map(counts).as_flattened());
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let (lane, counts) = (self.0, tables[0].to_vec());
        let says = ["zeros", "ones"].map(|bits| format!("the {}-bit word of all {bits} {{came}}", lane.bits)).into();
        let rule = Rule::Binomials(Binomials { chance: 0.5f64.powi(lane.bits as i32), says });
        vec![Tally::new(format!("frequency/{}/ends", lane.label()), rule, counts[1], move || counts.clone())]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn is_calibrated() {
        assert_calibrated(of_halves, &Layout::bits(64), 540_000, 30);
        assert_calibrated(of_ends, &Layout::bits(17), 400_000, 60);
    }

    #[test]
    fn a_few_words_of_all_ones_are_counted_and_fail() {
        let mut values = good_values(&Layout::bits(40), 1, 100_000);
        values.iter_mut().step_by(10_001).for_each(|value| *value = (1 << 40) - 1);
        let outcome = worst(of_ends, &Layout::bits(40), &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("all ones came 10 times"), "{outcome:?}");
    }

    #[test]
    fn convicts_a_quarter_of_a_period_that_has_every_word_equally_often() {
        let mut period: Vec<u64> = (0..160 << 16).map(|index| index & 0xffff).collect();
        for (at, draw) in good_values(&Layout::bits(32), 1, 40 << 16).into_iter().enumerate() {
            let other = at + draw as usize % (period.len() - at);
            period.swap(at, other);
        }
        assert!(z_luck(&worst(of_halves, &Layout::bits(16), &period[..40 << 16])) < -10.0);
    }
}

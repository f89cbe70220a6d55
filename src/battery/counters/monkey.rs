//! Marsaglia's monkey test.
//!
//! - Source: Marsaglia, "Monkeying with the goodness-of-fit test".
//! - Statistic: Q_r − Q_{r−1}, the difference of Pearson's sums over circular overlapping words of r and r − 1 letters.
//! - Null law: χ² with k^r − k^(r−1) degrees of freedom, for any letter probabilities.
//! - Validity: every word expects at least 32 counts; the far tail is guarded by the likelihood ratio.
//!
//! `patterns` runs it on the bits at each end of the words.

use crate::battery::counters::overlaps::{self, Text};
use crate::battery::kinds::{Continuous, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, LONGEST, Letters, Rule, Tally};
use crate::battery::tools::binning::Binning;
use crate::block::{Chunk, Word, with_words};
use crate::error::{Error, Result, refuse};
use crate::spec::{Spec, parse_real};
use crate::stream::Layout;

pub(crate) const KEYS: &[&str] = &["k", "r", "p"];

/// Successive bytes. Their table also has the bytes that equal the one before, which a serial link can drop or send twice.
pub(crate) fn of_bytes(_: &Plan) -> Tests {
    let view = |chunk: &Chunk, text: &mut Text| text.add(&chunk.packed_bytes(), u32::from);
    vec![Test::counter(overlaps::counter(256, 2, view, |table| {
        let monkey = |length| {
            table.monkey(format!("monkey/bytes/r{length}"), length, Letters::even(256), "successive bytes".into())
        };
        let pairs = table.within();
        let rule = Rule::Binomials(Binomials {
            chance: 1.0 / 256.0,
            says: vec!["a byte equal to the one before {came}".into()],
        });
        let equal = move || vec![pairs.to_vec().iter().step_by(257).sum(), pairs.total()];
        vec![monkey(1), monkey(2), Tally::new("collision/bytes/doubled", rule, pairs.total(), equal)]
    }))]
}

/// The values of a small range, such as dice.
pub(crate) fn of_values(plan: &Plan) -> Tests {
    if plan.layout.max >= 256 || plan.layout.is_binary() {
        return Vec::new();
    }
    let letters = plan.layout.max as u32 + 1;
    let lengths = (1..=(1u32 << 16).ilog(letters)).map(|length| (format!("monkey/values/r{length}"), length));
    vec![Test::counter(on_values(&plan.layout, Binning::high(&plan.layout, letters), lengths.collect()))]
}

/// `tests` holds each id with its word length, the longest last.
fn on_values(layout: &Layout, binning: Binning, tests: Vec<(String, u32)>) -> impl Continuous + use<> {
    let (cells, longest) = (binning.cells, tests.last().map_or(1, |test| test.1));
    let (letters, subject) = (binning.letters(layout), format!("successive {}", binning.subject()));
    let view = move |chunk: &Chunk, text: &mut Text| {
        with_words!(binning.draws.of(chunk), |draws| text.add(draws, |draw| binning.cell_of(draw.wide())));
    };
    overlaps::counter(cells, longest, view, move |table| {
        tests.iter().map(|(id, length)| table.monkey(id.clone(), *length, letters.clone(), subject.clone())).collect()
    })
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let letters = spec.integer("k", 2..=1 << 30)?;
    let length = spec.integer("r", 1..=LONGEST as u64)?.unwrap_or(2);
    let binning = match spec.list("p", "positive numbers", |text| parse_real(text).filter(|&chance| chance > 0.0))? {
        None => Binning::high(&plan.layout, letters.unwrap_or(26) as u32),
        Some(chances) => {
            let sum: f64 = chances.iter().sum();
            if chances.len() < 2 || letters.is_some_and(|letters| letters != chances.len() as u64) {
                refuse!("{spec}: p has {} entries: give one for each of the k letters, at least two", chances.len());
            }
            if (sum - 1.0).abs() > 1e-6 {
                refuse!("{spec}: the probabilities in p sum to {sum}: make them sum to 1");
            }
            let too_rare =
                || Error::new(format!("{spec}: a letter is rarer than any one value: give it more probability"));
            Binning::weighted(&plan.layout, &chances).ok_or_else(too_rare)?
        }
    };
    binning.table_size(length, spec, plan)?;
    Ok(Test::unbroken(on_values(&plan.layout, binning, vec![(spec.to_string(), length as u32)])))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::testing::{assert_calibrated, generated, good_values, run_spec, worst, z_luck};

    #[test]
    fn the_twisters_letters_give_the_reference_figures() {
        let (layout, values) = generated("mt19937", 5489, 1_757_600);
        for (length, statistic, df) in [(1, 55.818136, 25), (2, 664.419556, 650), (3, 16905.022308, 16_900)] {
            let score = run_spec(custom, &format!("monkey:k=26,r={length}"), &layout, &values).score.unwrap();
            assert!((score.statistic - statistic).abs() < 1e-6 && score.df == Some(df), "{score:?}");
        }
    }

    #[test]
    fn agrees_with_two_naive_quadratic_forms() {
        let (layout, chances) = (Layout::bits(8), [0.25, 0.25, 0.5]);
        let values = good_values(&layout, 1, 40_001);
        let text: Vec<usize> = values.iter().map(|value| (value / 64).min(2) as usize).collect();
        let q = |length: usize| -> f64 {
            let mut counts = HashMap::<Vec<usize>, f64>::new();
            for start in 0..text.len() {
                *counts.entry((0..length).map(|at| text[(start + at) % text.len()]).collect()).or_default() += 1.0;
            }
            let expected =
                |word: &[usize]| text.len() as f64 * word.iter().map(|&letter| chances[letter]).product::<f64>();
            counts.iter().map(|(word, count)| (count - expected(word)).powi(2) / expected(word)).sum()
        };
        for length in 2..=5 {
            let outcome = run_spec(custom, &format!("monkey:r={length},p=0.25/0.25/0.5"), &layout, &values);
            assert!((outcome.score.unwrap().statistic - (q(length) - q(length - 1))).abs() < 1e-7);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(of_bytes, &Layout::bits(32), 20_000, 150);
        assert_calibrated(of_values, &Layout::range(1, 5), 10_000, 60);
    }

    #[test]
    fn convicts_a_shift_register_and_a_congruential_generator() {
        let (layout, values) = generated("lfsr", 12345, 1_757_600);
        assert!(z_luck(&run_spec(custom, "monkey:k=26,r=3", &layout, &values)) > 100.0);
        let (layout, values) = generated("toyran-mlcg", 12345, 1024);
        assert!(z_luck(&worst(crate::battery::counters::patterns::of_fields, &layout, &values)).abs() > 10.0);
    }
}

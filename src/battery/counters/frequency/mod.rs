//! Frequency tests: of cells, of 16-bit words, and of the words of all zeros and all ones. The monitor `bits` has those of
//! single bits, and the search `common_word` that of any other word.
//!
//! - Source: Pearson's test as in Press's lectures.
//! - Statistic: χ² over the cells, and the most extreme cell or word.
//! - Null law: χ² with one degree of freedom fewer than cells; binomial, times the number of candidates.
//! - Validity: the χ² needs 32 counts expected in each cell; the binomials hold at any length.

mod digits;
mod words;

pub(crate) use words::{of_ends, of_halves};

use crate::battery::counters::tuples::Tuples;
use crate::battery::counts::Counts;
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Extreme, Hints, Rule, Tally};
use crate::battery::tools::binning::Binning;
use crate::error::Result;
use crate::spec::Spec;

pub(crate) const KEYS: &[&str] = &["cells", "by"];

fn counter(plan: &Plan, name: &str, binning: Binning) -> Test {
    Test::counter(Tuples::new(format!("frequency/{name}"), &plan.layout, binning, 1, with_extreme))
}

/// Each value of a small range, and each digit of a decimal one.
pub(crate) fn of_few_values(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    let has_few = layout.max < 1 << 16 && layout.rough_bits == 0;
    let values = has_few.then(|| counter(plan, "values", Binning::high(layout, layout.max as u32 + 1)));
    digits::build(plan).into_iter().chain(values).collect()
}

pub(crate) fn of_cells(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    let binnings = [
        ("high8", Binning::high as fn(_, _) -> _, 8),
        ("high4096", Binning::high, 4096),
        ("mod2520", Binning::modulus, 2520),
    ];
    let fitting = binnings.into_iter().filter(|_| layout.max >= 1 << 12);
    fitting.map(|(name, binning, cells)| counter(plan, name, binning(layout, cells))).collect()
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let binning = Binning::from_spec(spec, plan, 10)?;
    binning.table_size(1, spec, plan)?;
    Ok(Test::unbroken(Tuples::new(spec.to_string(), &plan.layout, binning, 1, |tuples, counts| {
        vec![tuples.chi2(counts, Hints::None)]
    })))
}

/// The χ², and the most extreme cell, which finds one bad cell among many far sooner.
fn with_extreme<'a>(tuples: &Tuples, counts: &'a Counts) -> Vec<Tally<'a>> {
    let (cells, are_values) = (tuples.binning.cells, tuples.binning.is_identity());
    let rule = Extreme {
        letters: tuples.letters.clone(),
        subject: tuples.binning.subject(),
        is_listed: are_values && cells <= 256,
    };
    let extreme = Tally::of_table(format!("{}/extreme", tuples.id), Rule::Extreme(rule), counts);
    let hints = if are_values { Hints::Favoured } else { Hints::None };
    vec![tuples.chi2(counts, hints), extreme.needing(format!("{} values", cells.div_ceil(4)))]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, plan, run, run_spec, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_few_values(plan).into_iter().chain(of_cells(plan)).collect()
    }

    #[test]
    fn presss_ten_bins_give_his_figure() {
        let (layout, values) = generated("toyran", 11_281_975, 1_000_000);
        let score = run_spec(custom, "frequency:cells=10,by=mod", &layout, &values).score.unwrap();
        assert!((score.statistic - 3.7982).abs() < 5e-5 && score.df == Some(9), "{score:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 5000, 200);
        assert_calibrated(build, &Layout::range(1, 5), 3000, 200);
        assert_calibrated(build, &Layout::range(0, 9999), 140_000, 20);
    }

    #[test]
    fn modulo_bias_fails_and_lists_the_favoured_values() {
        let layout = Layout::range(0, 61);
        let values: Vec<u64> = good_values(&Layout::bits(8), 1, 200_000).iter().map(|byte| byte % 62).collect();
        let outcomes = run(build(&plan(&layout)), &layout, &values);
        let outcome = outcomes.iter().find(|outcome| outcome.id == "frequency/values").unwrap();
        assert!(z_luck(outcome) > 10.0 && outcome.explanation.contains("favoured: 0 1 2 3 4 5 6 7\n"), "{outcome:?}");
    }
}

//! Frequency tests: of cells, of single bits, and of single words.
//!
//! - Source: Pearson's test as in Press's lectures; the bit and word counts are exact binomials.
//! - Statistic: χ² over the cells, and the most extreme cell, bit or word.
//! - Null law: χ² with one degree of freedom fewer than cells; binomial, times the number of candidates.
//! - Validity: the χ² needs 32 counts expected in each cell; the binomials hold at any length.
//! - Cost: about 0.03 s a GiB each for the bits and the words; the cells see a share of wide values.

mod bits;
mod common;
mod digits;
mod halves;

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tally::{Extreme, Hints, Rule, Tally};
use crate::battery::tools::binning::Binning;
use crate::battery::tools::share::Share;
use crate::battery::tools::tuples::Tuples;
use crate::error::Result;
use crate::spec::Spec;

pub(super) const KEYS: &[&str] = &["cells", "by"];

pub(super) fn probes(plan: &Plan) -> Probes {
    let layout = &plan.layout;
    let mut probes = bits::probes(plan);
    probes.extend(common::probe(plan).into_iter().chain(halves::probe(plan)).chain(digits::probe(plan)));
    let mut add = |name: &str, binning, share| {
        probes.push(Tuples::probe(format!("frequency/{name}"), layout, binning, 1, share, with_extreme));
    };
    if layout.max < 1 << 16 && layout.rough_bits == 0 {
        add("values", Binning::high(layout, layout.max as u32 + 1), Share::ALL);
    }
    if layout.max >= 1 << 12 {
        let share = Share::new(plan, 8, 128);
        add("high8", Binning::high(layout, 8), share);
        add("high4096", Binning::high(layout, 4096), share.staggered(1));
        add("mod2520", Binning::modulus(layout, 2520), share.staggered(2));
    }
    probes
}

pub(super) fn custom(spec: &Spec, plan: &Plan) -> Result<Box<dyn Probe>> {
    let binning = Binning::from_spec(spec, plan, 10)?;
    binning.table_size(1, spec, plan)?;
    Ok(Tuples::probe(spec.to_string(), &plan.layout, binning, 1, Share::ALL, |table| vec![table.chi2(Hints::None)]))
}

/// The χ², and the most extreme cell, which finds one bad cell among many far sooner.
fn with_extreme(table: &Tuples) -> Vec<Tally<'_>> {
    let (cells, are_values) = (table.binning.cells, table.binning.is_identity());
    let rule =
        Extreme { letters: table.letters(), subject: table.binning.subject(), is_listed: are_values && cells <= 256 };
    let extreme = table.tally(format!("{}/extreme", table.id), Rule::Extreme(rule));
    let hints = if are_values { Hints::Favoured } else { Hints::None };
    vec![table.chi2(hints), extreme.needing(format!("{} values", cells.div_ceil(4)))]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, plan, run, run_spec, z_luck};

    #[test]
    fn presss_ten_bins_give_his_figure() {
        let (layout, values) = generated("toyran", 11_281_975, 1_000_000);
        let score = run_spec(custom, "frequency:cells=10,by=mod", &layout, &values).score.unwrap();
        assert!((score.statistic - 3.7982).abs() < 5e-5 && score.df == Some(9), "{score:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 5000, 200);
        assert_calibrated(probes, &Layout::range(1, 5), 3000, 200);
        assert_calibrated(probes, &Layout::range(0, 9999), 140_000, 20);
    }

    #[test]
    fn modulo_bias_fails_and_lists_the_favoured_values() {
        let layout = Layout::range(0, 61);
        let values: Vec<u64> = good_values(&Layout::bits(8), 1, 200_000).iter().map(|byte| byte % 62).collect();
        let outcomes = run(probes(&plan(&layout)), &layout, &values);
        let outcome = outcomes.iter().find(|outcome| outcome.id == "frequency/values").unwrap();
        assert!(z_luck(outcome) > 10.0 && outcome.explanation.contains("favoured: 0 1 2 3 4 5 6 7\n"), "{outcome:?}");
    }
}

//! The serial test, and other tests of whether a value depends on those before it.
//!
//! - Source: the classical test, as in Press's lectures.
//! - Statistic: Pearson's χ² over non-overlapping tuples of d values, each binned by size or by a remainder;
//!   the same for a field given an earlier one, and a remainder given two; and the bits that follow a run of equal bits.
//! - Null law: χ², times the number of fields tried; a likelihood-ratio bound for the bits that follow a run.
//! - Validity: every tuple expects at least 32 counts; the far tail is guarded by the likelihood ratio.

pub(crate) mod ends;
pub(crate) mod fields;
pub(crate) mod residues;

use crate::battery::counters::tuples::Tuples;
use crate::battery::counts::Counts;
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Hints, Tally};
use crate::battery::tools::binning::{Binning, Draws};
use crate::error::Result;
use crate::spec::Spec;

pub(crate) const KEYS: &[&str] = &["cells", "dimension", "by"];

fn scoring<'a>(tuples: &Tuples, counts: &'a Counts) -> Vec<Tally<'a>> {
    vec![tuples.chi2(counts, Hints::None)]
}

pub(crate) fn of_tuples(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    let range = Draws::new(layout, 2).range;
    let tests = match range {
        ..=16 => [2, 3, 4].map(|dimension| ("values".into(), Binning::high(layout, range as u32), dimension)).to_vec(),
        17..=256 => vec![
            ("values".into(), Binning::high(layout, range as u32), 2),
            ("high4".into(), Binning::high(layout, 4), 3),
        ],
        _ => vec![
            ("high4".into(), Binning::high(layout, 4), 2),
            ("high32".into(), Binning::high(layout, 32), 3),
            ("mod30".into(), Binning::modulus(layout, 30), 2),
        ],
    };
    let tuples = |(name, binning, dimension): (String, _, _)| {
        Tuples::new(format!("serial/{name}/d{dimension}"), layout, binning, dimension, scoring)
    };
    tests.into_iter().map(tuples).map(Test::counter).collect()
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let (binning, dimension) = (Binning::from_spec(spec, plan, 16)?, spec.integer("dimension", 1..=31)?.unwrap_or(2));
    binning.table_size(dimension, spec, plan)?;
    Ok(Test::unbroken(Tuples::new(spec.to_string(), &plan.layout, binning, dimension as u32, scoring)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, run_spec, worst, z_luck};

    fn build(plan: &Plan) -> Tests {
        let of_fields = [fields::of_own_words, fields::crossed];
        let others = [of_tuples, residues::build, ends::build];
        of_fields.into_iter().chain(others).flat_map(|build| build(plan)).collect()
    }

    #[test]
    fn presss_pairs_give_his_figure() {
        let (layout, values) = generated("xorshift32", 11_281_975, 2_000_000);
        let score = run_spec(custom, "serial:cells=16,by=mod", &layout, &values).score.unwrap();
        assert!((score.statistic - 235.5712).abs() < 5e-5 && score.df == Some(255), "{score:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 60_000, 100);
        assert_calibrated(build, &Layout::range(1, 5), 21_000, 100);
    }

    #[test]
    fn convicts_the_planes_of_randu() {
        let (layout, values) = generated("randu", 12345, 4000);
        assert!(z_luck(&run_spec(custom, "serial:cells=4,by=mod", &layout, &values)) > 10.0);
        let (layout, values) = generated("randu", 12345, 100_000);
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
    }
}

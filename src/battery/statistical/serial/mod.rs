//! The serial test, and other tests of whether a value depends on those before it.
//!
//! - Source: the classical test, as in Press's lectures.
//! - Statistic: Pearson's χ² over non-overlapping tuples of d values, each binned by size or by a remainder;
//!   the same for a field given an earlier one, and a remainder given two; and the bits that follow a run of zeros.
//! - Null law: χ², times the number of fields tried; a likelihood-ratio bound for the bits that follow zeros.
//! - Validity: every tuple expects at least 32 counts; the far tail is guarded by the likelihood ratio.
//! - Cost: about 1 ns a value, on a share of the data. The tables of fields, remainders and zeros see all of it, for
//!   about 1 ns a byte together.

mod fields;
mod residues;
mod zeros;

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tally::{Hints, Tally};
use crate::battery::tools::binning::{Binning, Draws};
use crate::battery::tools::share::Share;
use crate::battery::tools::tuples::Tuples;
use crate::error::Result;
use crate::spec::Spec;

pub(super) const KEYS: &[&str] = &["cells", "dimension", "by"];

fn scoring(table: &Tuples) -> Vec<Tally<'_>> {
    vec![table.chi2(Hints::None)]
}

pub(super) fn probes(plan: &Plan) -> Probes {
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
    let probe = |(sibling, (name, binning, dimension)): (usize, (String, Binning, u32))| {
        let share = Share::new(plan, 8, 128).staggered(4 + sibling);
        Tuples::probe(format!("serial/{name}/d{dimension}"), layout, binning, dimension, share, scoring)
    };
    let tables = [fields::probes, residues::probes, zeros::probes].into_iter().flat_map(|probes| probes(plan));
    tests.into_iter().enumerate().map(probe).chain(tables).collect()
}

pub(super) fn custom(spec: &Spec, plan: &Plan) -> Result<Box<dyn Probe>> {
    let (binning, dimension) = (Binning::from_spec(spec, plan, 16)?, spec.integer("dimension", 1..=31)?.unwrap_or(2));
    binning.table_size(dimension, spec, plan)?;
    Ok(Tuples::probe(spec.to_string(), &plan.layout, binning, dimension as u32, Share::ALL, scoring))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, run_spec, worst, z_luck};

    #[test]
    fn presss_pairs_give_his_figure() {
        let (layout, values) = generated("xorshift32", 11_281_975, 2_000_000);
        let score = run_spec(custom, "serial:cells=16,by=mod", &layout, &values).score.unwrap();
        assert!((score.statistic - 235.5712).abs() < 5e-5 && score.df == Some(255), "{score:?}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 60_000, 100);
        assert_calibrated(probes, &Layout::range(1, 5), 21_000, 100);
    }

    #[test]
    fn convicts_the_planes_of_randu() {
        let (layout, values) = generated("randu", 12345, 4000);
        assert!(z_luck(&run_spec(custom, "serial:cells=4,by=mod", &layout, &values)) > 10.0);
        let (layout, values) = generated("randu", 12345, 100_000);
        assert!(z_luck(&worst(probes, &layout, &values)) > 10.0);
    }
}

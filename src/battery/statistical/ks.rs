//! The Kolmogorov–Smirnov test.
//!
//! - Source: the classical test; its tail is Massart's form of the Dvoretzky–Kiefer–Wolfowitz inequality.
//! - Statistic: D, the greatest distance between the empirical and the uniform CDF, at the edges of fine cells.
//! - Null law: P(D ≥ d) ≤ 2·exp(−2nd²), which is also the leading term of Kolmogorov's law.
//! - Validity: any length, and discrete values too.
//! - Cost: about 1 ns a value, on a share of the data.

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tally::{Distance, Rule, Tally};
use crate::battery::tools::binning::{Binning, Draws};
use crate::battery::tools::share::Share;
use crate::battery::tools::tuples::Tuples;
use crate::error::Result;
use crate::spec::Spec;

pub(super) const KEYS: &[&str] = &["cells", "by"];

fn default_cells(plan: &Plan) -> u64 {
    Draws::new(&plan.layout, 2).range.min(4096) as u64
}

pub(super) fn probes(plan: &Plan) -> Probes {
    let binning = Binning::high(&plan.layout, default_cells(plan) as u32);
    vec![Tuples::probe("ks/values".into(), &plan.layout, binning, 1, Share::new(plan, 16, 64).staggered(3), distance)]
}

pub(super) fn custom(spec: &Spec, plan: &Plan) -> Result<Box<dyn Probe>> {
    let binning = Binning::from_spec(spec, plan, default_cells(plan))?;
    binning.table_size(1, spec, plan)?;
    Ok(Tuples::probe(spec.to_string(), &plan.layout, binning, 1, Share::ALL, distance))
}

fn distance(table: &Tuples) -> Vec<Tally<'_>> {
    vec![table.tally(table.id.clone(), Rule::Distance(Distance { letters: table.letters() })).needing("one value")]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, good_values, worst, z_luck};

    #[test]
    fn agrees_with_the_sorted_sample() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1000);
        let found = worst(probes, &layout, &values).score.unwrap().statistic;
        values.sort_unstable();
        let steps =
            values.iter().zip(0..).map(|(&value, rank)| value as f64 / 2f64.powi(32) - f64::from(rank) / 1000.0);
        let naive = steps.map(|above| above.max(0.001 - above)).fold(0.0, f64::max);
        assert!((0.0..1.0 / 4096.0).contains(&(naive - found)), "{naive} {found}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 1000, 400);
        assert_calibrated(probes, &Layout::range(1, 5), 1000, 200);
    }

    #[test]
    fn convicts_the_logistic_map() {
        let (layout, values) = generated("logistic", 12345, 20_000);
        assert!(z_luck(&worst(probes, &layout, &values)) > 10.0);
    }
}

//! The Kolmogorov–Smirnov test.
//!
//! - Source: the classical test; its tail is Massart's form of the Dvoretzky–Kiefer–Wolfowitz inequality.
//! - Statistic: D, the greatest distance between the empirical and the uniform CDF, at the edges of fine cells.
//! - Null law: P(D ≥ d) ≤ 2·exp(−2nd²), which is also the leading term of Kolmogorov's law.
//! - Validity: any length, and discrete values too.

use crate::battery::counters::tuples::Tuples;
use crate::battery::counts::Counts;
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Distance, Rule, Tally};
use crate::battery::tools::binning::{Binning, Draws};
use crate::error::Result;
use crate::spec::Spec;

pub(crate) const KEYS: &[&str] = &["cells", "by"];

fn default_cells(plan: &Plan) -> u64 {
    Draws::new(&plan.layout, 2).range.min(4096) as u64
}

pub(crate) fn build(plan: &Plan) -> Tests {
    let binning = Binning::high(&plan.layout, default_cells(plan) as u32);
    vec![Test::counter(Tuples::new("ks/values".into(), &plan.layout, binning, 1, distance))]
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let binning = Binning::from_spec(spec, plan, default_cells(plan))?;
    binning.table_size(1, spec, plan)?;
    Ok(Test::unbroken(Tuples::new(spec.to_string(), &plan.layout, binning, 1, distance)))
}

fn distance<'a>(tuples: &Tuples, counts: &'a Counts) -> Vec<Tally<'a>> {
    vec![
        Tally::of_table(&tuples.id, Rule::Distance(Distance { letters: tuples.letters.clone() }), counts)
            .needing("one value"),
    ]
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
        let found = worst(build, &layout, &values).score.unwrap().statistic;
        values.sort_unstable();
        let steps =
            values.iter().zip(0..).map(|(&value, rank)| value as f64 / 2f64.powi(32) - f64::from(rank) / 1000.0);
        let naive = steps.map(|above| above.max(0.001 - above)).fold(0.0, f64::max);
        assert!((0.0..1.0 / 4096.0).contains(&(naive - found)), "{naive} {found}");
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 1000, 400);
        assert_calibrated(build, &Layout::range(1, 5), 1000, 200);
    }

    #[test]
    fn convicts_the_logistic_map() {
        let (layout, values) = generated("logistic", 12345, 20_000);
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
    }
}

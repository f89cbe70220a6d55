//! Frequency tests: of cells, of single bits, and of single words.
//!
//! - Source: Pearson's test as in Press's lectures; the bit and word counts are exact binomials.
//! - Statistic: χ² over the cells, and the most extreme cell, bit or word.
//! - Null law: χ² with one degree of freedom fewer than cells; binomial, times the number of candidates.
//! - Validity: the χ² needs 32 counts expected in each cell; the binomials hold at any length.
//! - Cost: about 0.03 s a GiB each for the bits and the words; the cells see a share of wide values.

mod bits;
mod causes;
mod common;
mod digits;
mod halves;

use serde_json::json;

use crate::battery::probe::{Outcome, Plan, Probe, Probes};
use crate::battery::tools::binning::Binning;
use crate::battery::tools::pearson::{came, picked_count};
use crate::battery::tools::share::Share;
use crate::battery::tools::tuples::Tuples;
use crate::error::Result;
use crate::spec::Spec;

pub(super) const KEYS: &[&str] = &["cells", "by"];

/// The most favoured values that an explanation lists.
const LISTED: usize = 24;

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
    Ok(Tuples::probe(spec.to_string(), &plan.layout, binning, 1, Share::ALL, |table| vec![table.chi2()]))
}

/// The χ², and the most extreme cell, which finds one bad cell among many far sooner.
fn with_extreme(table: &Tuples) -> Vec<Outcome> {
    let (id, total, mut chi2) = (format!("{}/extreme", table.id), table.counts.total(), table.chi2());
    if total < u64::from(table.binning.cells / 4).max(1) {
        return vec![chi2, Outcome::waiting(id, format!("{} values", table.binning.cells.div_ceil(4)))];
    }
    let (counts, chances) = (table.counts.to_vec(), table.binning.chances(u64::MAX));
    let expected = |cell: usize| total as f64 * chances[cell];
    let excess: Vec<f64> =
        (0..counts.len()).map(|cell| (counts[cell] as f64 - expected(cell)) / expected(cell).sqrt()).collect();
    let by_excess = |a: &usize, b: &usize| excess[*a].total_cmp(&excess[*b]);
    let scored = |cell: usize| (cell, picked_count(counts[cell], total, chances[cell], counts.len() as f64));
    let [low, high] = [(0..counts.len()).min_by(by_excess), (0..counts.len()).max_by(by_excess)]
        .map(|cell| scored(cell.unwrap_or(0)));
    let (cell, mut score) = if low.1.tails.ln_upper < high.1.tails.ln_upper { low } else { high };
    if table.binning.is_identity() && counts.len() <= 256 {
        score.counts = counts.clone();
    }
    let show = |cell: usize| table.binning.show(&table.layout, cell as u32);
    let explanation = format!("of {}, {} {}", table.binning.subject(), show(cell), came(counts[cell], expected(cell)));

    let favoured: Vec<usize> = (0..counts.len()).filter(|&cell| excess[cell] > 4.0).collect();
    let is_uneven = chi2.score.as_ref().is_ok_and(|score| score.z_luck() > 3.0);
    if is_uneven && table.binning.is_identity() && !favoured.is_empty() {
        let names: Vec<String> = favoured.iter().take(LISTED).map(|&cell| show(cell)).collect();
        let more =
            if favoured.len() > LISTED { format!(" and {} more", favoured.len() - LISTED) } else { String::new() };
        chi2.explanation += &format!("\nfavoured: {}{more}", names.join(" "));
        chi2 = chi2.with_witness(json!({ "favoured": names }));
    }
    chi2.explanation.extend(causes::cause_of(&counts).filter(|_| is_uneven && table.binning.is_identity()));
    vec![chi2, Outcome::scored(id, score, explanation)]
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

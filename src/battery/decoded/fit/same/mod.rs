//! Tests whether values, or rows of them, follow the same law as the trusted sample of `--same-as`.
//!
//! - Source: Tukey's statistically equivalent blocks, Fisher's exact test, and Pólya trees.
//! - Statistic: the most extreme count of new rows below a trusted quantile, in a region, or of one value; and a
//!   likelihood ratio over all the cuts of a partition.
//! - Null law: beta-binomial and hypergeometric tails, times the number of candidates; Markov's inequality.
//! - Validity: exact for any law and any two sizes, since ties are broken at random.
//! - Cost: about 20 ns a row for each partition, and a rank, in the reader.

mod describe;
#[cfg(test)]
mod tests;

use serde_json::json;

use super::cdf::least_distance;
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::binomial_deviance;
use crate::declared::{Partition, TwoSamples};
use crate::luck::{ln_add_exp, ln_blocks_tail, ln_hypergeometric_tail, ln_polya};

const IDS: [&str; 5] = ["fit/same/value", "fit/same/cdf", "fit/same/interval", "fit/same/joint", "fit/same/shape"];
/// Under the rival laws of `shape`, the counts at one depth vary this many times as much as chance makes them.
const INFLATIONS: [f64; 5] = [1.5, 3.0, 10.0, 100.0, 3000.0];
/// It looks at the cuts above this depth.
const SHAPE_DEPTH: u32 = 8;

type Counted<'a> = (&'a Partition, Vec<u64>);

/// A set of a partition's blocks, and the new rows in it.
#[derive(Clone, Copy)]
struct Finding<'a> {
    partition: &'a Partition,
    /// The region itself, or that below whose cut the blocks lie.
    region: usize,
    blocks: u64,
    count: u64,
}

pub(super) fn outcomes(samples: &TwoSamples, ln_proof: f64) -> Vec<Outcome> {
    if samples.rows == 0 {
        return IDS.map(|id| Outcome::waiting(id, "one value")).into();
    }
    let (reference, counts) = (&samples.reference, samples.counts());
    let of_numbers = |it: &&Counted| it.0.column().is_some_and(|column| !reference.has_labels(column));
    let (columns, joint) = (counts.iter().filter(of_numbers), counts.iter().filter(|it| it.0.column().is_none()));
    let in_region = |id: &str, findings: Vec<Finding>, reason: &str| match most_extreme(&findings, samples.rows) {
        Some((finding, score)) => {
            let is_joint_finding = score.z_luck() > 3.0 && finding.partition.column().is_none();
            let outcome = Outcome::scored(id, score, describe::region(samples, finding));
            if is_joint_finding { outcome.with_witness(describe::witness(samples, finding)) } else { outcome }
        }
        None => Outcome::skipped(id, reason),
    };
    let value = value(samples, ln_proof);
    let shape = shape(samples, &counts, &value);
    vec![
        value,
        cdf(samples, columns.clone(), ln_proof),
        in_region(IDS[2], columns.flat_map(regions).collect(), "labels have no order"),
        in_region(IDS[3], joint.flat_map(regions).collect(), "the values are no vectors"),
        shape,
    ]
}

fn regions<'a>((partition, counts): &'a Counted) -> impl Iterator<Item = Finding<'a>> {
    let finding = |region: usize| Finding {
        partition,
        region,
        blocks: partition.regions[region].blocks.into(),
        count: counts[region],
    };
    (1..counts.len()).map(finding)
}

/// Twice the log of the likelihood ratio of two shares, each a count and a total.
fn deviance(shares: [(u64, u64); 2]) -> f64 {
    let pooled = (shares[0].0 + shares[1].0) as f64 / (shares[0].1 + shares[1].1) as f64;
    shares.iter().map(|&(count, total)| binomial_deviance(count, total, pooled)).sum()
}

/// The most extreme of `findings` among so many new `rows`, charged for all of them and for both sides.
fn most_extreme<'a>(findings: &[Finding<'a>], rows: u64) -> Option<(Finding<'a>, Score)> {
    let all_blocks = |finding: &Finding| u64::from(finding.partition.regions[0].blocks);
    let ranked = findings.iter().map(|it| (deviance([(it.blocks, all_blocks(it)), (it.count, rows)]), it));
    let (_, &worst) = ranked.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let ln_tail = ln_blocks_tail(all_blocks(&worst), worst.blocks, rows, worst.count);
    Some((worst, Score::bound(worst.count as f64, ln_tail + (2.0 * findings.len() as f64).ln())))
}

/// Tests the count below each cut of each column, as Smirnov's test does.
fn cdf<'a>(samples: &TwoSamples, columns: impl Iterator<Item = &'a Counted<'a>>, ln_proof: f64) -> Outcome {
    let (mut findings, mut widest) = (Vec::new(), 0);
    for (partition, counts) in columns {
        let cuts = partition.below_cuts(counts).into_iter();
        findings.extend(cuts.map(|it| Finding { partition, region: it.region, blocks: it.blocks, count: it.count }));
        widest = partition.regions.iter().filter(|it| it.cut.is_none()).map(|it| it.blocks).fold(widest, u32::max);
    }
    let Some((finding, score)) = most_extreme(&findings, samples.rows) else {
        return Outcome::skipped(IDS[1], "labels have no order");
    };
    let mut outcome = Outcome::scored(IDS[1], score, describe::below(samples, finding));
    let all_blocks = finding.partition.regions[0].blocks;
    let distance = least_distance(samples.effective_size(), findings.len() as f64, ln_proof);
    // The CDFs may differ most between two cuts, and the chance of a few blocks may be several times its mean.
    outcome.rules_out.cdf_distance = Some(distance + f64::from(widest + 3) / f64::from(all_blocks));
    outcome
}

/// Tests how each value's occurrences are shared between the two samples.
fn value(samples: &TwoSamples, ln_proof: f64) -> Outcome {
    let (reference, sizes) = (&samples.reference, [samples.reference.rows(), samples.rows]);
    let values = samples.values.iter().enumerate().flat_map(|(column, it)| it.iter().map(move |it| (column, it)));
    let ranked = values.map(|(column, (&bits, &[trusted, new]))| {
        (deviance([(trusted, sizes[0]), (new, sizes[1])]), column, bits, [trusted, new])
    });
    let Some((_, column, bits, counts)) = ranked.max_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2))) else {
        return Outcome::waiting(IDS[0], "one value");
    };
    let candidates = samples.most_different_values() as f64;
    let ln_tail = ln_hypergeometric_tail(sizes[0] + sizes[1], sizes[1], counts[0] + counts[1], counts[1]);
    let score = Score::bound(counts[1] as f64, ln_tail + (2.0 * candidates).ln());
    let (is_finding, value) = (score.z_luck() > 3.0, f64::from_bits(bits));
    let mut outcome = Outcome::scored(IDS[0], score, describe::value(samples, column, value, counts));
    if (0..reference.width()).any(|column| reference.has_labels(column)) {
        outcome.rules_out.cdf_distance = Some(least_distance(samples.effective_size(), candidates, ln_proof));
    }
    let witness =
        json!({ "value": reference.show(column, value).trim_matches('"'), "trusted": counts[0], "new": counts[1] });
    if is_finding { outcome.with_witness(witness) } else { outcome }
}

/// Tests all the cuts of each partition together, for a difference that is spread over many regions. `value` describes
/// one among labels.
fn shape(samples: &TwoSamples, counts: &[Counted], value: &Outcome) -> Outcome {
    let ratios = counts.iter().map(|counted| (ln_likelihood_ratio(counted), counted));
    let Some((ln_ratio, worst)) = ratios.max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Outcome::waiting(IDS[4], "one value");
    };
    let has_labels = worst.0.column().is_some_and(|column| samples.reference.has_labels(column));
    let explanation = match most_extreme(&Vec::from_iter(regions(worst)), samples.rows) {
        Some((finding, _)) if !has_labels => describe::region(samples, finding),
        _ => value.explanation.clone(),
    };
    Outcome::scored(IDS[4], Score::bound(ln_ratio, (counts.len() as f64).ln() - ln_ratio), explanation)
}

/// Given the rows in a region, those below its cut come from Pólya's urn with the blocks on each side for weights.
/// Lighter weights make the counts vary more. A ratio of the two chances has mean 1, so it exceeds x with chance ≤ 1/x.
fn ln_likelihood_ratio((partition, counts): &Counted) -> f64 {
    let rows_a_block = counts[0] as f64 / f64::from(partition.regions[0].blocks);
    let lightenings = INFLATIONS.map(|inflation| rows_a_block / (inflation * (1.0 + rows_a_block) - 1.0));
    let mut ln_ratios = [[0.0; INFLATIONS.len()]; SHAPE_DEPTH as usize];
    for (region, _) in partition.regions.iter().zip(counts).filter(|(it, count)| it.depth < SHAPE_DEPTH && **count > 0)
    {
        let Some(sides) = region.cut.map(|cut| [cut.below as usize, cut.below as usize + 1]) else { continue };
        let (weights, counts) = (sides.map(|it| f64::from(partition.regions[it].blocks)), sides.map(|it| counts[it]));
        let ln_null = ln_polya(weights, counts);
        for (sum, lightening) in ln_ratios[region.depth as usize].iter_mut().zip(lightenings) {
            *sum += ln_polya(weights.map(|weight| weight * lightening), counts) - ln_null;
        }
    }
    // At each depth, half of the rivals' weight is on no difference at all.
    let ln_share = -(2.0 * INFLATIONS.len() as f64).ln();
    ln_ratios.iter().map(|sums| sums.iter().map(|sum| sum + ln_share).fold(0.5f64.ln(), ln_add_exp)).sum()
}

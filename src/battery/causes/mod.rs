//! Holds each finding against the plainer faults that would give the same counts. This changes no score.
//!
//! One fault trips many tests, and what a finding is "typical of" holds only if no plainer fault is behind it. The check
//! rests on the lemma of Neyman and Pearson: no test draws more *evidence*, −ln p, from a fault than the fault's own
//! likelihood ratio holds. So a finding with more evidence than a fault has in the same bytes has another cause. One with
//! less can follow from that fault, and names no cause of its own.

mod bias;
mod fault;
mod finding;
mod plain;

use super::outcome::Outcome;
use super::terms::Group;
use bias::Bias;
use fault::reach;
pub(crate) use finding::Data;
use finding::{Finding, NOTABLE};

/// The families whose findings are typical of a physical fault or a file format, which a generator's algebra can mimic.
const PHYSICAL: [&str; 3] = ["autocorrelation", "spectrum", "records"];

/// Marks each of `outcomes` that can follow from a plainer one. A test fails at a p-value below e^`ln_proof`.
pub(crate) fn sift(outcomes: &mut [Outcome], data: Data, ln_proof: f64) {
    // A search describes the best that it found, even if that is nothing.
    outcomes
        .iter_mut()
        .filter(|it| it.size() <= NOTABLE && it.explanation.contains('\n'))
        .for_each(Outcome::drop_cause);
    let findings = Finding::all(outcomes, data);
    let (mut links, mut remark) = (Vec::new(), None);
    let misfits = findings.iter().filter(|it| it.is_of_a_law() && it.evidence > -ln_proof);
    if let Some(misfit) = Finding::strongest(misfits) {
        // The other tests see words that are uniform only if the law is right.
        links.extend(findings.iter().filter(|it| !it.is_of_a_law()).map(|it| (it.index, misfit.index)));
    } else {
        if let Some(fault) = plain::plainest(outcomes, &findings, data) {
            let explained = findings.iter().filter(|it| !it.is_in_own_units() && fault.explains(it));
            links.extend(explained.map(|it| (it.index, fault.lead)));
            remark = fault.remark.map(|words| (fault.lead, words));
        }
        let is_left = |finding: &&Finding| links.iter().all(|link| link.0 != finding.index);
        let left = Vec::from_iter(findings.iter().filter(is_left));
        links.extend(mimicked(&left, ln_proof));
    }
    for index in unchecked(outcomes, &findings, data) {
        outcomes[index].drop_cause();
    }
    if let Some((index, words)) = remark {
        outcomes[index].drop_cause();
        outcomes[index].explanation += &format!("\n{words}");
    }
    for (index, plainer) in links {
        outcomes[index].drop_cause();
        outcomes[index].explained_by = Some(outcomes[plainer].id.clone());
    }
}

/// The findings that can follow from a fault which no test has shown, and so name no cause either.
fn unchecked(outcomes: &[Outcome], findings: &[Finding], data: Data) -> Vec<usize> {
    let has_test = |start: &str| outcomes.iter().any(|outcome| outcome.id.starts_with(start));
    let findings = findings.iter().filter(|it| !it.is_of_a_law() && it.family != "streams");
    if has_test("shuffle/") {
        // A flawed way to shuffle leaves patterns of every kind in the ranks of the items.
        findings.filter(|it| it.group == Group::Statistical).map(|it| it.index).collect()
    } else if !has_test("frequency/ones") && findings.clone().next().is_some() {
        let (evidence, bytes) = (Bias::of_head(data).evidence, data.layout.bytes_of(data.head.len() as u64) as f64);
        let is_lent = |it: &&Finding| evidence > reach(0.0) && it.evidence <= reach(evidence * it.bytes / bytes);
        findings.filter(|it| !it.is_in_own_units()).filter(is_lent).map(|it| it.index).collect()
    } else {
        Vec::new()
    }
}

/// The findings of a physical fault, each with a proved relation among the words or the streams that is at least as
/// dense in evidence.
fn mimicked(findings: &[&Finding], ln_proof: f64) -> Vec<(usize, usize)> {
    let is_relation =
        |it: &&Finding| (it.group == Group::Structure || it.family == "streams") && it.evidence > -ln_proof;
    let Some(relation) = Finding::strongest(findings.iter().copied().filter(is_relation)) else { return Vec::new() };
    let is_mimicked = |finding: &&&Finding| {
        PHYSICAL.contains(&finding.family)
            && !finding.is_in_own_units()
            && (relation.family == "streams" || finding.evidence <= reach(relation.over(finding.bytes)))
    };
    findings.iter().filter(is_mimicked).map(|it| (it.index, relation.index)).collect()
}

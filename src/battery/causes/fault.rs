//! A plain fault that some findings show, and how much evidence it can lend to other tests.

use super::finding::Finding;

pub(super) struct Fault {
    /// The finding that shows it best, and all that are a part of it, as places among the outcomes.
    pub lead: usize,
    pub parts: Vec<usize>,
    /// Its evidence in all of the data, and the bytes in which that lies.
    pub evidence: f64,
    pub bytes: f64,
    /// What its lead says in place of the test's own cause.
    pub remark: Option<String>,
}

/// The evidence that chance can add to that of a fault.
const SCATTER: f64 = 40.0;

/// The most evidence that a test draws from a fault that has this much. The margin is at least 4 standard deviations.
pub(super) fn reach(evidence: f64) -> f64 {
    1.2 * evidence + SCATTER
}

/// As the `bytes` of a fault that may have all of its evidence in any stretch, however short.
pub(super) const ANYWHERE: f64 = 1.0;

impl Fault {
    /// The fault that these findings show, if there are any. `evidence` gives that of the strongest, and its bytes.
    pub fn shown_by(findings: &[&Finding], evidence: impl FnOnce(&Finding) -> (f64, f64)) -> Option<Self> {
        let lead = Finding::strongest(findings.iter().copied())?;
        let ((evidence, bytes), parts) = (evidence(lead), findings.iter().map(|it| it.index).collect());
        Some(Self { lead: lead.index, parts, evidence, bytes, remark: None })
    }

    /// It does not explain these findings, however little evidence they have.
    pub fn beside<'a>(mut self, findings: impl IntoIterator<Item = &'a Finding<'a>>) -> Self {
        self.parts.extend(findings.into_iter().map(|it| it.index));
        self
    }

    pub fn explains(&self, finding: &Finding) -> bool {
        let lent = self.evidence * (finding.bytes / self.bytes).min(1.0);
        let most = if finding.is_exact() { lent + SCATTER } else { reach(lent) };
        !self.parts.contains(&finding.index) && finding.evidence <= most
    }
}

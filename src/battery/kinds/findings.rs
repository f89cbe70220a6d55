//! What the searches of one test have found so far, and the outcome that this makes.

use serde::{Deserialize, Serialize};

use super::part::Part;
use super::sample::Shape;
use super::search::Finding;
use crate::battery::Profile;
use crate::battery::log_bins::LogBins;
use crate::battery::outcome::{Outcome, Score};
use crate::wording::grouped;

/// A finding whose ln p is above this is put down to chance, and is not described.
const LN_NOTEWORTHY: f64 = -9.0;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Findings {
    /// The strongest, after its charge, with the index of the first word of its sample.
    best: Option<(Finding, u64)>,
    /// One for each cheap rung, which its shape tells from the others.
    parts: Vec<(Shape, Part)>,
    peaks: Option<LogBins>,
}

impl Findings {
    pub fn part_of(&mut self, shape: Shape) -> &mut Part {
        let index = self.parts.iter().position(|part| part.0 == shape).unwrap_or_else(|| {
            self.parts.push((shape, Part::default()));
            self.parts.len() - 1
        });
        &mut self.parts[index].1
    }

    pub fn keep(&mut self, finding: Finding, first: u64) {
        if let Some((peaks, _)) = &finding.plot {
            self.peaks.get_or_insert_default().merge(peaks);
        }
        if finding.ln_p < self.best.as_ref().map_or(0.0, |best| best.0.ln_p) {
            self.best = Some((finding, first));
        }
    }

    /// `nothing` is the explanation if no finding is noteworthy.
    pub fn outcome(&self, id: String, nothing: &str, byte_of: impl Fn(u64) -> u64) -> Outcome {
        let score =
            self.best.as_ref().map_or(Score::bound(0.0, 0.0), |(best, _)| Score::bound(best.statistic, best.ln_p));
        let noteworthy = self.best.as_ref().filter(|(best, _)| best.ln_p <= LN_NOTEWORTHY);
        let marked = noteworthy.and_then(|(best, _)| best.plot.as_ref()).map(|&(_, place)| (place, place));
        let profile = self.peaks.as_ref().map(|peaks| Profile { points: peaks.points(), finding: marked });
        let Some((best, first)) = noteworthy else {
            return Outcome { profile, ..Outcome::scored(id, score, nothing) };
        };
        let (mut explanation, mut witness) = (best.explanation.clone(), best.witness.clone());
        let around = self.parts.iter().filter_map(|(_, part)| part.limits()).filter(|(found, _)| found.contains(first));
        // A search that runs less often finds less of the part, so the longest is taken.
        if let Some((found, missed)) = around.max_by_key(|(found, _)| found.end - found.start) {
            let [start, end, missed] = [found.start, found.end, missed].map(byte_of);
            (witness["start"], witness["end"]) = (start.into(), end.into());
            let [start, end, missed] = [start, end, missed].map(grouped);
            explanation += &format!("\nthe search finds this from byte {start} to {end}, and nothing at byte {missed}");
        }
        Outcome { profile, ..Outcome::scored(id, score, explanation).with_witness(witness) }
    }
}

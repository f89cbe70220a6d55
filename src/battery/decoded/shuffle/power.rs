//! What a count of one item, in so many lines, rules out.

use crate::battery::RulesOut;
use crate::battery::pearson::picked_count;
use crate::luck::first_where;

/// The least error in the chance of an item that is nearly always convicted, if any is. In each of so many `lines` the
/// item's cell, one of `cells`, has `trials_a_line` trials of this `chance`.
pub(super) fn least_error(lines: u64, trials_a_line: u64, chance: f64, cells: f64, ln_proof: f64) -> Option<f64> {
    let trials = lines * trials_a_line;
    // Too few of a common event are too many of its opposite, and a rarer event's excess is the harder to show.
    let chance = chance.min(1.0 - chance);
    let mean = trials as f64 * chance;
    let convicts = |count: u64| picked_count(count, trials, chance, cells).tails.ln_upper < ln_proof;
    let needed = first_where(mean.ceil() as u64..trials + 1, convicts);
    // The count varies by at most the root of its mean, and not at all once the chance is 1.
    let is_enough = |extra: u64| {
        let raised = mean + extra as f64;
        let variance = if trials_a_line == 1 { raised * (1.0 - raised / trials as f64).max(0.0) } else { raised };
        raised - RulesOut::MARGIN * variance.sqrt() >= needed as f64
    };
    let error = first_where(0..lines + 1, is_enough) as f64 / lines as f64;
    (needed <= trials && error + chance / trials_a_line as f64 <= 1.0).then_some(error)
}

//! The ten estimators of section 6.3, each of which bounds the min-entropy of a sequence of symbols.

mod bit_followers;
mod compression;
mod contexts;
mod counting;
mod estimate;
mod followers;
mod lag;
mod record;
mod scoreboard;
#[cfg(test)]
mod tests;
mod tuples;
mod window;

use counting::most_common_value;
use estimate::{Estimate, Outcome};

use super::repeats::Repeats;
use super::run::Run;
use super::symbols::Symbols;
use crate::error::Result;

/// Each estimator's name in JSON and in words, in the order of the standard.
pub const NAMES: [(&str, &str); 10] = [
    ("most_common_value", "most common value"),
    ("collision", "collision"),
    ("markov", "Markov"),
    ("compression", "compression"),
    ("t_tuple", "t-tuple"),
    ("lrs", "longest repeat (LRS)"),
    ("multi_mcw", "MultiMCW predictor"),
    ("lag", "lag predictor"),
    ("multi_mmc", "MultiMMC predictor"),
    ("lz78y", "LZ78Y predictor"),
];

/// In the order of [`NAMES`]; `None` for an estimator that is not meant for such symbols.
pub type Estimates = [Option<Outcome>; NAMES.len()];

/// Runs some estimators, and returns their outcomes with their indices in [`NAMES`].
type Job = fn(&Symbols) -> Vec<(usize, Outcome)>;

/// The slowest first, so that the threads end together.
const JOBS: [Job; 6] = [
    |symbols| {
        let repeats = Repeats::of(&symbols.sequence);
        vec![(4, tuples::t_tuple(symbols, &repeats)), (5, tuples::longest_repeated_substring(symbols, &repeats))]
    },
    |symbols| vec![(8, followers::multi_markov(symbols))],
    |symbols| vec![(9, followers::lz78y(symbols))],
    |symbols| vec![(6, window::most_common_in_window(symbols))],
    |symbols| match symbols.alphabet() {
        2 => vec![
            (1, counting::collision(symbols)),
            (2, counting::markov(symbols)),
            (3, compression::compression(symbols)),
        ],
        _ => Vec::new(),
    },
    |symbols| vec![(0, most_common_value(symbols)), (7, lag::lag(symbols))],
];

/// Runs the estimators on each of `sequences`. A constant sequence needs only the most common value estimate.
pub fn estimate(sequences: &[&Symbols], run: &mut Run) -> Result<Vec<Estimates>> {
    let count = sequences.len();
    let work = |job: usize| match sequences[job % count] {
        constant if constant.alphabet() == 1 => Vec::from_iter((job < count).then(|| (0, most_common_value(constant)))),
        symbols => JOBS[job / count](symbols),
    };
    let jobs = count * JOBS.len();
    let mut estimates = vec![Estimates::default(); count];
    for (job, outcomes) in run.jobs("groups of estimators", 0..jobs, jobs, work)?.into_iter().enumerate() {
        outcomes.into_iter().for_each(|(place, outcome)| estimates[job % count][place] = Some(outcome));
    }
    Ok(estimates)
}

/// The lowest estimate, with its place in [`NAMES`].
pub fn lowest(estimates: &[Option<Outcome>]) -> Option<(usize, &Estimate)> {
    let made =
        estimates.iter().enumerate().filter_map(|(place, outcome)| Some((place, outcome.as_ref()?.as_ref().ok()?)));
    made.min_by(|one, other| one.1.entropy.total_cmp(&other.1.entropy))
}

//! What `--sweep` and `compare` share: `--jobs` and `--rank`, and making the runs.

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::Ordering;

use indicatif::BinaryBytes;
use zluck::{Comparison, ComparisonEvent, Options, PlannedRun};

use super::input_flags::parse_size;
use super::machine_memory::machine_memory;
use super::output::complain;
use super::progress::Progress;
use super::reporting::{Findings, Reporter};
use super::signals::interrupt_flag;

/// What a run takes beyond its `--memory`, for its blocks and threads.
const MEMORY_BESIDE_TESTS: u64 = 64 << 20;
/// The budget where the system does not tell how much memory it has.
const FALLBACK_MEMORY: u64 = 4 << 30;
/// More errors than these would bury the table.
const MOST_ERRORS_SHOWN: usize = 10;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Several runs")]
pub struct BatchFlags {
    /// Make up to N runs at once, which share the threads; never changes a report [default: 1]
    #[arg(long, value_name = "N", value_parser = parse_jobs)]
    jobs: Option<NonZeroUsize>,

    /// Memory for all jobs together; each keeps its --memory, so fewer may run [default: half the machine's]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    total_memory: Option<u64>,

    /// Order the results from the source that lasted longest to the one that failed first
    #[arg(long)]
    rank: bool,
}

/// How the machine is divided among the runs.
#[derive(Debug, PartialEq)]
pub struct Jobs {
    count: usize,
    /// Why there are fewer than were asked for.
    warning: Option<String>,
}

impl BatchFlags {
    pub fn are_given(&self) -> bool {
        self.jobs.is_some() || self.total_memory.is_some() || self.rank
    }

    /// Decides how many of `runs` go at once, and gives `options` the threads of one. `files` has the files that the runs
    /// read, once for each run.
    pub fn divide<'a>(&self, options: &mut Options, runs: usize, files: impl IntoIterator<Item = &'a Path>) -> Jobs {
        let wanted = self.jobs.map_or(1, usize::from).min(runs);
        if wanted <= 1 {
            return Jobs { count: 1, warning: None };
        }
        let (mut seen, mut files) = (HashSet::new(), files.into_iter());
        let jobs = match files.find(|&file| !seen.insert(file) && file.exists() && !file.is_file()) {
            Some(device) => {
                let why = format!("runs that read {} at once would take each other's data", device.display());
                Jobs { count: 1, warning: Some(format!("warning: {why}, so they take turns")) }
            }
            None => within_memory(wanted, options.memory, self.budget()),
        };
        let threads = options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        options.threads = Some(threads.div_ceil(jobs.count));
        jobs
    }

    /// By default the other half is left to the producers and the finished reports.
    fn budget(&self) -> u64 {
        self.total_memory.unwrap_or_else(|| machine_memory().map_or(FALLBACK_MEMORY, |memory| memory / 2))
    }

    pub fn batch(&self, runs: Vec<PlannedRun>, jobs: Jobs) -> Batch {
        Batch { runs, jobs: jobs.count, is_ranked: self.rank, warnings: Vec::from_iter(jobs.warning) }
    }
}

fn parse_jobs(text: &str) -> Result<NonZeroUsize, String> {
    text.trim().parse().map_err(|_| "give how many runs to make at once, 1 or more".into())
}

/// The `memory` of a run bears on its report, so it is the number of runs that gives way to the budget.
fn within_memory(wanted: usize, memory: u64, budget: u64) -> Jobs {
    let each = memory.saturating_add(MEMORY_BESIDE_TESTS);
    let count = (budget / each).clamp(1, wanted as u64) as usize;
    let (each, budget) = (BinaryBytes(each), BinaryBytes(budget));
    let warning = format!(
        "warning: --jobs is lowered to {count}, as each run takes about {each} and all together may take {budget}: \
         give more --total-memory, or less --memory"
    );
    Jobs { count, warning: (count < wanted).then_some(warning) }
}

pub struct Batch {
    runs: Vec<PlannedRun>,
    jobs: usize,
    is_ranked: bool,
    /// To be shown before the first run.
    pub warnings: Vec<String>,
}

impl Batch {
    pub fn compare(self, observer: impl FnMut(ComparisonEvent<'_>)) -> zluck::Result<Comparison> {
        let mut comparison = Comparison::of(self.runs, self.jobs, observer)?;
        if self.is_ranked {
            comparison.rank();
        }
        Ok(comparison)
    }

    /// Makes the runs, and prints the comparison.
    pub fn run(self, mut reporter: Reporter<'_>) -> anyhow::Result<ExitCode> {
        self.warnings.iter().for_each(|warning| complain(warning));
        let (progress, is_ranked) = (Progress::of_runs(self.runs.len()), self.is_ranked);
        // A bad option is the same error for every source, and is shown once.
        let mut errors = HashSet::new();
        let comparison = self.compare(|event| match event {
            ComparisonEvent::Progress { ended, running, bytes, .. } => progress.show_runs(ended, running, bytes),
            ComparisonEvent::Ended(Ok(report)) if !is_ranked => progress.aside(|| reporter.line(report)),
            ComparisonEvent::Ended(Err(message)) => {
                let is_new = errors.insert(message.to_owned());
                if is_new && errors.len() <= MOST_ERRORS_SHOWN {
                    progress.aside(|| complain(message));
                }
            }
            _ => {}
        })?;
        drop(progress);
        if errors.len() > MOST_ERRORS_SHOWN {
            complain(&format!("and {} more such errors", errors.len() - MOST_ERRORS_SHOWN));
        }
        if comparison.reports().is_empty() && !errors.is_empty() {
            return Ok(ExitCode::from(2));
        }
        if is_ranked {
            comparison.reports().iter().for_each(|report| reporter.line(report));
        }
        let code = reporter.finish(Findings::Several(&comparison), interrupt_flag().load(Ordering::Relaxed))?;
        Ok(if errors.is_empty() { code } else { ExitCode::from(2) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_budget_lowers_the_jobs_but_never_to_none() {
        let jobs = [0, 639, 640, 1 << 20].map(|mebibytes| within_memory(8, 256 << 20, mebibytes << 20));
        assert_eq!(
            jobs.map(|jobs| (jobs.count, jobs.warning.is_some())),
            [(1, true), (1, true), (2, true), (8, false)]
        );
    }
}

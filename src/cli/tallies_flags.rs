//! `--tallies`, `--save-every` and `--resume`: a run that is saved as it goes, and can go on after it was stopped.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, ensure};
use zluck::{Event, Options, Report, Source};

use super::report_files::{is_special, write_tallies};
use super::run_flags::parse_time;

const DEFAULT_PERIOD: Duration = Duration::from_secs(5 * 60);

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Long runs")]
pub struct TalliesFlags {
    /// Save the report, its counts and the run's state, for `zluck combine` and for --resume
    #[arg(long, value_name = "FILE")]
    tallies: Option<PathBuf>,

    /// How often --tallies is rewritten during the run; `never` leaves out the state [default: 5m]
    #[arg(long, value_name = "TIME", requires = "tallies", value_parser = parse_period)]
    save_every: Option<Period>,

    /// If the file of --tallies exists, go on from where it ends; limits count the whole run
    #[arg(long, requires = "tallies")]
    resume: bool,
}

#[derive(Debug, Clone, Copy)]
enum Period {
    Every(Duration),
    Never,
}

fn parse_period(text: &str) -> Result<Period, String> {
    if text.eq_ignore_ascii_case("never") { Ok(Period::Never) } else { parse_time(text).map(Period::Every) }
}

impl TalliesFlags {
    pub fn path(&self) -> Option<&Path> {
        self.tallies.as_deref()
    }

    pub fn apply_to(&self, options: &mut Options) {
        options.tallies = self.tallies.is_some();
        // A pipe or a device cannot be rewritten, nor read back.
        let is_file = self.path().is_some_and(|path| !is_special(path));
        options.save_every = match self.save_every.unwrap_or(Period::Every(DEFAULT_PERIOD)) {
            Period::Every(period) if is_file => Some(period),
            _ => None,
        };
    }

    /// Runs the tests, from the start or from the file, and rewrites the file as they go.
    pub fn run(
        &self,
        source: Source,
        options: &Options,
        mut observer: impl FnMut(Event<'_>),
    ) -> anyhow::Result<Report> {
        let observer = |event: Event<'_>| match (event, self.path()) {
            // The last file that was written still stands, and a later one may have room.
            (Event::Save(report), Some(path)) => write_tallies(path, report).unwrap_or_else(|error| {
                observer(Event::Warning(&format!("{error:#}; the run goes on")));
            }),
            _ => observer(event),
        };
        Ok(match self.earlier()? {
            Some(earlier) => zluck::resume(earlier, source, options, observer)?,
            None => zluck::run_with(source, options, observer)?,
        })
    }

    /// The report to go on from, if there is one.
    fn earlier(&self) -> anyhow::Result<Option<Report>> {
        let Some(path) = self.path().filter(|_| self.resume) else { return Ok(None) };
        let name = path.display().to_string();
        ensure!(!is_special(path), "--resume cannot read {name} back: give --tallies a regular file");
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            opened => opened.with_context(|| format!("cannot open {name}"))?,
        };
        // `mktemp` and `touch` leave an empty file.
        if file.metadata().is_ok_and(|metadata| metadata.len() == 0) {
            return Ok(None);
        }
        Ok(Some(Report::from_tallies(&name, BufReader::new(file)).context("cannot resume")?))
    }
}

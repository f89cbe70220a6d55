//! `zluck calibrate`.

use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressFinish};
use zluck::Verdict;
use zluck::calibrate::{Survey, calibrate};

use super::input_flags::parse_size;
use super::output::{exit_code, print, print_json, table_style};
use super::run_flags::TestFlags;
use super::signals::{INTERRUPTED, interrupt_flag};

/// Run the battery on many good streams and compare each test with its null law
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Exit code: 0 if every test keeps to its law, 1 if one does not or a good stream does not pass."
)]
pub struct Calibrate {
    /// How many good streams to test
    #[arg(long, value_name = "N", default_value_t = Survey::default().streams)]
    streams: u64,

    /// The shortest stream; short ones are the most common [default: 1KiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    min_bytes: Option<u64>,

    /// The longest stream [default: 16MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_bytes: Option<u64>,

    /// Kinds of format, from raw, bits, range, floats, alphabets, laws, shuffles and same-as [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    kinds: Vec<String>,

    /// Cut every stream into N shards, and score their pooled tallies [default: a few sums of 4 beside the streams]
    #[arg(long, value_name = "N")]
    shards: Option<u64>,

    /// The same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = Survey::default().seed)]
    seed: u64,

    /// A row for each test, not for each family
    #[arg(long)]
    all: bool,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    tests: TestFlags,
}

impl Calibrate {
    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let mut survey = Survey::default();
        let smallest = self.min_bytes.unwrap_or(*survey.sizes.start());
        survey.sizes = smallest..=self.max_bytes.unwrap_or(smallest.max(*survey.sizes.end()));
        (survey.streams, survey.kinds, survey.seed) = (self.streams, self.kinds.clone(), self.seed);
        survey.shards = self.shards;
        let bar = ProgressBar::new(self.streams).with_finish(ProgressFinish::AndClear);
        let calibration = calibrate(&survey, &self.tests.options(interrupt_flag()), |done| bar.set_position(done))?;
        drop(bar);
        match self.json {
            true => print_json(&calibration)?,
            false => print(&calibration.to_table(table_style(self.all)))?,
        }
        let is_cut_short = calibration.streams < self.streams && calibration.verdict != Verdict::Fail;
        Ok(ExitCode::from(if is_cut_short { INTERRUPTED } else { exit_code(calibration.verdict) }))
    }
}

//! `zluck entropy`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use zluck::standards::{EntropyOptions, EntropyReport, entropy};

use super::input_flags::parse_bits;
use super::output::{complain, print, print_json, table_style};
use super::progress::Progress;
use super::report_files::{check_html, write_html};
use super::signals::{INTERRUPTED, interrupt_flag};
use super::source_flags::parse_number;
use super::standard_flags::StandardFlags;

const EXAMPLES: &str = "\
Examples:
  zluck entropy samples.bin                               one sample a byte
  zluck entropy /dev/ttyUSB0 --baud 115200 --samples 1e6  from a serial port
  zluck entropy adc.csv --column raw --keep-bits 0..3     the low bits of wider samples
  zluck entropy samples.bin --at-least 2.5                gate CI
  zluck entropy samples.bin --claim 2 --html page.html    a page to hand on

Exit code: 0, or 1 below --at-least or after failed restart tests; 2 error, 130 interrupted.";

/// Estimate the min-entropy of a noise source's raw samples (NIST SP 800-90B)
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES, mut_arg("dist", |dist| dist.hide(true)))]
#[command(mut_arg("bits", |bits| bits.help("The bits of a sample [default: as many as the greatest value needs]")))]
#[command(mut_arg("range", |range| range.help("The values lie from LO to HI, and a sample is the value less LO")))]
pub struct Entropy {
    /// Take only the first N samples; a device needs this
    #[arg(long, value_name = "N", value_parser = parse_number)]
    samples: Option<u64>,

    /// Take these bits of each value as the sample, at most 8; bit 0 is the lowest
    #[arg(long, value_name = "LO..HI", value_parser = parse_bits)]
    keep_bits: Option<RangeInclusive<u32>>,

    /// Each bit is a sample, the most significant of a byte first
    #[arg(long)]
    packed: bool,

    /// Test whether the samples are independent and identically distributed, and if so give the figure for such
    #[arg(long)]
    iid: bool,

    /// The seed of the shuffles of --iid
    #[arg(long, value_name = "N", requires = "iid", value_parser = parse_number)]
    shuffle_seed: Option<u64>,

    /// The data is 1,000 samples from each of 1,000 restarts: test it against a claim of H bits a sample
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    restart: Option<f64>,

    /// The false alarm rate for the cutoffs of the health tests, such as 2^-30 or 1e-9 [default: 2^-20]
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    false_alarm: Option<f64>,

    /// Set the health tests' cutoffs for H bits a sample, and list the alarms that they raise on the data
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    claim: Option<f64>,

    /// Exit 1 if a sample has less than H bits of min-entropy
    #[arg(long, value_name = "H", allow_negative_numbers = true)]
    at_least: Option<f64>,

    /// Say what each estimator and each IID test saw
    #[arg(long)]
    pub all: bool,

    /// Write one self-contained page with the figure, the estimators, the histogram and the health tests
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    #[command(flatten)]
    pub flags: StandardFlags,
}

impl Entropy {
    pub fn options(&self, interrupt: Arc<AtomicBool>) -> EntropyOptions {
        let mut options = EntropyOptions::default();
        options.settings = self.flags.settings(interrupt);
        (options.samples, options.keep_bits, options.packed) = (self.samples, self.keep_bits.clone(), self.packed);
        (options.iid, options.restart, options.at_least) = (self.iid, self.restart, self.at_least);
        options.claim = self.claim;
        options.seed = self.shuffle_seed.unwrap_or(options.seed);
        options.false_alarm_rate = self.false_alarm.unwrap_or(options.false_alarm_rate);
        options
    }

    /// Refuses, before the run, a file for `--html` that would be lost or would destroy something.
    pub fn check_page(&self) -> anyhow::Result<()> {
        self.html.as_ref().map_or(Ok(()), |path| check_html(path, &self.flags.source.inputs()))
    }

    pub fn write_page(&self, report: &EntropyReport) -> anyhow::Result<()> {
        self.html.as_ref().map_or(Ok(()), |path| write_html(path, &report.to_html()))
    }

    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let (source, options) = (self.flags.source()?, self.options(interrupt_flag()));
        self.check_page()?;
        let progress = Progress::new();
        let outcome = entropy(source, &options, |stage| progress.show_stage(stage));
        drop(progress);
        let report = match outcome {
            Err(error) if interrupt_flag().load(Ordering::Relaxed) => {
                complain(&error.to_string());
                return Ok(ExitCode::from(INTERRUPTED));
            }
            outcome => outcome?,
        };
        // Each is tried even if the other fails.
        let written = self.write_page(&report);
        let printed = match self.flags.json {
            true => print_json(&report),
            false => print(&report.to_table(table_style(self.all))),
        };
        printed.and(written)?;
        Ok(ExitCode::from(u8::from(!report.passed)))
    }
}

fn parse_rate(text: &str) -> Result<f64, String> {
    let rate = match text.trim().strip_prefix("2^") {
        Some(power) => power.parse().map(f64::exp2),
        None => text.trim().parse(),
    };
    rate.map_err(|_| "give a chance, such as 2^-30 or 1e-9".into())
}

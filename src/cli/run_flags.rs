//! The flags that choose the tests and limit a run.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use zluck::{Options, TrustedSample};

use super::input_flags::{InputFlags, parse_bits, parse_size};

#[derive(clap::Args, Debug, Clone)]
pub struct RunFlags {
    #[command(flatten)]
    input: InputFlags,

    /// The values should follow the same law as this trusted sample; with --column all, each row is a vector
    #[arg(long, value_name = "FILE", conflicts_with = "same_as_cmd", help_heading = "Input")]
    same_as: Option<PathBuf>,

    /// Take the trusted sample from what this shell command writes
    #[arg(long, value_name = "COMMAND", help_heading = "Input")]
    same_as_cmd: Option<String>,

    /// Test only these bits of each value; bit 0 is the lowest
    #[arg(long, value_name = "LO..HI", value_parser = parse_bits, help_heading = "Input")]
    keep_bits: Option<RangeInclusive<u32>>,

    /// Reverse the bits of each value first
    #[arg(long, help_heading = "Input")]
    reverse_bits: bool,

    #[command(flatten)]
    tests: TestFlags,

    /// Read at most this much: 64MiB, 1e9, inf [default: a regular file whole, anything else 1GiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    max_bytes: Option<u64>,

    /// Stop after this long: 10s, 5m
    #[arg(long, value_name = "TIME", value_parser = parse_time, help_heading = "Limits")]
    max_time: Option<Duration>,

    /// Less data than this is inconclusive, never a pass [default: 256 values]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    min_bytes: Option<u64>,

    /// A test fails when |z_L| passes this
    #[arg(long, value_name = "Z", default_value = "10", allow_negative_numbers = true, help_heading = "Limits")]
    threshold: f64,

    /// Do not stop at the first failure
    #[arg(long, help_heading = "Limits")]
    keep_going: bool,
}

/// The tests, and what they may use.
#[derive(clap::Args, Debug, Clone)]
#[command(next_help_heading = "Tests")]
pub struct TestFlags {
    /// Families, groups or test ids to run, comma-separated (`zluck list tests`) [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    tests: Vec<String>,

    /// Families, groups or test ids to leave out, such as `structure`
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    skip: Vec<String>,

    /// One test with parameters, such as monkey:k=26,r=3 (repeatable)
    #[arg(long = "test", value_name = "SPEC")]
    specs: Vec<String>,

    /// Look closely at all of a long stream, where by default the costly tests sample it; slower
    #[arg(long)]
    thorough: bool,

    /// Threads for the tests; never changes a result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Memory for the tests; with more, tables and searches are larger [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

impl TestFlags {
    /// Options for a run that ends early once `interrupt` is set.
    pub fn options(&self, interrupt: Arc<AtomicBool>) -> Options {
        let mut options = Options::default();
        options.tests = self.tests.clone();
        options.skip = self.skip.clone();
        options.specs = self.specs.clone();
        options.thorough = self.thorough;
        options.threads = self.threads;
        options.memory = self.memory.unwrap_or(options.memory);
        options.interrupt = Some(interrupt);
        options
    }
}

impl RunFlags {
    pub fn options(&self, interrupt: Arc<AtomicBool>) -> Options {
        let mut options = self.tests.options(interrupt);
        options.decoding = self.input.decoding();
        options.decoding.same_as =
            self.same_as.clone().map(TrustedSample::File).or(self.same_as_cmd.clone().map(TrustedSample::Command));
        (options.keep_bits, options.reverse_bits) = (self.keep_bits.clone(), self.reverse_bits);
        options.max_bytes = self.max_bytes;
        options.max_time = self.max_time;
        // To the library 0 is the default, and no test says anything of less than a byte.
        options.min_bytes = self.min_bytes.map_or(options.min_bytes, |bytes| bytes.max(1));
        options.threshold = self.threshold;
        options.keep_going = self.keep_going;
        options
    }
}

/// Reads `10s`, `5m`, `1h30m`, a plain number of seconds, or `inf`.
pub fn parse_time(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(f64::INFINITY) => Some(Duration::MAX),
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed.ok_or_else(|| "give a time such as 10s, 5m or 1h30m".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_type_them() {
        let millis = ["10s", "5m", "0.5s", "250ms", "2", "1h30m"].map(|text| parse_time(text).unwrap().as_millis());
        assert_eq!(millis, [10_000, 300_000, 500, 250, 2000, 5_400_000]);
        assert!(parse_time("-1").is_err() && parse_time("soon").is_err());
    }
}

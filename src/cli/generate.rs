//! `zluck gen`: writes a built-in generator's output.

use std::io::{self, IsTerminal, Read, Write};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use zluck::{Decoding, Format};

use super::input_flags::parse_size;
use super::output::{Patient, is_closed_pipe};
use super::source_flags::SeedFlags;

const EXAMPLES: &str = "\
Examples:
  zluck gen aes-ctr --bytes 1GiB > good.bin
  zluck gen mt19937 --seed 5489 --format int | head -3
  zluck gen pcg32 --seeds 1..100 | another-tester";

/// Write a built-in generator's output
#[derive(clap::Args, Debug)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// The generator (`zluck list generators`), such as lcg:a=16807,c=0,m=2147483647
    #[arg(value_name = "NAME[:KEY=VALUE,...]")]
    generator: String,

    #[command(flatten)]
    seeding: SeedFlags,

    /// Stop after this much, counted in the generator's own words whatever the format [default: never]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    bytes: Option<u64>,

    /// How to write the values (`zluck list formats`); auto is the generator's own words, little-endian
    #[arg(long, value_name = "F", default_value = "auto")]
    format: Format,
}

impl Generate {
    pub fn run(self) -> anyhow::Result<ExitCode> {
        let limit = self.bytes.filter(|&bytes| bytes != u64::MAX);
        let mut encoded = self.seeding.generator(&self.generator)?.encode(self.format, limit)?;
        ensure!(
            is_text(self.format) || !io::stdout().is_terminal(),
            "binary data would garble the terminal: redirect it, or give --format int, float or hex"
        );
        if let Some(flags) = flags(encoded.decoding()) {
            // The data is the point, so a closed stderr does not stop it.
            let _ = writeln!(io::stderr(), "zluck: these values do not fill their words: test them with {flags}");
        }
        let mut out = Patient(unbuffered_stdout());
        match write_all(&mut encoded, &mut out)? {
            Err(cause) if !is_closed_pipe(&cause) => Err(cause).context("cannot write"),
            _ => Ok(ExitCode::SUCCESS),
        }
    }
}

/// The outer error is one of reading, and the inner one of writing.
fn write_all(data: &mut impl Read, out: &mut impl Write) -> io::Result<io::Result<()>> {
    // A reader that wants only a little is served soonest by plain writes.
    #[cfg(target_os = "linux")]
    {
        let written = copy(&mut data.take(4 << 20), out)?;
        let written = if written.is_ok() { super::zero_copy::send(data, out)? } else { written };
        if written.is_err() {
            return Ok(written);
        }
    }
    copy(data, out)
}

fn copy(data: &mut impl Read, out: &mut impl Write) -> io::Result<io::Result<()>> {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let count = data.read(&mut buffer)?;
        let written = if count == 0 { out.flush() } else { out.write_all(&buffer[..count]) };
        if count == 0 || written.is_err() {
            return Ok(written);
        }
    }
}

fn is_text(format: Format) -> bool {
    use Format::{Base32, Base64, Bits, Dieharder, Float, Hex, Int, Uuid};
    matches!(format, Bits | Hex | Base32 | Base64 | Int | Float | Uuid | Dieharder)
}

/// The flags that declare the values, if any are needed.
fn flags(decoding: &Decoding) -> Option<String> {
    let range = decoding.range.as_ref().map(|range| format!("--range {}..{}", range.start(), range.end()));
    let values = decoding.bits.map(|bits| format!("--bits {bits}")).or(range)?;
    let is_detected = decoding.format == Format::Auto || is_text(decoding.format);
    Some(if is_detected { values } else { format!("--format {} {values}", decoding.format) })
}

/// The standard library's stdout would cut binary data at its last 0x0A, and double the system calls.
fn unbuffered_stdout() -> Box<dyn Write> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(std::fs::File::from(descriptor));
    }
    // A console needs the standard library's translation to UTF-16.
    #[cfg(windows)]
    if !io::stdout().is_terminal()
        && let Ok(handle) = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()
    {
        return Box::new(std::fs::File::from(handle));
    }
    Box::new(io::stdout().lock())
}

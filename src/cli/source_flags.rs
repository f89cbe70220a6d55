//! The flags that say where the data comes from.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};
use zluck::Source;

use super::cell::Cell;
use super::habits::instead_of_file;

pub const BAUD_NEEDS_A_PORT: &str = "--baud needs a serial port: name one, such as /dev/ttyUSB0, or - if stdin is one";

#[derive(clap::Args, Debug, Clone)]
#[command(next_help_heading = "Source")]
pub struct SourceFlags {
    /// A file or device to test; - or nothing reads the standard input
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,

    /// A built-in generator (`zluck list generators`), such as lcg:a=16807,c=0,m=2147483647
    #[arg(long = "gen", value_name = "NAME[:KEY=VALUE,...]")]
    generator: Option<String>,

    /// Start this shell command, test its output, and end it; its failure is an error
    #[arg(long = "cmd", value_name = "COMMAND")]
    command: Option<String>,

    /// Test several captures together, word by word
    #[arg(long, value_name = "FILE", num_args = 1..)]
    interleave: Vec<PathBuf>,

    /// Set the serial port to this speed while it is read, such as 115200
    #[arg(long, value_name = "N", value_parser = parse_baud)]
    baud: Option<u32>,

    #[command(flatten)]
    seeding: SeedFlags,
}

impl SourceFlags {
    /// The files that hold the data.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.file.iter().chain(&self.interleave).map(PathBuf::as_path)
    }

    /// The files that the source may read.
    pub fn inputs(&self) -> Vec<&Path> {
        self.files().chain(self.command.iter().flat_map(|command| named_in(command))).collect()
    }

    /// The texts in which a sweep puts its values.
    pub fn templates(&self) -> impl Iterator<Item = &str> {
        let texts = [self.command.as_deref(), self.generator.as_deref()];
        texts.into_iter().flatten().chain(self.files().filter_map(Path::to_str))
    }

    /// The flags for one run of a sweep.
    pub fn with(&self, cell: &Cell) -> anyhow::Result<Self> {
        let in_path = |path: &PathBuf| path.to_str().map_or(path.clone(), |text| cell.in_text(text).into());
        Ok(Self {
            command: self.command.as_deref().map(|command| cell.in_command(command)).transpose()?,
            generator: self.generator.as_deref().map(|spec| cell.in_text(spec)),
            file: self.file.as_ref().map(in_path),
            interleave: self.interleave.iter().map(in_path).collect(),
            ..self.clone()
        })
    }

    /// The source that the flags name, if they name one.
    pub fn source(&self) -> anyhow::Result<Option<Source>> {
        match (self.named_source()?, self.baud) {
            (Some(source), Some(baud)) => Ok(Some(source.baud(baud)?)),
            (None, Some(_)) => bail!(BAUD_NEEDS_A_PORT),
            (source, None) => Ok(source),
        }
    }

    fn named_source(&self) -> anyhow::Result<Option<Source>> {
        let named = [
            ("a file", self.file.is_some()),
            ("--gen", self.generator.is_some()),
            ("--cmd", self.command.is_some()),
            ("--interleave", !self.interleave.is_empty()),
        ];
        if let [(first, _), (second, _), ..] = named.iter().filter(|(_, is_given)| *is_given).collect::<Vec<_>>()[..] {
            bail!("{first} and {second} each name a source: give only one, or use `zluck compare`");
        }
        if let Some(spec) = &self.generator {
            return self.seeding.generator(spec).map(Some);
        }
        if let Some(command) = &self.command {
            return self.seeding.command(command).map(Some);
        }
        ensure!(!self.seeding.names_a_seed(), "--seed and --seeds need --gen, or a --cmd that contains {{seed}}");
        if !self.interleave.is_empty() {
            ensure!(self.interleave.iter().filter(|path| is_stdin(path)).count() < 2, "give - only once");
            return self.seeding.taken(Source::interleave(self.interleave.iter().map(|path| file(path)))?).map(Some);
        }
        ensure!(self.seeding.take.is_none(), "--take needs --seeds or --interleave; --max-bytes limits one stream");
        // The disk is asked last: on Windows, asking about a named pipe uses up its connection.
        if let Some(missing) = self.file.as_deref().and_then(Path::to_str)
            && let Some(remedy) = instead_of_file(missing)
            && !Path::new(missing).exists()
        {
            bail!("cannot open {missing}: there is no such file; if no file was meant, {remedy}");
        }
        Ok(self.file.as_deref().map(file))
    }
}

/// The files that a shell command may read or run: any of its words, bare or between quotes.
pub fn named_in(command: &str) -> impl Iterator<Item = &Path> {
    let words = command.split(|letter: char| letter.is_whitespace() || "'\"<>|&;()=".contains(letter));
    words.chain(command.split(['\'', '"'])).map(Path::new)
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A file, or the standard input for `-`.
pub fn file(path: &Path) -> Source {
    if is_stdin(path) { Source::stdin() } else { Source::file(path) }
}

/// The flags that choose one seed or many.
#[derive(clap::Args, Debug, Clone)]
pub struct SeedFlags {
    /// The seed of a generator (by default 12345), or the number for {seed} in a command
    #[arg(long, value_name = "N", value_parser = parse_seed, allow_hyphen_values = true)]
    seed: Option<i128>,

    /// One stream for each seed from A to B, both included, interleaved word by word
    #[arg(long, value_name = "A..B", value_parser = parse_seeds, allow_hyphen_values = true)]
    seeds: Option<RangeInclusive<i128>>,

    /// Read the first N words of each stream in turn, instead of interleaving
    #[arg(long, value_name = "N", value_parser = parse_number)]
    take: Option<u64>,
}

impl SeedFlags {
    fn names_a_seed(&self) -> bool {
        self.seed.is_some() || self.seeds.is_some()
    }

    pub fn is_given(&self) -> bool {
        self.names_a_seed() || self.take.is_some()
    }

    fn range(&self) -> anyhow::Result<Option<RangeInclusive<i128>>> {
        ensure!(self.seed.is_none() || self.seeds.is_none(), "--seed and --seeds contradict each other: give only one");
        Ok(self.seeds.clone())
    }

    fn taken(&self, source: Source) -> anyhow::Result<Source> {
        Ok(match self.take {
            Some(values) => source.take(values)?,
            None => source,
        })
    }

    pub fn generator(&self, spec: &str) -> anyhow::Result<Source> {
        self.taken(match self.range()? {
            Some(seeds) => Source::generator_signed_seeds(spec, seeds)?,
            None => Source::generator(spec, self.seed.map(|seed| seed as u64))?,
        })
    }

    /// Beside other sources, a command without `{seed}` leaves the seeds to them.
    pub fn command_if_seeded(&self, command: &str) -> anyhow::Result<Source> {
        if wants_a_seed(command) { self.command(command) } else { Ok(Source::command(command)) }
    }

    pub fn command(&self, command: &str) -> anyhow::Result<Source> {
        ensure!(!command.trim().is_empty(), "--cmd is empty: give the shell command that writes the data");
        self.taken(match self.range()?.or(self.seed.map(|seed| seed..=seed)) {
            Some(seeds) => Source::command_signed_seeds(command, seeds)?,
            None if wants_a_seed(command) => {
                bail!("--cmd contains {{seed}}: give --seed N or --seeds A..B")
            }
            None => Source::command(command),
        })
    }
}

pub fn wants_a_seed(command: &str) -> bool {
    Source::command_seeds(command, 0..=0).is_ok()
}

/// Reads `12345`, `0xff` or `1e6`.
pub fn parse_number(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let number = match (text.strip_prefix("0x"), text.split_once('e')) {
        (Some(digits), _) => u64::from_str_radix(digits, 16).ok(),
        (_, Some((mantissa, exponent))) => {
            let power = exponent.parse().ok().and_then(|exponent| 10u64.checked_pow(exponent));
            mantissa.parse().ok().zip(power).and_then(|(mantissa, power)| power.checked_mul(mantissa))
        }
        _ => text.parse().ok(),
    };
    number.ok_or("give a whole number from 0 to 2^64 - 1, such as 42, 0xff or 1e6".into())
}

pub fn parse_baud(text: &str) -> Result<u32, String> {
    let baud = parse_number(text).ok().and_then(|number| number.try_into().ok());
    baud.ok_or("give the bits a second, such as 9600 or 115200".into())
}

fn parse_seed(text: &str) -> Result<i128, String> {
    let (sign, digits) = text.trim().strip_prefix('-').map_or((1, text), |digits| (-1, digits));
    let seed = parse_number(digits).ok().map(|size| sign * i128::from(size)).filter(|&seed| seed >= i64::MIN.into());
    seed.ok_or("give a whole number from -2^63 to 2^64 - 1, such as 42, -1, 0xff or 1e6".into())
}

fn parse_seeds(text: &str) -> Result<RangeInclusive<i128>, String> {
    let (first, last) = text.split_once("..=").or(text.split_once("..")).ok_or("give two numbers, such as 1..1000")?;
    Ok(parse_seed(first)?..=parse_seed(last)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seeds_are_read_as_people_type_them() {
        assert_eq!(["1..1e3", "0..=0xFE", "7..7"].map(parse_seeds), [1..=1000, 0..=254, 7..=7].map(Ok));
        assert_eq!(["-5..5", "-0x10..-1e1"].map(parse_seeds), [-5..=5, -16..=-10].map(Ok));
        assert!(["5", "--1..3", "-1e19..0", "1..", "1..2e19"].iter().all(|text| parse_seeds(text).is_err()));
    }
}

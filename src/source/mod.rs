//! Where the data comes from.

mod arguments;
mod closer;
mod concatenate;
mod detect_format;
mod generated;
mod interleave;
mod opener;
mod parts;
mod pipe;
mod placeholder;
#[cfg_attr(not(unix), path = "no_port.rs")]
mod port;
mod process;
mod seeds;
mod several;
mod trusted;
mod writer;

use std::io::Read;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub(crate) use closer::Closer;
use closer::Held;
use generated::Generated;
use parts::Parts;
use placeholder::at_offset;
use seeds::{Seeds, Template};
use several::Several;
pub use writer::Encoded;

use crate::error::{Result, refuse};
use crate::generators::DEFAULT_SEED;
use crate::input::{Decoding, Input, decode, restrict};
use crate::spec::Spec;
use crate::stream::{SourceInfo, Stream};

/// Data to test. No file is opened and no command is started until a run begins.
pub struct Source {
    kind: Kind,
    held: Held,
}

enum Kind {
    Stdin,
    File(PathBuf),
    Input(Input),
    Command(String),
    /// A command that has been started, and its output.
    Started(String, Box<dyn Read + Send>),
    Generator(Generated),
    Several(Several),
}

impl Source {
    fn new(kind: Kind) -> Self {
        Self { kind, held: Held::default() }
    }

    /// The standard input. Redirected from a regular file, it counts as that file.
    pub fn stdin() -> Self {
        Self::new(Kind::Stdin)
    }

    /// A file, a device or a named pipe. A serial port is made raw for the run.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(Kind::File(path.into()))
    }

    /// Any bytes, under the name that the report will give them.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self::input(Input::reader(name, Box::new(reader)))
    }

    pub(crate) fn input(input: Input) -> Self {
        Self::new(Kind::Input(input))
    }

    /// A built-in generator, such as `mt19937` or `lcg:a=16807,m=2^31-1`. The default seed is 12345.
    ///
    /// # Errors
    /// The name or a parameter is unknown, or the generator would be degenerate.
    pub fn generator(spec: &str, seed: Option<u64>) -> Result<Self> {
        Ok(Self::new(Kind::Generator(Generated::start(Spec::parse(spec)?, seed.unwrap_or(DEFAULT_SEED))?)))
    }

    /// The standard output of a shell command. The run ends the command and all that it started, and is an error if
    /// the command has failed by then. `{offset}` in it stands for the bytes that it should skip, which are 0 unless the
    /// run is [resumed](crate::resume).
    pub fn command(command: impl Into<String>) -> Self {
        Self::new(Kind::Command(command.into()))
    }

    /// One stream of a built-in generator for each seed, interleaved value by value. Where `spec` holds `{seed}`, as
    /// in `pcg32:stream={seed}`, the numbers go there and the seed keeps its default.
    ///
    /// # Errors
    /// As for [`Source::generator`], or there are no seeds.
    pub fn generator_seeds(spec: &str, seeds: RangeInclusive<u64>) -> Result<Self> {
        Self::generator_signed_seeds(spec, widened(seeds))
    }

    /// The same for seeds from −2^63 to 2^64 − 1. A generator takes the seed −n as 2^64 − n.
    ///
    /// # Errors
    /// As for [`Source::generator_seeds`], or a seed is out of range.
    pub fn generator_signed_seeds(spec: &str, seeds: RangeInclusive<i128>) -> Result<Self> {
        let seeds = Seeds::new(Template::Generator(spec.into()), seeds)?;
        // A mistake in the parameters is reported before the run.
        seeds.source(0)?;
        Ok(Self::several(Parts::Seeds(seeds)))
    }

    /// One run of `command` for each seed, with the number in place of `{seed}`, interleaved value by value.
    /// A single seed gives a plain [`Source::command`].
    ///
    /// # Errors
    /// The command has no `{seed}`, or there are no seeds.
    pub fn command_seeds(command: &str, seeds: RangeInclusive<u64>) -> Result<Self> {
        Self::command_signed_seeds(command, widened(seeds))
    }

    /// The same for seeds from −2^63 to 2^64 − 1.
    ///
    /// # Errors
    /// As for [`Source::command_seeds`], or a seed is out of range.
    pub fn command_signed_seeds(command: &str, seeds: RangeInclusive<i128>) -> Result<Self> {
        let is_single = seeds.start() == seeds.end();
        let seeds = Seeds::new(Template::command(command)?, seeds)?;
        if is_single { seeds.source(0) } else { Ok(Self::several(Parts::Seeds(seeds))) }
    }

    /// Several sources, value by value, as far as the shortest one goes.
    ///
    /// # Errors
    /// There are fewer than two, one of them has several streams itself, or they are given different speeds.
    pub fn interleave(sources: impl IntoIterator<Item = Source>) -> Result<Self> {
        let sources: Vec<Self> = sources.into_iter().collect();
        if sources.len() < 2 {
            refuse!("--interleave needs at least two sources");
        }
        if let Some(nested) = sources.iter().find(|source| matches!(source.kind, Kind::Several(_))) {
            refuse!("{:?} has several streams already: interleave single streams", nested.info().name);
        }
        let baud = sources[0].held.ports.baud;
        if sources.iter().any(|source| source.held.ports.baud != baud) {
            refuse!("interleaved ports share one speed: set it for all of them, or for none");
        }
        let mut interleaved = Self::several(Parts::List(sources));
        interleaved.held.ports.baud = baud;
        Ok(interleaved)
    }

    /// Reads the first `values` values of each stream, one stream after another, instead of interleaving them.
    ///
    /// # Errors
    /// The source has only one stream, or `values` is 0.
    pub fn take(mut self, values: u64) -> Result<Self> {
        match &mut self.kind {
            _ if values == 0 => refuse!("--take 0 would read nothing: give 1 or more"),
            Kind::Several(several) => several.take = Some(values),
            _ => refuse!("--take needs several streams: give --seeds A..B with A below B, or --interleave"),
        }
        Ok(self)
    }

    /// Sets the speed of a serial port, or of each of several that are interleaved, until the run ends. The run is an
    /// error if a file is no port, if the port lacks that speed, or if the system is not Unix.
    ///
    /// # Errors
    /// The source is neither a file nor the standard input, or `baud` is 0.
    pub fn baud(mut self, baud: u32) -> Result<Self> {
        if !self.may_be_port() {
            refuse!("--baud sets the speed of a serial port, and {:?} is none: leave it out", self.info().name);
        } else if baud == 0 {
            refuse!("--baud 0 would hang the line up: give a speed, such as 115200");
        }
        self.held.ports.baud = Some(baud);
        Ok(self)
    }

    fn may_be_port(&self) -> bool {
        match &self.kind {
            Kind::Stdin | Kind::File(_) => true,
            Kind::Several(Several { parts: Parts::List(sources), .. }) => sources.iter().all(Self::may_be_port),
            _ => false,
        }
    }

    fn several(parts: Parts) -> Self {
        Self::new(Kind::Several(Several { parts, take: None }))
    }

    /// What is known before opening.
    pub(crate) fn info(&self) -> SourceInfo {
        let name = match &self.kind {
            Kind::Stdin => "stdin".into(),
            Kind::File(path) => path.display().to_string(),
            Kind::Input(input) => input.name().into(),
            Kind::Command(name) | Kind::Started(name, _) => name.clone(),
            Kind::Generator(generated) => return generated.info(),
            Kind::Several(several) => several.parts.name(),
        };
        SourceInfo { name, format: "auto".into(), description: "no data".into(), ..SourceInfo::default() }
    }

    pub(crate) fn is_command(&self) -> bool {
        matches!(self.kind, Kind::Command(_))
    }

    /// Whether it is a device or the system's generator, which has no start to go back to.
    pub(crate) fn is_live(&self) -> bool {
        match &self.kind {
            Kind::Stdin => port::is_device(Path::new("/dev/stdin")),
            Kind::File(path) => port::is_device(path),
            Kind::Generator(generated) => generated.is_live(),
            _ => false,
        }
    }

    /// The bytes a second that a built-in generator makes on its own. Measuring takes a moment.
    pub(crate) fn generator_speed(&self) -> Option<f64> {
        if let Kind::Generator(generated) = &self.kind { generated.speed() } else { None }
    }

    /// A handle that ends whatever processes the source starts, and restores its ports. Take it before opening.
    pub(crate) fn closer(&self) -> Closer {
        Closer(self.held.clone())
    }

    /// Opens and decodes the source. This can block until a producer writes.
    pub(crate) fn open(self, decoding: &Decoding) -> Result<Box<dyn Stream>> {
        self.kind.open(decoding, &self.held, 0)
    }
}

fn widened(seeds: RangeInclusive<u64>) -> RangeInclusive<i128> {
    i128::from(*seeds.start())..=i128::from(*seeds.end())
}

impl Kind {
    /// A command joins `group` of the producers.
    fn open(self, decoding: &Decoding, held: &Held, group: u64) -> Result<Box<dyn Stream>> {
        match self {
            Self::Stdin => decode(pipe::stdin(&held.ports)?, decoding),
            Self::File(path) => decode(held.ports.open(&path)?, decoding),
            Self::Input(input) => decode(input, decoding),
            Self::Started(name, reader) => decode(Input::reader(name, reader), decoding),
            Self::Command(command) => decode(start(command, held, group)?, decoding),
            Self::Generator(generated) => restrict(Box::new(generated), decoding),
            Self::Several(several) => several.open(decoding, held),
        }
    }
}

/// The output of `command`, which joins `group` of the producers.
fn start(command: String, held: &Held, group: u64) -> Result<Input> {
    let (producers, first) = (held.producers.clone(), at_offset(&command, 0));
    let input = Input::reader(&command, Box::new(producers.start(group, &first)?));
    if first == command {
        return Ok(input);
    }
    Ok(input.restarting(Box::new(move |offset| {
        producers.end(group)?;
        Ok(Box::new(producers.start(group, &at_offset(&command, offset))?))
    })))
}

impl std::fmt::Debug for Source {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Source").field(&self.info().name).finish()
    }
}

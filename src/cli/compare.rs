//! `zluck compare`: sources side by side.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use anyhow::{bail, ensure};
use clap::{ArgMatches, FromArgMatches};
use zluck::{Decoding, PlannedRun, Source};

use super::batch::{Batch, BatchFlags};
use super::law_sources;
use super::report_files::is_special;
use super::reporting::{OutputFlags, Reporter};
use super::run_flags::RunFlags;
use super::signals::interrupt_flag;
use super::source_flags::{BAUD_NEEDS_A_PORT, SeedFlags, file, is_stdin, named_in, parse_baud, wants_a_seed};

const EXAMPLES: &str = "\
Examples:
  zluck compare                                   every built-in generator
  zluck compare --jobs 4 --rank                   the same, four at once, from the best to the worst
  zluck compare mt19937 pcg64 capture.bin --cmd ./my-rng --max-bytes 256MiB
  zluck compare minstd pcg32 --seeds 1..1000      how well each keeps its seeds apart

Exit code: 2 if a source gave an error, else 1 if one failed, else 3 if one is inconclusive, else 0.";

/// Test several generators, files and commands, and set the results side by side
#[derive(clap::Args, Debug)]
#[command(
    after_help = EXAMPLES,
    mut_arg("all", |flag| flag.help("Name every test that failed, not only the families")),
    mut_arg("json", |flag| flag.help("Print all the reports as one JSON object")),
    mut_arg("jsonl", |flag| flag.help("Print each source's JSON report on a line, as soon as it is ready")),
    mut_arg("expect_fail", |flag| flag.help("Exit 0 if every source fails, and 1 otherwise: negative controls for CI"))
)]
pub struct Compare {
    #[command(flatten)]
    sources: Sources,

    /// Set each serial port among the sources to this speed while it is read, such as 115200
    #[arg(long, value_name = "N", value_parser = parse_baud)]
    baud: Option<u32>,

    #[command(flatten)]
    seeding: SeedFlags,

    #[command(flatten)]
    run: RunFlags,

    #[command(flatten)]
    batch: BatchFlags,

    #[command(flatten)]
    pub output: OutputFlags,
}

#[derive(clap::Args, Debug)]
struct SourceLists {
    /// A generator (`zluck list generators`) or a file [default: every built-in generator]
    #[arg(value_name = "SOURCE")]
    either: Vec<PathBuf>,

    /// A generator (repeatable)
    #[arg(long = "gen", value_name = "NAME[:KEY=VALUE,...]")]
    generators: Vec<String>,

    /// A shell command that writes the data (repeatable)
    #[arg(long = "cmd", value_name = "COMMAND")]
    commands: Vec<String>,
}

#[derive(Debug, Clone)]
enum Named {
    Either(PathBuf),
    Generator(String),
    Command(String),
}

impl Named {
    fn may_be_port(&self) -> bool {
        matches!(self, Self::Either(path) if is_stdin(path) || is_special(path))
    }

    /// The files that it may read.
    fn inputs(&self) -> Vec<&Path> {
        match self {
            Self::Either(path) => vec![path],
            Self::Generator(_) => Vec::new(),
            Self::Command(command) => named_in(command).collect(),
        }
    }
}

/// The three lists merged in the order of the command line.
#[derive(Debug)]
struct Sources(Vec<Named>);

impl clap::Args for Sources {
    fn augment_args(command: clap::Command) -> clap::Command {
        SourceLists::augment_args(command)
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        SourceLists::augment_args_for_update(command)
    }
}

impl FromArgMatches for Sources {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let lists = SourceLists::from_arg_matches(matches)?;
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let mut placed: Vec<_> = places("either").zip(lists.either.into_iter().map(Named::Either)).collect();
        placed.extend(places("generators").zip(lists.generators.into_iter().map(Named::Generator)));
        placed.extend(places("commands").zip(lists.commands.into_iter().map(Named::Command)));
        placed.sort_by_key(|(place, _)| *place);
        Ok(Self(placed.into_iter().map(|(_, named)| named).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|sources| *self = sources)
    }
}

/// A source, and whether it is a built-in generator.
type Entry = (Source, bool);

impl Compare {
    /// Every source, so that a mistake in the last is found before the first is tested.
    fn entries(&self) -> anyhow::Result<Vec<Entry>> {
        let (named, seeding) = (&self.sources.0, &self.seeding);
        ensure!(self.baud.is_none() || named.iter().any(Named::may_be_port), BAUD_NEEDS_A_PORT);
        if named.is_empty() {
            return zluck::generators().iter().map(|info| Ok((seeding.generator(info.name)?, true))).collect();
        }
        let from_stdin = named.iter().filter(|named| matches!(named, Named::Either(path) if is_stdin(path)));
        ensure!(from_stdin.count() < 2, "give - only once");
        let entry = |named: &Named| match (named, self.baud) {
            (Named::Either(path), Some(baud)) if named.may_be_port() => Ok((file(path).baud(baud)?, false)),
            (Named::Either(path), _) => either(path, seeding),
            (Named::Generator(spec), _) => Ok((seeding.generator(spec)?, true)),
            (Named::Command(command), _) => Ok((seeding.command_if_seeded(command)?, false)),
        };
        let entries: Vec<Entry> = named.iter().map(entry).collect::<anyhow::Result<_>>()?;
        let is_seeded = entries.iter().any(|(_, is_generator)| *is_generator)
            || named.iter().any(|named| matches!(named, Named::Command(command) if wants_a_seed(command)));
        ensure!(
            is_seeded || !seeding.is_given(),
            "--seed, --seeds and --take need a generator, or a --cmd that contains {{seed}}"
        );
        Ok(entries)
    }

    pub fn plan(&self, interrupt: Arc<AtomicBool>) -> anyhow::Result<(Batch, Reporter<'_>)> {
        let (named, entries) = (&self.sources.0, self.entries()?);
        let mut options = self.run.options(interrupt);
        let inputs = named.iter().flat_map(Named::inputs).chain(law_sources::inputs(&options.decoding));
        let reporter = self.output.reporter(&Vec::from_iter(inputs), None)?;
        let files = named.iter().filter(|named| matches!(named, Named::Either(_))).flat_map(Named::inputs);
        let jobs = self.batch.divide(&mut options, entries.len(), files);
        // Beside captures, the input flags describe those, and a generator keeps the values that it knows it has.
        let mut for_generators = options.clone();
        if entries.iter().any(|(_, is_generator)| !is_generator) {
            for_generators.decoding = Decoding::default();
        }
        let options_of = |is_generator| if is_generator { for_generators.clone() } else { options.clone() };
        let runs = entries.into_iter().map(|(source, is_generator)| PlannedRun::new(source, options_of(is_generator)));
        Ok((self.batch.batch(runs.collect(), jobs), reporter))
    }

    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let (batch, reporter) = self.plan(interrupt_flag())?;
        batch.run(reporter)
    }
}

/// The name of a generator means the generator; `./name` reaches a file that is called so.
fn either(path: &Path, seeding: &SeedFlags) -> anyhow::Result<Entry> {
    // Scripts that were written before the generator `counter` existed mean their file.
    if path.as_os_str().eq_ignore_ascii_case("counter") && path.is_file() {
        return Ok((file(path), false));
    }
    match seeding.generator(&path.to_string_lossy()) {
        Ok(source) => Ok((source, true)),
        Err(_) if is_stdin(path) || path.exists() => Ok((file(path), false)),
        Err(error) if error.to_string().starts_with("unknown generator") => bail!("no such file, and {error}"),
        Err(error) => Err(error),
    }
}

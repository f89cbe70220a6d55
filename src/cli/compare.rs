//! `zluck compare`: sources side by side.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::Ordering;

use anyhow::{bail, ensure};
use clap::{ArgMatches, FromArgMatches};
use zluck::{Comparison, Decoding, Options, Source};

use super::output::complain;
use super::progress::Progress;
use super::reporting::{Findings, OutputFlags, Reporter};
use super::run_flags::RunFlags;
use super::signals::interrupt_flag;
use super::source_flags::{SeedFlags, file, is_stdin, named_in, wants_a_seed};

const EXAMPLES: &str = "\
Examples:
  zluck compare                                   every built-in generator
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

    #[command(flatten)]
    seeding: SeedFlags,

    #[command(flatten)]
    run: RunFlags,

    #[command(flatten)]
    output: OutputFlags,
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
        if named.is_empty() {
            return zluck::generators().iter().map(|info| Ok((seeding.generator(info.name)?, true))).collect();
        }
        let from_stdin = named.iter().filter(|named| matches!(named, Named::Either(path) if is_stdin(path)));
        ensure!(from_stdin.count() < 2, "give - only once");
        let entry = |named: &Named| match named {
            Named::Either(path) => either(path, seeding),
            Named::Generator(spec) => Ok((seeding.generator(spec)?, true)),
            Named::Command(command) => Ok((seeding.command_if_seeded(command)?, false)),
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

    pub fn run(&self) -> anyhow::Result<ExitCode> {
        let entries = self.entries()?;
        let reporter =
            self.output.reporter(&self.sources.0.iter().flat_map(Named::inputs).collect::<Vec<_>>(), None)?;
        let options = self.run.options(interrupt_flag());
        // Beside captures, the input flags describe those, and a generator keeps the values that it knows it has.
        let mut for_generators = options.clone();
        if entries.iter().any(|(_, is_generator)| !is_generator) {
            for_generators.decoding = Decoding::default();
        }
        let options_of = |is_generator| if is_generator { for_generators.clone() } else { options.clone() };
        side_by_side(
            entries.into_iter().map(|(source, is_generator)| (None, source, options_of(is_generator))).collect(),
            reporter,
        )
    }
}

/// Tests each source, under its name if it is given one, and prints the comparison.
pub fn side_by_side(
    runs: Vec<(Option<String>, Source, Options)>,
    mut reporter: Reporter<'_>,
) -> anyhow::Result<ExitCode> {
    let is_interrupted = || interrupt_flag().load(Ordering::Relaxed);
    let (mut comparison, mut errors, count) = (Comparison::default(), Vec::new(), runs.len());
    for (index, (name, source, options)) in runs.into_iter().enumerate().take_while(|_| !is_interrupted()) {
        let progress = Progress::new().labelled(format!("{}/{count} ", index + 1));
        let error = match name {
            Some(name) => comparison.run_as(name, source, &options, |event| progress.show(event)),
            None => comparison.run(source, &options, |event| progress.show(event)),
        };
        drop(progress);
        match (error, comparison.reports().last()) {
            // A bad option is the same error for every source.
            (Some(error), _) if errors.contains(&error) => {}
            (Some(error), _) => {
                complain(&error.to_string());
                errors.push(error);
            }
            (None, Some(report)) => reporter.line(report),
            (None, None) => {}
        }
    }
    if comparison.reports().is_empty() && !errors.is_empty() {
        return Ok(ExitCode::from(2));
    }
    let code = reporter.finish(Findings::Several(&comparison), is_interrupted())?;
    Ok(if errors.is_empty() { code } else { ExitCode::from(2) })
}

/// The name of a generator means the generator; `./name` reaches a file that is called so.
fn either(path: &Path, seeding: &SeedFlags) -> anyhow::Result<Entry> {
    match seeding.generator(&path.to_string_lossy()) {
        Ok(source) => Ok((source, true)),
        Err(_) if is_stdin(path) || path.exists() => Ok((file(path), false)),
        Err(error) if error.to_string().starts_with("unknown generator") => bail!("no such file, and {error}"),
        Err(error) => Err(error),
    }
}

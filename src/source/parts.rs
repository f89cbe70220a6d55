//! The streams of a source that has several, and how many can be open at once.

use super::Source;
use super::process::allow_open_files;
use super::seeds::Seeds;
use crate::error::{Result, refuse};
use crate::stream::SourceInfo;
use crate::wording::{grouped, size};

/// The most streams that can be interleaved, and the most that are named to the tests otherwise.
pub(super) const MOST_STREAMS: u64 = 1 << 16;
/// The most commands that run at once.
const MOST_COMMANDS: u64 = 1 << 12;
/// The most bytes that the states of interleaved generators may take together.
const MOST_STATE: u64 = 1 << 30;
/// The most warnings that are passed on from the streams.
pub(super) const MOST_WARNINGS: usize = 8;

const FEWER: &str = "give fewer, or --take N to read them one after another";

pub(super) enum Parts {
    Seeds(Seeds),
    List(Vec<Source>),
}

impl Parts {
    pub fn name(&self) -> String {
        match self {
            Self::Seeds(seeds) => seeds.name(),
            Self::List(sources) if sources.len() > 3 => format!("{} and {} more", self.label(0), sources.len() - 1),
            Self::List(sources) => sources.iter().map(|source| source.info().name).collect::<Vec<_>>().join(" and "),
        }
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Seeds(seeds) => seeds.count(),
            Self::List(sources) => sources.len() as u64,
        }
    }

    pub fn label(&self, index: u64) -> String {
        match self {
            Self::Seeds(seeds) => seeds.label(index),
            Self::List(sources) => match sources[index as usize].info() {
                SourceInfo { name, seed: Some(seed), .. } => format!("{name} with seed {seed}"),
                info => info.name,
            },
        }
    }

    /// Refuses more streams than can be open at once.
    pub fn check_room(&self) -> Result<()> {
        let count = self.count();
        let (most, files) = match self {
            Self::Seeds(seeds) if seeds.are_commands() => (MOST_COMMANDS, count),
            Self::Seeds(_) => (MOST_STREAMS, 0),
            Self::List(_) => (MOST_STREAMS, count),
        };
        if count > most {
            refuse!("{count} streams are more than the {most} that can be interleaved: {FEWER}");
        }
        if !allow_open_files(files) {
            refuse!("{count} streams are more than the limit on open files allows (ulimit -n): {FEWER}");
        }
        Ok(())
    }
}

/// Refuses to interleave `count` generators whose states take `bytes` in all, if that is too much.
pub(super) fn check_states(count: u64, bytes: u64) -> Result<()> {
    if bytes > MOST_STATE {
        let (count, bytes, most) = (grouped(count), size(bytes), size(MOST_STATE));
        refuse!("the states of {count} generators take {bytes}, and the limit for interleaving is {most}: {FEWER}");
    }
    Ok(())
}

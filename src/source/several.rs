//! A source of several streams: opens them alike, and hands them to the reader that orders their values.

use std::collections::VecDeque;

use super::concatenate::Concatenated;
use super::detect_format::{FormatDetector, Sampled};
use super::interleave::Interleaved;
use super::process::{Producers, allow_open_files};
use super::seeds::Seeds;
use super::{Kind, Source};
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::report::SourceInfo;
use crate::stream::{Layout, Stream};

/// The most streams that can be interleaved, and the most that are named to the tests otherwise.
const MOST_STREAMS: u64 = 1 << 16;
/// The most commands that run at once.
const MOST_COMMANDS: u64 = 1 << 12;
/// The commands that start ahead of their turn, so that their start-up times overlap.
const AHEAD: u64 = 4;
/// The most warnings that are passed on from the streams.
pub(super) const MOST_WARNINGS: usize = 8;

pub(super) struct Several {
    pub parts: Parts,
    pub take: Option<u64>,
}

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

    fn count(&self) -> u64 {
        match self {
            Self::Seeds(seeds) => seeds.count(),
            Self::List(sources) => sources.len() as u64,
        }
    }

    fn label(&self, index: u64) -> String {
        match self {
            Self::Seeds(seeds) => seeds.label(index),
            Self::List(sources) => match sources[index as usize].info() {
                SourceInfo { name, seed: Some(seed), .. } => format!("{name} with seed {seed}"),
                info => info.name,
            },
        }
    }

    /// Refuses more streams than can be open at once.
    fn check_room(&self) -> Result<()> {
        let count = self.count();
        let (most, files) = match self {
            Self::Seeds(seeds) if seeds.are_commands() => (MOST_COMMANDS, count),
            Self::Seeds(_) => (MOST_STREAMS, 0),
            Self::List(_) => (MOST_STREAMS, count),
        };
        let remedy = "give fewer, or --take N to read them one after another";
        if count > most {
            refuse!("{count} streams are more than the {most} that can be interleaved: {remedy}");
        }
        if !allow_open_files(files) {
            refuse!("{count} streams are more than the limit on open files allows (ulimit -n): {remedy}");
        }
        Ok(())
    }
}

impl Several {
    pub fn open(self, decoding: &Decoding, producers: &Producers) -> Result<Box<dyn Stream>> {
        if self.take.is_none() {
            self.parts.check_room()?;
        }
        let (name, count, take) = (self.parts.name(), self.parts.count(), self.take);
        let interleaved = (0..count.min(MOST_STREAMS)).map(|index| self.parts.label(index)).collect();
        let mut opener = Opener::new(self, decoding, producers)?;
        let Some(first) = opener.open_next()? else { refuse!("{name} has no stream") };

        let layout = Layout { interleaved, take, ..first.stream.layout() };
        let mut info = SourceInfo { name, seed: None, ..first.stream.info() };
        if opener.is_word_size_a_guess {
            info.notes.push("a word is taken to be 32 bits; give --format u64 if it is 64".into());
        }
        info.description += &match take {
            Some(take) => format!(", the first {take} of each of {count} streams"),
            None => format!(", {count} streams interleaved"),
        };
        if let Some(take) = take {
            return Ok(Box::new(Concatenated::new(opener, first, take, layout, info)));
        }
        let mut streams = vec![first.stream];
        while let Some(part) = opener.open_next()? {
            streams.push(part.stream);
        }
        Ok(Box::new(Interleaved::new(streams, layout, info)))
    }
}

/// Opens the streams in order, and holds them to the layout of the first.
pub(super) struct Opener {
    pub count: u64,
    pub producers: Producers,
    seeds: Option<Seeds>,
    is_concatenated: bool,
    decoding: Decoding,
    is_word_size_a_guess: bool,
    /// The labels and sources that come next; their commands may have started.
    waiting: VecDeque<(String, Kind)>,
    opened: u64,
    /// The label, description and layout of the first stream.
    model: Option<(String, String, Layout)>,
}

pub(super) struct Part {
    pub label: String,
    pub stream: Box<dyn Stream>,
    /// The group of its producer, if it has one.
    pub group: u64,
}

impl Opener {
    fn new(several: Several, decoding: &Decoding, producers: &Producers) -> Result<Self> {
        let count = several.parts.count();
        let labels = (0..count).map(|index| several.parts.label(index));
        let labels: Vec<_> = if matches!(several.parts, Parts::List(_)) { labels.collect() } else { Vec::new() };
        let (seeds, waiting) = match several.parts {
            Parts::Seeds(seeds) => (Some(seeds), VecDeque::new()),
            Parts::List(sources) => (None, labels.into_iter().zip(sources.into_iter().map(|it| it.kind)).collect()),
        };
        let mut opener = Self {
            count,
            producers: producers.clone(),
            seeds,
            is_concatenated: several.take.is_some(),
            decoding: decoding.clone(),
            is_word_size_a_guess: false,
            waiting,
            opened: 0,
            model: None,
        };
        if opener.seeds.as_ref().is_some_and(Seeds::are_commands) {
            opener.settle_decoding()?;
        }
        Ok(opener)
    }

    pub fn never_waits(&self) -> bool {
        self.seeds.as_ref().is_some_and(|seeds| !seeds.are_commands())
    }

    /// Interleaved commands end together, and those read in turn each after its turn.
    fn group(&self, index: u64) -> u64 {
        if self.is_concatenated { index } else { 0 }
    }

    /// Sees that the next `count` seeds are waiting, as far as there are any.
    fn prepare(&mut self, count: u64) -> Result<()> {
        let Some(seeds) = &self.seeds else { return Ok(()) };
        for index in self.opened + self.waiting.len() as u64..self.opened.saturating_add(count).min(self.count) {
            let kind = match seeds.source(index)?.kind {
                Kind::Command(command) => {
                    let output = self.producers.start(self.group(index), &command)?;
                    Kind::Reader(command, Box::new(output))
                }
                other => other,
            };
            self.waiting.push_back((seeds.label(index), kind));
        }
        Ok(())
    }

    /// One seed's output may be a single number, too little to tell its format by. So the first few tell it for all.
    fn settle_decoding(&mut self) -> Result<()> {
        let mut detector = FormatDetector::default();
        for index in 0..self.count {
            self.prepare(index + AHEAD)?;
            if let Some((_, Kind::Reader(_, output))) = self.waiting.get_mut(index as usize)
                && detector.sample(output)? == Sampled::Whole
                && self.is_concatenated
            {
                self.producers.end(index)?;
            }
            if detector.has_enough() {
                break;
            }
        }
        self.is_word_size_a_guess = detector.settle(&mut self.decoding);
        Ok(())
    }

    pub fn open_next(&mut self) -> Result<Option<Part>> {
        self.prepare(AHEAD)?;
        let Some((label, kind)) = self.waiting.pop_front() else { return Ok(None) };
        let group = self.group(self.opened);
        self.opened += 1;
        let stream = kind.open(&self.decoding, &self.producers, group)?;
        match &self.model {
            None => {
                self.is_word_size_a_guess |= stream.info().format == "auto";
                self.model = Some((label.clone(), stream.info().description, stream.layout()));
            }
            Some((first, description, layout)) if *layout != stream.layout() => refuse!(
                "{first:?} holds {description} but {label:?} holds {}: streams must have the same values, \
                 so declare them with --format and --bits or --range",
                stream.info().description
            ),
            Some(_) => {}
        }
        Ok(Some(Part { label, stream, group }))
    }
}

//! Opens the streams of a source that has several, all alike.

use std::collections::VecDeque;

use super::Kind;
use super::closer::Held;
use super::detect_format::{FormatDetector, Sampled};
use super::parts::{Parts, check_states};
use super::placeholder::at_offset;
use super::seeds::Seeds;
use crate::error::{Result, refuse};
use crate::input::Decoding;
use crate::stream::{Layout, Stream};

/// The commands that start ahead of their turn, so that their start-up times overlap.
const AHEAD: u64 = 4;

/// Opens the streams in order, and holds them to the layout of the first.
pub(super) struct Opener {
    pub count: u64,
    pub held: Held,
    seeds: Option<Seeds>,
    is_concatenated: bool,
    decoding: Decoding,
    pub is_word_size_a_guess: bool,
    /// The labels and sources that come next; their commands may have started.
    waiting: VecDeque<(String, Kind)>,
    opened: u64,
    /// What the states of the generators opened so far take.
    state_bytes: u64,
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
    pub fn new(parts: Parts, is_concatenated: bool, decoding: &Decoding, held: &Held) -> Result<Self> {
        let count = parts.count();
        let labels = (0..count).map(|index| parts.label(index));
        let labels: Vec<_> = if matches!(parts, Parts::List(_)) { labels.collect() } else { Vec::new() };
        let (seeds, waiting) = match parts {
            Parts::Seeds(seeds) => (Some(seeds), VecDeque::new()),
            Parts::List(sources) => (None, labels.into_iter().zip(sources.into_iter().map(|it| it.kind)).collect()),
        };
        let mut opener = Self {
            count,
            held: held.clone(),
            seeds,
            is_concatenated,
            decoding: decoding.clone(),
            is_word_size_a_guess: false,
            waiting,
            opened: 0,
            state_bytes: 0,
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
                    let output = self.held.producers.start(self.group(index), &at_offset(&command, 0))?;
                    Kind::Started(command, Box::new(output))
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
            if let Some((_, Kind::Started(_, output))) = self.waiting.get_mut(index as usize)
                && detector.sample(output)? == Sampled::Whole
                && self.is_concatenated
            {
                self.held.producers.end(index)?;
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
        if let (Kind::Generator(generated), false) = (&kind, self.is_concatenated) {
            self.state_bytes += generated.state_bytes();
            // Other seeds have states of the same size, so too many are refused at the first.
            let to_come = if self.seeds.is_some() { self.count - self.opened } else { 0 };
            check_states(self.count, self.state_bytes + to_come * generated.state_bytes())?;
        }
        let stream = kind.open(&self.decoding, &self.held, group)?;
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

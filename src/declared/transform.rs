//! The stream that turns numbers, shuffles or draws into uniform 32-bit words, and collects [`Evidence`] on the way.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::bins::Bins;
use super::deck::Deck;
use super::grid::{Grid, SAMPLE};
use super::hands::Draws;
use super::noise::Noise;
use super::numbers::Histogram;
use super::options::Declared;
use super::ranks::Ranks;
use crate::error::{Error, Result, refuse};
use crate::stream::{Layout, Meaning, Repeats, SourceInfo, Stream};
use crate::wording::{counted, figure, grouped, printable};

/// How many top bits of each word the statistical tests see. A good sampler need not be uniform in finer detail, and a
/// single-precision one is not.
const FAIR_BITS: u32 = 16;
const COARSE_FAIR_BITS: u32 = 12;
/// The values that are converted at once.
const BATCH: usize = 1 << 13;

/// Statistics of the original values, before they were transformed to uniform words.
#[derive(Debug, Clone)]
pub(crate) enum Evidence {
    Numbers(Histogram),
    Shuffles(Deck),
    Draws(Draws),
    /// Of an unknown law, only the least and the greatest number.
    Extremes(f64, f64),
}

impl Evidence {
    const UNSEEN: Self = Self::Extremes(f64::INFINITY, f64::NEG_INFINITY);

    /// The reason why this data cannot show a fault, if there is one. The run is then inconclusive.
    pub fn emptiness(&self) -> Option<String> {
        match self {
            Self::Extremes(least, greatest) if least == greatest => {
                Some(format!("every value is {least}: the source is stuck, or was never started"))
            }
            Self::Numbers(Histogram { bins, .. }) if !bins.distribution.is_discrete() => {
                let (mean, sd) = bins.distribution.moments();
                let step = bins.grid.step_at(mean.abs() + sd).filter(|&step| step > 4.0 * sd)?;
                let [step, sd] = [step, sd].map(|number| figure(number, number / 100.0));
                Some(format!("steps of {step} cannot show a law whose sd is {sd}: print more digits"))
            }
            _ => None,
        }
    }
}

/// The evidence of the values that a stream has delivered.
#[derive(Clone)]
pub(crate) struct SharedEvidence(Arc<Mutex<Evidence>>);

impl SharedEvidence {
    pub fn copy(&self) -> Arc<Evidence> {
        Arc::new(self.0.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }
}

/// Wraps `source`, whose cells are doubles or item indices, in the transform that the `--dist` value `text` declares.
/// This reads the first values.
pub(crate) fn transform(source: Box<dyn Stream>, text: &str) -> Result<(Box<dyn Stream>, SharedEvidence)> {
    let (declared, own) = (Declared::parse(text)?, source.layout());
    let layout = Layout { rough_bits: 32 - FAIR_BITS, meaning: Meaning::Transformed, ..Layout::bits(32) };
    let mut stream = Transformed {
        source,
        layout: Layout { interleaved: own.interleaved.clone(), take: own.take, ..layout },
        declaration: text.trim().into(),
        notes: Vec::new(),
        evidence: SharedEvidence(Arc::new(Mutex::new(Evidence::UNSEEN))),
        line: 1,
        cells: Vec::new(),
        words: VecDeque::new(),
        noise: Noise::default(),
        ranks: Ranks::default(),
        converted: 0,
        outcome: None,
    };
    let (evidence, seen) = match (declared, own.meaning) {
        (Declared::Numbers(distribution), _) => {
            while stream.cells.len() < SAMPLE && stream.outcome.is_none() {
                stream.fetch(SAMPLE - stream.cells.len());
            }
            let grid = Grid::of(&distribution, &Vec::from_iter(stream.cells.iter().map(|&cell| f64::from_bits(cell))));
            stream.layout.rough_bits = 32 - if grid.is_coarse() { COARSE_FAIR_BITS } else { FAIR_BITS };
            stream.layout.horizon = grid.horizon;
            // Streams of a law that is mostly 0 often begin alike, and must not get the same noise.
            stream.cells.iter().for_each(|&cell| _ = stream.noise.next(cell));
            stream.notes.extend(grid.describe().map(|rounding| format!("the values are taken to be {rounding}")));
            (Evidence::Numbers(Histogram::new(Bins::new(distribution, grid))), "the law's CDF at each value")
        }
        (declared, Meaning::Items(items)) => {
            if own.interleaved.len() > 1 && own.take.is_none_or(|take| !take.is_multiple_of(items.a_line as u64)) {
                refuse!("streams of lines cannot be interleaved: give --take {0} or a multiple of it", items.a_line);
            }
            stream.line = items.a_line;
            let is_subset = declared == Declared::Subset;
            let evidence =
                if is_subset { Evidence::Draws(Draws::new(items)) } else { Evidence::Shuffles(Deck::new(items)) };
            (evidence, "each item's rank among those that are left")
        }
        _ => (Evidence::UNSEEN, "each value's rank among those before it"),
    };
    stream.notes.push(format!("tests of words see {seen}, in 32 bits of which {} are fair", stream.layout.fair_bits()));
    let evidence = SharedEvidence(Arc::new(Mutex::new(evidence)));
    Ok((Box::new(Transformed { evidence: evidence.clone(), ..stream }), evidence))
}

struct Transformed {
    source: Box<dyn Stream>,
    layout: Layout,
    declaration: String,
    notes: Vec<String>,
    evidence: SharedEvidence,
    /// How many values are converted together: the items of a line, or else 1.
    line: usize,
    /// Cells that are not yet converted, and words that are not yet delivered.
    cells: Vec<u64>,
    words: VecDeque<u32>,
    noise: Noise,
    ranks: Ranks,
    converted: u64,
    /// Set once the source gives no more.
    outcome: Option<Result<()>>,
}

impl Transformed {
    /// Reads at most `count` more cells.
    fn fetch(&mut self, count: usize) {
        let had = self.cells.len();
        self.cells.resize(had + count, 0);
        let read = self.source.read(bytemuck::cast_slice_mut(&mut self.cells[had..]));
        self.cells.truncate(had + read.as_ref().map_or(0, |read| read / 8));
        self.cells[had..].iter_mut().for_each(|cell| *cell = u64::from_le(*cell));
        self.outcome = (self.cells.len() == had).then_some(read.map(drop));
    }

    /// Converts the first `count` cells, and gives the number of words that it has written to `out` itself.
    fn convert(&mut self, count: usize, out: &mut [[u8; 4]]) -> usize {
        let (cells, mut words) = (&self.cells[..count], Vec::new());
        let lines = cells.chunks(self.line).map(|line| Vec::from_iter(line.iter().map(|&item| item as usize)));
        let mut written = 0;
        match &mut *self.evidence.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Evidence::Numbers(histogram) => {
                histogram.convert(bytemuck::cast_slice(cells), &mut self.noise, out);
                written = count;
            }
            Evidence::Shuffles(deck) => lines.for_each(|line| deck.convert(&line, &mut self.noise, &mut words)),
            Evidence::Draws(draws) => lines.for_each(|line| draws.convert(&line, &mut self.noise, &mut words)),
            Evidence::Extremes(least, greatest) => {
                let numbers = cells.iter().map(|&cell| f64::from_bits(cell)).take_while(|number| !number.is_nan());
                numbers.clone().for_each(|number| (*least, *greatest) = (least.min(number), greatest.max(number)));
                words.extend(numbers.map(|number| self.ranks.convert(number, &mut self.noise)));
                if words.len() < count {
                    let (name, place) =
                        (printable(&self.source.info().name), grouped(self.converted + words.len() as u64 + 1));
                    let why = "NaN has no rank; that is a fault of the source, so mend it or take the value out";
                    self.outcome = Some(Err(Error::new(format!("{name}, value {place}: {why}"))));
                    self.cells.truncate(count);
                }
            }
        }
        self.words.extend(words);
        self.cells.drain(..count);
        self.converted += count as u64;
        written
    }
}

impl Stream for Transformed {
    fn layout(&self) -> Layout {
        self.layout.clone()
    }

    fn info(&self) -> SourceInfo {
        let mut info = self.source.info();
        info.notes.extend_from_slice(&self.notes);
        SourceInfo { dist: Some(self.declaration.clone()), ..info }
    }

    /// A line is converted only when its first word is asked for, so the evidence depends only on the words delivered.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let out = buffer.as_chunks_mut::<4>().0;
        let wanted = out.len().min(BATCH).next_multiple_of(self.line);
        while self.words.is_empty() {
            match (self.cells.len().min(wanted) / self.line * self.line, &self.outcome) {
                (0, Some(outcome)) => return outcome.clone().map(|()| 0),
                (0, None) => self.fetch(wanted - self.cells.len()),
                (ready, _) => {
                    if let written @ 1.. = self.convert(ready, out) {
                        return Ok(4 * written);
                    }
                }
            }
        }
        let count = out.len().min(self.words.len());
        out.iter_mut().zip(self.words.drain(..count)).for_each(|(slot, word)| *slot = word.to_le_bytes());
        Ok(4 * count)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.source.warnings();
        if self.outcome.is_some() && (1..self.line).contains(&self.cells.len()) {
            warnings
                .push(format!("{} at the end, short of a line: not tested", counted(self.cells.len() as u64, "item")));
        }
        warnings
    }

    fn repeats(&self) -> Repeats {
        self.source.repeats()
    }

    fn is_finite(&self) -> bool {
        self.source.is_finite()
    }

    fn size_hint(&self) -> Option<u64> {
        self.source.size_hint().map(|bytes| self.layout.bytes_of(self.source.layout().values_in(bytes)))
    }
}

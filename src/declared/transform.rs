//! The stream that turns numbers, shuffles or draws into uniform 32-bit words, and collects [`Evidence`] on the way.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use super::deck::Deck;
use super::distribution::Distribution;
use super::grid::SAMPLE;
use super::hands::Draws;
use super::named::chances_of_weights;
use super::noise::Noise;
use super::numbers::Histogram;
use super::options::Declared;
use super::ranks::Ranks;
use super::rounding::{HALF_GAP, SINGLE_GAP};
use super::two_sample::{Reference, Trusted, TwoSamples};
use super::vitals::Vitals;
use crate::error::{Error, Result, refuse};
use crate::stream::{Layout, Meaning, Repeats, SourceInfo, Stream};
use crate::wording::{counted, figure, grouped, printable};

/// How many top bits of each word the statistical tests see. A good sampler need not be uniform in finer detail, and a
/// single-precision one is not.
const FAIR_BITS: u32 = 16;
const COARSE_FAIR_BITS: u32 = 12;
/// The values that are converted at once.
const BATCH: usize = 1 << 13;
/// For vectors, the first values of this many columns are looked at.
const MOST_HEADS: usize = 64;

/// Statistics of the original values, before they were transformed to uniform words.
#[derive(Debug, Clone)]
pub(crate) enum Evidence {
    Numbers(Histogram),
    TwoSamples(TwoSamples),
    Shuffles(Deck),
    Draws(Draws),
    /// Of an unknown law, only the signs that the source has died.
    Vitals(Box<Vitals>),
}

impl Evidence {
    /// How each value was made uniform, such as "through the law's CDF".
    pub fn conversion(&self) -> &'static str {
        match self {
            Self::Numbers(histogram) if !histogram.bins.distribution.is_of_intervals() => "through the law's CDF",
            Self::Shuffles(_) | Self::Draws(_) => "by its rank among the items that are left",
            _ => "by its rank among those before it",
        }
    }

    /// What one word stands for: a value, or a row of them.
    pub fn noun(&self) -> &'static str {
        if let Self::TwoSamples(samples) = self { samples.reference.noun() } else { "value" }
    }

    /// What a pass rules out, where `distance` is `rules_out.cdf_distance`.
    pub fn ruled_out(&self, distance: Option<f64>) -> Option<String> {
        match self {
            Self::Shuffles(deck) => Some(deck.hands.ruled_out("shuffle", "taking one position", 1, distance)),
            Self::Draws(Draws { hands, .. }) => {
                Some(hands.ruled_out("draw", "being drawn", hands.items.a_line, distance))
            }
            _ => {
                let [fault, place] = self.distance_words();
                Some(format!("This rules out {fault} {}{place}.", distance?))
            }
        }
    }

    /// The kind of fault whose size `rules_out.cdf_distance` gives, as the words before and after that size.
    fn distance_words(&self) -> [&'static str; 2] {
        const OF_LABELS: [&str; 2] = ["a label whose chance is off by", ""];
        match self {
            Self::TwoSamples(TwoSamples { reference, .. }) if reference.width() > 1 => {
                ["a column whose CDF is off by", if reference.is_rounded() { " after rounding" } else { " anywhere" }]
            }
            Self::TwoSamples(samples) if samples.reference.trusted.has_labels => OF_LABELS,
            Self::Numbers(Histogram { bins, .. }) if bins.distribution.listed().is_some_and(|it| it.has_labels()) => {
                OF_LABELS
            }
            Self::Numbers(it) if it.bins.distribution.is_of_intervals() => {
                ["a CDF that is off by", " at any x of the table"]
            }
            Self::Numbers(it) if it.bins.are_coarsely_rounded() => ["a CDF that is off by", " after rounding"],
            Self::TwoSamples(samples) if samples.reference.is_rounded() => ["a CDF that is off by", " after rounding"],
            _ => ["a CDF that is off by", " anywhere"],
        }
    }

    /// The reason why this data cannot show a fault, if there is one. The run is then inconclusive.
    pub fn emptiness(&self) -> Option<String> {
        match self {
            Self::Vitals(vitals) => vitals
                .stays
                .only_value()
                .map(|value| format!("every value is {value}: the source is stuck, or was never started")),
            Self::TwoSamples(samples) => {
                samples.only_value().map(|value| format!("every value of both samples is {value}: they may be stuck"))
            }
            Self::Numbers(Histogram { bins, .. }) if !bins.distribution.is_discrete() => {
                let (mean, sd) = bins.distribution.centre_and_spread();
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

/// Wraps `source`, whose cells are doubles or item indices, in the transform of the `declared` law. `text` is the value
/// of `--dist`. This reads the first values.
pub(crate) fn transform(
    source: Box<dyn Stream>,
    declared: Declared,
    text: Option<&str>,
) -> Result<(Box<dyn Stream>, SharedEvidence)> {
    let own = source.layout();
    let layout = Layout { rough_bits: 32 - FAIR_BITS, meaning: Meaning::Transformed, ..Layout::bits(32) };
    let mut stream = Transformed {
        source,
        layout: Layout { interleaved: own.interleaved.clone(), take: own.take, ..layout },
        declaration: text.unwrap_or("same-as").trim().into(),
        trusted: None,
        digest: None,
        notes: Vec::new(),
        evidence: SharedEvidence(Arc::new(Mutex::new(Evidence::Vitals(Box::default())))),
        line: 1,
        words_a_line: 1,
        cells: Vec::new(),
        words: VecDeque::new(),
        noise: Noise::default(),
        ranks: vec![Ranks::default()],
        converted: 0,
        outcome: None,
    };
    let evidence = match (declared, &own.meaning) {
        (Declared::Numbers(distribution, digest), _) => {
            stream.look_ahead(SAMPLE);
            stream.refuse_lost_counts(&distribution)?;
            let histogram = Histogram::new(*distribution, bytemuck::cast_slice(&stream.cells).into());
            let grid = histogram.bins.grid;
            stream.digest = digest;
            stream.layout.rough_bits = 32 - if grid.is_coarse() { COARSE_FAIR_BITS } else { FAIR_BITS };
            stream.layout.horizon = grid.horizon;
            // One value that comes again and again shows no rounding.
            let rounding = grid.describe().filter(|_| stream.cells.iter().any(|&cell| cell != stream.cells[0]));
            stream.notes.extend(rounding.map(|rounding| format!("the values are taken to be {rounding}")));
            stream.notes.extend(chances_of_weights(&histogram.bins.distribution));
            Evidence::Numbers(histogram)
        }
        (Declared::SameAs(trusted), _) => {
            stream.look_ahead(SAMPLE * own.columns().len().min(MOST_HEADS));
            (stream.trusted, stream.digest) = (Some(trusted.clone()), Some(trusted.digest));
            // An empty stream shows no columns.
            let columns = if stream.cells.is_empty() { trusted.columns.clone() } else { own.columns() };
            let reference = Reference::new(trusted, columns, bytemuck::cast_slice(&stream.cells))?;
            stream.set_line(reference.width(), 1)?;
            stream.notes.extend(reference.notes());
            let samples = TwoSamples::new(reference);
            stream.ranks = samples.rankers();
            Evidence::TwoSamples(samples)
        }
        (declared, Meaning::Items(items)) => {
            stream.set_line(items.a_line, items.a_line)?;
            let items = items.clone();
            if declared.is_subset() { Evidence::Draws(Draws::new(items)) } else { Evidence::Shuffles(Deck::new(items)) }
        }
        _ => Evidence::Vitals(Box::default()),
    };
    let evidence = SharedEvidence(Arc::new(Mutex::new(evidence)));
    Ok((Box::new(Transformed { evidence: evidence.clone(), ..stream }), evidence))
}

struct Transformed {
    source: Box<dyn Stream>,
    layout: Layout,
    declaration: String,
    trusted: Option<Arc<Trusted>>,
    digest: Option<u128>,
    notes: Vec<String>,
    evidence: SharedEvidence,
    /// How many values are converted together: the items of a line, the columns of a vector, or else 1.
    line: usize,
    words_a_line: usize,
    /// Cells that are not yet converted, and words that are not yet delivered.
    cells: Vec<u64>,
    words: VecDeque<u32>,
    noise: Noise,
    ranks: Vec<Ranks>,
    converted: u64,
    /// Set once the source gives no more.
    outcome: Option<Result<()>>,
}

impl Transformed {
    /// Reads the first `count` cells, or all that there are.
    fn look_ahead(&mut self, count: usize) {
        while self.cells.len() < count && self.outcome.is_none() {
            self.fetch(count - self.cells.len());
        }
        // Streams of a law that is mostly 0 often begin alike, and must not get the same noise.
        self.cells.iter().for_each(|&cell| _ = self.noise.next(cell));
    }

    /// Refuses counts that are too large for their floats: singles, or halves that were widened to singles.
    fn refuse_lost_counts(&self, law: &Distribution) -> Result<()> {
        let are_halves = self.cells.iter().all(|cell| cell.trailing_zeros() >= HALF_GAP);
        let bits = f64::MANTISSA_DIGITS - if are_halves { HALF_GAP } else { SINGLE_GAP };
        let large = self.cells.iter().filter(|&&cell| f64::from_bits(cell).abs() > f64::from(1 << bits)).count();
        let info = self.source.info();
        if law.is_discrete()
            && law.listed().is_none()
            && info.format.starts_with("f32")
            && large > self.cells.len() / 64
        {
            refuse!(
                "{} holds floats of {bits} significant bits, which lose digits of counts above 2^{bits}: draw and store \
                 integers or doubles",
                printable(&info.name)
            );
        }
        Ok(())
    }

    /// Converts `line` values at a time, to so many `words`.
    fn set_line(&mut self, line: usize, words: usize) -> Result<()> {
        let Layout { interleaved, take, .. } = &mut self.layout;
        if line > 1 && interleaved.len() > 1 && take.is_none_or(|take| !take.is_multiple_of(line as u64)) {
            refuse!("streams of lines cannot be interleaved: give --take {line} or a multiple of it");
        }
        *take = take.map(|take| (take / (line / words) as u64).max(1));
        (self.line, self.words_a_line) = (line, words);
        Ok(())
    }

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
        let (numbers, mut written): (&[f64], _) = (bytemuck::cast_slice(cells), 0);
        let ranked = || numbers.split(|number| number.is_nan()).next().unwrap_or_default();
        match &mut *self.evidence.0.lock().unwrap_or_else(PoisonError::into_inner) {
            Evidence::Numbers(histogram) => {
                histogram.convert(numbers, &mut self.noise, &mut self.ranks[0], out);
                if let Some((index, _)) = histogram.first_impossible.filter(|first| first.0 >= self.converted) {
                    histogram.stray = self.source.stray(index);
                }
                written = count;
            }
            Evidence::Shuffles(deck) => lines.for_each(|line| deck.convert(&line, &mut self.noise, &mut words)),
            Evidence::Draws(draws) => lines.for_each(|line| draws.convert(&line, &mut self.noise, &mut words)),
            Evidence::TwoSamples(samples) => samples.convert(ranked(), &mut self.noise, &mut self.ranks, &mut words),
            Evidence::Vitals(vitals) => {
                vitals.count(ranked());
                words.extend(ranked().iter().map(|&number| self.ranks[0].convert(number, &mut self.noise)));
            }
        }
        if written + words.len() < count / self.line * self.words_a_line {
            let (name, place) =
                (printable(&self.source.info().name), grouped(self.converted + ranked().len() as u64 + 1));
            let why = "NaN has no rank; that is a fault of the source, so mend it or take the value out";
            self.outcome = Some(Err(Error::new(format!("{name}, value {place}: {why}"))));
            self.cells.truncate(count);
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
        let same_as = self.trusted.as_ref().map(|trusted| trusted.name.clone());
        let law_digest = self.digest.map(|digest| format!("{digest:032x}"));
        SourceInfo { dist: Some(self.declaration.clone()), same_as, law_digest, ..info }
    }

    /// A line is converted only when its first word is asked for, so the evidence depends only on the words delivered.
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let out = buffer.as_chunks_mut::<4>().0;
        let wanted = out.len().min(BATCH).div_ceil(self.words_a_line) * self.line;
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
        warnings.extend(self.trusted.iter().flat_map(|trusted| trusted.warnings.clone()));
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
        let values = self.source.layout().values_in(self.source.size_hint()?);
        Some(self.layout.bytes_of(values / (self.line / self.words_a_line) as u64))
    }
}

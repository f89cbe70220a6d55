//! Max64 with all the parameters of MacEvoy's "Luck" (the book). It reads the stream as bits, least significant first.

use serde::{Deserialize, Serialize};

use super::trials::{Trials, gap_moments};
use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Monitor, Summariser, Test};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::battery::tally::Tally;
use crate::block::Chunk;
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::wording::grouped;

pub(crate) const KEYS: &[&str] = &["samples", "use0", "skip0", "use1", "skip1", "offset", "stride", "trials", "score"];

/// The longest trial, in bytes.
const LONGEST_TRIAL: u64 = 1 << 22;

/// Where the bits of a trial lie. A sample is `use0` bits, `skip0` unused, `use1` higher bits and `skip1` unused.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct TrialBits {
    samples: u64,
    use0: u64,
    skip0: u64,
    use1: u64,
    skip1: u64,
    offset: u64,
}

const PUBLISHED: TrialBits = TrialBits { samples: 19, use0: 24, skip0: 0, use1: 24, skip1: 0, offset: 0 };

impl TrialBits {
    fn width(self) -> u32 {
        (self.use0 + self.use1) as u32
    }

    fn sample_bits(self) -> u64 {
        self.use0 + self.skip0 + self.use1 + self.skip1
    }

    /// The maximum of the trial that begins at bit `start` of `words`, which has two words to spare.
    fn maximum(self, words: &[u32], start: u64) -> u64 {
        let field = |at: u64, bits: u64| {
            let three = words[at as usize / 32..][..3].iter().rev().fold(0, |all, &word| all << 32 | u128::from(word));
            three >> (at % 32) & ((1 << bits) - 1)
        };
        let sample = |index| {
            let at = start + index * self.sample_bits();
            let joined = field(at, self.use0) | field(at + self.use0 + self.skip0, self.use1) << self.use0;
            (joined as u64).wrapping_add(self.offset) & u64::MAX >> (64 - self.width())
        };
        (0..self.samples).map(sample).fold(0, u64::max)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Book {
    id: String,
    shape: TrialBits,
    trial_bits: u64,
    most_trials: u64,
    enough: Option<u64>,
    trials: Trials,
    /// Under `score=moments`: the gap's mean and variance, and Σ((G − μ)/σ)².
    moments: Option<((f64, f64), f64)>,
    /// Words not yet used up, and the bit in them at which the next trial begins.
    words: Vec<u32>,
    start: u64,
}

impl Book {
    fn new(id: String, shape: TrialBits) -> Self {
        let (trial_bits, trials) = (shape.samples * shape.sample_bits(), Trials::new(shape.width(), shape.samples));
        let (enough, moments, words, start) = Default::default();
        Self { id, shape, trial_bits, most_trials: u64::MAX, enough, trials, moments, words, start }
    }
}

/// The parameters of the book's own experiments, under the exact law.
pub(super) struct Published;

impl Counter for Published {
    fn tables(&self) -> Vec<usize> {
        vec![Trials::CELLS]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let mut book = Book::new(String::new(), PUBLISHED);
        book.take(chunk, ());
        book.trials.add_to(&mut tables[0]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        vec![Trials::tally_of(&tables[0], "max64/bits48/s19".into(), PUBLISHED.samples, "48-bit samples")]
    }
}

pub(crate) fn custom(spec: &Spec, plan: &Plan) -> Result<Test> {
    let value = |key, range, default| Ok(spec.integer(key, range)?.unwrap_or(default));
    let use0 = value("use0", 0..=64, PUBLISHED.use0)?;
    let shape = TrialBits {
        samples: value("samples", 1..=1 << 16, PUBLISHED.samples)?,
        use0,
        skip0: value("skip0", 0..=1 << 16, 0)?,
        use1: value("use1", 0..=64, PUBLISHED.use1.min(64 - use0))?,
        skip1: value("skip1", 0..=1 << 16, 0)?,
        offset: value("offset", 0..=u64::MAX, 0)?,
    };
    if !(1..=64).contains(&shape.width()) {
        refuse!("{spec}: use0 + use1 is {}: a sample has 1 to 64 bits", shape.width());
    }
    let mut book = Book::new(spec.to_string(), shape);
    let needed = book.trial_bits.div_ceil(8);
    if needed > LONGEST_TRIAL {
        refuse!("{spec}: a trial of {needed} bytes is over the limit of {LONGEST_TRIAL}: take fewer samples");
    }
    match value("stride", 0..=LONGEST_TRIAL, 0)? {
        0 => {}
        stride if stride < needed => refuse!("{spec}: a trial reads {needed} bytes: give a stride of at least that"),
        stride => book.trial_bits = 8 * stride,
    }
    if let Some(trials) = spec.integer("trials", 1..=1 << 36)? {
        let fair_bits = u64::from(plan.layout.fair_bits());
        book.most_trials = trials;
        book.enough = Some((trials * book.trial_bits).next_multiple_of(32).div_ceil(fair_bits));
    }
    let by_moments = |text: &str| ["exact", "moments"].iter().position(|name| *name == text);
    if spec.get("score", "exact or moments", by_moments)? == Some(1) {
        book.moments = Some((gap_moments(shape.width(), shape.samples), 0.0));
    }
    let enough = book.enough;
    Ok(Test::monitor(book).ending_after(enough))
}

impl Monitor for Book {
    type Summary = ();

    fn summariser(&self) -> Summariser<()> {
        std::sync::Arc::new(|_| ())
    }

    fn take(&mut self, chunk: &Chunk, (): ()) {
        if self.trials.count == self.most_trials {
            return;
        }
        self.words.extend(chunk.packed32());
        let length = self.words.len();
        let count = ((32 * length as u64 - self.start) / self.trial_bits).min(self.most_trials - self.trials.count);
        self.words.extend([0; 3]);
        let trial = |index| self.shape.maximum(&self.words, self.start + index * self.trial_bits);
        let maxima: Vec<u64> = (0..count).map(trial).collect();
        self.trials.add(&maxima, chunk.key());
        if let Some(((mean, variance), sum)) = &mut self.moments {
            let (top, range) = (u64::MAX >> (64 - self.shape.width()), 2f64.powi(self.shape.width() as i32));
            *sum +=
                maxima.iter().map(|maximum| ((top - maximum) as f64 / range - *mean).powi(2)).sum::<f64>() / *variance;
        }
        let end = self.start + count * self.trial_bits;
        self.words.truncate(length);
        self.words.drain(..end as usize / 32);
        self.start = end % 32;
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        self.moments.is_none().then(|| self.exact()).into_iter().collect()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        vec![Outcome { values_seen: self.enough, ..self.outcome() }]
    }
}

impl Book {
    fn exact(&self) -> Tally<'_> {
        self.trials.tally(self.id.clone(), &format!("{}-bit samples", self.shape.width()))
    }

    fn outcome(&self) -> Outcome {
        let count = self.trials.count;
        let Some((_, sum)) = self.moments.filter(|_| count > 0) else {
            return self.exact().outcome();
        };
        let ratio = sum / count as f64;
        let explanation =
            format!("the gaps of {} trials spread {ratio:.3} times as much as they should", grouped(count));
        Outcome::scored(&self.id, Score { by_the_book: true, ..Score::chi2(sum, count) }, explanation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, generated, plan, run_spec, z_luck};

    #[test]
    fn the_books_score_is_that_of_its_own_program() {
        let (layout, values) = generated("mt19937", 5489, 10_000 * 2048);
        let rows = [
            ("samples=19,use0=24,skip0=0,use1=24,skip1=0", -1.15875),
            ("samples=3,use0=21,skip0=3,use1=21,skip1=1", -1.20861),
            ("samples=19,use0=32,skip0=0,use1=31,skip1=1", 1.63104),
        ];
        for (shape, expected) in rows {
            let spec = format!("max64:score=moments,stride=8192,trials=10000,{shape}");
            let found = z_luck(&run_spec(custom, &spec, &layout, &values));
            assert!((found - expected).abs() < 1e-5, "{shape}: {found}");
        }
    }

    #[test]
    fn a_range_of_four_values_is_calibrated() {
        let tiny =
            |plan: &Plan| vec![custom(&Spec::parse("max64:samples=5,use0=1,use1=1,offset=1").unwrap(), plan).unwrap()];
        assert_calibrated(tiny, &Layout::bits(32), 4000, 300);
    }

    #[test]
    fn impossible_shapes_are_refused() {
        for spec in ["use0=40,use1=40", "use0=0,use1=0", "stride=100", "score=best", "samples=0"] {
            let spec = Spec::parse(&format!("max64:{spec}")).unwrap();
            assert!(custom(&spec, &plan(&Layout::bits(32))).is_err(), "{spec}");
        }
    }
}

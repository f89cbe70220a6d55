//! Runs ever deeper searches as the data grows, and keeps the strongest finding.
//!
//! Each search bounds the chance that a good source gives a finding as strong as its own. The k-th search of a test
//! is charged a factor k(k + 1), and Σ 1/k(k + 1) = 1, so the test's bound holds however long the run is.

pub(super) mod sample;

use std::ops::Range;

use serde_json::Value;

use crate::battery::probe::{BlockFilter, Outcome, Plan, Probe, Probes, Score};
use crate::battery::windows::filter_for;
use crate::block::{Block, Lane};
use sample::{Sample, Shape, View};

pub(crate) const KIB: u64 = 1 << 10;
pub(crate) const MIB: u64 = 1 << 20;
pub(crate) const GIB: u64 = 1 << 30;

/// The largest sample under the default memory, in bytes.
const LARGEST_SAMPLE: u64 = 16 * MIB;
/// A repeated search starts this long before a round number of bytes, where runs tend to end.
const HEAD_START: u64 = 128 * MIB;
/// A weaker finding than this is chance, and is not described.
const LN_NOTEWORTHY: f64 = -9.0;

/// A relation and the evidence for it.
#[derive(Debug, Clone)]
pub(crate) struct Finding {
    /// A good source gives the search a finding this strong with probability at most e^`ln_p`.
    pub ln_p: f64,
    pub statistic: f64,
    pub explanation: String,
    pub witness: Value,
}

impl Finding {
    /// Charges it for being the best of `tries`.
    pub fn best_of(self, tries: usize) -> Self {
        Self { ln_p: self.ln_p + (tries as f64).ln(), ..self }
    }

    /// The strongest result of a fixed list of tries, charged for all of them.
    pub fn strongest(tries: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let mut count = 0;
        let best = tries.into_iter().inspect(|_| count += 1).flatten().min_by(|a, b| a.ln_p.total_cmp(&b.ln_p));
        best.map(|finding| finding.best_of(count))
    }
}

/// One bounded effort to find a relation.
pub(crate) trait Search: Copy + Send + Sync + 'static {
    /// What the test says while it has found nothing.
    const NOTHING: &'static str;
    /// A source may go wrong late, so once in this many bytes the test repeats one of its searches, each in turn.
    const PERIOD: u64 = GIB;
    /// Whether its scores allow for rough bits. Rounding leaves true relations in them, so other searches get none.
    const TAKES_ROUGH_BITS: bool = false;

    fn shape(self) -> Shape;

    /// Whether it can use a sample that the end of the data cut down to `words`.
    fn accepts_part(self, _words: usize) -> bool {
        false
    }

    fn run(self, sample: &Sample) -> Option<Finding>;
}

/// A lane as the searches see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LaneInfo {
    pub bits: u32,
    /// No other lane has wider words. A search on one bit position needs this lane alone.
    pub is_widest: bool,
    /// It is the lane of the values themselves, or of 32-bit words for plain bytes.
    pub is_first: bool,
}

/// One probe for each lane for which `ladder` lists searches, each with the byte count at which it is due.
pub(crate) fn search_probes<S: Search>(plan: &Plan, name: &str, ladder: impl Fn(LaneInfo) -> Vec<(u64, S)>) -> Probes {
    let lanes = Lane::for_structure(&plan.layout);
    let probe = |&lane: &Lane| {
        let rough_bits = plan.layout.rough_bits;
        let bits = if S::TAKES_ROUGH_BITS { lane.bits } else { lane.bits - rough_bits };
        let is_widest = lanes.iter().all(|other| other.bits <= lane.bits);
        let info = LaneInfo { bits, is_widest, is_first: lane == lanes[0] };
        let words_in = |bytes| lane.words_in(plan.layout.values_in(bytes));
        let fits = |search: S| search.shape().words() * 8 <= plan.scaled(LARGEST_SAMPLE).max(MIB);
        let rungs: Vec<_> = ladder(info).into_iter().filter(|rung| fits(rung.1)).collect();
        let mut visits = Visits {
            rungs: rungs.into_iter().map(|(bytes, search)| (words_in(bytes), search)).collect(),
            climbed: 0,
            revisits: 0,
            next_revisit: words_in(S::PERIOD - HEAD_START),
            period: words_in(S::PERIOD),
            free_from: 0,
        };
        let visit = visits.next()?;
        let id = format!("{name}/{}", lane.label());
        let runner =
            SearchRunner { id, lane, rough_bits, visit, visits, gathered: Vec::new(), searches: 0, best: None };
        Some(Box::new(runner) as Box<dyn Probe>)
    };
    lanes.iter().filter_map(probe).collect()
}

/// The endless list of a test's searches, each with its first word. Their samples do not overlap.
#[derive(Clone)]
struct Visits<S> {
    rungs: Vec<(u64, S)>,
    climbed: usize,
    revisits: usize,
    next_revisit: u64,
    period: u64,
    free_from: u64,
}

impl<S: Search> Iterator for Visits<S> {
    type Item = (u64, S);

    fn next(&mut self) -> Option<(u64, S)> {
        let (due, search) = match self.rungs.get(self.climbed) {
            Some(&rung) if rung.0 <= self.next_revisit.max(self.free_from) => {
                self.climbed += 1;
                rung
            }
            _ => {
                let (_, search) = self.rungs[..self.climbed].iter().cycle().nth(1 + self.revisits)?;
                let due = self.next_revisit.max(self.free_from);
                self.revisits = (self.revisits + 1) % self.climbed;
                self.next_revisit = due.checked_add(self.period)?;
                (due, *search)
            }
        };
        let first = due.max(self.free_from);
        self.free_from = first.checked_add(search.shape().extent())?;
        Some((first, search))
    }
}

struct SearchRunner<S> {
    id: String,
    lane: Lane,
    rough_bits: u32,
    /// The search whose sample is being gathered, and those after it.
    visit: (u64, S),
    visits: Visits<S>,
    gathered: Vec<u64>,
    searches: u64,
    best: Option<Finding>,
}

impl<S: Search> SearchRunner<S> {
    /// The words that the sample needs next, to the end of their run.
    fn wanted(&self) -> Range<u64> {
        let (shape, have) = (self.visit.1.shape(), self.gathered.len() as u64);
        let start = self.visit.0 + have / shape.run * shape.spacing;
        start + have % shape.run..start + shape.run
    }

    fn search(&mut self) {
        let (first, search) = self.visit;
        // Taking the buffer frees it until the next sample.
        let mut words = std::mem::take(&mut self.gathered);
        let dropped = if S::TAKES_ROUGH_BITS { 0 } else { self.rough_bits };
        if dropped > 0 {
            words.iter_mut().for_each(|word| *word >>= dropped);
        }
        let (bits, rough_bits) = (self.lane.bits - dropped, self.rough_bits - dropped);
        let sample = Sample { words, bits, rough_bits, first, shape: search.shape(), view: View::Plain };
        self.searches += 1;
        if let Some(mut finding) = search.run(&sample) {
            finding.ln_p += (self.searches as f64 * (self.searches + 1) as f64).ln();
            if finding.ln_p < self.best.as_ref().map_or(0.0, |best| best.ln_p) {
                self.best = Some(finding);
            }
        }
        self.visit = self.visits.next().unwrap_or((u64::MAX - search.shape().extent(), search));
    }
}

impl<S: Search> Probe for SearchRunner<S> {
    fn block_filter(&self) -> BlockFilter {
        let visits = std::iter::once(self.visit).chain(self.visits.clone());
        filter_for(self.lane, visits.flat_map(|(first, search)| search.shape().runs(first)))
    }

    fn feed(&mut self, block: &Block) {
        let words = block.words(self.lane);
        let start = self.lane.words_in(block.span().start);
        let end = start + words.len() as u64;
        while self.wanted().start < end {
            let (wanted, size) = (self.wanted(), self.visit.1.shape().words() as usize);
            self.gathered.reserve_exact(size - self.gathered.len());
            words
                .append_to((wanted.start - start) as usize..(wanted.end.min(end) - start) as usize, &mut self.gathered);
            if self.gathered.len() == size {
                self.search();
            }
        }
    }

    fn finish(&mut self) {
        if self.visit.1.accepts_part(self.gathered.len()) {
            self.search();
        }
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let id = self.id.as_str();
        vec![match &self.best {
            _ if self.searches == 0 => {
                Outcome::waiting(id, format_args!("{} words", self.visit.0 + self.visit.1.shape().extent()))
            }
            None => Outcome::scored(id, Score::bound(0.0, 0.0), S::NOTHING),
            Some(best) if best.ln_p > LN_NOTEWORTHY => {
                Outcome::scored(id, Score::bound(best.statistic, best.ln_p), S::NOTHING)
            }
            Some(best) => Outcome::scored(id, Score::bound(best.statistic, best.ln_p), &best.explanation)
                .with_witness(best.witness.clone()),
        }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{blocks, plan};

    /// Reports the sum of its sample.
    #[derive(Clone, Copy)]
    struct Total(Shape);

    impl Search for Total {
        const NOTHING: &'static str = "nothing";

        fn shape(self) -> Shape {
            self.0
        }

        fn run(self, sample: &Sample) -> Option<Finding> {
            let statistic = sample.words.iter().sum::<u64>() as f64;
            Some(Finding { ln_p: -statistic, statistic, explanation: String::new(), witness: Value::Null })
        }
    }

    #[test]
    fn a_comb_is_gathered_alike_from_blocks_of_any_size_and_charged_for_its_turn() {
        let (layout, values) = (Layout::bits(24), Vec::from_iter(0..20_000));
        let ladder = |_| vec![(0, Total(Shape::solid(10))), (3000, Total(Shape::comb(7, 200, 1500)))];
        let total: u64 = (0..7).flat_map(|row| (0..200).map(move |at| 1000 + 1500 * row + at)).sum();
        for size in [128, 1024, 16_384] {
            let mut probe = search_probes(&plan(&layout), "total", ladder).remove(0);
            let mut wants = probe.block_filter();
            blocks(&layout, &values, size)
                .iter()
                .filter(|block| wants(block.span()))
                .for_each(|block| probe.feed(block));
            let score = probe.outcomes().remove(0).score.unwrap();
            assert_eq!((score.statistic, score.tails.ln_upper), (total as f64, 6f64.ln() - total as f64));
        }
    }

    #[test]
    fn every_search_is_repeated_in_turn_between_the_deeper_ones() {
        let rungs = [(0, 1), (50, 2), (250, 3)].map(|(due, words)| (due, Total(Shape::solid(words)))).to_vec();
        let visits = Visits { rungs, climbed: 0, revisits: 0, next_revisit: 100, period: 100, free_from: 0 };
        let seen: Vec<_> = visits.take(8).map(|(first, search)| (first, search.0.run)).collect();
        assert_eq!(seen, [(0, 1), (50, 2), (100, 2), (200, 1), (250, 3), (300, 2), (400, 3), (500, 1)]);
    }
}

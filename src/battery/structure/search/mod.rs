//! What a structure search is, and the probes that run a family's searches.
//!
//! A test has a *ladder*: a list of ever deeper searches (*rungs*), each due when the data reaches a given length. It
//! also repeats the cheap searches throughout the stream.

mod part;
mod runner;
pub(super) mod sample;
mod schedule;

use runner::SearchRunner;
use sample::{Sample, Shape};
use serde_json::Value;

use crate::battery::probe::{Plan, Probe, Probes};
use crate::block::Lane;

pub(crate) const KIB: u64 = 1 << 10;
pub(crate) const MIB: u64 = 1 << 20;
pub(crate) const GIB: u64 = 1 << 30;

/// The largest sample under the default memory, in bytes.
const LARGEST_SAMPLE: u64 = 16 * MIB;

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

/// One search for a relation, with a bounded cost.
pub(crate) trait Search: Copy + Send + Sync + 'static {
    /// The test's explanation while it has found nothing.
    const NOTHING: &'static str;
    /// A source may go wrong late, so once in this many bytes the test repeats one of its searches, each in turn.
    const PERIOD: u64 = GIB;
    /// Whether its scores allow for rough bits. Rounding leaves real relations in those, so other searches do not see
    /// them.
    const TAKES_ROUGH_BITS: bool = false;

    fn shape(self) -> Shape;

    /// For a cheap search, the bytes between its repeats. It then also runs at the end of the data.
    fn repeated_every(self) -> Option<u64> {
        None
    }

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
        let bits = if S::TAKES_ROUGH_BITS { lane.bits } else { lane.bits - plan.layout.rough_bits };
        let is_widest = lanes.iter().all(|other| other.bits <= lane.bits);
        let mut rungs = ladder(LaneInfo { bits, is_widest, is_first: lane == lanes[0] });
        rungs.retain(|rung| rung.1.shape().words() * 8 <= plan.scaled(LARGEST_SAMPLE).max(MIB));
        let id = format!("{name}/{}", lane.label());
        (!rungs.is_empty()).then(|| Box::new(SearchRunner::new(plan, id, lane, rungs)) as Box<dyn Probe>)
    };
    lanes.iter().filter_map(probe).collect()
}

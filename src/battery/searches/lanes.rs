//! Builds a ladder of searches for a relation on each lane of the stream.

use crate::battery::kinds::search::{Ladder, MIB, Search};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::block::Lane;

/// The largest sample under the default memory, in bytes.
const LARGEST_SAMPLE: u64 = 16 * MIB;

/// A lane as the searches see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LaneInfo {
    pub bits: u32,
    /// No other lane has wider words. A search on one bit position needs this lane alone.
    pub is_widest: bool,
    /// It is the lane of the values themselves, or of 32-bit words for plain bytes.
    pub is_first: bool,
}

/// One test for each lane for which `ladder` lists searches, each with the byte count from which it is due. A search waits
/// for the sample of the one before it.
pub(super) fn searches_of_lanes<S: Search>(
    plan: &Plan,
    name: &str,
    ladder: impl Fn(LaneInfo) -> Vec<(u64, S)>,
) -> Tests {
    let lanes = Lane::for_structure(&plan.layout);
    let test = |&lane: &Lane| {
        let bits = if S::TAKES_ROUGH_BITS { lane.bits } else { lane.bits - plan.layout.rough_bits };
        let is_widest = lanes.iter().all(|other| other.bits <= lane.bits);
        let mut rungs = ladder(LaneInfo { bits, is_widest, is_first: lane == lanes[0] });
        rungs.retain(|rung| rung.1.shape().words() * 8 <= plan.scaled(LARGEST_SAMPLE).max(MIB));
        let mut free = 0;
        for (due, search) in &mut rungs {
            *due = lane.words_in(plan.layout.values_in(*due)).max(free);
            free = due.saturating_add(search.shape().extent());
        }
        (!rungs.is_empty()).then(|| Test::search(Ladder { id: format!("{name}/{}", lane.label()), lane, rungs }))
    };
    lanes.iter().filter_map(test).collect()
}

//! Finds copies that overlap in too few values for `copy` to remember a run, as with a small `--take`: the end of each
//! stream is the beginning of its neighbour. One such pair proves little, so it counts the pairs that have the same
//! shift.

use serde::{Deserialize, Serialize};

use crate::luck::Tails;

/// The first and the last values of a stream, and how many it has had.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ends {
    pub head: Vec<u64>,
    pub tail: Vec<u64>,
    pub seen: u64,
}

pub(super) struct Overlap {
    pub shift: u64,
    /// The values that the streams of a pair share.
    pub length: usize,
    /// The stream whose end it is, and the stream that begins with it.
    pub pairs: Vec<[usize; 2]>,
    pub trials: u64,
    pub ln_p: f64,
    /// Whether the matches are too long or too many to be explained by a mere bias in the values.
    pub is_clear: bool,
}

/// The shift and direction at which the number of matching neighbours is least likely. No value is likelier than
/// e^−`ln_range`.
pub(super) fn least_likely(streams: &[Ends], ln_range: f64) -> Option<Overlap> {
    let streams = &streams[..streams.partition_point(|ends| ends.seen > 0)];
    // A checkpoint can leave the streams with unequal lengths, but at least half of them are as long as this one.
    let Ends { seen, tail, .. } = streams.get(streams.len().saturating_sub(1) / 2)?;
    let overlap = |length: usize, is_forward: bool| {
        let all = (1..streams.len()).map(|later| if is_forward { [later - 1, later] } else { [later, later - 1] });
        let tried = all.filter(|&[from, to]| streams[from].seen == *seen && streams[to].head.len() >= length);
        let is_match =
            |&[from, to]: &[usize; 2]| streams[from].tail[tail.len() - length..].iter().eq(&streams[to].head[..length]);
        let (trials, pairs) = (tried.clone().count() as u64, tried.filter(is_match).collect::<Vec<_>>());
        // Each pair brings one new stream, so the pairs match independently.
        let chance = (-(length as f64) * ln_range).exp();
        let ln_p = Tails::binomial(trials, chance, pairs.len() as u64).ln_upper + (2.0 * tail.len() as f64).ln();
        let is_clear = chance < 1e-18 || 2.0 * pairs.len() as f64 > trials as f64 * (1.0 + chance);
        Overlap { shift: seen - length as u64, length, pairs, trials, ln_p, is_clear }
    };
    let all = (1..=tail.len()).flat_map(|length| [overlap(length, true), overlap(length, false)]);
    all.min_by(|a, b| a.ln_p.total_cmp(&b.ln_p))
}

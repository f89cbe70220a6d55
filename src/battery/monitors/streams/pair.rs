//! Counts how often two streams agree at the same index, in each bit and over all bits, for every pair of streams.

use serde_json::json;

use super::{LN_TELLING, Table, ln_lopsided};
use crate::battery::outcome::{Outcome, Score};
use crate::simd::vectorised;

const ID: &str = "streams/pair";

/// Setting up the comparison of one bit of one pair costs about as much as comparing this many words.
const OVERHEAD: u64 = 4;

/// The part of `table` that takes about `work` comparisons of words: shorter rows first, then fewer.
pub(super) fn within(table: Table<'_>, work: u64) -> Table<'_> {
    let planes = work / u64::from(table.bits);
    let streams = table.rows.len().min((2 * planes / (OVERHEAD + 1)).isqrt() as usize);
    let pairs = (streams * streams / 2).max(1) as u64;
    let words = (planes / pairs).saturating_sub(OVERHEAD).max(1);
    let length = (table.length as u64).min(words.saturating_mul(64)) as usize;
    Table { rows: &table.rows[..streams], length, ..table }
}

/// The count of disagreements that lies furthest from half of its trials.
#[derive(Clone, Copy, Default)]
pub(super) struct Extreme {
    distance: u64,
    pub differing: u64,
    pub streams: [usize; 2],
    pub bit: usize,
}

impl Extreme {
    #[inline(always)]
    fn offer(&mut self, differing: u64, trials: u64, streams: [usize; 2], bit: usize) {
        let distance = (2 * differing).abs_diff(trials) + 1;
        if distance > self.distance {
            *self = Self { distance, differing, streams, bit };
        }
    }
}

/// The extreme of single bits, and that of whole words.
pub(super) fn extremes(table: Table<'_>) -> [Extreme; 2] {
    let (words, bits, length) = (table.length.div_ceil(64), table.bits as usize, table.length as u64);
    vectorised!({
        // Entry `word * bits + bit` of a stream holds that bit of 64 values, so that vectors run across the bits.
        let mut planes = vec![vec![0u64; words * bits]; table.rows.len()];
        for (planes, row) in planes.iter_mut().zip(table.rows) {
            for (planes, values) in planes.chunks_mut(bits).zip(row[..table.length].chunks(64)) {
                for value in values {
                    (0..).zip(&mut *planes).for_each(|(bit, plane): (u64, _)| *plane = *plane << 1 | value >> bit & 1);
                }
            }
        }
        let (mut single, mut whole, mut counts) = (Extreme::default(), Extreme::default(), vec![0u64; bits]);
        for (second, these) in planes.iter().enumerate() {
            for (first, those) in planes[..second].iter().enumerate() {
                counts.fill(0);
                for (these, those) in these.chunks_exact(bits).zip(those.chunks_exact(bits)) {
                    for ((count, a), b) in counts.iter_mut().zip(these).zip(those) {
                        *count += u64::from((a ^ b).count_ones());
                    }
                }
                for (bit, &count) in counts.iter().enumerate() {
                    single.offer(count, length, [first, second], bit);
                }
                whole.offer(counts.iter().sum(), length * bits as u64, [first, second], 0);
            }
        }
        [single, whole]
    })
}

pub(super) fn test(table: Table<'_>) -> Outcome {
    let streams = table.rows.len() as f64;
    if streams < 2.0 {
        return Outcome::waiting(ID, "two streams");
    }
    // `places` is twice the number of pairs, since both single bits and whole words are tested.
    let (places, length, bits) = (streams * (streams - 1.0), table.length as u64, u64::from(table.bits));
    let [single, whole] = extremes(table);
    let ln_single = ln_lopsided(single.differing, length, places * bits as f64);
    let ln_whole = ln_lopsided(whole.differing, length * bits, places);
    let (found, bit, trials, ln_p) = match ln_single < ln_whole {
        true => (single, Some(single.bit), length, ln_single),
        false => (whole, None, length * bits, ln_whole),
    };
    let [a, b] = found.streams.map(|stream| &table.names[stream]);
    let agreeing = trials - found.differing;
    let share = 100.0 * agreeing as f64 / trials as f64;
    let what = bit.map_or(format!("{share:.1}% of the bits of"), |bit| format!("bit {bit} in {share:.1}% of"));
    let text = format!("{a} and {b} agree in {what} their first {length} values; no pair is further from half");
    let witness = json!({"streams": [a, b], "bit": bit, "values": length, "agreeing": agreeing, "of": trials});
    let outcome = Outcome::scored(ID, Score::bound(agreeing as f64, ln_p), text);
    if ln_p < LN_TELLING { outcome.with_witness(witness) } else { outcome }
}

//! Tests how the outputs at one index change from each stream to the next, which exposes a weak seeding routine.
//!
//! At any index the streams' words are independent and uniform, and so are the xors of neighbours, and so are the
//! second differences. Each of the first indices is examined alone, and then all of the sample together.

use std::ops::Range;

use serde_json::json;

use super::{LN_TELLING, Table, ln_lopsided};
use crate::battery::outcome::{Outcome, Score};
use crate::luck::Tails;

const ID: &str = "streams/start";

/// The indices that are examined alone.
const EARLY: usize = 64;

/// A count, with a bound on its chance at one index, and what it says. A second line names the usual cause.
struct Finding {
    ln_p: f64,
    count: u64,
    text: String,
}

pub(super) fn test(table: Table<'_>) -> Outcome {
    let streams = table.rows.len();
    if streams < 2 {
        return Outcome::waiting(ID, "two streams");
    }
    let alone = (0..table.length.min(EARLY)).map(|index| index..index + 1);
    let mut findings = Vec::new();
    for indices in alone.chain((table.length > 1).then_some(0..table.length)) {
        let place = match indices.len() {
            1 => format!("at index {}", indices.start),
            count => format!("over their first {count} values"),
        };
        let index = (indices.len() == 1).then_some(indices.start);
        let mut here = even_steps(table, indices.clone(), &place);
        here.push(shared_bit(table, indices, &place));
        here.extend(index.map(|index| biased_bit(table, index)));
        findings.extend(here.into_iter().map(|finding| (finding, index)));
    }
    let ln_places = (findings.len() as f64).ln();
    let least = findings.into_iter().min_by(|a, b| a.0.ln_p.total_cmp(&b.0.ln_p));
    let Some((Finding { ln_p, count, text }, index)) = least else {
        return Outcome::waiting(ID, "one value of each stream");
    };
    let ln_p = ln_p + ln_places;
    let text = if ln_p < LN_TELLING { &text } else { text.lines().next().unwrap_or_default() };
    let text = format!("from {} to {}, {text}", table.names[0], table.names[streams - 1]);
    let outcome = Outcome::scored(ID, Score::bound(count as f64, ln_p), text);
    match index.filter(|_| ln_p < LN_TELLING) {
        Some(index) => outcome.with_witness(json!({"index": index})),
        None => outcome,
    }
}

/// The bit that is set furthest from half of the time, how often it is set, and in how many words.
fn lopsided_bit(words: impl Iterator<Item = u64>, bits: u32) -> (usize, u64, u64) {
    let (mut by_byte, mut trials) = ([[0u64; 256]; 8], 0u64);
    words.for_each(|word| {
        by_byte.iter_mut().zip(word.to_le_bytes()).for_each(|(counts, byte)| counts[usize::from(byte)] += 1);
        trials += 1;
    });
    let ones = |bit: usize| (0..256).filter(|byte| byte >> (bit % 8) & 1 == 1).map(|byte| by_byte[bit / 8][byte]).sum();
    let counts = (0..bits as usize).map(|bit| (bit, ones(bit), trials));
    counts.max_by_key(|&(_, ones, _): &(_, u64, _)| (2 * ones).abs_diff(trials)).unwrap_or_default()
}

fn biased_bit(table: Table<'_>, index: usize) -> Finding {
    let (bit, count, trials) = lopsided_bit(table.rows.iter().map(|row| row[index]), table.bits);
    let text = format!(
        "bit {bit} of the value at index {index} is 1 in {count} of {trials} streams\n\
         typical of a small seed that is not mixed before the first outputs"
    );
    Finding { ln_p: ln_lopsided(count, trials, table.bits.into()), count, text }
}

fn shared_bit(table: Table<'_>, indices: Range<usize>, place: &str) -> Finding {
    let xors = table.rows.windows(2).flat_map(|rows| indices.clone().map(|index| rows[0][index] ^ rows[1][index]));
    let (bit, differing, trials) = lopsided_bit(xors, table.bits);
    let count = trials - differing;
    let text = format!(
        "neighbouring streams agree in bit {bit} {place} {count} times in {trials}\n\
         typical of a seed that is not mixed well: hash it first"
    );
    Finding { ln_p: ln_lopsided(count, trials, table.bits.into()), count, text }
}

/// Second differences near zero: within rounding, and within a 64th of the range.
fn even_steps(table: Table<'_>, indices: Range<usize>, place: &str) -> Vec<Finding> {
    let mask = u64::MAX >> (64 - table.bits);
    let trials = ((table.rows.len() - 2) * indices.len()) as u64;
    let finding = |slack: u64| {
        let is_even = |rows: &[Vec<u64>], index: usize| {
            let bend = rows[0][index].wrapping_add(rows[2][index]).wrapping_sub(rows[1][index].wrapping_mul(2));
            bend.wrapping_add(slack) & mask <= 2 * slack
        };
        let evens = |rows| indices.clone().filter(|&index| is_even(rows, index)).count() as u64;
        let count = table.rows.windows(3).map(evens).sum();
        let chance = (2 * slack + 1) as f64 / (mask as f64 + 1.0);
        let text = format!(
            "three streams in a row take equal steps {place}, to within {slack}, {count} times in {trials}\n\
             typical of outputs that are linear in the seed, as an LCG's are: hash the seed first"
        );
        Finding { ln_p: Tails::binomial(trials, chance, count).ln_upper, count, text }
    };
    [(mask >> 6).min(8), mask >> 6].into_iter().filter(|_| trials > 0).map(finding).collect()
}

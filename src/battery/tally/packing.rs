//! Encodes a tally as bytes, decodes it, and adds up the decoded tallies.
//!
//! The bytes are one line of JSON, and then the counts in LEB128, each with the smallest count subtracted.

use serde::{Deserialize, Serialize};

use super::rule::Rule;
use super::scoring::Sums;
use crate::battery::outcome::Outcome;

/// The limit leaves room for scoring to multiply the cases by small numbers.
const MOST_CASES: u64 = 1 << 58;
/// The longest line of JSON.
const LONGEST_HEAD: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Head<R> {
    id: String,
    rule: R,
    cases: u64,
    amount: f64,
    cells: usize,
    least: u64,
}

/// `None` if it is too large to be read back.
pub(super) fn pack(id: &str, rule: &Rule, &Sums { cases, amount, ref counts }: &Sums) -> Option<Vec<u8>> {
    let least = counts.iter().copied().min().unwrap_or(0);
    let mut bytes =
        serde_json::to_vec(&Head { id: id.into(), rule, cases, amount, cells: counts.len(), least }).ok()?;
    if bytes.len() >= LONGEST_HEAD {
        return None;
    }
    bytes.reserve(1 + counts.len());
    bytes.push(b'\n');
    for mut rest in counts.iter().map(|count| count - least) {
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    Some(bytes)
}

fn take_number(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0u128;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number.try_into().ok();
        }
    }
    None
}

/// The head of a packed tally, with its rule still unread, and the bytes of its counts.
fn split(bytes: &[u8]) -> Option<(Head<&serde_json::value::RawValue>, &[u8])> {
    let (head, counts) = bytes.split_at(memchr::memchr(b'\n', &bytes[..bytes.len().min(LONGEST_HEAD)])?);
    Some((serde_json::from_slice(head).ok()?, &counts[1..]))
}

/// One test's tally from one shard, or the sum of several.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stored {
    pub id: String,
    rule: Rule,
    sums: Sums,
}

impl Stored {
    /// `Ok(None)` is a tally under a rule that this release does not know. The error says what is wrong.
    pub fn unpack(bytes: &[u8]) -> Result<Option<Self>, String> {
        let (Head { id, rule, cases, amount, cells, least }, mut rest) =
            split(bytes).ok_or("a tally has no heading")?;
        let Ok(rule) = serde_json::from_str::<Rule>(rule.get()) else { return Ok(None) };
        let mut counts = Vec::with_capacity(cells.min(rest.len()));
        counts.extend((0..cells).map_while(|_| take_number(&mut rest)?.checked_add(least)));
        let is_whole = counts.len() == cells && rest.is_empty();
        let stored = Self { id, rule, sums: Sums { cases, amount, counts } };
        match is_whole && stored.is_possible() {
            true => Ok(Some(stored)),
            false => Err(format!("the counts of test {:.80} are impossible", stored.id)),
        }
    }

    fn is_possible(&self) -> bool {
        let is_in_range = self.sums.cases < MOST_CASES && (0.0..1e30).contains(&self.sums.amount);
        is_in_range && self.rule.scoring().is_possible(&self.sums)
    }

    pub fn cells(&self) -> usize {
        self.sums.counts.len()
    }

    /// The sum of the two, unless their rules differ or it overflows.
    pub fn plus(mut self, mut other: Self) -> Option<Self> {
        if self.cells() < other.cells() {
            std::mem::swap(&mut self, &mut other);
        }
        for (sum, count) in self.sums.counts.iter_mut().zip(other.sums.counts) {
            *sum = sum.checked_add(count)?;
        }
        self.sums.cases += other.sums.cases;
        self.sums.amount += other.sums.amount;
        (self.rule == other.rule && self.is_possible()).then_some(self)
    }

    /// `None` while the counts are too few.
    pub fn outcome(&self) -> Option<Outcome> {
        let scoring = self.rule.scoring();
        (self.sums.cases >= scoring.least_cases(self.sums.cases)).then(|| scoring.outcome(&self.id, &self.sums))?
    }
}

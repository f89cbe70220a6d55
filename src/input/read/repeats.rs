//! Counts the tokens that equal an earlier one, at any distance, and computes the count expected of a good source.

use std::collections::{BTreeMap, VecDeque};

use twox_hash::XxHash3_128;

use crate::input::fault::quoted;
use crate::stream::Repeats;

/// The first this many tokens are remembered for good, in a table of 2^21 slots.
const KEPT: usize = 1_500_000;
const SLOT_BITS: u32 = 21;
/// Later tokens go into a table of this many slots, where each overwrites the one before it.
const RECENT: usize = 1 << 16;
/// At least this many bits of a fingerprint are compared. A repeat never counts as rarer than a collision in them.
const COMPARED_BITS: f64 = 200.0;
/// The number of repeats that get a warning of their own.
const NAMED: usize = 3;

pub struct Token {
    fingerprint: [u64; 4],
    /// Its entropy in bits, if the source is good.
    pub bits: f64,
    name: &'static str,
}

impl Token {
    #[inline]
    pub fn new(content: &[u8], bits: f64) -> Self {
        let halves = [XxHash3_128::oneshot(content), XxHash3_128::oneshot_with_seed(1, content)];
        Self { fingerprint: bytemuck::cast(halves), bits, name: "the token" }
    }

    /// Gives it another name than "the token" in a warning.
    pub fn called(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    fn home(&self) -> usize {
        self.fingerprint[3] as usize % (1 << SLOT_BITS)
    }
}

#[derive(Default)]
pub struct Memory {
    /// A hash table. The low bits of a slot are an index into `kept`, counted from 1; the rest are more bits of the
    /// fingerprint.
    slots: Vec<u32>,
    /// Three words of a fingerprint, and a line.
    kept: Vec<[u64; 4]>,
    recent: Vec<[u64; 4]>,
    /// For each size of token: the probability of one given token, and the expected number of distinct tokens so far.
    sizes: BTreeMap<u64, (f64, f64)>,
    tally: Repeats,
    /// The tally after each recent token, with the output offset at which that token begins.
    history: VecDeque<(u64, Repeats)>,
    /// The output offset from which tokens count.
    first: u64,
    named: usize,
}

impl Memory {
    pub fn from(first: u64) -> Self {
        Self { first, ..Self::default() }
    }

    /// Prefetches the slots of `tokens`, since each look-up misses the cache. It also drops the history before
    /// `delivered`.
    pub fn prepare<'a>(&mut self, tokens: impl Iterator<Item = &'a Token>, delivered: u64) {
        std::hint::black_box(tokens.fold(0, |any, token| any | self.slots.get(token.home()).unwrap_or(&0)));
        self.history.drain(..self.history.partition_point(|&(start, _)| start < delivered).saturating_sub(1));
    }

    /// Adds a token whose `text` is on this `line`, and whose values begin at byte `start` of the output. Returns a
    /// warning if it is a repeat worth naming.
    pub fn add(&mut self, token: &Token, text: &[u8], line: u64, start: u64) -> Option<String> {
        start.checked_sub(self.first)?;
        let new_size = || ((-token.bits).exp2() + (-COMPARED_BITS).exp2(), 0.0);
        let (chance, different) = self.sizes.entry(token.bits.to_bits()).or_insert_with(new_size);
        self.tally.expected += different.min((KEPT + RECENT) as f64) * *chance;
        *different += 1.0 - *different * *chance;
        let earlier = self.remember(token, line);
        if let Some(earlier) = earlier {
            self.tally.lines = if self.tally.count == 0 { [earlier, line] } else { self.tally.lines };
            self.tally.count += 1;
        }
        self.history.extend((self.tally.count > 0).then_some((start, self.tally)));
        // Short tokens are expected to repeat, so they get no warning.
        let earlier = earlier.filter(|_| self.named <= NAMED && (token.bits >= 72.0 || self.tally.expected < 1e-6))?;
        self.named += 1;
        let (name, text) = (token.name, quoted(text));
        Some(match self.named {
            ..=NAMED if earlier == line => format!("{name} {text} is repeated within line {line}"),
            ..=NAMED => format!("{name} {text} is repeated: it is on line {earlier} and on line {line}"),
            _ => format!("more tokens are repeated, from line {line} on"),
        })
    }

    fn remember(&mut self, token: &Token, line: u64) -> Option<u64> {
        if self.slots.is_empty() {
            (self.slots, self.recent) = (vec![0; 1 << SLOT_BITS], vec![[0; 4]; RECENT]);
        }
        let [a, b, c, more] = token.fingerprint;
        let (tag, mut slot) = ((more >> 32) as u32 >> SLOT_BITS, token.home());
        let line_of = |seen: [u64; 4]| (seen[..3] == [a, b, c]).then_some(seen[3]);
        while let entry @ 1.. = self.slots[slot] {
            if entry >> SLOT_BITS == tag
                && let Some(earlier) = line_of(self.kept[entry as usize % (1 << SLOT_BITS) - 1])
            {
                return Some(earlier);
            }
            slot = (slot + 1) % self.slots.len();
        }
        if self.kept.len() < KEPT {
            self.kept.push([a, b, c, line]);
            self.slots[slot] = tag << SLOT_BITS | self.kept.len() as u32;
            return None;
        }
        line_of(std::mem::replace(&mut self.recent[token.home() % RECENT], [a, b, c, line]))
    }

    /// The tally of the tokens that begin within the first `delivered` bytes.
    pub fn within(&self, delivered: u64) -> Repeats {
        let last = self.history.partition_point(|&(start, _)| start < delivered).checked_sub(1);
        last.map_or(Repeats::default(), |last| self.history[last].1)
    }
}

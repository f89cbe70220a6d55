//! Notices a long token that occurs twice, in constant memory.

use std::ops::Range;

use twox_hash::XxHash3_128;

use crate::input::reader::quoted;

/// A good source repeats a token of this many bits less than once in a million runs of a billion tokens.
const LONG_BITS: f64 = 72.0;

const SLOTS: usize = 1 << 21;
/// The first this many tokens are remembered for good.
const KEPT: usize = 1_500_000;
/// Later ones are remembered until another takes their place among this many.
const RECENT: usize = 1 << 16;
/// The repeats that are named.
const NAMED: usize = 3;

/// 64 bits of a fingerprint and a line, which is 0 in an empty slot. Other bits of the fingerprint choose the slot.
type Slot = [u32; 3];

struct Sighting {
    fingerprint: u128,
    line: u64,
    due: u64,
    span: Range<usize>,
}

pub(super) struct Repeats {
    noun: &'static str,
    shortest: usize,
    /// Only the hex digits count, in either case.
    hex: bool,
    folded: Vec<u8>,
    midway: bool,
    queued: Vec<Sighting>,
    first: Vec<Slot>,
    recent: Vec<(u128, u64)>,
    kept: usize,
    found: usize,
}

impl Repeats {
    /// For tokens over an alphabet of `symbols` characters.
    pub fn new(noun: &'static str, symbols: usize, hex: bool) -> Self {
        let shortest = (LONG_BITS / (symbols as f64).log2()).ceil() as usize;
        let (folded, queued, first, recent) = Default::default();
        Self { noun, shortest, hex, folded, midway: false, queued, first, recent, kept: 0, found: 0 }
    }

    /// The length from which [`Self::fingerprint`] must see the next token.
    pub fn watched(&self) -> usize {
        if self.midway { 0 } else { self.shortest }
    }

    /// The fingerprint of a token that is long enough. Its first piece stands for a token in several.
    #[inline]
    pub fn fingerprint(&mut self, token: &[u8], ends: bool) -> Option<u128> {
        if std::mem::replace(&mut self.midway, !ends) || token.len() < self.shortest || self.found > NAMED {
            return None;
        }
        if self.hex {
            self.folded.clear();
            self.folded.extend(super::uuid::bare(token).iter().map(|digit| digit | 0x20));
            if memchr::memchr3(b'-', b':', b' ', &self.folded).is_some() {
                self.folded.retain(|digit| !matches!(digit, b'-' | b':' | b' '));
            }
        }
        let token = if self.hex { &self.folded } else { token };
        (token.len() >= self.shortest).then(|| XxHash3_128::oneshot(token))
    }

    /// Look-ups miss the cache, so they are made together, where they overlap.
    #[inline]
    pub fn queue(&mut self, fingerprint: u128, line: u64, due: u64, span: Range<usize>) {
        self.queued.push(Sighting { fingerprint, line, due, span });
    }

    /// Looks up the queued tokens of `text`.
    pub fn settle(&mut self, text: &[u8], warnings: &mut Vec<(u64, String)>) {
        if self.first.is_empty() && !self.queued.is_empty() {
            (self.first, self.recent) = (vec![[0; 3]; SLOTS], vec![(0, 0); RECENT]);
        }
        let mut queued = std::mem::take(&mut self.queued);
        std::hint::black_box(queued.iter().fold(0, |any, seen| any | self.first[home(seen.fingerprint)][2]));
        for Sighting { fingerprint, line, due, span } in queued.drain(..) {
            let Some(earlier) = self.remember(fingerprint, line) else { continue };
            let (noun, token) = (self.noun, quoted(&text[span]));
            self.found += 1;
            let warning = match self.found {
                ..=NAMED if earlier == line => format!("the {noun} {token} is repeated within line {line}"),
                ..=NAMED => format!("the {noun} {token} is repeated: it is on line {earlier} and on line {line}"),
                found if found == NAMED + 1 => format!("more {noun}s are repeated, from line {line} on"),
                _ => break,
            };
            warnings.push((due, warning));
        }
        self.queued = queued;
    }

    /// The line on which the token was seen before, if it was.
    fn remember(&mut self, fingerprint: u128, line: u64) -> Option<u64> {
        let mark = [fingerprint as u32, (fingerprint >> 32) as u32];
        let mut slot = home(fingerprint);
        while self.first[slot][2] != 0 {
            if self.first[slot][..2] == mark {
                return Some(self.first[slot][2].into());
            }
            slot = (slot + 1) % SLOTS;
        }
        if let Some(line) = u32::try_from(line).ok().filter(|_| self.kept < KEPT) {
            self.first[slot] = [mark[0], mark[1], line];
            self.kept += 1;
            return None;
        }
        let (seen, earlier) = std::mem::replace(&mut self.recent[home(fingerprint) % RECENT], (fingerprint, line));
        (seen == fingerprint).then_some(earlier)
    }
}

fn home(fingerprint: u128) -> usize {
    (fingerprint >> 64) as usize % SLOTS
}

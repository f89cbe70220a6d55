//! Finds, for numbers of an unknown law, the least likely stretch in which each repeats the one a fixed lag before it.
//!
//! Ranks hide such a stretch, since equal values get different words.

use super::noise::mix;

/// The values that are remembered. That bounds the lag, and the part of an echo that is weighed.
pub(crate) const REACH: usize = 1 << 16;
/// Values share this many counts by a hash, which can only overstate how common one is.
const SLOTS: usize = 4096;
/// A shorter echo could prove nothing, and is not weighed.
const SHORTEST: u64 = 16;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Echo {
    /// The index of the first value that repeats another.
    pub start: u64,
    pub length: u64,
    pub lag: u64,
    /// ln of a bound on the chance of it, over all orders of the values up to its end.
    pub ln_chance: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Echoes {
    pub values: u64,
    /// The bits of the last values, each at its index modulo [`REACH`].
    recent: Vec<u64>,
    counts: Vec<u64>,
    /// A hash of the last 32 values, and for each hash the index at which it last came. They only suggest a lag.
    context: u64,
    last_seen: Vec<u64>,
    /// The start and the lag of the echo that is going on.
    current: Option<(u64, u64)>,
    /// Where the last one that was weighed ended. The next is traced back no further, which bounds the work.
    last_end: u64,
    rarest: Option<Echo>,
}

impl Echoes {
    pub(super) fn count(&mut self, numbers: &[f64]) {
        self.recent.resize(REACH, 0);
        self.last_seen.resize(REACH, 0);
        self.counts.resize(SLOTS, 0);
        for &number in numbers {
            // Adding 0 gives both zeros the same bits.
            let (bits, index) = ((number + 0.0).to_bits(), self.values);
            if let Some((start, lag)) = self.current
                && self.at(index - lag) != bits
            {
                if index - start >= SHORTEST {
                    (self.rarest, self.last_end) = (self.rarest(), index);
                }
                self.current = None;
            }
            self.recent[index as usize % REACH] = bits;
            self.counts[slot_of(bits)] += 1;
            self.values += 1;
            self.context = (self.context << 2).wrapping_add(mix(bits));
            let hash = (self.context >> (u64::BITS - REACH.ilog2())) as usize;
            let lag = index - std::mem::replace(&mut self.last_seen[hash], index);
            // A lag of 1 is a stay.
            if self.current.is_none() && (2..REACH as u64).contains(&lag) {
                self.current = self.start_of_echo(lag).map(|start| (start, lag));
            }
        }
    }

    /// The least likely echo, as if the stream ended here.
    pub fn rarest(&self) -> Option<Echo> {
        let current = self.current.filter(|(start, _)| self.values - start >= SHORTEST);
        let echoes = self.rarest.into_iter().chain(current.map(|(start, lag)| self.weighed(start, lag)));
        echoes.min_by(|a, b| a.ln_chance.total_cmp(&b.ln_chance))
    }

    fn at(&self, index: u64) -> u64 {
        self.recent[index as usize % REACH]
    }

    /// Where the echo at `lag` that reaches the last value begins, if there is one.
    fn start_of_echo(&self, lag: u64) -> Option<u64> {
        let earliest = self.last_end.max(self.values.saturating_sub(REACH as u64) + lag);
        (earliest..self.values).rev().take_while(|&index| self.at(index) == self.at(index - lag)).last()
    }

    /// Uncover each value that is repeated, and then its echo. That is drawn from the values that are left, and must match.
    fn weighed(&self, start: u64, lag: u64) -> Echo {
        let weighed = start.max(self.values.saturating_sub(REACH as u64))..self.values;
        let ln_share = |(index, drawn): (u64, u64)| {
            let left = self.values - drawn - lag.min(drawn + 1);
            (self.counts[slot_of(self.at(index))] as f64 / left as f64).min(1.0).ln()
        };
        Echo { start, length: self.values - start, lag, ln_chance: weighed.zip(0..).map(ln_share).sum() }
    }
}

fn slot_of(bits: u64) -> usize {
    mix(bits) as usize % SLOTS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chance_of_an_echo_is_bounded_closely() {
        let mut numbers = Vec::from_iter((0..4000).map(|index| f64::from(index % 2)));
        numbers.iter_mut().zip(2..3902).for_each(|(number, unique)| *number = f64::from(unique));
        let mut echoes = Echoes::default();
        numbers.chunks(77).for_each(|piece| echoes.count(piece));
        let Echo { start, length, lag, ln_chance } = echoes.rarest().unwrap();
        assert_eq!((start, length, lag), (3902, 98, 2));
        // After the first two, 49 zeros and 49 ones are left among 3,998 values.
        let exact: f64 = (0..98).map(|drawn| (f64::from(49 - drawn / 2) / f64::from(3998 - drawn)).ln()).sum();
        assert!((exact..0.8 * exact).contains(&ln_chance), "{ln_chance} {exact}");
    }
}

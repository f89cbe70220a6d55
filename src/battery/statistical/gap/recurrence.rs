//! Tests the gaps between occurrences of each 16-bit word. A word's age is the time since it last occurred.
//!
//! Whatever the past, each word has the same chance to come next. So the number of recurrences at each age is compared
//! with the total time that words spent at that age, as in survival analysis. That needs no correction for the
//! dependence between gaps.

use crate::battery::probe::{Plan, Probe};
use crate::battery::tally::{Returns, Rule, Tally};
use crate::battery::tools::share::Share;
use crate::block::Block;
use crate::wording::grouped;

const ID: &str = "gap/recurrence16";
const WORDS: usize = 1 << 16;
/// Ages are grouped as floating-point numbers with this many bits of fraction.
const FINENESS: u32 = 4;
const GROUPS: usize = (33 - FINENESS as usize) << FINENESS;
/// Shorter data has too few returns to be worth the table.
const LEAST: u64 = 1 << 15;
/// All waits are cut short and restarted after this many words, so that times fit 32 bits.
const EPOCH: u32 = 1 << 31;

pub(super) fn probe(plan: &Plan) -> Box<dyn Probe> {
    let (early, last_seen, now, total) = Default::default();
    // A word comes again after 128 KiB on average, so a slice must be longer.
    Share::new(plan, 16, 64).in_slices_of(512 << 10).staggered(7).probe(Recurrence {
        early,
        last_seen,
        now,
        total,
        ages: Ages::new(),
    })
}

/// For each group of ages: the recurrences, the waits cut short (censored), and the sum of the ages of both.
#[derive(Clone)]
struct Ages(Vec<[u64; 3]>);

impl Ages {
    fn new() -> Self {
        Self(vec![[0; 3]; GROUPS])
    }

    #[inline(always)]
    fn record(&mut self, age: u32, has_returned: bool) {
        let shift = (age | 1 << FINENESS).ilog2() - FINENESS;
        let group = &mut self.0[((shift << FINENESS) + (age >> shift)) as usize];
        group[usize::from(!has_returned)] += 1;
        group[2] += u64::from(age);
    }

    fn cut_short(&mut self, last_seen: &[u32], now: u32) {
        last_seen.iter().filter(|&&time| 0 < time && time < now).for_each(|time| self.record(now - time, false));
    }

    fn first_age(group: usize) -> u64 {
        let shift = (group >> FINENESS).saturating_sub(1);
        ((group - (shift << FINENESS)) as u64) << shift
    }

    /// The returns and the time spent waiting in each group from age 1 on.
    fn exposures(&self) -> Vec<[u64; 2]> {
        let (mut exposures, mut older) = (vec![[0; 2]; GROUPS - 1], 0);
        for (group, &[returns, cut, sum]) in self.0.iter().enumerate().skip(1).rev() {
            let (first, end) = (Self::first_age(group), Self::first_age(group + 1));
            exposures[group - 1] = [returns, sum - (returns + cut) * (first - 1) + older * (end - first)];
            older += returns + cut;
        }
        exposures
    }
}

#[derive(Clone)]
struct Recurrence {
    /// The data so far, buffered until there is enough to allocate the table.
    early: Vec<u32>,
    /// When each word last came, counted from 1.
    last_seen: Vec<u32>,
    now: u32,
    total: u64,
    ages: Ages,
}

impl Recurrence {
    fn add(&mut self, pairs: &[u32]) {
        self.last_seen.resize(WORDS, 0);
        if self.now >= EPOCH {
            self.ages.cut_short(&self.last_seen, self.now);
            self.last_seen.fill(0);
            self.now = 0;
        }
        let (last_seen, mut now) = (&mut self.last_seen[..WORDS], self.now);
        // The ages of a batch are found first, so that the look-ups overlap. A word that is new gets age 0.
        let mut ages = [[0; 2]; 512];
        for batch in pairs.chunks(ages.len()) {
            for (ages, &pair) in ages.iter_mut().zip(batch) {
                *ages = [pair as u16, (pair >> 16) as u16].map(|word| {
                    now += 1;
                    let then = std::mem::replace(&mut last_seen[usize::from(word)], now);
                    if then == 0 { 0 } else { now - then }
                });
            }
            ages[..batch.len()]
                .as_flattened()
                .iter()
                .filter(|&&age| age > 0)
                .for_each(|&age| self.ages.record(age, true));
        }
        self.now = now;
    }
}

impl Probe for Recurrence {
    fn feed(&mut self, block: &Block) {
        self.total += 2 * block.packed32().len() as u64;
        if self.total < LEAST {
            return self.early.extend(block.packed32());
        }
        let early = std::mem::take(&mut self.early);
        self.add(&early);
        self.add(block.packed32());
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let counts = || {
            let mut ages = self.ages.clone();
            ages.cut_short(&self.last_seen, self.now);
            ages.exposures().into_flattened()
        };
        let (ages, subject) = ((1..GROUPS).map(Ages::first_age).collect(), "the returns of a 16-bit word".into());
        let rule = Rule::Returns(Returns { chance: 1.0 / WORDS as f64, ages, subject });
        let returns = self.ages.0.iter().map(|group| group[0]).sum();
        vec![Tally::new(ID, rule, returns, counts).needing(format!("{} 16-bit words", grouped(LEAST)))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{worst, z_luck};

    #[test]
    fn waiting_time_is_summed_age_by_age() {
        let mut ages = Ages::new();
        let waits: Vec<u32> = (0..3000).map(|step| 1 + step * step / 11).collect();
        waits.iter().for_each(|&age| ages.record(age, age % 3 > 0));
        for (group, exposure) in (1..).zip(ages.exposures()) {
            let span = Ages::first_age(group)..Ages::first_age(group + 1);
            let waited: u64 =
                waits.iter().map(|&age| (u64::from(age) + 1).clamp(span.start, span.end) - span.start).sum();
            let returns = waits.iter().filter(|&&age| age % 3 > 0 && span.contains(&age.into())).count();
            assert_eq!(exposure, [returns as u64, waited]);
        }
    }

    #[test]
    fn convicts_words_that_never_come_back_early() {
        let values: Vec<u64> =
            (0..200_000u64).map(|step| step * step * 2 % 65_536 + step).map(|word| word % 65_536).collect();
        assert!(z_luck(&worst(|plan| vec![probe(plan)], &Layout::bits(16), &values)) > 10.0);
    }
}

//! Tests the gaps between occurrences of each 16-bit word. A word's age is the time since it last occurred.
//!
//! Whatever the past, each word has the same chance to come next. So the number of recurrences at each age is compared
//! with the total time that words spent at that age, as in survival analysis. That needs no correction for the
//! dependence between gaps.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Returns, Rule, Tally};
use crate::block::Chunk;

const ID: &str = "gap/recurrence16";
const WORDS: usize = 1 << 16;
/// Ages are grouped as floating-point numbers with this many bits of fraction.
const FINENESS: u32 = 4;
const GROUPS: usize = (33 - FINENESS as usize) << FINENESS;
/// A chunk with fewer words has too few returns to be worth the table.
const LEAST: usize = 1 << 12;

pub(crate) fn build(_: &Plan) -> Tests {
    // A word comes again after 128 KiB on average, so a slice must be longer.
    vec![Test::counter(Recurrence).in_slices_of(512 << 10)]
}

/// For each group of ages: the recurrences, the waits cut short (censored), and the sum of the ages of both.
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

/// Each wait is cut short at the end of its chunk.
struct Recurrence;

impl Counter for Recurrence {
    fn tables(&self) -> Vec<usize> {
        vec![2 * (GROUPS - 1)]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let words: &[u16] = bytemuck::cast_slice(chunk.packed32());
        if words.len() < LEAST {
            return;
        }
        // When each word last came, counted from 1.
        let (mut last_seen, mut now, mut groups) = (vec![0u32; WORDS], 0, Ages::new());
        let last_seen = &mut last_seen[..WORDS];
        // The ages of a batch are found first, so that the look-ups overlap. Those of new words are overwritten.
        let mut ages = [0; 1024];
        for batch in words.chunks(ages.len()) {
            let mut returns = 0;
            for &word in batch {
                now += 1;
                let then = std::mem::replace(&mut last_seen[usize::from(word)], now);
                ages[returns % 1024] = now - then;
                returns += usize::from(then > 0);
            }
            ages[..returns].iter().for_each(|&age| groups.record(age, true));
        }
        groups.cut_short(last_seen, now);
        tables[0].add_sums(0, groups.exposures().as_flattened());
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let counts = tables[0].to_vec();
        let (ages, subject) = ((1..GROUPS).map(Ages::first_age).collect(), "the returns of a 16-bit word".into());
        let rule = Rule::Returns(Returns { chance: 1.0 / WORDS as f64, ages, subject });
        let returns = counts.iter().step_by(2).sum();
        vec![Tally::new(ID, rule, returns, move || counts.clone()).needing("16 KiB")]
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
        assert!(z_luck(&worst(build, &Layout::bits(16), &values)) > 10.0);
    }
}

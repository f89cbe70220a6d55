//! Thins a costly counting test to a part of the stream, its share.
//!
//! The test sees all of the first mebibytes, and then one short slice out of every few, so that its power keeps growing
//! at a bounded cost. While its score is suspicious, a fresh copy of the test also takes all of the data.
//!
//! That cannot bias a score. The first copy keeps to a schedule that does not depend on the data, so its null law is
//! exact, and it is normally the one reported. The fresh copy sees only data that came after the decision to start it.
//! Its p-value is corrected for being a second try, and it is reported only once it is suspicious itself.

use std::ops::Range;

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

use crate::battery::SUSPICIOUS;
use crate::battery::probe::{Outcome, Plan, Probe, ln_nth_try};
use crate::battery::tally::Tally;
use crate::block::Block;
use crate::wording::grouped;

/// Short, so that slices come often enough to catch a brief fault, but worth bringing a test's tables into the cache
/// for.
const SLICE_BYTES: u64 = 32 << 10;
/// The |z_L| beyond which a test gets all of the data. A good source reaches it one time in 13,000.
const CAUSE_FOR_SUSPICION: f64 = 2.8;

/// Which values a test sees. All counts are in values.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    width: u64,
    fair_bits: u64,
    /// The test sees every value before this index.
    opening: u64,
    slice: u64,
    one_in: u64,
    salt: u64,
}

impl Share {
    pub const ALL: Self = Self { width: 1, fair_bits: 1, opening: u64::MAX, slice: 1, one_in: 1, salt: 0 };

    pub fn new(plan: &Plan, first_mib: u64, one_in: u64) -> Self {
        let opening = plan.layout.values_in(first_mib << 20).next_multiple_of(crate::block::GRAIN);
        let (width, fair_bits) = (plan.layout.width().into(), plan.layout.fair_bits().into());
        let share = Self { width, fair_bits, opening, slice: 1, one_in, salt: 0 };
        if plan.thorough { Self::ALL } else { share.in_slices_of(SLICE_BYTES) }
    }

    /// For a test that looks far back. A slice is a power of two of values, so it keeps the phase of any counter.
    pub fn in_slices_of(self, bytes: u64) -> Self {
        Self { slice: (8 * bytes).div_ceil(self.fair_bits).next_power_of_two(), ..self }
    }

    /// Takes different slices from sibling tests, so that together they see more of the stream and spread the work
    /// evenly.
    pub fn staggered(self, sibling: usize) -> Self {
        Self { salt: sibling as u64, ..self }
    }

    /// The parts of `span` that it sees. A slice's place in its period varies, so that it cannot keep missing a
    /// periodic fault.
    pub fn parts_of(self, span: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let (period, later) = (self.slice * self.one_in, span.start.max(self.opening).min(span.end));
        let slice = move |index: u64| {
            let place = SplitMix64::seed_from_u64(index << 8 ^ self.salt).next_u64() % self.one_in;
            let start = index * period + place * self.slice;
            start.max(later)..(start + self.slice).min(span.end)
        };
        let slices = (later / period..span.end.div_ceil(period)).map(slice);
        std::iter::once(span.start..later).chain(slices).filter(|part| !part.is_empty())
    }

    /// Runs `blank`, which has seen no data, on this share.
    pub fn probe<P: Probe + Clone + 'static>(self, blank: P) -> Box<dyn Probe> {
        if self.opening == u64::MAX {
            return Box::new(blank);
        }
        let (close_look, close_looks, values_seen, reviewed) = (None, 0, 0, None);
        let (scheduled, next_review) = (blank.clone(), self.opening);
        Box::new(Thinned { share: self, blank, scheduled, close_look, close_looks, values_seen, next_review, reviewed })
    }
}

struct Thinned<P> {
    share: Share,
    blank: P,
    /// The copy that keeps to the share.
    scheduled: P,
    /// The copy that takes all of the data, and its first value.
    close_look: Option<(P, u64)>,
    close_looks: u64,
    values_seen: u64,
    next_review: u64,
    /// The outcomes of `scheduled`, if it has had no data since a review.
    reviewed: Option<Vec<Outcome>>,
}

fn size(outcome: &Outcome) -> f64 {
    outcome.score.as_ref().map_or(0.0, |score| score.z_luck().abs())
}

impl<P: Probe + Clone> Thinned<P> {
    fn review(&mut self, values: u64) {
        // Review twice in each doubling of the data. One of the two falls on a checkpoint.
        let step = 1 << (values.ilog2() - 1);
        self.next_review = (values / step + 1).saturating_mul(step);
        let gives_cause = |outcomes: &[Outcome]| outcomes.iter().any(|outcome| size(outcome) > CAUSE_FOR_SUSPICION);
        if !gives_cause(self.reviewed.get_or_insert_with(|| self.scheduled.outcomes())) {
            self.close_look.take_if(|(probe, _)| !gives_cause(&probe.outcomes()));
        } else if self.close_look.is_none() {
            self.close_look = Some((self.blank.clone(), values));
            self.close_looks += 1;
        }
    }

    fn close_outcomes(&self) -> Vec<Outcome> {
        let Some((probe, first)) = &self.close_look else { return Vec::new() };
        let from = format!("\ncounted on all of the data from byte {} on", grouped(first * self.share.width / 8));
        let charged = |mut outcome: Outcome| {
            if let Ok(score) = &mut outcome.score {
                score.tails = score.tails.charged(2f64.ln() + ln_nth_try(self.close_looks));
            }
            outcome.adding(&from)
        };
        probe.outcomes().into_iter().map(charged).collect()
    }
}

impl<P: Probe + Clone> Probe for Thinned<P> {
    fn feed(&mut self, block: &Block) {
        let (span, mut seen) = (block.span(), 0);
        for part in self.share.parts_of(span.clone()) {
            (seen, self.reviewed) = (seen + part.end - part.start, None);
            if part == span { self.scheduled.feed(block) } else { self.scheduled.feed(&block.part(part)) }
        }
        if let Some((probe, _)) = &mut self.close_look {
            probe.feed(block);
            seen = span.end - span.start;
        }
        self.values_seen += seen;
        if span.end >= self.next_review {
            self.review(span.end);
        }
    }

    fn finish(&mut self) {
        self.reviewed = None;
        self.scheduled.finish();
        self.close_look.iter_mut().for_each(|(probe, _)| probe.finish());
    }

    /// Only those of the scheduled copy: the other exists only where the data was suspicious, so it would bias a sum.
    fn tallies(&self) -> Vec<Tally<'_>> {
        self.scheduled.tallies()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let mut outcomes = self.reviewed.clone().unwrap_or_else(|| self.scheduled.outcomes());
        for (outcome, close) in outcomes.iter_mut().zip(self.close_outcomes()) {
            if size(&close) > size(outcome).max(SUSPICIOUS) {
                *outcome = close;
            }
        }
        outcomes.into_iter().map(|outcome| outcome.having_seen(self.values_seen)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::probe::Score;
    use crate::stream::Layout;
    use crate::testing::{good_values, plan, run, z_luck};

    /// Counts the odd bytes.
    #[derive(Clone, Default)]
    struct Odd(u64, u64);

    impl Probe for Odd {
        fn feed(&mut self, block: &Block) {
            self.0 += block.cells().iter().map(|&byte| u64::from(byte & 1)).sum::<u64>();
            self.1 += block.cells().len() as u64;
        }

        fn outcomes(&self) -> Vec<Outcome> {
            vec![Outcome::scored("odd", Score::binomial(self.0, self.1, 0.5), "")]
        }
    }

    const SMALL: Share = Share { width: 8, fair_bits: 8, opening: 4096, slice: 128, one_in: 64, salt: 0 };

    fn counted(values: &[u64]) -> Outcome {
        run(vec![SMALL.probe(Odd::default())], &Layout::bits(8), values).remove(0)
    }

    #[test]
    fn every_period_has_one_slice_however_the_stream_is_cut() {
        let seen = |block: usize| -> Vec<u64> {
            (0..1 << 20)
                .step_by(block)
                .flat_map(|start| SMALL.parts_of(start..start + block as u64))
                .flatten()
                .collect()
        };
        let all = seen(1 << 20);
        assert!(all == seen(64) && all == seen(1 << 14) && all[..4096] == Vec::from_iter(0..4096));
        assert!((1..128).all(|period| all.iter().filter(|&index| index / 8192 == period).count() == 128));
    }

    #[test]
    fn a_bias_too_slight_for_the_share_earns_all_of_the_data() {
        let mut values = good_values(&Layout::bits(8), 1, 1 << 20);
        values.iter_mut().step_by(19).for_each(|value| *value |= 1);
        let outcome = counted(&values);
        assert!(z_luck(&outcome) > 20.0 && outcome.values_seen > Some(1 << 19), "{outcome:?}");
    }

    #[test]
    fn a_chance_suspicion_leaves_the_score_of_the_schedule_and_ends() {
        let mut values = good_values(&Layout::bits(8), 2, 1 << 22);
        values[..340].fill(1);
        let scheduled: Vec<u64> = SMALL.parts_of(0..1 << 22).flatten().map(|index| values[index as usize]).collect();
        let outcome = counted(&values);
        assert_eq!(outcome.score.unwrap().statistic, scheduled.iter().map(|value| value & 1).sum::<u64>() as f64);
        assert!((scheduled.len() as u64 + 4096..1 << 21).contains(&outcome.values_seen.unwrap()));
    }

    #[test]
    fn a_thorough_run_skips_nothing() {
        let plan = Plan { thorough: true, ..plan(&Layout::bits(8)) };
        let parts = Share::new(&plan, 1, 64).in_slices_of(1 << 20).parts_of(1 << 40..1 << 41);
        assert!(parts.eq(std::iter::once(1 << 40..1 << 41)));
    }
}

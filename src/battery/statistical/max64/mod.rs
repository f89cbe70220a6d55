//! MacEvoy's Max64: the gap between the greatest of S samples and the top of their range.
//!
//! - Source: MacEvoy, "Luck".
//! - Statistic: Σ −2·ln F(M) over trials, where F is the exact law of the maximum M.
//! - Null law: χ² with 2 degrees of freedom a trial. Maxima that are too high are as lucky as those too low.
//! - Validity: any number of trials. Where the range is small, F(M) is drawn uniformly from within M's step of F, with
//!   a seed from the data (the jitter).
//! - Cost: about 0.03 s a GiB for the view that sees every byte; the others see a share.

mod book;
mod trials;

pub(super) use book::{KEYS, custom};
use trials::Trials;

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tally::Tally;
use crate::battery::tools::share::Share;
use crate::block::{Block, Lane, Word, with_words};
use crate::simd::dispatch;

pub(super) fn probes(plan: &Plan) -> Probes {
    let mut probes = Probes::new();
    let lanes = Lane::for_statistics(&plan.layout);
    for &lane in &lanes {
        let share = |sibling| Share::new(plan, 16, 64).staggered(sibling);
        // The widest words make the fewest trials, so they are the cheapest view to run on every byte.
        let is_widest = Some(&lane) == lanes.last();
        probes.push(View::<19, false>::probe(lane, if is_widest { Share::ALL } else { share(probes.len()) }));
        probes.push(View::<19, true>::probe(lane, share(probes.len())));
        probes.push(View::<3, false>::probe(lane, share(probes.len())));
    }
    probes.push(book::as_published(Share::new(plan, 16, 128)));
    probes
}

/// Trials of `S` whole words; with `LOW`, their bits are reversed, so that the low ones decide.
#[derive(Clone)]
struct View<const S: usize, const LOW: bool> {
    lane: Lane,
    trials: Trials,
    /// The words of the unfinished trial.
    pending: Vec<u64>,
}

impl<const S: usize, const LOW: bool> View<S, LOW> {
    fn probe(lane: Lane, share: Share) -> Box<dyn Probe> {
        share.probe(Self { lane, trials: Trials::new(lane.bits, S as u64), pending: Vec::new() })
    }

    fn add<W: Word>(&mut self, words: &[W], key: u64) {
        let (topping, words) = words.split_at(words.len().min(S - self.pending.len()));
        self.pending.extend(topping.iter().map(|word| word.wide()));
        if let Ok(trial) = <[u64; S]>::try_from(&self.pending[..]) {
            self.add_trials(&[trial], key);
            let (trials, rest) = words.as_chunks();
            self.add_trials(trials, key);
            self.pending = rest.iter().map(|word| word.wide()).collect();
        }
    }

    fn add_trials<W: Word>(&mut self, trials: &[[W; S]], key: u64) {
        let (mut maxima, unused) = ([0; 256], 64 - self.lane.bits);
        for run in trials.chunks(maxima.len()) {
            dispatch(
                #[inline(always)]
                || {
                    for (maximum, trial) in maxima.iter_mut().zip(run) {
                        // Hidden from the compiler, which would otherwise gather across trials, ten times slower.
                        let trial = std::hint::black_box(trial);
                        *maximum = match LOW {
                            true => trial.iter().map(|word| word.wide().reverse_bits()).fold(0, u64::max) >> unused,
                            false => trial.iter().copied().fold(W::default(), W::max).wide(),
                        };
                    }
                },
            );
            self.trials.add(&maxima[..run.len()], key);
        }
    }
}

impl<const S: usize, const LOW: bool> Probe for View<S, LOW> {
    fn feed(&mut self, block: &Block) {
        with_words!(block.words(self.lane), |words| self.add(words, block.key()));
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let (end, reversed) = if LOW { ("low", "bit-reversed ") } else { ("high", "") };
        let id = format!("max64/{}/{end}/s{S}", self.lane.label());
        vec![self.trials.tally(id, &format!("{reversed}{}", self.lane.noun()))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, worst, z_luck};

    #[test]
    fn agrees_with_a_naive_sum_of_logarithms() {
        let layout = Layout::bits(32);
        let values = good_values(&layout, 1, 10_001);
        let outcomes = run(probes(&plan(&layout)), &layout, &values);
        let high: fn(u32) -> u32 = |word| word;
        for (outcome, view) in outcomes.iter().zip([high, u32::reverse_bits]) {
            let maxima =
                values.chunks_exact(19).map(|trial| trial.iter().map(|&word| view(word as u32)).max().unwrap());
            let naive: f64 = maxima.map(|maximum| -38.0 * ((f64::from(maximum) + 0.5) / 2f64.powi(32)).ln()).sum();
            let score = outcome.score.clone().unwrap();
            assert!((score.statistic - naive).abs() < 1e-8 && score.df == Some(2 * 526), "{score:?} {naive}");
        }
    }

    #[test]
    fn is_calibrated_on_fine_and_coarse_ranges() {
        assert_calibrated(probes, &Layout::bits(32), 2000, 400);
        assert_calibrated(probes, &Layout::bits(4), 20_000, 200);
    }

    #[test]
    fn convicts_a_range_that_falls_short() {
        let short = good_values(&Layout::range(0, 4_250_000_000), 1, 200_000);
        assert!(z_luck(&worst(probes, &Layout::bits(32), &short)) > 10.0);
    }
}

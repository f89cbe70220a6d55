//! MacEvoy's Max64: the gap between the greatest of S samples and the top of their range.
//!
//! - Source: MacEvoy, "Luck".
//! - Statistic: Σ −2·ln F(M) over trials, where F is the exact law of the maximum M.
//! - Null law: χ² with 2 degrees of freedom a trial. Maxima that are too high are as lucky as those too low.
//! - Validity: any number of trials. Where the range is small, F(M) is drawn uniformly from within M's step of F, with
//!   a seed from the data (the jitter).

mod book;
mod trials;

pub(crate) use book::{KEYS, custom};
use trials::Trials;

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::Tally;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;

/// The greatest of 19 of the widest words, which make the fewest trials and so cost least.
pub(crate) fn of_high_bits(plan: &Plan) -> Tests {
    Vec::from_iter(Lane::for_statistics(&plan.layout).pop().map(|lane| Test::counter(View::<19, false> { lane })))
}

pub(crate) fn of_other_views(plan: &Plan) -> Tests {
    let (mut tests, lanes) = (Tests::new(), Lane::for_statistics(&plan.layout));
    for &lane in &lanes {
        tests.extend((Some(&lane) != lanes.last()).then(|| Test::counter(View::<19, false> { lane })));
        tests.extend([Test::counter(View::<19, true> { lane }), Test::counter(View::<3, false> { lane })]);
    }
    tests.push(Test::counter(book::Published));
    tests
}

/// Trials of `S` whole words; with `LOW`, their bits are reversed, so that the low ones decide.
struct View<const S: usize, const LOW: bool> {
    lane: Lane,
}

impl<const S: usize, const LOW: bool> View<S, LOW> {
    fn add<W: Word>(&self, words: &[W], key: u64, sum: &mut Trials) {
        let trials: &[[W; S]] = words.as_chunks().0;
        let (mut maxima, unused) = ([0; 256], 64 - self.lane.bits);
        for run in trials.chunks(maxima.len()) {
            vectorised!({
                for (maximum, trial) in maxima.iter_mut().zip(run) {
                    // Hidden from the compiler, which would otherwise gather across trials, ten times slower.
                    let trial = std::hint::black_box(trial);
                    *maximum = match LOW {
                        true => trial.iter().map(|word| word.wide().reverse_bits()).fold(0, u64::max) >> unused,
                        false => trial.iter().copied().fold(W::default(), W::max).wide(),
                    };
                }
            });
            sum.add(&maxima[..run.len()], key);
        }
    }
}

impl<const S: usize, const LOW: bool> Counter for View<S, LOW> {
    fn tables(&self) -> Vec<usize> {
        vec![Trials::CELLS]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let mut sum = Trials::new(self.lane.bits, S as u64);
        with_words!(chunk.words(self.lane), |words| self.add(words, chunk.key(), &mut sum));
        sum.add_to(&mut tables[0]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let (end, reversed) = if LOW { ("low", "bit-reversed ") } else { ("high", "") };
        let id = format!("max64/{}/{end}/s{S}", self.lane.label());
        vec![Trials::tally_of(&tables[0], id, S as u64, &format!("{reversed}{}", self.lane.noun()))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, worst, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_other_views(plan).into_iter().chain(of_high_bits(plan)).collect()
    }

    #[test]
    fn agrees_with_a_naive_sum_of_logarithms() {
        let layout = Layout::bits(32);
        let values = good_values(&layout, 1, 10_001);
        let outcomes = run(build(&plan(&layout)), &layout, &values);
        let high: fn(u32) -> u32 = |word| word;
        for (outcome, view) in outcomes.iter().zip([high, u32::reverse_bits]) {
            let maxima = values
                .chunks(4096)
                .flat_map(|block| block.chunks_exact(19))
                .map(|trial| trial.iter().map(|&word| view(word as u32)).max().unwrap());
            let naive: f64 = maxima.map(|maximum| -38.0 * ((f64::from(maximum) + 0.5) / 2f64.powi(32)).ln()).sum();
            let score = outcome.score.clone().unwrap();
            assert!(
                (score.statistic - naive).abs() < 1e-5 && score.df == Some(2 * (215 + 215 + 95)),
                "{score:?} {naive}"
            );
        }
    }

    #[test]
    fn is_calibrated_on_fine_and_coarse_ranges() {
        assert_calibrated(build, &Layout::bits(32), 2000, 400);
        assert_calibrated(build, &Layout::bits(4), 20_000, 200);
    }

    #[test]
    fn convicts_a_range_that_falls_short() {
        let short = good_values(&Layout::range(0, 4_250_000_000), 1, 200_000);
        assert!(z_luck(&worst(build, &Layout::bits(32), &short)) > 10.0);
    }
}

//! Counts values that equal one of the four before them, which finds doubled words and stuck output.

use serde::{Deserialize, Serialize};
use serde_json::json;

use std::sync::Arc;

use crate::battery::kinds::{Monitor, Summariser, Test, Tests};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, Rule, Tally};
use crate::battery::tools::binning::Draws;
use crate::battery::tools::select::for_each_rare;
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;
use crate::stream::Layout;
use crate::wording::grouped;

/// How far back a value is compared.
const REACH: usize = 4;
const BATCH: usize = 1 << 12;

pub(crate) fn build(plan: &Plan) -> Tests {
    let layout = &plan.layout;
    let own = Draws::new(layout, 2);
    // For narrow values a stuck 32-bit word repeats further back than `REACH`, so the packed words are tested too.
    let packed =
        (layout.width() < 8).then(|| Lane::packed(layout, 32)).map(|lane| (lane.label(), Draws::of_lane(lane)));
    let named = [("values".to_owned(), own)].into_iter().chain(packed);
    let monitor = |(name, draws)| {
        let (recent, seen, equal, runs, longest) = Default::default();
        Test::monitor(Neighbours { name, layout: layout.clone(), draws, recent, seen, equal, runs, longest })
    };
    named.map(monitor).collect()
}

/// Values in a row that each equal the one `lag` places before.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
struct Run {
    lag: u64,
    start: u64,
    length: u64,
    /// The values before the first of them.
    cycle: [u64; REACH],
}

#[derive(Clone, Serialize, Deserialize)]
struct Neighbours {
    name: String,
    layout: Layout,
    draws: Draws,
    /// The last values of the previous block.
    recent: Vec<u64>,
    seen: u64,
    /// The values that equal the one 1, 2, … places before.
    equal: [u64; REACH],
    runs: [Run; REACH],
    longest: Run,
}

#[inline(always)]
fn is_echo<W: Word>([a, b, c, d, last]: [W; REACH + 1]) -> bool {
    (a == last) | (b == last) | (c == last) | (d == last)
}

fn batch_at<W>(values: &[W], start: usize) -> &[W] {
    &values[start..values.len().min(start + BATCH + REACH)]
}

/// The starts of the batches in which some value equals a neighbour. Wide values hardly ever do, and it is quicker to see that
/// than to find where they do.
fn batches_with_echoes<W: Word>(values: &[W]) -> Vec<usize> {
    let mut starts = Vec::new();
    vectorised!(for start in (0..values.len().saturating_sub(REACH)).step_by(BATCH) {
        let run = batch_at(values, start);
        let echoes = run[REACH..].iter().zip(run).zip(&run[1..]).zip(&run[2..]).zip(&run[3..]);
        if echoes.fold(false, |any, ((((&last, &a), &b), &c), &d)| any | is_echo([a, b, c, d, last])) {
            starts.push(start);
        }
    });
    starts
}

impl Neighbours {
    /// Compares the last value of `window`, which has index `index`, with the others.
    fn compare<W: Word>(&mut self, window: &[W], index: u64) {
        let Some((last, earlier)) = window.split_last() else { return };
        for lag in (1..=earlier.len()).filter(|lag| earlier[earlier.len() - lag] == *last) {
            self.equal[lag - 1] += 1;
            let run = &mut self.runs[lag - 1];
            if run.start + run.length != index {
                let cycle = std::array::from_fn(|at| earlier[earlier.len() - lag + at % lag].wide());
                *run = Run { lag: lag as u64, start: index, length: 0, cycle };
            }
            run.length += 1;
            if run.length > self.longest.length {
                self.longest = *run;
            }
        }
    }

    fn add<W: Word>(&mut self, values: &[W], batches: Vec<usize>) {
        let (first, mut recent) = (self.seen, std::mem::take(&mut self.recent));
        for (value, index) in values.iter().take(REACH).zip(first..) {
            recent.push(value.wide());
            self.compare(&recent[recent.len().saturating_sub(REACH + 1)..], index);
        }
        recent.extend(
            values[values.len().saturating_sub(REACH).max(values.len().min(REACH))..].iter().map(|it| it.wide()),
        );
        self.recent = recent.split_off(recent.len().saturating_sub(REACH));
        self.seen += values.len() as u64;
        for start in batches {
            let (run, last) = (batch_at(values, start), first + (start + REACH) as u64);
            vectorised!(for_each_rare(run, is_echo, |at| self.compare(&run[at..=at + REACH], last + at as u64)));
        }
    }

    fn noun(&self) -> String {
        if self.draws.are_values() { "value".into() } else { format!("{}-bit word", self.draws.range.ilog2()) }
    }

    fn doubled(&self) -> Tally<'_> {
        let says = |lag| match lag {
            1 => format!("a {} equal to the one before {{came}}", self.noun()),
            _ => format!("a {} equal to the one {lag} places before {{came}}", self.noun()),
        };
        let rule = Binomials { chance: 1.0 / self.draws.range as f64, says: (1..=REACH).map(says).collect() };
        let counts = || (1..).zip(self.equal).flat_map(|(lag, equal)| [equal, self.seen.saturating_sub(lag)]).collect();
        let (id, cases) = (format!("collision/{}/doubled", self.name), self.seen.saturating_sub(REACH as u64));
        Tally::new(id, Rule::Binomials(rule), cases, counts).needing(format!("{} values", REACH + 1))
    }

    fn stuck(&self, id: String) -> Outcome {
        let Run { lag, start, length, cycle } = self.longest;
        let ln_p = self.ln_p_of_gross_fault();
        let (score, noun) = (Score::bound(length as f64, ln_p), self.noun());
        if score.z_luck() < 3.0 {
            return Outcome::scored(id, score, "the output does not stick");
        }
        let (first, length, bits) = (start - lag, length + lag, (self.draws.range - 1).ilog2() + 1);
        let offset = (u128::from(first) * u128::from(bits) / 8) as u64;
        let show = |&value: &u64| match self.draws.are_values() {
            true if bits < 32 || self.layout.origin != 0 => self.layout.show(value),
            _ => format!("{value:#x}"),
        };
        let cycle: Vec<String> = cycle[..lag as usize].iter().map(show).collect();
        let explanation = format!(
            "the output is stuck at {} for {} {noun}s, from {noun} number {} (byte offset {offset})",
            cycle.join(", "),
            grouped(length),
            first + 1
        );
        Outcome::scored(id, score, explanation)
            .with_witness(json!({ "values": cycle, "offset": offset, "length": length }))
    }
}

impl Monitor for Neighbours {
    type Summary = Vec<usize>;

    fn summariser(&self) -> Summariser<Vec<usize>> {
        let draws = self.draws;
        Arc::new(move |chunk| with_words!(draws.of(chunk), |values| batches_with_echoes(values)))
    }

    fn take(&mut self, chunk: &Chunk, batches: Vec<usize>) {
        with_words!(self.draws.of(chunk), |values| self.add(values, batches));
    }

    /// That of the longest run.
    fn ln_p_of_gross_fault(&self) -> f64 {
        (REACH as f64 * self.seen as f64).ln() - self.longest.length as f64 * (self.draws.range as f64).ln()
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        vec![self.doubled()]
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let id = format!("collision/{}/stuck", self.name);
        let stuck = if self.seen > REACH as u64 {
            self.stuck(id)
        } else {
            Outcome::waiting(id, format!("{} values", REACH + 1))
        };
        vec![self.doubled().outcome(), stuck]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{good_values, plan, run, worst, z_luck};

    #[test]
    fn agrees_with_a_naive_scan_across_blocks() {
        let layout = Layout::range(0, 2);
        let mut values = good_values(&layout, 1, 4096 * 3 + 2);
        values[4070..4130].fill(1);
        values.iter_mut().skip(5000).step_by(3).for_each(|value| *value = 0);
        let outcomes = run(build(&plan(&layout)), &layout, &values);
        let third = values.windows(4).filter(|window| window[0] == window[3]).count();
        let run = |lag: usize| {
            let matches: Vec<bool> = values.windows(lag + 1).map(|window| window[0] == window[lag]).collect();
            matches.split(|matched| !matched).map(<[bool]>::len).max().unwrap()
        };
        let longest = (1..=4).map(run).max().unwrap();
        let statistic = |at: usize| outcomes[at].score.as_ref().unwrap().statistic as usize;
        assert_eq!((statistic(0), statistic(1)), (third, longest));
    }

    #[test]
    fn a_late_stuck_run_has_its_offset_and_rare_doubles_fail() {
        let layout = Layout::bits(32);
        let good = good_values(&layout, 1, 100_000);
        let (mut stuck, mut doubled) = (good.clone(), good);
        stuck[99_000..99_008].fill(7);
        let outcome = worst(build, &layout, &stuck);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains("byte offset 396000"), "{outcome:?}");
        (1..12).for_each(|step| doubled[step * 8192] = doubled[step * 8192 - 1]);
        assert!(z_luck(&worst(build, &layout, &doubled)) > 10.0);
    }
}

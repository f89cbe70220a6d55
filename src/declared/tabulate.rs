//! Makes a law of a foreign CDF, such as one of SciPy's, by asking for it at whole arrays of points before the run.
//!
//! Points are added until the lines between them follow the CDF. What is left of their error, and of the CDF's own
//! rounding, sets the most values that may be tested. Tails that the CDF does not resolve count as one value each.

use super::cdf::{Cdf, on_line};
use super::distribution::{Distribution, Kind, LARGEST};
use super::rounding::{Found, SINGLE_GAP};
use super::split::Split;
use crate::error::{Result, refuse};
use crate::wording::figure;

/// A line is close enough if it misses the CDF by this much times the root of its chance. The miss then adds about the
/// square of this to a χ², for each value.
const CLOSENESS: f64 = 4e-6;
/// So much may all the misses together add to a χ² of thousands of cells.
const HARMLESS_CHI2: f64 = 32.0;
/// No line has more chance than this, nor more than half of the tail that it lies in.
const MOST_MASS: f64 = 1.0 / 256.0;
/// A CDF that is computed as 1 − tail, or by integration, is not precise in a rarer tail than this.
const RAREST_TAIL: f64 = 1e-9;
/// A tail of less than this, but not of 0, was computed directly, and is trusted down to `FARTHEST_TAIL`.
const DIRECT_TAIL: f64 = 1e-20;
const FARTHEST_TAIL: f64 = 1e-200;
/// Where a line is checked and divided. Off the middle, it is not fooled by a symmetry or a lattice.
const SHARE: f64 = 0.447;
/// A discrete CDF is often a sum from the start, so it is asked only this far from the middle, or 64 times its spread.
const FARTHEST_COUNT: f64 = 16_384.0;
/// A discrete law with at most this many values is asked at each.
const FEW_COUNTS: f64 = 2048.0;
/// Chances with fewer than three decimals, such as 0.25, are taken to be exact.
const COARSEST_ROUNDING: f64 = 1.1e-3;
const MOST_ROUNDS: usize = 200;
const MOST_KNOTS: usize = 1 << 16;
/// A CDF that falls by more than this is not merely rounded.
const MOST_FALL: f64 = 1e-3;

/// Gives P(X ≤ x) and P(X > x) at each point.
type TailsAt<'a> = dyn FnMut(&[f64]) -> Result<Vec<(f64, f64)>> + 'a;

/// What is known of a foreign law beside its CDF.
pub(crate) struct Foreign<'a> {
    pub tails: &'a mut TailsAt<'a>,
    /// Its ends may be infinite.
    pub support: (f64, f64),
    pub quartiles: Option<(f64, f64)>,
    /// Whether all its values are whole numbers.
    pub is_discrete: bool,
    /// Whether the steps of the CDF are known to be the chances of the values, so that short ones are not rounded.
    pub has_exact_steps: bool,
}

type Knot = (f64, Split);

impl Foreign<'_> {
    pub fn tabulated(mut self) -> Result<Distribution> {
        let (low, high) = (self.support.0.max(f64::MIN), self.support.1.min(f64::MAX));
        if self.support.0.is_nan() || self.support.1.is_nan() || low > high {
            refuse!("dist has no support: check its parameters");
        }
        let middle = self.middle()?;
        let (first, last) = (middle[0], middle[middle.len() - 1]);
        let [below, above] = [self.walk(first, first.0 - last.0)?, self.walk(last, last.0 - first.0)?];
        let mut knots = [below.clone(), middle, above.clone()].concat();
        // A rough outline gives enough chances to show how they are rounded.
        self.refine(&mut knots, COARSEST_ROUNDING, MOST_MASS)?;
        let rounding = if self.has_exact_steps { 0.0 } else { rounding_of(&knots).max(self.noise(&knots)?) };
        let rarest = RAREST_TAIL.max(64.0 * rounding);
        let chi2 = self.refine(&mut knots, rounding, rarest)?;

        let rarest_of = |walk: &[Knot]| {
            let is_direct = walk.iter().any(|knot| (f64::MIN_POSITIVE..DIRECT_TAIL).contains(&tail(knot.1)));
            if is_direct && rounding == 0.0 { FARTHEST_TAIL } else { rarest }
        };
        let start = knots.iter().position(|knot| knot.1.below >= rarest_of(&below)).unwrap_or(0);
        let end = knots.iter().rposition(|knot| knot.1.above >= rarest_of(&above)).unwrap_or(0);
        // A count's chance lies between its own knot and the next.
        let ends = [knots[start].0 - f64::from(self.is_discrete), knots[end].0];
        let resolved = ends[0].min(ends[1])..=ends[1].max(ends[0]);
        let low_side = Vec::from_iter(knots.iter().map(|knot| (knot.0, knot.1.below)));
        let high_side = Vec::from_iter(knots.iter().rev().map(|knot| (knot.0, knot.1.above)));
        let tail_indices = [low_side, high_side].map(|side| tail_index(&side, rarest));
        let kind = if self.is_discrete { Kind::Counts } else { Kind::Continuous };
        let law = Distribution::new(kind, low..=high, Cdf::Knots(knots.into())).resolved_within(resolved);
        let horizon = 1 << ((HARMLESS_CHI2 / chi2) as u64).clamp(1 << 12, 1 << 40).ilog2();
        Ok(Distribution {
            error: rounding.max(RAREST_TAIL / 10.0),
            horizon,
            tail_indices,
            is_bounded: law.has_ends(),
            ..law
        })
    }

    /// The first and the last point at which the CDF is asked for.
    fn range(&self) -> (f64, f64) {
        let (low, high) = (self.support.0.max(-LARGEST), self.support.1.min(LARGEST));
        // There may be an atom at the low end.
        if self.is_discrete { (low, high + 1.0) } else { (low.next_down(), high) }
    }

    /// The knots at `points`, in rising order and within the range. A CDF that is not finite gives NaN.
    fn knots_at(&mut self, points: impl IntoIterator<Item = f64>) -> Result<Vec<Knot>> {
        let ((low, high), is_discrete) = (self.range(), self.is_discrete);
        let on_grid = |point: f64| if is_discrete { point.round() } else { point };
        let mut points = Vec::from_iter(points.into_iter().map(|point| on_grid(point).clamp(low, high) + 0.0));
        points.sort_by(f64::total_cmp);
        points.dedup();
        // A split at a count is the chance of those below it.
        let tails = (self.tails)(&Vec::from_iter(points.iter().map(|point| point - f64::from(is_discrete))))?;
        if tails.len() != points.len() {
            refuse!("dist.cdf gives {} chances for {} points: give one law, not an array", tails.len(), points.len());
        }
        let split = |(below, above): (f64, f64)| Split { below: below.clamp(0.0, 1.0), above: above.clamp(0.0, 1.0) };
        Ok(points.into_iter().zip(tails.into_iter().map(split)).collect())
    }

    /// Some knots that reach from below the first quartile to above the third.
    fn middle(&mut self) -> Result<Vec<Knot>> {
        let (low, high) = self.quartiles.unwrap_or((0.0, 0.0));
        let centre = low.midpoint(high).clamp(self.range().0, self.range().1);
        let mut reach = Some(high - low).filter(|&reach| reach > 0.0).unwrap_or(1.0).max(centre.abs() * 1e-15);
        for round in 0.. {
            let knots = self.knots_at((-8..=8).map(|step| centre + reach * f64::from(step) / 8.0))?;
            refuse_nan(&knots)?;
            if knots[0].1.below <= 0.3 && knots[knots.len() - 1].1.above <= 0.3 {
                return Ok(knots);
            } else if reach > LARGEST {
                break;
            }
            reach *= if round < 32 { 4.0 } else { 1e8 };
        }
        refuse!("dist.cdf does not rise from 0 to 1: give a CDF")
    }

    /// Knots ever further beyond `from`, in the direction of `span`, as far as the CDF stays sound and its tail matters.
    fn walk(&mut self, from: Knot, span: f64) -> Result<Vec<Knot>> {
        const POINTS: i32 = 16;
        let outer = |knot: &Knot| if span < 0.0 { knot.1.below } else { knot.1.above };
        let farthest = if self.is_discrete { FARTHEST_COUNT.max(32.0 * span.abs()) } else { LARGEST };
        let (mut knots, mut last, mut distance, mut extra_rounds) = (Vec::new(), from, span.abs() / 4.0, 2);
        'walk: for round in 0..MOST_ROUNDS {
            let growth: f64 = if round < 16 { 4.0 } else { 1e6 };
            let distances =
                (1..=POINTS).map(|step| (distance * growth.powf(f64::from(step) / f64::from(POINTS))).min(farthest));
            let mut next = self.knots_at(distances.map(|distance| from.0 + distance.copysign(span)))?;
            if span < 0.0 {
                next.reverse();
            }
            for knot in next {
                // An integral that has lost the law's mass, or a tail that is only rounding, stops falling.
                if outer(&knot).is_nan() || outer(&knot) > outer(&last) + RAREST_TAIL / 10.0 {
                    break 'walk;
                } else if knot.0 != last.0 {
                    knots.push(knot);
                    last = knot;
                }
            }
            distance *= growth;
            extra_rounds -= i32::from(outer(&last) < RAREST_TAIL);
            let is_at_end = [self.range().0, self.range().1].contains(&last.0);
            if outer(&last) < FARTHEST_TAIL || extra_rounds < 0 || distance >= farthest || is_at_end {
                break;
            }
        }
        if span < 0.0 {
            knots.reverse();
        }
        Ok(knots)
    }

    /// Adds knots until each line is close enough. Gives what their misses add to a χ², for each value.
    fn refine(&mut self, knots: &mut Vec<Knot>, rounding: f64, rarest: f64) -> Result<f64> {
        let (first, last) = (knots[0].0, knots[knots.len() - 1].0);
        let has_few = self.is_discrete && last - first <= FEW_COUNTS;
        let counts = (0..if has_few { (last - first) as u32 } else { 0 }).map(|step| first + f64::from(step));
        // Halving would never reach 0, where a density may be infinite.
        knots.extend(self.knots_at(counts.chain([first, 0f64.clamp(first, last), last]))?);
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        knots.dedup_by_key(|knot| knot.0);
        let (mut lines, mut chi2) = (Vec::from_iter(knots.windows(2).map(|pair| (pair[0], pair[1]))), 0.0);
        for round in 0..=MOST_ROUNDS {
            let inner_tail = |(low, high): &(Knot, Knot)| high.1.below.min(low.1.above);
            lines.retain(|line| {
                inner_tail(line) >= rarest && line.0.1.mass_to(line.1.1) > 0.0 && self.checkpoint(line).is_some()
            });
            if lines.is_empty() || round == MOST_ROUNDS || knots.len() > MOST_KNOTS {
                break;
            }
            let found = self.knots_at(Vec::from_iter(lines.iter().flat_map(|line| self.inner_points(line))))?;
            refuse_nan(&found)?;
            for line @ (low, high) in std::mem::take(&mut lines) {
                let inner =
                    &found[found.partition_point(|it| it.0 <= low.0)..found.partition_point(|it| it.0 < high.0)];
                let miss = |knot: &Knot| {
                    let on_line = on_line(low, high, knot.0);
                    knot.1.mass_to(on_line).max(on_line.mass_to(knot.1))
                };
                let (mass, miss) = (low.1.mass_to(high.1), inner.iter().map(miss).fold(0.0, f64::max));
                let is_close = miss <= (CLOSENESS * mass.sqrt()).max(2.0 * rounding);
                if is_close && mass <= MOST_MASS.min(inner_tail(&line) / 2.0) || mass < rarest / 4.0 {
                    chi2 += miss * miss / mass.max(miss);
                } else {
                    let all = [&[low], inner, &[high]].concat();
                    lines.extend(all.windows(2).map(|pair| (pair[0], pair[1])));
                }
            }
            knots.extend(found);
        }
        // Within a line that is still open, the chance could lie anywhere.
        chi2 += lines.iter().map(|(low, high)| low.1.mass_to(high.1)).sum::<f64>();
        knots.sort_by(|a, b| a.0.total_cmp(&b.0));
        let masses = knots.windows(2).map(|pair| pair[0].1.mass_to(pair[1].1)).filter(|&mass| mass > 0.0);
        chi2 += masses.map(|mass| rounding * rounding / mass.max(rounding)).sum::<f64>();
        Ok(chi2 + make_monotone(knots)?)
    }

    /// How far the CDF jitters, as one that comes from a numerical integral does. Over a tiny step it should be straight.
    fn noise(&mut self, knots: &[Knot]) -> Result<f64> {
        const PROBES: usize = 16;
        const POINTS: usize = 8;
        let lines = knots.windows(2).filter(|pair| tail(pair[0].1) > 0.05 && !self.is_discrete);
        let lines = Vec::from_iter(lines.clone().step_by(lines.count() / PROBES + 1));
        let probe = |pair: &&[Knot]| {
            let (start, width) = (pair[0].0, pair[1].0 - pair[0].0);
            (0..POINTS).map(move |step| start + width * (SHARE + step as f64 / 4096.0))
        };
        let found = self.knots_at(lines.iter().flat_map(probe).chain([knots[knots.len() - 1].0]))?;
        let bend = |three: &[Knot]| (on_line(three[0], three[2], three[1].0).below - three[1].1.below).abs();
        let mut jitters =
            Vec::from_iter(found.chunks_exact(POINTS).map(|it| it.windows(3).map(bend).fold(0.0, f64::max)));
        jitters.sort_by(f64::total_cmp);
        // The median is not fooled by a jump or a kink of the law itself.
        let jitter = jitters.get(jitters.len() / 2).map_or(0.0, |jitter| 2.0 * jitter);
        Ok(if (RAREST_TAIL / 100.0..COARSEST_ROUNDING).contains(&jitter) { jitter } else { 0.0 })
    }

    /// Where a line is checked, unless no value lies within it.
    fn checkpoint(&self, &((low, _), (high, _)): &(Knot, Knot)) -> Option<f64> {
        let point = low + SHARE * (high - low);
        let point = if self.is_discrete { point.round() } else { point };
        let underflows = high - low < 1.0 / LARGEST;
        (low < point && point < high && !underflows).then_some(point)
    }

    /// A line that ends at 0 may span hundreds of orders of magnitude, and is divided at several of them at once.
    fn inner_points(&self, line: &(Knot, Knot)) -> impl Iterator<Item = f64> + use<> {
        let (ends_at_zero, other_end) =
            (!self.is_discrete && (line.0.0 == 0.0 || line.1.0 == 0.0), line.0.0 + line.1.0);
        let is_tiny = other_end.abs() < 1e-6;
        let nearer = (1..if ends_at_zero && is_tiny { 12 } else { 0 }).map(move |power| other_end / 4f64.powi(power));
        self.checkpoint(line).into_iter().chain(nearer)
    }
}

fn tail(split: Split) -> f64 {
    split.below.min(split.above)
}

fn refuse_nan(knots: &[Knot]) -> Result<()> {
    match knots.iter().find(|knot| knot.1.below.is_nan() || knot.1.above.is_nan()) {
        Some(knot) => refuse!("dist.cdf gives NaN near {}: check its parameters", figure(knot.0, 0.0)),
        None => Ok(()),
    }
}

/// The step to which the CDF is rounded, if that is coarser than a double's.
fn rounding_of(knots: &[Knot]) -> f64 {
    let found = Found::of(&Vec::from_iter(knots.iter().map(|knot| knot.1.below)));
    let of_floats = if found.gap >= SINGLE_GAP { f64::EPSILON * (1u64 << found.gap) as f64 } else { 0.0 };
    let of_decimals = found.rounding.step_at(0.5).filter(|&step| step < COARSEST_ROUNDING).unwrap_or(0.0);
    of_decimals.max(if of_floats < COARSEST_ROUNDING { of_floats } else { 0.0 })
}

/// Levels the small falls that rounding makes in a CDF. Gives what they could add to a χ², for each value.
fn make_monotone(knots: &mut [Knot]) -> Result<f64> {
    let mut chi2 = 0.0;
    for index in 1..knots.len() {
        let (earlier, (point, split)) = (knots[index - 1].1, knots[index]);
        let fall = split.mass_to(earlier);
        if fall > MOST_FALL {
            refuse!("dist.cdf falls by {} near {}: a CDF never falls", figure(fall, fall / 10.0), figure(point, 0.0));
        }
        chi2 += fall;
        knots[index].1 = Split { below: split.below.max(earlier.below), above: split.above.min(earlier.above) };
    }
    Ok(chi2)
}

/// The power by which a tail falls with the distance from the median. `side` has each point with its tail, from the
/// outermost on. The estimate errs low, so that a moment that only just fails to exist is not tested.
fn tail_index(side: &[(f64, f64)], rarest: f64) -> f64 {
    let reaching = |tail: f64| side.iter().find(|knot| knot.1 >= tail).copied().unwrap_or_default();
    let (median, far) = (reaching(0.5).0, reaching(rarest));
    let near = reaching((30.0 * far.1).min(0.25));
    let index = 0.97 * (near.1 / far.1).ln() / ((far.0 - median) / (near.0 - median)).ln();
    // A support that ends soon after its bulk has no tail at all.
    let goes_on = side[0].1 > 0.0 || (side[0].0 - median).abs() > 2.0 * (far.0 - median).abs();
    if index > 0.0 && goes_on { index } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::super::options::tests::law;
    use super::*;

    type Function = fn(f64) -> f64;

    /// The named law, and what tabulation makes of its CDF after `round`, with the number of calls that it took.
    fn tabulated(text: &str, round: Function) -> (Distribution, Distribution, usize) {
        let (exact, mut calls) = (law(text), 0);
        let is_discrete = exact.is_discrete();
        let mut tails = |points: &[f64]| {
            calls += 1;
            let cdf = points.iter().map(|point| round(exact.split_at(point + f64::from(is_discrete)).below));
            Ok(cdf.map(|below| (below, 1.0 - below)).collect())
        };
        let support = (f64::NEG_INFINITY, f64::INFINITY);
        let found = Foreign { tails: &mut tails, support, quartiles: None, is_discrete, has_exact_steps: false }
            .tabulated()
            .unwrap();
        (exact, found, calls)
    }

    #[test]
    fn lines_follow_the_cdf_after_few_calls() {
        let laws =
            ["normal:mean=1e9,sd=3", "cauchy", "gamma:shape=0.01", "uniform", "poisson:mean=4", "poisson:mean=1e7"];
        for text in laws {
            let (exact, found, calls) = tabulated(text, |chance| chance);
            assert!(calls < 200 && found.horizon >= 1 << 28, "{text}: {calls} calls, {}", found.horizon);
            for chance in [1e-7, 1e-3, 0.2, 0.5, 0.77, 0.9999] {
                // The numbers that underflow share one cell.
                let point = Some(exact.quantile(chance)).filter(|point| point.abs() > 1e-280).unwrap_or(1e-280);
                let point = if exact.is_discrete() { point.ceil() } else { point };
                let [exact, found] = [&exact, &found].map(|law| law.split_at(point));
                assert!((exact.below - found.below).abs() < 1e-6 * tail(exact).sqrt(), "{text} at {point}");
            }
            assert_eq!(found.has_moment(1), text != "cauchy", "{text}");
        }
    }

    #[test]
    fn a_rounded_cdf_limits_the_run_and_claims_no_rarer_tail_than_it_shows() {
        let roundings: [(Function, f64); 2] =
            [(|it| f64::from(it as f32), 6e-8), (|it| (it * 1e5).round() / 1e5, 1e-5)];
        for (round, step) in roundings {
            let (_, found, _) = tabulated("normal", round);
            assert!(found.error >= step / 2.0 && (found.horizon as f64) < 1e3 / step, "{found:?}");
            assert!(found.split_at(*found.resolved.end()).above > 10.0 * step);
        }
    }

    #[test]
    fn a_function_that_is_no_cdf_is_refused() {
        let functions: [(Function, &str); 3] =
            [(|_| f64::NAN, "NaN"), (|_| 0.5, "does not rise"), (|x| 0.5 + x / 4.0 + (9.0 * x).sin() / 9.0, "falls")];
        for (cdf, words) in functions {
            let mut tails = |points: &[f64]| Ok(points.iter().map(|&x| (cdf(x), 1.0 - cdf(x))).collect());
            let foreign = Foreign {
                tails: &mut tails,
                support: (-9.0, 9.0),
                quartiles: None,
                is_discrete: false,
                has_exact_steps: false,
            };
            assert!(foreign.tabulated().unwrap_err().to_string().contains(words), "{words}");
        }
    }
}

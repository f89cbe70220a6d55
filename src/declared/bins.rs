//! Divides a distribution into bins for the tests of fit: about 1,500 of similar probability, and ever rarer ones in
//! each tail. Bin edges lie on the edges of the [`Grid`]'s cells.
//!
//! Each bin also has a polynomial that approximates the CDF within it, which is a hundred times as fast as the exact
//! CDF.

use std::ops::Range;

use super::distribution::{Distribution, Split};
use super::grid::Grid;

/// No value is taken to be larger than this.
pub(super) const LARGEST: f64 = 1e290;
/// A bin is halved until its probability is at most `MOST_MASS`, and at most `MOST_OF_TAIL` of the tail that it lies
/// in.
const MOST_MASS: f64 = 1.0 / 1024.0;
const MOST_OF_TAIL: f64 = 0.25;
/// No run is long enough to see a value in a tail rarer than this.
const RAREST_TAIL: f64 = 1e-18;
/// The largest error allowed in a polynomial. It is about a twentieth of 2^−32, the step of a uniform word.
const TOLERANCE: f64 = 1e-11;

#[derive(Debug, Clone, Copy)]
struct Edge {
    point: f64,
    /// The least value of the grid above it.
    value: f64,
    split: Split,
}

/// How the CDF is evaluated within a bin.
#[derive(Debug, Clone, Copy)]
enum Curve {
    /// The bin is one cell, so only its ends matter.
    Cell,
    /// The coefficients of a polynomial in the position within the bin, from 0 to 1; and 1 over the bin's width.
    Polynomial([f64; 6], f64),
    Exact,
}

#[derive(Debug)]
pub(crate) struct Bins {
    pub distribution: Distribution,
    pub grid: Grid,
    /// One more than there are bins.
    edges: Vec<Edge>,
    /// The inner edges, padded to one less than a power of two for a branchless binary search.
    points: Vec<f64>,
    curves: Vec<Curve>,
}

/// The double halfway between two others, counting representable doubles instead of distance.
fn middle_double(low: f64, high: f64) -> f64 {
    let rank = |number: f64| (number.abs().to_bits() as i64) * if number < 0.0 { -1 } else { 1 };
    let middle = rank(low).midpoint(rank(high));
    f64::from_bits(middle.unsigned_abs()).copysign(middle as f64)
}

impl Bins {
    pub(super) fn new(distribution: Distribution, grid: Grid) -> Self {
        let far = 10.0 * LARGEST;
        let mut bins = Self { distribution, grid, edges: Vec::new(), points: Vec::new(), curves: Vec::new() };
        let [first, last] =
            [(-far, Split::START), (far, Split::END)].map(|(point, split)| Edge { point, value: point, split });
        bins.cut(first, last);
        bins.edges.push(last);
        bins.points = bins.edges[1..bins.len()].iter().map(|edge| edge.point).collect();
        bins.points.resize(bins.len().next_power_of_two() - 1, f64::INFINITY);
        bins
    }

    /// Adds the bins from `low` to `high`.
    fn cut(&mut self, low: Edge, high: Edge) {
        let (mass, tail) = (low.split.mass_to(high.split), high.split.below.min(low.split.above));
        let is_small = match self.distribution.is_nominal() {
            true => mass == 0.0,
            false => tail < RAREST_TAIL || mass <= MOST_MASS.min(MOST_OF_TAIL * tail),
        };
        match self.edge_between(low, high) {
            Some(middle) if !is_small => {
                self.cut(low, middle);
                self.cut(middle, high);
            }
            middle => {
                self.curves.push(if middle.is_some() { self.curve(low, high) } else { Curve::Cell });
                self.edges.push(low);
            }
        }
    }

    fn edge_between(&self, low: Edge, high: Edge) -> Option<Edge> {
        let cell = self.grid.cell(self.grid.nearest(roundest_near_middle(low.point, high.point)));
        // Two cells agree on their common edge only to within rounding.
        let margin = (cell.end - cell.start) / 50.0;
        let point =
            [cell.start, cell.end].into_iter().find(|&it| it - low.point > margin && high.point - it > margin)?;
        let nudge = self.grid.step_at(point.abs()).map_or(margin, |step| margin.min(step / 50.0));
        Some(Edge { point, value: self.grid.nearest(point + nudge), split: self.distribution.split_at(point) })
    }

    /// Interpolates at Chebyshev's points, and checks the result between them.
    fn curve(&self, low: Edge, high: Edge) -> Curve {
        const SHARES: [f64; 6] = [0.0, 0.0955, 0.3455, 0.6545, 0.9045, 1.0];
        let width = high.point - low.point;
        if low.split.mass_to(high.split) < TOLERANCE {
            return Curve::Polynomial([low.split.below, 0.0, 0.0, 0.0, 0.0, 0.0], 0.0);
        }
        // A large `point` gets rounded, so its position within the bin is computed again from the rounded value.
        let at = |share: f64| {
            let point = low.point + share * width;
            ((point - low.point) / width, self.distribution.split_at(point).below)
        };
        let nodes = SHARES.map(at);
        let mut terms = nodes.map(|node| node.1);
        for order in 1..terms.len() {
            for index in (order..terms.len()).rev() {
                terms[index] = (terms[index] - terms[index - 1]) / (nodes[index].0 - nodes[index - order].0);
            }
        }
        // From Newton's form to powers.
        for first in (0..terms.len() - 1).rev() {
            for index in first..terms.len() - 1 {
                terms[index] -= nodes[first].0 * terms[index + 1];
            }
        }
        let fits = |(share, below): (f64, f64)| (evaluate(&terms, share) - below).abs() < TOLERANCE;
        if [0.03, 0.5, 0.97].map(at).into_iter().all(fits) {
            Curve::Polynomial(terms, 1.0 / width)
        } else {
            Curve::Exact
        }
    }

    pub fn len(&self) -> usize {
        self.curves.len()
    }

    /// The bin of a value of the grid.
    #[inline(always)]
    pub fn index_of(&self, value: f64) -> usize {
        let (mut index, mut step) = (0, self.points.len().div_ceil(2));
        while step > 0 {
            index += std::hint::select_unpredictable(self.points[index + step - 1] <= value, step, 0);
            step /= 2;
        }
        index
    }

    /// The CDF at both ends of the cell of `value`, which lies in this bin.
    #[inline(always)]
    pub(super) fn chances_below(&self, bin: usize, value: f64) -> Range<f64> {
        let (low, cell) = (&self.edges[bin], self.grid.cell(value));
        match &self.curves[bin] {
            Curve::Cell => low.split.below..self.edges[bin + 1].split.below,
            Curve::Polynomial(terms, scale) => {
                evaluate(terms, (cell.start - low.point) * scale)..evaluate(terms, (cell.end - low.point) * scale)
            }
            Curve::Exact => self.distribution.split_at(cell.start).below..self.distribution.split_at(cell.end).below,
        }
    }

    /// The chance of a value in these bins.
    pub fn mass(&self, bins: Range<usize>) -> f64 {
        self.edges[bins.start].split.mass_to(self.edges[bins.end].split)
    }

    /// P(X < value), P(X ≤ value), P(X > value) and P(X ≥ value).
    pub fn chances_around(&self, value: f64) -> [f64; 4] {
        let cell = self.grid.cell(value);
        let [start, end] = [cell.start, cell.end].map(|point| self.distribution.split_at(point));
        [start.below, end.below, end.above, start.above]
    }

    /// The least value that a bin can hold. For `bin == len()`, the end of the last bin.
    pub fn start(&self, bin: usize) -> f64 {
        let support = self.distribution.support();
        self.edges[bin].value.max(*support.start())
    }

    /// The interval of real numbers that a bin covers, clipped to the law's support.
    pub fn span(&self, bin: usize) -> Range<f64> {
        let (support, shift) = (self.distribution.support(), if self.distribution.is_discrete() { 0.5 } else { 0.0 });
        let point = |edge: usize| self.edges[edge].point.clamp(*support.start(), *support.end() + 2.0 * shift) - shift;
        point(bin)..point(bin + 1)
    }

    /// Whether the values are rounded, and this bin holds only one of them.
    pub fn is_one_value(&self, bin: usize) -> bool {
        let (low, high) = (self.edges[bin].point, self.edges[bin + 1].point);
        self.grid.step_at(low.abs().max(high.abs())).is_some_and(|step| high - low < 1.5 * step)
    }

    /// Merges neighbouring bins into the smallest groups that each have a probability of at least `least_mass`.
    pub fn groups(&self, least_mass: f64) -> Vec<Range<usize>> {
        let (mut groups, mut start) = (Vec::new(), 0);
        for end in 1..=self.len() {
            if end == self.len() || self.mass(start..end).min(self.mass(end..self.len())) >= least_mass {
                groups.push(std::mem::replace(&mut start, end)..end);
            }
        }
        groups
    }
}

/// The double with the fewest significant bits in the middle half of `low` to `high`, counting representable doubles.
fn roundest_near_middle(low: f64, high: f64) -> f64 {
    let middle = middle_double(low, high);
    let near = middle_double(low, middle)..=middle_double(middle, high);
    let rounded = |bits: u32| f64::from_bits((middle.to_bits() + (1 << bits >> 1)) >> bits << bits);
    (0..=52).rev().map(rounded).find(|number| near.contains(number)).unwrap_or(middle)
}

#[inline(always)]
fn evaluate(&[a, b, c, d, e, f]: &[f64; 6], x: f64) -> f64 {
    let square = x * x;
    (a + b * x) + square * ((c + d * x) + square * (e + f * x))
}

#[cfg(test)]
mod tests {
    use super::super::Declared;
    use super::*;

    #[test]
    fn bins_share_out_the_whole_law_and_their_curves_follow_it() {
        let laws =
            ["normal:mean=5,sd=2", "gamma:shape=0.05", "beta:a=0.25,b=0.25", "poisson:mean=0.01", "poisson:mean=1e16"];
        for law in laws.into_iter().chain(["binomial:n=1e7,p=0.3", "lognormal:sd=3", "categorical:p=1/0/3"]) {
            let Ok(Declared::Numbers(distribution)) = Declared::parse(law) else { panic!("{law}") };
            let grid = Grid::of(&distribution, &[0.1f64.sqrt(), 0.2f64.sqrt()]);
            let bins = Bins::new(distribution, grid);
            let total: f64 = (0..bins.len()).map(|bin| bins.mass(bin..bin + 1)).sum();
            assert!((total - 1.0).abs() < 1e-12 && bins.len() < 4000, "{law}: {total} in {}", bins.len());
            for bin in (0..bins.len()).filter(|&bin| bins.mass(bin..bin + 1) > 1e-9) {
                let span = bins.edges[bin].point..bins.edges[bin + 1].point;
                let value = grid.nearest(span.start + 0.21 * (span.end - span.start));
                let (found, [below, up_to, ..]) = (bins.chances_below(bin, value), bins.chances_around(value));
                assert_eq!(bins.index_of(value), bin, "{law}");
                assert!((found.start - below).abs().max((found.end - up_to).abs()) < 1e-10, "{law} at {value}");
                assert!(
                    matches!(bins.curves[bin], Curve::Cell) || bins.mass(bin..bin + 1) <= MOST_MASS,
                    "{law} at {value}"
                );
            }
        }
    }
}

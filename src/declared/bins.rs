//! Divides a distribution into bins for the tests of fit: about 1,500 of similar probability, and ever rarer ones in
//! each tail. Bin edges lie on the edges of the [`Grid`]'s cells.

use std::ops::{Range, RangeInclusive};

use super::cdf::Cdf;
use super::curve::Curve;
use super::distribution::{Distribution, Kind, LARGEST};
use super::grid::Grid;
use super::split::Split;

/// A bin is halved until its probability is at most `MOST_MASS`, and at most `MOST_OF_TAIL` of the tail that it lies
/// in.
const MOST_MASS: f64 = 1.0 / 1024.0;
const MOST_OF_TAIL: f64 = 0.25;
/// No run is long enough to see a value in a tail rarer than this.
const RAREST_TAIL: f64 = 1e-18;
/// This many first values must equal a table's first x, and all others one of its x, to show that its law is discrete.
const WITNESSES: usize = 32;

#[derive(Debug, Clone, Copy)]
struct Edge {
    point: f64,
    /// The least value of the grid above it.
    value: f64,
    split: Split,
}

#[derive(Debug, Clone)]
pub(crate) struct Bins {
    pub distribution: Distribution,
    pub grid: Grid,
    /// The numbers that the law's values can become by rounding.
    possible: RangeInclusive<f64>,
    /// Whether the values are the very points of a table of intervals, and so not rounded.
    are_knots: bool,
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
    /// `head` is the first values of the stream.
    pub(super) fn new(distribution: Distribution, grid: Grid, head: &[f64]) -> Self {
        let (possible, far) = (grid.possible(&distribution), 10.0 * LARGEST);
        let distribution = distribution.resolved_within(-grid.largest()..=grid.largest());
        let (edges, points, curves) = Default::default();
        let mut bins = Self { distribution, grid, possible, are_knots: false, edges, points, curves };
        let [first, last] =
            [(-far, Split::START), (far, Split::END)].map(|(point, split)| Edge { point, value: point, split });
        match (&bins.distribution.kind, bins.distribution.cdf.clone()) {
            (Kind::Intervals, Cdf::Knots(knots)) => bins.cut_at_knots(first, &knots, head),
            _ => bins.cut(first, last),
        }
        bins.edges.push(last);
        bins.points = bins.edges[1..bins.len()].iter().map(|edge| edge.point).collect();
        bins.points.resize(bins.len().next_power_of_two() - 1, f64::INFINITY);
        bins
    }

    /// The same bins with the chances that `law` gives them. They can be scored, but not filled.
    pub(super) fn under(&self, law: Distribution) -> Self {
        let law = law.resolved_within(-self.grid.largest()..=self.grid.largest());
        let edges = self.edges.iter().map(|edge| Edge { split: law.split_at(edge.point), ..*edge }).collect();
        Self { edges, distribution: law, ..self.clone() }
    }

    /// Adds a bin for each interval of a table.
    fn cut_at_knots(&mut self, first: Edge, knots: &[(f64, Split)], head: &[f64]) {
        let shift = self.distribution.shift;
        let edges = knots.iter().map(|&(x, split)| Edge { point: x + shift, value: x + shift, split });
        self.edges = [first].into_iter().chain(edges).collect();
        self.curves = vec![Curve::Cell; self.edges.len()];
        let is_knot = |number: &f64| self.edges.binary_search_by(|edge| edge.point.total_cmp(number)).is_ok();
        let at_first = head.iter().filter(|&&number| number == self.edges[1].point).count();
        self.are_knots = knots[0].1.below > 0.0 && at_first >= WITNESSES && head.iter().all(is_knot);
    }

    /// Adds the bins from `low` to `high`.
    fn cut(&mut self, low: Edge, high: Edge) {
        let (mass, tail) = (low.split.mass_to(high.split), high.split.below.min(low.split.above));
        let is_small = match self.distribution.is_nominal() {
            true => mass == 0.0,
            false => tail < RAREST_TAIL.max(self.distribution.error) || mass <= MOST_MASS.min(MOST_OF_TAIL * tail),
        };
        match self.edge_between(low, high) {
            Some(middle) if !is_small => {
                self.cut(low, middle);
                self.cut(middle, high);
            }
            middle => {
                let curve = middle.map(|_| Curve::fit(&self.distribution, low.point..high.point, low.split, mass));
                self.curves.push(curve.unwrap_or(Curve::Cell));
                self.edges.push(low);
            }
        }
    }

    fn edge_between(&self, low: Edge, high: Edge) -> Option<Edge> {
        // Counting doubles, the middle of a span that ends at 0 lies in the cell of 0.
        let middles = [roundest_near_middle(low.point, high.point), low.point.midpoint(high.point)];
        let tried = if self.distribution.is_discrete() { &middles[..] } else { &middles[..1] };
        tried.iter().find_map(|&middle| self.edge_near(middle, low, high))
    }

    /// An end of the cell of `middle` that lies between `low` and `high`.
    fn edge_near(&self, middle: f64, low: Edge, high: Edge) -> Option<Edge> {
        let cell = self.grid.cell(self.grid.nearest(middle));
        // Two cells agree on their common edge only to within rounding.
        let margin = (cell.end - cell.start) / 50.0;
        let point =
            [cell.start, cell.end].into_iter().find(|&it| it - low.point > margin && high.point - it > margin)?;
        let nudge = self.grid.step_at(point.abs()).map_or(margin, |step| margin.min(step / 50.0));
        Some(Edge { point, value: self.grid.nearest(point + nudge), split: self.distribution.split_at(point) })
    }

    pub fn len(&self) -> usize {
        self.curves.len()
    }

    /// The value of the grid that `number` counts as.
    #[inline(always)]
    pub fn value_of(&self, number: f64) -> f64 {
        let resolved = &self.distribution.resolved;
        self.grid.nearest(number.max(*resolved.start()).min(*resolved.end()))
    }

    /// The value that `number` counts as, and its bin, unless the law cannot give it.
    #[inline(always)]
    pub(super) fn place(&self, number: f64) -> Option<(f64, usize)> {
        let value = match &self.distribution.kind {
            Kind::Listed(listed) => listed.row_of(number, self.grid.tolerance(number))? as f64,
            _ if !self.possible.contains(&number) => return None,
            Kind::Counts | Kind::Categories if !self.grid.is_count(number) => return None,
            Kind::Intervals => {
                let [first, last] = self.reached_by(number);
                let is_possible = self.mass(first..last + 1) + self.distribution.error > 0.0;
                return is_possible.then(|| (number, self.index_of(number.next_down()).clamp(first, last)));
            }
            _ => self.value_of(number),
        };
        let bin = self.index_of(value);
        (!self.distribution.is_nominal() || self.mass(bin..bin + 1) > 0.0).then_some((value, bin))
    }

    /// The first and the last interval of a table in which `number` may have lain before it was rounded.
    pub(super) fn reached_by(&self, number: f64) -> [usize; 2] {
        if self.are_knots {
            return [self.index_of(number.next_down()); 2];
        }
        let cell = self.grid.cell(self.value_of(number));
        // A cell that ends on a knot, but for rounding, does not reach across it.
        let margin = (cell.end - cell.start) * 1e-9;
        let slack = self.grid.slack(number.abs().min(LARGEST));
        let reach = match self.grid.is_rounded() && slack < margin {
            true => cell.start + margin..cell.end - margin,
            false => cell.start - slack..cell.end + slack,
        };
        let [first, last] = [reach.start, reach.end].map(|point| self.index_of(point));
        // Nothing lies beyond an end of the support, so a value that is rounded to that end lies within.
        let [has_start, has_end] = self.distribution.has_ends().map(usize::from);
        [first, last].map(|bin| bin.clamp(has_start, self.len() - 1 - has_end))
    }

    /// The cells that hold the low and the high end of the support.
    pub fn cells_of_ends(&self) -> [Range<f64>; 2] {
        [f64::MIN, f64::MAX].map(|number| self.grid.cell(self.value_of(number)))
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
            Curve::Polynomial(polynomial) => polynomial.at(cell.start)..polynomial.at(cell.end),
            Curve::Logarithmic { pole, polynomial } => {
                polynomial.at((cell.start - pole).abs().ln())..polynomial.at((cell.end - pole).abs().ln())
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
        let cell = self.grid.cell(self.value_of(value));
        let [start, end] = [cell.start, cell.end].map(|point| self.distribution.split_at(point));
        [start.below, end.below, end.above, start.above]
    }

    /// The point at which a bin begins.
    pub(super) fn edge(&self, bin: usize) -> f64 {
        self.edges[bin].point
    }

    /// The least value that a bin can hold. For `bin == len()`, the end of the last bin.
    pub fn start(&self, bin: usize) -> f64 {
        self.edges[bin].value.max(*self.distribution.resolved.start())
    }

    /// The interval of real numbers that a bin covers, clipped to the law's support.
    pub fn span(&self, bin: usize) -> Range<f64> {
        let (support, shift) = (&self.distribution.resolved, if self.distribution.is_discrete() { 0.5 } else { 0.0 });
        let point = |edge: usize| self.edges[edge].point.clamp(*support.start(), *support.end() + 2.0 * shift) - shift;
        point(bin)..point(bin + 1)
    }

    /// Whether the values are rounded, and this bin holds only one of them.
    pub fn is_one_value(&self, bin: usize) -> bool {
        let (low, high) = (self.edges[bin].point, self.edges[bin + 1].point);
        self.grid.step_at(low.abs().max(high.abs())).is_some_and(|step| high - low < 1.5 * step)
    }

    /// The largest chance of a bin within which the counts say nothing of the values.
    pub fn coarsest_mass(&self) -> f64 {
        let has_several = |bin: &usize| !matches!(self.curves[*bin], Curve::Cell);
        (0..self.len()).filter(has_several).map(|bin| self.mass(bin..bin + 1)).fold(0.0, f64::max)
    }

    /// Whether rounding hides more of a continuous law than a bin does.
    pub fn are_coarsely_rounded(&self) -> bool {
        !self.distribution.is_discrete() && (0..self.len()).any(|bin| self.mass(bin..bin + 1) > 2.0 * MOST_MASS)
    }

    /// The law's mean and standard deviation. Without a formula, they are summed over the middles of the bins.
    pub fn moments(&self) -> (f64, f64) {
        self.distribution.moments.unwrap_or_else(|| {
            let middle = |bin: usize| self.span(bin).start.midpoint(self.span(bin).end);
            let bins = (0..self.len()).map(|bin| (middle(bin), self.mass(bin..bin + 1)));
            // The outermost bins reach to the largest double.
            let bins =
                bins.filter(|&(middle, mass)| mass > RAREST_TAIL.max(self.distribution.error) && middle.abs() < 1e150);
            let mean: f64 = bins.clone().map(|(middle, mass)| middle * mass).sum();
            (mean, bins.map(|(middle, mass)| (middle - mean).powi(2) * mass).sum::<f64>().sqrt())
        })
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

#[cfg(test)]
mod tests {
    use super::super::options::tests::law as parsed;
    use super::*;

    #[test]
    fn bins_share_out_the_whole_law_and_their_curves_follow_it() {
        let laws =
            ["normal:mean=5,sd=2", "gamma:shape=0.05", "beta:a=0.25,b=0.25", "poisson:mean=0.01", "poisson:mean=1e16"];
        let more = [
            "binomial:n=1e7,p=0.3",
            "lognormal:sd=3",
            "categorical:p=1/0/3",
            "t:df=0.05",
            "normal:min=40",
            "poisson:mean=3,shift=-9",
        ];
        for law in laws.into_iter().chain(more).chain(["geometric:p=1e-6,shift=0.5,max=2e6", "chi2:df=0.01,shift=3"]) {
            let distribution = parsed(law);
            let grid = Grid::of(&distribution, &[0.1f64.sqrt(), 0.2f64.sqrt()]);
            let bins = Bins::new(distribution, grid, &[]);
            let total: f64 = (0..bins.len()).map(|bin| bins.mass(bin..bin + 1)).sum();
            assert!((total - 1.0).abs() < 1e-12 && bins.len() < 4000, "{law}: {total} in {}", bins.len());
            for bin in (0..bins.len()).filter(|&bin| bins.mass(bin..bin + 1) > 1e-9) {
                let span = bins.edges[bin].point..bins.edges[bin + 1].point;
                let value = grid.nearest(span.start + 0.21 * (span.end - span.start));
                let (found, [below, up_to, ..]) = (bins.chances_below(bin, value), bins.chances_around(value));
                assert_eq!(bins.index_of(value), bin, "{law}");
                assert!(
                    !matches!(bins.curves[bin], Curve::Cell) || up_to - below > 0.999 * bins.mass(bin..bin + 1),
                    "{law}"
                );
                assert!((found.start - below).abs().max((found.end - up_to).abs()) < 1e-10, "{law} at {value}");
                assert!(
                    matches!(bins.curves[bin], Curve::Cell) || bins.mass(bin..bin + 1) <= MOST_MASS,
                    "{law} at {value}"
                );
            }
        }
    }
}

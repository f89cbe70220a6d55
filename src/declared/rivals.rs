//! Suggests laws that the user may have meant where a named law fails: by another convention, or with other
//! parameters. It only suggests. The family `fit` tests each rival before a report names it.

use super::distribution::Distribution;
use super::keys::{Keys, Parameter, shortest};
use super::named::Named;
use super::noise::Noise;
use super::numbers::Histogram;
use super::ranks::Ranks;
use crate::spec::Spec;
use crate::wording::figure;

/// The first values are summed up by their counts below this many points.
const POINTS: usize = 64;
/// A rival that misses one of these counts by more standard deviations is not worth testing.
const WIDEST_MISS: f64 = 5.0;

/// The declared value of each key, or NaN if the law has no such key.
type Given<'a> = &'a dyn Fn(&str) -> f64;

/// A way in which people and libraries differ about a law.
struct Convention {
    /// The laws that it concerns, or none for all.
    laws: &'static [&'static str],
    /// The parameters that are meant.
    meant: fn(Given) -> Vec<(&'static str, f64)>,
    words: &'static str,
}

#[rustfmt::skip]
const CONVENTIONS: &[Convention] = &[
    Convention { laws: &["exponential"], meant: |it| vec![("rate", 1.0 / it("rate"))],
        words: "the rate that was given is their mean, or scale" },
    Convention { laws: &[], meant: |it| vec![("scale", 1.0 / it("scale"))],
        words: "the scale that was given is their rate" },
    Convention { laws: &[], meant: |it| vec![("sd", it("sd").sqrt())],
        words: "the sd that was given is the variance" },
    Convention { laws: &[], meant: |it| vec![("sd", it("sd").powi(2))],
        words: "the sampler may take the variance where it means the sd" },
    Convention { laws: &[], meant: |it| vec![("sd", it("sd").sqrt().recip())],
        words: "the sd that was given is the precision, 1/variance" },
    Convention { laws: &["laplace"], meant: |it| vec![("scale", it("scale") / 2f64.sqrt())],
        words: "the scale that was given is their sd" },
    Convention { laws: &["lognormal"], meant: |it| vec![("mean", it("mean").ln())],
        words: "the mean that was given is their median, not the mean of their logarithm" },
    Convention { laws: &["lognormal"], meant: of_logarithm,
        words: "the mean and the sd that were given are their own, not those of their logarithm" },
    Convention { laws: &[], meant: |it| vec![("p", 1.0 - it("p"))],
        words: "the p that was given is the chance of a failure" },
    Convention { laws: &["geometric"], meant: |it| vec![("shift", it("shift") - 1.0)],
        words: "they count the failures, from 0, as R's rgeom does" },
    Convention { laws: &["negative-binomial"], meant: |it| vec![("shift", it("shift") + it("n"))],
        words: "they count all trials, not only the failures" },
    Convention { laws: &["categorical"], meant: |it| vec![("shift", it("shift") + 1.0)],
        words: "they are counted from 1" },
    Convention { laws: &["pareto"], meant: |it| vec![("shift", it("shift") - it("scale"))],
        words: "they begin at 0, as those of NumPy's pareto do" },
    Convention { laws: &["uniform"], meant: |it| vec![("max", it("min") + it("max"))],
        words: "the max that was given is the width, as in SciPy" },
    Convention { laws: &[], meant: |it| vec![("shape", it("scale")), ("scale", it("shape"))],
        words: "shape and scale are swapped" },
    Convention { laws: &[], meant: |it| vec![("a", it("b")), ("b", it("a"))],
        words: "a and b are swapped" },
    Convention { laws: &[], meant: |it| vec![("good", it("bad")), ("bad", it("good"))],
        words: "good and bad are swapped" },
    Convention { laws: &[], meant: |it| vec![("bad", it("bad") - it("good"))],
        words: "the bad that was given is the number of all items" },
    Convention { laws: &[], meant: |it| vec![("min", it("min") - it("shift")), ("max", it("max") - it("shift"))],
        words: "min and max apply before the shift" },
];

/// The parameters of the lognormal law that has the given mean and sd.
fn of_logarithm(given: Given) -> Vec<(&'static str, f64)> {
    let variance = (given("sd") / given("mean")).powi(2).ln_1p();
    vec![("mean", given("mean").ln() - variance / 2.0), ("sd", variance.sqrt())]
}

/// Another law, with the data counted against it.
pub(crate) struct Rival {
    /// As `--dist` takes it.
    pub declaration: String,
    /// The convention that would explain the mistake.
    pub convention: Option<&'static str>,
    /// The first values in the rival's own bins; then all values in the declared law's, if that could count them all.
    pub histograms: Vec<Histogram>,
}

/// The rivals of the law of `histogram`, the likeliest first. Each is made only when it is asked for.
pub(crate) fn rivals(histogram: &Histogram) -> impl Iterator<Item = Rival> {
    let search = Search::new(histogram);
    let conventions = search.iter().flat_map(Search::by_convention).collect::<Vec<_>>();
    let fitted = search.into_iter().flat_map(|search| search.by_parameter());
    let moved = std::iter::once_with(|| Search::new(histogram)?.by_moments(&histogram.head)).flatten();
    conventions.into_iter().chain(fitted).chain(moved).map(|(law, convention)| {
        let declaration = law.spec.as_ref().map(Spec::to_string).unwrap_or_default();
        let (head, all) = (&histogram.head, (histogram.impossible == 0).then(|| histogram.under(law.clone())));
        let mut first = Histogram::new(law, head.clone());
        first.convert(head, &mut Noise::default(), &mut Ranks::default(), &mut vec![[0; 4]; head.len()]);
        // A rival must also explain a later value that the declared law cannot give.
        let later = histogram.first_impossible.filter(|&(index, _)| index >= head.len() as u64);
        first.convert(later.map(|it| it.1).as_slice(), &mut Noise::default(), &mut Ranks::default(), &mut [[0; 4]]);
        Rival { declaration, convention, histograms: [first].into_iter().chain(all).collect() }
    })
}

type Suggestion = (Distribution, Option<&'static str>);

struct Search<'a> {
    named: &'static Named,
    spec: &'a Spec,
    parameters: Vec<Parameter>,
    /// Points, each with the share of the values below it and the number of values that were counted.
    shares: Vec<(f64, f64, f64)>,
    /// How far the median of the values lies above the law's, and how widely they are spread.
    offset: f64,
    spread: f64,
}

impl<'a> Search<'a> {
    fn new(histogram: &'a Histogram) -> Option<Self> {
        let (bins, law) = (&histogram.bins, &histogram.bins.distribution);
        let (spec, mut head) = (law.spec.as_ref()?, histogram.head.to_vec());
        let (named, mut keys) = (Named::find(&spec.name)?, Keys::new(spec));
        named.with(&mut keys).ok()?;
        head.retain(|number| number.abs() < 1e290);
        head.sort_by(f64::total_cmp);
        let quantile = |index: usize| head.get(index * head.len() / POINTS).copied();
        let (median, spread) = (quantile(POINTS / 2)?, quantile(POINTS * 3 / 4)? - quantile(POINTS / 4)?);
        let of_head = (0..POINTS).filter_map(quantile).map(|number| {
            let point = bins.grid.cell(bins.grid.nearest(number)).end;
            (point, head.partition_point(|&it| it < point) as f64 / head.len() as f64, head.len() as f64)
        });
        let all = histogram.values as f64;
        let groups = bins.groups(1.0 / POINTS as f64).into_iter().skip(1).filter(|_| histogram.impossible == 0);
        let of_all = groups.map(|group| (bins.edge(group.start), histogram.count(0..group.start) as f64 / all, all));
        let shares = of_head.chain(of_all).collect();
        let offset = median - law.quantile(0.5);
        Some(Self { named, spec, parameters: keys.read, shares, offset, spread })
    }

    /// The declared law with these parameters changed, if that is a law.
    fn changed(&self, changes: &[(&str, f64)]) -> Option<Distribution> {
        let mut spec = self.spec.clone();
        changes.iter().for_each(|&(key, value)| spec.set(key, shortest(value)));
        self.named.with(&mut Keys::new(&spec)).ok()
    }

    /// By how many standard deviations each share misses `law`. The arcsine gives every share the same variance.
    fn misses(&self, law: &Distribution) -> impl Iterator<Item = f64> {
        let angle = |share: f64| share.clamp(0.0, 1.0).sqrt().asin();
        let miss = move |&(point, share, values): &(f64, f64, f64)| {
            2.0 * values.sqrt() * (angle(share) - angle(law.split_at(point).below)).abs()
        };
        self.shares.iter().map(miss)
    }

    fn misfit(&self, key: &str, value: f64) -> f64 {
        self.changed(&[(key, value)]).map_or(f64::INFINITY, |law| self.misses(&law).map(|miss| miss * miss).sum())
    }

    fn if_near(&self, changes: &[(&str, f64)]) -> Option<Distribution> {
        self.changed(changes).filter(|law| self.misses(law).all(|miss| miss < WIDEST_MISS))
    }

    fn by_convention(&self) -> Vec<Suggestion> {
        let given = |key: &str| {
            let parameter = self.parameters.iter().find(|it| it.key == key).map(|it| it.value);
            parameter.or_else(|| self.spec.real(key).ok()?).unwrap_or(f64::NAN)
        };
        let suggest = |convention: &Convention| {
            let mut changes = (convention.meant)(&given);
            changes.retain(|&(key, value)| !given(key).is_nan() && value != given(key));
            changes.iter_mut().for_each(|change| change.1 = to_digits(change.1, 9));
            Some((self.if_near(&changes).filter(|_| !changes.is_empty())?, Some(convention.words)))
        };
        let applies =
            |convention: &&Convention| convention.laws.is_empty() || convention.laws.contains(&self.named.name);
        CONVENTIONS.iter().filter(applies).filter_map(suggest).collect()
    }

    /// For each parameter, the best value in ever more digits. The shortest values come first.
    fn by_parameter(&self) -> Vec<Suggestion> {
        let mut found = Vec::new();
        for parameter in &self.parameters {
            let best = self.best_value(parameter);
            let mut values = Vec::from_iter((1..=15).map(|digits| (digits, to_digits(best, digits))));
            values.dedup_by_key(|value| value.1);
            let near = values.into_iter().filter(|value| value.1 != parameter.value);
            let near = near.filter_map(|(digits, value)| Some((digits, self.if_near(&[(parameter.key, value)])?)));
            found.extend(near.take(3));
        }
        found.sort_by_key(|(digits, _)| *digits);
        found.into_iter().map(|(_, law)| (law, None)).collect()
    }

    /// A normal law with the mean and the sd of the first `values`, to the digits that are sure.
    fn by_moments(&self, values: &[f64]) -> Option<Suggestion> {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let sd = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count).sqrt();
        if self.named.name != "normal" || !sd.is_normal() {
            return None;
        }
        let rounded = |number: f64| figure(number, sd / count.sqrt()).parse().unwrap_or(number);
        Some((self.if_near(&[("mean", rounded(mean)), ("sd", rounded(sd))])?, None))
    }

    /// Starts from the best of some guesses, and steps to either side in ever smaller steps.
    fn best_value(&self, &Parameter { key, value, is_whole }: &Parameter) -> f64 {
        let is_whole = is_whole || key == "shift" && self.changed(&[]).is_some_and(|law| law.is_discrete());
        let scored = |value: f64| {
            let value = if is_whole { value.round() } else { value };
            (self.misfit(key, value), value)
        };
        let better = |a: (f64, f64), b: (f64, f64)| if b.0 < a.0 { b } else { a };
        let guesses = (-12..=12).map(|power| value * 2f64.powi(power)).chain([value + self.offset]);
        let mut best = guesses.map(scored).fold(scored(value), better);
        let mut step = best.1.abs().max(self.spread).max(f64::from(is_whole));
        for _ in 0..48 {
            let next = [best.1 - step, best.1 + step].map(scored).into_iter().fold(best, better);
            (step, best) = (if next == best { step / 2.0 } else { step }, next);
            if is_whole && step < 0.5 {
                break;
            }
        }
        best.1
    }
}

fn to_digits(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

//! Guesses a level as a weighted sum of those before it, with weights that are fitted by least squares.

/// How often [`Filter::fit_most`] fits again.
const ROUNDS: usize = 4;
/// A column that keeps less than this share of its length, once the earlier ones are taken out, adds only rounding errors.
const NEGLIGIBLE: f64 = 1e-12;

pub struct Filter {
    constant: f64,
    /// Those of the last level, the one before it and so on.
    weights: Vec<f64>,
}

impl Filter {
    /// The filter of `order` weights that guesses the levels at `places` best. No place may be below `order`.
    pub fn fit(levels: &[f64], order: usize, places: &[usize]) -> Self {
        let lagged = |lag: usize| Vec::from_iter(places.iter().map(|place| levels[place - lag]));
        let columns = [vec![1.0; places.len()]].into_iter().chain((1..=order).map(lagged));
        let mut weights = least_squares(columns.collect(), lagged(0));
        Self { constant: weights.remove(0), weights }
    }

    /// The same for the half of the places that can be guessed best, so that a few jumps cannot pull the fit away.
    pub fn fit_most(levels: &[f64], order: usize, places: &[usize]) -> Self {
        (0..ROUNDS).fold(Self::fit(levels, order, places), |filter, _| {
            let error = |place: usize| (filter.guess(&levels[..place]) - levels[place]).abs();
            let mut ranked = Vec::from_iter(places.iter().map(|&place| (error(place), place)));
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            let best = ranked.iter().take(places.len() / 2).map(|&(_, place)| place);
            Self::fit(levels, order, &Vec::from_iter(best))
        })
    }

    pub fn guess(&self, before: &[f64]) -> f64 {
        self.constant + before.iter().rev().zip(&self.weights).map(|(level, weight)| level * weight).sum::<f64>()
    }
}

/// The weights of the `columns` whose sum comes closest to `target`, by the modified Gram–Schmidt method. The normal
/// equations would square the condition number, and so lose the low bits of 32-bit samples.
fn least_squares(mut columns: Vec<Vec<f64>>, target: Vec<f64>) -> Vec<f64> {
    let count = columns.len();
    let floors = Vec::from_iter(columns.iter().map(|column| NEGLIGIBLE * NEGLIGIBLE * dot(column, column)));
    columns.push(target);
    // How much of each column is in each later one.
    let mut shares = vec![vec![0.0; count + 1]; count];
    for index in 0..count {
        let (done, later) = columns.split_at_mut(index + 1);
        let (own, power) = (&done[index], dot(&done[index], &done[index]));
        if power <= floors[index] {
            continue;
        }
        for (column, share) in later.iter_mut().zip(&mut shares[index][index + 1..]) {
            *share = dot(own, column) / power;
            column.iter_mut().zip(own).for_each(|(level, own)| *level -= *share * own);
        }
    }
    let mut weights = vec![0.0; count];
    for index in (0..count).rev() {
        weights[index] = shares[index][count] - dot(&shares[index][index + 1..count], &weights[index + 1..]);
    }
    weights
}

/// Sums in several lanes, which the compiler may then vectorise.
fn dot(one: &[f64], other: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((ones, one_rest), (others, other_rest)) = (one.as_chunks::<LANES>(), other.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (one, other) in ones.iter().zip(others) {
        (0..LANES).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + one_rest.iter().zip(other_rest).map(|(one, other)| one * other).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recurrence_is_recovered_and_a_needless_weight_is_zero() {
        // Each is 1 more than the sum of the two before it.
        let levels = [0.0, 0.0, 1.0, 2.0, 4.0, 7.0, 12.0, 20.0, 33.0, 54.0, 88.0];
        let Filter { constant, weights } = Filter::fit(&levels, 3, &Vec::from_iter(3..levels.len()));
        let found = [constant].into_iter().chain(weights);
        assert!(found.zip([1.0, 1.0, 1.0, 0.0]).all(|(found, exact)| (found - exact).abs() < 1e-9));
    }
}

//! Turns the number of places at which a relation held into a bound on the p-value.
//!
//! Every score rests on one fact. Given all earlier words, the newest word that a relation reads is uniform, so the
//! relation holds by chance with a probability that can be bounded, even where its windows overlap. The number of
//! hits is then no more likely to be large than a binomial count, whose tail Chernoff's bound covers at any depth.
//!
//! Rounding can leave real relations in the low bits of printed floats, even from a good source. The searches for sums
//! score those bits as if an adversary had chosen them, and all other searches drop them.

use crate::luck::ln_chernoff;

/// The bits that `value` needs.
pub(crate) fn bit_length(value: u64) -> u32 {
    64 - value.leading_zeros()
}

/// How often predictions came within a tolerance, for the tolerance that gives the smallest p-value.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Closeness {
    pub ln_p: f64,
    pub tolerance: u64,
    pub hits: usize,
    pub trials: usize,
    pub chance: f64,
}

impl Closeness {
    /// Scores errors below 2^`bits`, of which a good source keeps each within t with at most `chance(t)`.
    /// The bound is charged for the choice of tolerance.
    pub fn of(errors: impl Iterator<Item = u64>, bits: u32, chance: impl Fn(u64) -> f64) -> Option<Self> {
        let mut by_length = [0; 65];
        errors.for_each(|error| by_length[bit_length(error) as usize] += 1);
        let (trials, mut hits) = (by_length.iter().sum(), 0);
        let tries = (0..bits).map(|length| {
            hits += by_length[length as usize];
            let tolerance = (1 << length) - 1;
            let chance = chance(tolerance).min(1.0);
            Self {
                ln_p: ln_chernoff(hits as u64, trials as u64, chance) + f64::from(bits).ln(),
                tolerance,
                hits,
                trials,
                chance,
            }
        });
        tries.min_by(|a, b| a.ln_p.total_cmp(&b.ln_p)).filter(|best| best.ln_p < 0.0)
    }

    /// "within 3 of `target` at 250 of 256 places, where chance gives 0.1".
    pub fn describe(&self, target: &str) -> String {
        let near = if self.tolerance == 0 { String::new() } else { format!("within {} of ", self.tolerance) };
        format!("{near}{target} {}", how_often(self.hits, self.trials, self.chance))
    }
}

/// "at 250 of 256 places, where chance gives 128".
pub(crate) fn how_often(hits: usize, trials: usize, chance: f64) -> String {
    let expected = chance * trials as f64;
    let by_chance = if expected < 0.5 { "none".to_owned() } else { format!("{expected:.0}") };
    match hits == trials {
        true => format!("at all {trials} places tried, where chance gives {by_chance}"),
        false => format!("at {hits} of {trials} places, where chance gives {by_chance}"),
    }
}

/// "x[n]" or "x[n+5]".
pub(crate) fn word_name(offset: u64) -> String {
    if offset == 0 { "x[n]".to_owned() } else { format!("x[n+{offset}]") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_bound_lies_just_above_the_binomial_tail() {
        for (trials, chance) in [(40, 0.5f64), (60, 0.01), (25, 0.9)] {
            let choose =
                |count: usize| (0..count).map(|index| (trials - index) as f64 / (index + 1) as f64).product::<f64>();
            let mass = |count| choose(count) * chance.powi(count as i32) * (1.0 - chance).powi((trials - count) as i32);
            for hits in 0..=trials {
                let excess =
                    ln_chernoff(hits as u64, trials as u64, chance) - (hits..=trials).map(mass).sum::<f64>().ln();
                assert!((-1e-9..3.0).contains(&excess), "{hits} of {trials} at {chance}: {excess}");
            }
        }
    }
}

//! The part of `lattice` that finds a quadratic or inversive congruence between successive words, and its modulus.
//!
//! If a·x + b·x′ + c·(x² or x·x′) is constant modulo m, every determinant of three such rows, each with a fourth row
//! subtracted, is a multiple of m (Boyar, 1989). Their greatest common divisor is the modulus, and the cofactors are a,
//! b and c.

use num_bigint::BigInt;
use num_integer::Integer;
use serde_json::json;

use crate::battery::kinds::Tests;
use crate::battery::kinds::sample::{Positions, Sample, Shape};
use crate::battery::kinds::search::{Finding, KIB, MIB, Search};
use crate::battery::plan::Plan;
use crate::battery::searches::lanes::{LaneInfo, searches_of_lanes};
use crate::battery::searches::relation::evidence::how_often;
use crate::luck::ln_chernoff;

const TRAINING: usize = 24;
const SCORED: usize = 64;

#[derive(Debug, Clone, Copy)]
struct Congruence;

pub(crate) fn build(plan: &Plan) -> Tests {
    searches_of_lanes(plan, "lattice/quadratic", |lane: LaneInfo| match lane.bits {
        ..12 => Vec::new(),
        _ => vec![(8 * KIB, Congruence), (96 * KIB, Congruence)],
    })
}

impl Search for Congruence {
    const NOTHING: &'static str = "successive words satisfy no quadratic congruence";

    fn repeated_every(self) -> Option<u64> {
        Some(16 * MIB)
    }

    fn shape(self) -> Shape {
        Shape::solid((TRAINING + SCORED + 1) as u64)
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        Finding::strongest([false, true].map(|inversive| Quadric::learn(&sample.words, inversive)?.finding(sample)))
    }
}

/// The monomials of a word and the next, in the order of [`Quadric::factors`].
fn monomials(pair: &[u64]) -> [BigInt; 4] {
    let (old, new) = (u128::from(pair[0]), u128::from(pair[1]));
    [old, new, old * old, old * new].map(BigInt::from)
}

fn dot(factors: &[BigInt; 4], pair: &[u64]) -> BigInt {
    factors.iter().zip(monomials(pair)).map(|(factor, monomial)| factor * monomial).sum()
}

struct Quadric {
    /// The coefficients of x, x′, x² and x·x′.
    factors: [BigInt; 4],
    modulus: u64,
    constant: BigInt,
}

impl Quadric {
    fn learn(words: &[u64], inversive: bool) -> Option<Self> {
        let used = [0, 1, 2 + usize::from(inversive)];
        let [origin, first, second] = [0, 1, 2].map(|at| monomials(&words[at..]));
        let [first, second] = [first, second].map(|row| used.map(|index| &row[index] - &origin[index]));
        let mut factors: [BigInt; 4] = Default::default();
        for (column, index) in used.into_iter().enumerate() {
            let (next, last) = ((column + 1) % 3, (column + 2) % 3);
            factors[index] = &first[next] * &second[last] - &first[last] * &second[next];
        }
        let at_origin = dot(&factors, words);
        let determinants = words[3..TRAINING].windows(2).map(|pair| dot(&factors, pair) - &at_origin);
        let multiple =
            determinants.fold(BigInt::ZERO, |all, next| if all.bits() == 0 { next } else { all.gcd(&(next % &all)) });
        let common = factors.iter().fold(multiple.clone(), |all, factor| all.gcd(factor)).max(1.into());
        let (mut modulus, factors) = (multiple / &common, factors.map(|factor| factor / &common));
        // Small primes divide every determinant for other reasons, such as x² = x modulo 2, and say nothing of x′.
        let slope = factors[1].gcd(&factors[3]);
        while let Some(idle) = Some(modulus.gcd(&slope)).filter(|idle| idle.bits() > 1 && modulus.bits() > 0) {
            modulus /= idle;
        }
        let modulus = u64::try_from(modulus).ok().filter(|&modulus| modulus >= 256)?;
        let factors = factors.map(|factor| factor.mod_floor(&modulus.into()));
        Some(Self { constant: dot(&factors, words) % modulus, factors, modulus })
    }

    /// Whether the congruence holds, and determines the newer word's residue uniquely.
    fn predicts(&self, pair: &[u64]) -> bool {
        let slope = &self.factors[1] + &self.factors[3] * pair[0];
        dot(&self.factors, pair) % self.modulus == self.constant && slope.gcd(&self.modulus.into()) == 1.into()
    }

    fn finding(&self, sample: &Sample) -> Option<Finding> {
        let at = Positions { first: TRAINING, step: 1, count: SCORED };
        let hits = at.iter().filter(|&position| self.predicts(&sample.words[position..])).count();
        let chance = (sample.mask() / self.modulus + 1) as f64 / 2f64.powi(sample.bits as i32);
        let small = |value: &BigInt| u64::try_from(value).ok();
        let relation = json!({
            "kind": "quadratic", "factors": self.factors.each_ref().map(small),
            "modulus": self.modulus, "constant": small(&self.constant),
        });
        Some(Finding {
            ln_p: ln_chernoff(hits as u64, SCORED as u64, chance),
            statistic: hits as f64,
            explanation: format!(
                "modulo {}, a quadratic equation gives x[n+1] from x[n] {}\n\
                 typical of a quadratic or inversive congruential generator that shows its whole state",
                self.modulus,
                how_often(hits, SCORED, chance)
            ),
            witness: sample.witness(relation, at, hits),
            ..Finding::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::searches::test_support::*;

    #[test]
    fn recovers_the_modulus_of_a_quadratic_and_an_inversive_generator() {
        let (wide, mut state) = (0xffff_fffb_u128 * 0xffff_ffef, 0x0123_4567_89ab_cdef);
        let quadratic = |_| {
            state = (state * state % wide * 3 + 12_345) % wide;
            state as u64
        };
        assert_eq!(assert_convicts(Congruence, 64, quadratic).witness["modulus"], wide as u64);
        let (prime, mut state) = (BigInt::from(i32::MAX), BigInt::from(7));
        let inversive = |_| {
            state = (state.modinv(&prime).unwrap() * 9102 + 36_884_165) % &prime;
            u64::try_from(&state).unwrap()
        };
        assert_eq!(assert_convicts(Congruence, 31, inversive).witness["modulus"], i32::MAX);
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| Congruence, 100);
    }
}

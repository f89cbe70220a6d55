//! Multiple recursive generators, and L'Ecuyer's combination MRG32k3a. A state is listed oldest value first.

use serde::{Deserialize, Serialize};

use super::generator::{Generator, given_state, state_or_seed, stuck};
use super::modulus::Modulus;
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;

/// The fifth-order generator of L'Ecuyer, Blouin and Couture (1993).
const DEFAULT: [u64; 5] = [107_374_182, 0, 0, 0, 104_480];

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let (modulus, coefficients) = Modulus::with_coefficients(spec, &DEFAULT)?;
    let order = coefficients.len();
    if coefficients[order - 1] == 0 {
        refuse!("mrg: the last coefficient is 0 modulo m, so the order is not {order}; give another a=");
    }
    let terms = (1..).zip(coefficients).filter(|&(_, a)| a != 0).collect();
    let mut ring = state_or_seed(spec, seed, order, modulus.max)?;
    ring.resize(order.next_power_of_two(), 0);
    let mrg = Recurrence { modulus, terms, ring, next: order };

    // A state that converges to a constant loses at least one bit per step, so 64 steps per word are enough to tell.
    let mut ahead = mrg.clone();
    let settled = (0..=64 * order).fold(0, |_, _| ahead.step());
    if (0..order).all(|_| ahead.step() == settled) {
        return Err(stuck(spec, seed, settled));
    }
    let least = u64::from(order == 1 && !(modulus.size().is_power_of_two()));
    let layout = Layout::range(least.into(), modulus.max - least);
    let words = mrg.ring.capacity() + 2 * mrg.terms.capacity();
    Ok(Generator::stepping(layout, mrg, move |mrg| mrg.step() - least).holding(words).seeded_unless(spec, "state"))
}

#[derive(Clone, Serialize, Deserialize)]
struct Recurrence {
    modulus: Modulus,
    /// Each lag that has a coefficient, and that coefficient.
    terms: Vec<(usize, u64)>,
    /// The latest values; the length is a power of two.
    ring: Vec<u64>,
    next: usize,
}

impl Recurrence {
    #[inline(always)]
    fn step(&mut self) -> u64 {
        let mask = self.ring.len() - 1;
        let add =
            |sum, &(lag, a): &(usize, u64)| self.modulus.mul_add(a, self.ring[self.next.wrapping_sub(lag) & mask], sum);
        let value = self.terms.iter().rev().fold(0, add);
        self.ring[self.next & mask] = value;
        self.next = self.next.wrapping_add(1);
        value
    }
}

const M1: u64 = (1 << 32) - 209;
const M2: u64 = (1 << 32) - 22853;

/// The seed is all six words of the state, as in L'Ecuyer's examples.
pub(super) fn mrg32k3a(spec: &Spec, seed: u64) -> Result<Generator> {
    let state = given_state(spec, 6, M1 - 1)?.unwrap_or(vec![seed; 6]);
    let (x, y) = ([0, 1, 2].map(|at| state[at] % M1), [3, 4, 5].map(|at| state[at] % M2));
    if x == [0; 3] || y == [0; 3] {
        refuse!("mrg32k3a: one of its two recurrences starts at zero and stays there; give another seed or state");
    }
    let step = |[x, y]: &mut [[u64; 3]; 2]| {
        *x = [x[1], x[2], (1_403_580 * x[1] + 810_728 * (M1 - x[0])) % M1];
        *y = [y[1], y[2], (527_612 * y[2] + 1_370_589 * (M2 - y[0])) % M2];
        x[2] + if x[2] > y[2] { 0 } else { M1 } - y[2] - 1
    };
    Ok(Generator::stepping(Layout::range(1, M1 - 1), [x, y], step).seeded_unless(spec, "state"))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};
    use super::M1;

    #[test]
    fn mrg32k3a_matches_rngstreams() {
        assert_eq!(outputs("mrg32k3a", 12345, 3), [545_508_589, 1_368_065_410, 1_327_943_761]);
    }

    /// GSL's test of its `mrg`: the state comes from the LCG 69069, and six outputs are dropped.
    #[test]
    fn the_default_matches_gsl() {
        let words = outputs("lcg:a=69069", 1, 5);
        let state: Vec<_> = words.iter().rev().map(|word| (word % 2_147_483_647).to_string()).collect();
        assert_eq!(outputs(&format!("mrg:state={}", state.join("/")), 0, 10_006)[10_005], 2_064_828_650);
    }

    #[test]
    fn negative_coefficients_give_the_halves_of_mrg32k3a() {
        let x = outputs("mrg:a=0/1403580/-810728,m=2^32-209,state=12345/12345/12345", 0, 99);
        let y = outputs("mrg:a=527612/0/-1370589,m=2^32-22853,state=12345/12345/12345", 0, 99);
        let combined: Vec<u64> = x.iter().zip(y).map(|(x, y)| (x + M1 - y) % M1).collect();
        assert_eq!(combined, outputs("mrg32k3a", 12345, 99));
    }

    #[test]
    fn degenerate_choices_are_refused() {
        assert!(refusal("mrg32k3a", 0).contains("starts at zero"));
        assert!(refusal("mrg:a=3/7,m=7", 1).contains("last coefficient"));
        assert!(refusal("mrg:a=2/4,m=2^64", 1).contains("sticks at 0"));
        assert!(refusal("mrg:state=0/0/0/0/0", 1).contains("zeros"));
        assert!(refusal("mrg:state=1/2", 1).contains("needs 5 numbers"));
    }
}

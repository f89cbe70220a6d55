//! The decimal digits of codes, such as PINs. Drawing each digit as a byte modulo 10 hardly shows in the whole value.
//!
//! Where the number of values is a multiple of 10^k, their last k digits are uniform and independent.

use super::causes::cause_of;
use crate::battery::probe::{Outcome, Plan, Probe};
use crate::battery::tools::pearson::{Cell, Fit, LEAST_EXPECTED};
use crate::block::{Block, Word, with_words};

/// Digits are counted three at a time.
const GROUP: usize = 1000;

pub(super) fn probe(plan: &Plan) -> Option<Box<dyn Probe>> {
    let (layout, count) = (&plan.layout, u128::from(plan.layout.max) + 1);
    let places = (1..).take_while(|&places| count.is_multiple_of(10u128.pow(places))).count();
    // The last digits of rounded floats are uneven by right.
    let is_exact = layout.rough_bits == 0 && layout.horizon == u64::MAX;
    let origin = u64::try_from(layout.origin).ok().filter(|_| places >= 2 && is_exact && layout.alphabet.is_none())?;
    Some(Box::new(Digits { origin, places, groups: vec![[0; GROUP]; places.div_ceil(3)] }))
}

struct Digits {
    origin: u64,
    places: usize,
    groups: Vec<[u64; GROUP]>,
}

impl Digits {
    /// How often each digit stands at `place`, counted from the right.
    fn counts_at(&self, place: usize) -> [u64; 10] {
        let mut counts = [0; 10];
        for (group, count) in self.groups[place / 3].iter().enumerate() {
            counts[group / 10usize.pow(place as u32 % 3) % 10] += count;
        }
        counts
    }
}

impl Probe for Digits {
    fn feed(&mut self, block: &Block) {
        with_words!(block.values(), |values| for value in values {
            let mut number = value.wide().wrapping_add(self.origin);
            for counts in &mut self.groups {
                counts[(number % GROUP as u64) as usize] += 1;
                number /= GROUP as u64;
            }
        });
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let ids = ["frequency/digits", "frequency/digits/places"];
        let places: Vec<_> = (0..self.places).map(|place| self.counts_at(place)).collect();
        let expected = places[0].iter().sum::<u64>() as f64 / 10.0;
        if expected < LEAST_EXPECTED {
            return ids.map(|id| Outcome::waiting(id, format!("{} values", 10.0 * LEAST_EXPECTED))).to_vec();
        }
        let pooled: Vec<u64> = (0..10).map(|digit| places.iter().map(|counts| counts[digit]).sum()).collect();
        let all = Fit::new(pooled.iter().map(|&count| Cell::new(count, expected * self.places as f64)), 9);
        let mut of_all = all.describe("the decimal digits", &format!("the digit {}", all.worst_index));
        of_all.extend(cause_of(&pooled).filter(|_| all.score.z_luck() > 3.0));
        let each = Fit::new(places.iter().flatten().map(|&count| Cell::new(count, expected)), 9 * self.places as u64);
        let worst =
            format!("the digit {} in place {} from the right", each.worst_index % 10, each.worst_index / 10 + 1);
        let of_each = each.describe("the digits in each place", &worst);
        vec![Outcome::scored(ids[0], all.score, of_all), Outcome::scored(ids[1], each.score, of_each)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, z_luck};

    #[test]
    fn is_calibrated_whatever_the_first_code() {
        for layout in [Layout::range(0, 99_999_999), Layout::range(100_000, 899_999), Layout::range(1, 99)] {
            assert_calibrated(|plan| probe(plan).into_iter().collect(), &layout, 2000, 100);
        }
    }

    #[test]
    fn bytes_modulo_ten_fail_with_the_statistic_of_a_naive_count() {
        let layout = Layout::range(0, 99_999_999);
        let digits: Vec<u64> = good_values(&Layout::bits(8), 1, 1_200_000).iter().map(|byte| byte % 10).collect();
        let codes: Vec<u64> =
            digits.chunks(8).map(|code| code.iter().fold(0, |code, digit| 10 * code + digit)).collect();
        let count = |digit| digits.iter().filter(|&&it| it == digit).count() as f64;
        let naive: f64 = (0..10).map(|digit| (count(digit) - 120_000.0).powi(2) / 120_000.0).sum();
        let outcome = &run(probe(&plan(&layout)).into_iter().collect(), &layout, &codes)[0];
        assert!((outcome.score.as_ref().unwrap().statistic - naive).abs() < 1e-6, "{outcome:?}");
        assert!(z_luck(outcome) > 10.0 && outcome.explanation.contains("modulo bias"), "{outcome:?}");
    }
}

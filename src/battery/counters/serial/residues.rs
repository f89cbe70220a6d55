//! The monkey test on the remainders of three successive words, modulo 3 and 5.
//!
//! `screen/remainders` tries every small modulus, at many lags, but on samples. These two are also counted throughout, and
//! pool over shards, because they divide 2^w − 1 at every common width w. So rotations and carries keep such remainders,
//! and add-rotate generators leak them.

use crate::battery::counters::overlaps::{self, Text};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Chances, Letters, Names};
use crate::battery::tools::binning::Draws;
use crate::block::{Chunk, Words};

const MODULI: [u32; 2] = [3, 5];
/// One table of triples modulo this holds those modulo each.
const PRODUCT: u32 = MODULI[0] * MODULI[1];

pub(crate) fn build(plan: &Plan) -> Tests {
    let draws = Draws::new(&plan.layout, 256);
    let view = move |chunk: &Chunk, text: &mut Text| match draws.of(chunk) {
        Words::Narrow(words) => text.add(words, |word| word % PRODUCT),
        // 2^32 is 1 modulo 15.
        Words::Wide(words) => {
            text.add(words, |word| ((word >> 32) as u32 % PRODUCT).wrapping_add(word as u32 % PRODUCT) % PRODUCT)
        }
    };
    vec![Test::counter(overlaps::counter(PRODUCT, 3, view, move |table| {
        let width = (draws.range - 1).ilog2() + 1;
        let noun =
            if draws.range.is_power_of_two() { format!("{width}-bit words") } else { "values, less the least,".into() };
        let tally = |modulus: u32| {
            let share =
                |residue: u32| (draws.range - u128::from(residue)).div_ceil(modulus.into()) as f64 / draws.range as f64;
            let (id, subject) =
                (format!("serial/w{width}/mod{modulus}"), format!("successive {noun} modulo {modulus}"));
            let remainders =
                Letters { chances: Chances::Listed((0..modulus).map(share).collect()), names: Names::From(0) };
            table.monkey_of_remainders(id, remainders, subject)
        };
        MODULI.map(tally).into()
    }))]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, plan, run_in_blocks, z_luck};

    #[test]
    fn a_shunned_sum_fails_with_the_statistic_of_two_naive_quadratic_forms() {
        for (width, modulus) in [(32, 3), (64, 5), (24, 5)] {
            let layout = Layout::bits(width);
            let mut values = good_values(&layout, 1, 100_000);
            for at in (2..values.len()).step_by(4) {
                if values[at - 2..=at].iter().map(|value| value % modulus).sum::<u64>() % modulus == 0 {
                    values[at] ^= 1;
                }
            }
            let quadratic_form = |length: u32| {
                let mut counts = vec![0.0; modulus.pow(length) as usize];
                for start in 0..values.len() {
                    counts[(0..length as usize)
                        .fold(0, |cell, at| cell * modulus + values[(start + at) % values.len()] % modulus)
                        as usize] += 1.0;
                }
                let expected = values.len() as f64 / counts.len() as f64;
                counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>()
            };
            let outcomes = run_in_blocks(build(&plan(&layout)), &layout, &values, 1 << 17);
            let outcome =
                outcomes.iter().find(|outcome| outcome.id == format!("serial/w{width}/mod{modulus}")).unwrap();
            let statistic = outcome.score.as_ref().unwrap().statistic;
            assert!(
                z_luck(outcome) > 10.0 && (statistic - quadratic_form(3) + quadratic_form(2)).abs() < 1e-3,
                "{outcome:?}"
            );
        }
    }
}

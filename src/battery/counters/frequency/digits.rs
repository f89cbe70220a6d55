//! Counts the decimal digits of codes such as PINs. The bias of drawing each digit as a byte modulo 10 shows here, but
//! hardly in the whole value.
//!
//! Where the number of values is a multiple of 10^k, their last k digits are uniform and independent.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test};
use crate::battery::plan::Plan;
use crate::battery::tally::{Cells, Hints, Letters, Names, Places, Rule, Tally};
use crate::block::{Chunk, Word, with_words};

/// Digits are counted three at a time.
const GROUP: usize = 1000;

pub(super) fn build(plan: &Plan) -> Option<Test> {
    let (layout, count) = (&plan.layout, u128::from(plan.layout.max) + 1);
    let places = (1..).take_while(|&places| count.is_multiple_of(10u128.pow(places))).count();
    // The last digits of rounded floats are uneven even for a good source.
    let is_exact = layout.rough_bits == 0 && layout.horizon == u64::MAX;
    let origin = u64::try_from(layout.origin).ok().filter(|_| places >= 2 && is_exact && !layout.has_names())?;
    Some(Test::counter(Digits { origin, places }))
}

struct Digits {
    origin: u64,
    places: usize,
}

/// How often each digit stands at `place`, counted from the right.
fn counts_at(groups: &[Counts], place: usize) -> [u64; 10] {
    let mut counts = [0; 10];
    for (group, count) in groups[place / 3].to_vec().into_iter().enumerate() {
        counts[group / 10usize.pow(place as u32 % 3) % 10] += count;
    }
    counts
}

impl Counter for Digits {
    fn tables(&self) -> Vec<usize> {
        vec![GROUP; self.places.div_ceil(3)]
    }

    fn count(&self, chunk: &Chunk, groups: &mut [Counts]) {
        let mut numbers: Vec<u64> =
            with_words!(chunk.values(), |values| values.iter().map(|it| it.wide().wrapping_add(self.origin)).collect());
        for counts in groups {
            counts.add(&Vec::from_iter(numbers.iter().map(|number| (number % GROUP as u64) as u16)));
            numbers.iter_mut().for_each(|number| *number /= GROUP as u64);
        }
    }

    fn tallies<'a>(&'a self, groups: &'a [Counts]) -> Vec<Tally<'a>> {
        let places: Vec<_> = (0..self.places).map(|place| counts_at(groups, place)).collect();
        let values: u64 = places[0].iter().sum();
        let pooled: Vec<u64> = (0..10).map(|digit| places.iter().map(|counts| counts[digit]).sum()).collect();
        let names = Names::Listed((0..10).map(|digit| format!("the digit {digit}")).collect());
        let (letters, subject) = (Letters { names, ..Letters::even(10) }, "the decimal digits".into());
        let rule = Rule::Cells(Cells { letters, length: 1, subject, hints: Hints::Cause });
        let all = Tally::new("frequency/digits", rule, values * self.places as u64, move || pooled.clone());
        let rule = Rule::Places(Places { places: self.places as u8 });
        let each = Tally::new("frequency/digits/places", rule, values, move || places.concat());
        let [of_all, of_each] = [all.least_cases().div_ceil(self.places as u64), each.least_cases()];
        vec![all.needing(format!("{of_all} values")), each.needing(format!("{of_each} values"))]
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
            assert_calibrated(|plan| build(plan).into_iter().collect(), &layout, 2000, 100);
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
        let outcome = &run(build(&plan(&layout)).into_iter().collect(), &layout, &codes)[0];
        assert!((outcome.score.as_ref().unwrap().statistic - naive).abs() < 1e-6, "{outcome:?}");
        assert!(z_luck(outcome) > 10.0 && outcome.explanation.contains("modulo bias"), "{outcome:?}");
    }
}

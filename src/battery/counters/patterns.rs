//! Counts patterns of 16 bits, made of the low or the high 1, 4 or 8 bits of successive words. Each table is scored by the
//! monkey test, and for its most biased XOR.
//!
//! - Source: Marsaglia's monkey test; linear cryptanalysis.
//! - Statistic: Q_r − Q_{r−1}; the most biased of all XORs within the pattern, by a Walsh transform.
//! - Null law: χ²; a binomial tail, times the number of XORs. Each case includes a bit that no earlier case used.
//! - Validity: every word of the monkey test expects 32 counts; the binomial is exact at any length.

use super::overlaps::{self, Table, Text};
use crate::battery::kinds::{Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Letters, Tally, Words};
use crate::battery::tools::select::pack_flags;
use crate::block::{Chunk, Field, Lane, Word, with_words};
use crate::simd::vectorised;

/// The lowest and the highest bit.
pub(crate) fn of_columns(plan: &Plan) -> Tests {
    views(plan, &[1]).map(|(lane, field)| column_counter(lane, field)).collect()
}

pub(crate) fn of_fields(plan: &Plan) -> Tests {
    views(plan, &[4, 8]).map(|(lane, field)| field_counter(lane, field)).collect()
}

fn views(plan: &Plan, widths: &[u32]) -> impl Iterator<Item = (Lane, Field)> {
    let of_lane =
        |lane| widths.iter().flat_map(move |&bits| Field::both_ends(lane, bits)).map(move |field| (lane, field));
    Lane::for_statistics(&plan.layout).into_iter().flat_map(of_lane)
}

/// A bit of the word `lag` places after word n.
pub(super) fn term(bit: impl std::fmt::Display, lag: u64) -> String {
    if lag == 0 { format!("bit {bit} of x[n]") } else { format!("bit {bit} of x[n+{lag}]") }
}

fn monkey_id(lane: Lane, field: Field, length: u32) -> String {
    format!("monkey/{}/{}/r{length}", lane.label(), field.label())
}

fn subject(lane: Lane, field: Field) -> String {
    format!("{} of successive {}", field.describe(), lane.noun())
}

fn parity(lane: Lane, field: Field, table: Table<'_>) -> Tally<'_> {
    let name = |place: u32| term(field.shift + place % field.bits, (place / field.bits).into());
    let (id, is_column) = (format!("parity/{}/{}", lane.label(), field.label()), field.bits == 1);
    let letter_bits = if is_column { 8 } else { field.bits };
    overlaps::parity(id, table.within(), letter_bits, is_column, name, format!("x are the {}", lane.noun()))
}

fn field_counter(lane: Lane, field: Field) -> Test {
    let view = move |chunk: &Chunk, text: &mut Text| {
        with_words!(chunk.words(lane), |words| text
            .add(words, |word| word.shifted(field.shift) & ((1 << field.bits) - 1)));
    };
    Test::counter(overlaps::counter(1 << field.bits, 16 / field.bits, view, move |table| {
        let monkey = |length| {
            table.monkey(monkey_id(lane, field, length), length, Letters::even(1 << field.bits), subject(lane, field))
        };
        (1..=16 / field.bits).map(monkey).chain([parity(lane, field, table)]).collect()
    }))
}

/// Single bits go eight to a letter, which saves seven eighths of the counting. Two such letters hold every run of up to nine
/// bits that begins in the first.
fn column_counter(lane: Lane, field: Field) -> Test {
    let view = move |chunk: &Chunk, text: &mut Text| {
        text.add(&with_words!(chunk.words(lane), |words| column(words, field.shift)), u32::from);
    };
    Test::counter(overlaps::counter(256, 2, view, move |table| {
        let monkey = |length| {
            let rule = Words { letters: Letters::even(2), length, subject: subject(lane, field) };
            overlaps::monkey(monkey_id(lane, field, length), rule, 8 * table.letters_seen(), move || {
                runs(table, length)
            })
        };
        let by_eights = format!("{}, eight to a byte", subject(lane, field));
        let of_bytes = table.monkey(monkey_id(lane, field, 16), 2, Letters::even(256), by_eights);
        vec![monkey(2), monkey(8), of_bytes, parity(lane, field, table)]
    }))
}

/// The counts of the circular runs of `length` bits, first bit most significant.
fn runs(table: Table<'_>, length: u32) -> Vec<u64> {
    let mut counts = vec![0; 1 << length];
    for (count, pair) in table.circular(2).into_iter().zip(0..=u16::MAX).filter(|&(count, _)| count > 0) {
        let bits = pair.swap_bytes().reverse_bits();
        (0..8).for_each(|start| counts[usize::from(bits << start >> (16 - length))] += count);
    }
    counts
}

/// One bit of each word, eight to a byte.
fn column<W: Word>(words: &[W], bit: u32) -> Vec<u8> {
    let (mut bytes, mask) = (Vec::with_capacity(words.len() / 8), 1 << bit);
    vectorised!(pack_flags(words, |word| W::low(word.wide() & mask) != W::default(), &mut bytes));
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, z_luck};

    fn build(plan: &Plan) -> Tests {
        of_columns(plan).into_iter().chain(of_fields(plan)).collect()
    }

    #[test]
    fn the_runs_of_a_column_give_the_statistic_of_two_naive_quadratic_forms() {
        let layout = Layout::bits(32);
        let values = good_values(&layout, 1, 3 * 4096);
        let quadratic_form = |length: usize| {
            let mut counts = vec![0.0; 1 << length];
            for (circle, start) in values.chunks(4096).flat_map(|circle| (0..4096).map(move |start| (circle, start))) {
                counts[(0..length).fold(0, |run, at| 2 * run + circle[(start + at) % 4096] as usize % 2)] += 1.0;
            }
            let expected = values.len() as f64 / counts.len() as f64;
            counts.iter().map(|count| (count - expected).powi(2) / expected).sum::<f64>()
        };
        let outcome =
            run(of_columns(&plan(&layout)), &layout, &values).into_iter().find(|it| it.id == "monkey/w32/low1/r8");
        assert!((outcome.unwrap().score.unwrap().statistic - quadratic_form(8) + quadratic_form(7)).abs() < 1e-8);
    }

    #[test]
    fn a_planted_xor_is_named_and_counted_as_a_naive_loop_counts_it() {
        let layout = Layout::bits(64);
        for (id, [first, second, third]) in [("parity/w64/low4", [1, 3, 0]), ("parity/w64/high1", [63; 3])] {
            let mut values = good_values(&layout, 1, 1 << 17);
            let xor = |words: &[u64]| (words[0] >> first ^ words[1] >> second ^ words[3] >> third) & 1;
            (0..values.len() - 3).step_by(9).for_each(|at| values[at + 3] ^= xor(&values[at..]) << third);
            let outcomes = crate::testing::run_in_blocks(build(&plan(&layout)), &layout, &values, 1 << 17);
            let outcome = outcomes.iter().find(|outcome| outcome.id == id).unwrap();
            let named = format!("bit {first} of x[n] ^ bit {second} of x[n+1] ^ bit {third} of x[n+3] is 1");
            assert!(z_luck(outcome) > 10.0 && outcome.explanation.starts_with(&named), "{outcome:?}");
            let score = outcome.score.as_ref().unwrap();
            let naive: u64 = values.windows(4).rev().take(score.trials.unwrap() as usize).map(xor).sum();
            assert_eq!(score.statistic, naive as f64);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 140_000, 20);
        assert_calibrated(build, &Layout::bits(15), 3000, 60);
    }
}

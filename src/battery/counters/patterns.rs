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
use crate::battery::searches::word_name;
use crate::battery::tally::{Letters, Tally, Words};
use crate::battery::tools::select::pack_flags;
use crate::block::{Chunk, Field, Lane, Order, View, Word, with_words};
use crate::simd::vectorised;

/// The lowest and the highest bit.
pub(crate) fn of_columns(plan: &Plan) -> Tests {
    of_sources(Lane::for_statistics(&plan.layout).into_iter().map(Source::Lane), &[1])
}

pub(crate) fn of_fields(plan: &Plan) -> Tests {
    of_sources(Lane::for_statistics(&plan.layout).into_iter().map(Source::Lane), &[4, 8])
}

/// The fields of 4 bits in words of 8 bits, where the values may be made of those.
pub(crate) fn of_bytes(plan: &Plan) -> Tests {
    of_sources(narrow_sources(plan, 8), &[4])
}

pub(crate) fn of_halves(plan: &Plan) -> Tests {
    of_sources(narrow_sources(plan, 16), &[4])
}

fn narrow_sources(plan: &Plan, bits: u32) -> impl Iterator<Item = Source> {
    let is_new = move |view: &View| view.bits == bits && view.order.keeps_bits() && !view.is_a_lane(&plan.layout);
    View::all(&plan.layout).into_iter().filter(is_new).map(Source::Narrow)
}

fn of_sources(sources: impl Iterator<Item = Source>, widths: &[u32]) -> Tests {
    let of_source = |source: Source| {
        let fields = widths.iter().flat_map(move |&bits| Field::both_ends(source.bits(), bits));
        fields.map(
            move |field| if field.bits == 1 { column_counter(source, field) } else { field_counter(source, field) },
        )
    };
    sources.flat_map(of_source).collect()
}

/// The words whose fields make the patterns.
#[derive(Clone, Copy)]
enum Source {
    Lane(Lane),
    /// Words of 8 or 16 bits within the packed bits. Only their longest patterns are scored.
    Narrow(View),
}

/// Evaluates `$body` with `$words` bound to a chunk's words, in a slice of their own type.
macro_rules! with_words_of {
    ($source:expr, $chunk:expr, |$words:ident| $body:expr) => {
        match $source {
            Source::Lane(lane) => with_words!($chunk.words(lane), |$words| $body),
            Source::Narrow(view) if view.bits == 8 => {
                let $words = &view.narrow_words::<u8>($chunk.packed32())[..];
                $body
            }
            Source::Narrow(view) => {
                let $words = &view.narrow_words::<u16>($chunk.packed32())[..];
                $body
            }
        }
    };
}

impl Source {
    fn bits(self) -> u32 {
        match self {
            Self::Lane(Lane { bits, .. }) | Self::Narrow(View { bits, .. }) => bits,
        }
    }

    fn noun(self) -> String {
        match self {
            Self::Lane(lane) => lane.noun(),
            Self::Narrow(view) => view.noun(),
        }
    }

    /// The id of a test of this family on `field`, with its `ending`.
    fn id(self, family: &str, field: Field, ending: &str) -> String {
        let is_high_first = matches!(self, Self::Narrow(View { order: Order::HighFirst, .. }));
        format!("{family}/w{}{}/{}{ending}", self.bits(), if is_high_first { "/high-first" } else { "" }, field.label())
    }

    fn monkey_id(self, field: Field, length: u32) -> String {
        self.id("monkey", field, &format!("/r{length}"))
    }

    fn subject(self, field: Field) -> String {
        format!("{} of successive {}", field.describe(), self.noun())
    }
}

fn parity(source: Source, field: Field, table: Table<'_>) -> Tally<'_> {
    let name =
        |place: u32| format!("bit {} of {}", field.shift + place % field.bits, word_name((place / field.bits).into()));
    let (id, is_column) = (source.id("parity", field, ""), field.bits == 1);
    let letter_bits = if is_column { 8 } else { field.bits };
    overlaps::parity(id, table.within(), letter_bits, is_column, name, format!("x are the {}", source.noun()))
}

fn field_counter(source: Source, field: Field) -> Test {
    let view = move |chunk: &Chunk, text: &mut Text| {
        let mask = (1 << field.bits) - 1;
        with_words_of!(source, chunk, |words| text.add(words, |word| word.shifted(field.shift) & mask));
    };
    let longest = 16 / field.bits;
    let shortest = if matches!(source, Source::Lane(_)) { 1 } else { longest };
    Test::counter(overlaps::counter(1 << field.bits, longest, view, move |table| {
        let monkey = |length| {
            table.monkey(source.monkey_id(field, length), length, Letters::even(1 << field.bits), source.subject(field))
        };
        (shortest..=longest).map(monkey).chain([parity(source, field, table)]).collect()
    }))
}

/// Single bits go eight to a letter, which saves seven eighths of the counting. Two such letters hold every run of up to nine
/// bits that begins in the first.
fn column_counter(source: Source, field: Field) -> Test {
    let view = move |chunk: &Chunk, text: &mut Text| {
        text.add(&with_words_of!(source, chunk, |words| column(words, field.shift)), u32::from);
    };
    Test::counter(overlaps::counter(256, 2, view, move |table| {
        let monkey = |length| {
            let rule = Words { letters: Letters::even(2), length, subject: source.subject(field) };
            overlaps::monkey(source.monkey_id(field, length), rule, 8 * table.letters_seen(), move || {
                runs(table, length)
            })
        };
        let by_eights = format!("{}, eight to a byte", source.subject(field));
        let of_bytes = table.monkey(source.monkey_id(field, 16), 2, Letters::even(256), by_eights);
        vec![monkey(2), monkey(8), of_bytes, parity(source, field, table)]
    }))
}

/// The counts of the circular runs of `length` bits, first bit most significant.
fn runs(table: Table<'_>, length: u32) -> Vec<u64> {
    // The counts of the bits from one start to the end of the two letters. Each start drops one more bit.
    let (pairs, mut counts) = (table.circular(2), vec![0; 1 << length]);
    let mut tails = Vec::from_iter((0..=u16::MAX).map(|bits| pairs[usize::from(bits.reverse_bits().swap_bytes())]));
    for _ in 0..8 {
        let runs = tails.chunks(tails.len() >> length);
        counts.iter_mut().zip(runs).for_each(|(count, run)| *count += run.iter().sum::<u64>());
        let (zeros, ones) = tails.split_at(tails.len() / 2);
        tails = zeros.iter().zip(ones).map(|(zero, one)| zero + one).collect();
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
    fn an_xor_among_bytes_is_found_whichever_way_they_were_packed() {
        let mut bytes = Vec::from_iter(good_values(&Layout::bits(8), 1, 1 << 19).into_iter().map(|byte| byte as u8));
        let xor = |bytes: &[u8]| (bytes[0] >> 2 ^ bytes[2] ^ bytes[3] >> 1) & 1;
        (0..bytes.len() - 3).step_by(23).for_each(|at| bytes[at + 3] ^= xor(&bytes[at..]) << 1);
        let packings =
            [(u32::from_le_bytes as fn(_) -> _, "parity/w8/low4"), (u32::from_be_bytes, "parity/w8/high-first/low4")];
        for (pack, id) in packings {
            let words = Vec::from_iter(bytes.as_chunks().0.iter().map(|&bytes| u64::from(pack(bytes))));
            let outcome = crate::testing::worst(of_bytes, &Layout::bits(32), &words);
            let named = "bit 2 of x[n] ^ bit 0 of x[n+2] ^ bit 1 of x[n+3] is 1";
            assert!(
                outcome.id == id && z_luck(&outcome) > 10.0 && outcome.explanation.starts_with(named),
                "{outcome:?}"
            );
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(of_bytes, &Layout::bits(32), 20_000, 20);
        assert_calibrated(build, &Layout::bits(32), 140_000, 20);
        assert_calibrated(build, &Layout::bits(15), 3000, 60);
    }
}

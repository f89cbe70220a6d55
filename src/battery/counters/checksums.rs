//! Tests the XOR of a word's four bytes, given the remainder of an earlier word modulo a divisor of 2^32 − 1.
//!
//! - Source: the two halves of a 64-bit product sum to the product modulo 2^32 − 1. So where an output is a factor of a later
//!   product, some of its remainders fix that sum modulo a divisor, and bias the halves in a pattern that is the same in
//!   each byte. One remainder in hundreds has the bias, which is too slight for a screen's sample.
//! - Statistic: the counts of the XOR, for the remainder where they are most uneven.
//! - Null law: a likelihood ratio, as a bound. Whatever came before, the next word is uniform.
//! - Validity: any length.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Rows, Rule, Tally};
use crate::block::{Chunk, Lane};
use crate::simd::vectorised;

const LONGEST_LAG: usize = 2;
/// Words folded at once.
const BATCH: usize = 1 << 12;

/// 2^32 − 1 is 255 · 257 · 65,537, and the last has too many remainders for a table.
pub(crate) fn build(plan: &Plan) -> Tests {
    let has_words = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    let of_lag = |lag| [Test::counter(Checksums::<255> { lag }), Test::counter(Checksums::<257> { lag })];
    (1..=LONGEST_LAG).filter(|_| has_words).flat_map(of_lag).collect()
}

struct Checksums<const MODULUS: u32> {
    lag: usize,
}

impl<const MODULUS: u32> Counter for Checksums<MODULUS> {
    /// A row of 256 cells for each remainder.
    fn tables(&self) -> Vec<usize> {
        vec![(MODULUS as usize) << 8]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let (words, mut cells) = (chunk.packed32(), [0; BATCH]);
        for (earlier, later) in words.chunks(BATCH).zip(words.get(self.lag..).unwrap_or_default().chunks(BATCH)) {
            vectorised!(for (cell, (earlier, later)) in cells.iter_mut().zip(earlier.iter().zip(later)) {
                let half = later ^ later >> 16;
                *cell = (earlier % MODULUS) << 8 | (half ^ half >> 8) & 0xff;
            });
            tables[0].add(&cells[..later.len()]);
        }
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let lag = self.lag;
        let rule = Rule::Rows(Rows {
            rows: MODULUS as u16,
            says: format!(
                "where x[n] is {{row}} modulo {MODULUS}, the XOR {{cell}} of the bytes of x[n+{lag}] {{came}}; \
                 x are the 32-bit words"
            ),
            typical: "an output that is a factor of a later product".into(),
        });
        vec![
            Tally::of_table(format!("context/checksums/mod{MODULUS}/lag{lag}"), rule, &tables[0])
                .needing("about 1 MiB"),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_in_blocks, z_luck};

    #[test]
    fn convicts_the_folded_product_of_an_output_and_noise_and_counts_as_a_loop_does() {
        for lag in [1, 2] {
            let layout = Layout::bits(32);
            let mut values = good_values(&layout, 1, 1 << 22);
            for at in lag..values.len() {
                let product = (values[at - lag] + 7) * (values[at] | 1);
                values[at] = (product ^ product >> 32) & layout.max;
            }
            let outcomes = run_in_blocks(build(&plan(&layout)), &layout, &values, 1 << 22);
            let outcome =
                outcomes.into_iter().find(|it| it.id == format!("context/checksums/mod255/lag{lag}")).unwrap();
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(" 248 modulo"), "{outcome:?}");

            let mut row = [0.0; 256];
            for words in values.windows(lag + 1).filter(|words| words[0] % 255 == 248) {
                row[usize::from(words[lag].to_le_bytes().iter().fold(0, |fold, byte| fold ^ byte))] += 1.0;
            }
            let mean = row.iter().sum::<f64>() / 256.0;
            let naive: f64 = row.iter().map(|count| (count - mean).powi(2) / mean).sum();
            assert!((outcome.score.unwrap().statistic - naive).abs() < 1e-6);
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(64), 200_000, 10);
    }
}

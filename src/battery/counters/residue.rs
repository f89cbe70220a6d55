//! Tests the XOR of a word's four bytes, given the previous word modulo 255.
//!
//! The two halves of a 64-bit product sum to the product modulo 2^32 − 1, which 255 divides. So some residues of one
//! factor fix that sum modulo 255, and bias the XOR of the halves in a pattern that is the same in each byte.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Rows, Rule, Tally};
use crate::block::{Chunk, Lane};
use crate::simd::vectorised;

const ID: &str = "context/residue";
const RESIDUES: usize = 255;
/// Words folded at once.
const BATCH: usize = 1 << 12;

pub(crate) fn build(plan: &Plan) -> Tests {
    let has_words = Lane::for_statistics(&plan.layout).iter().any(|lane| lane.bits == 32);
    Vec::from_iter(has_words.then(|| Test::counter(Residue)))
}

struct Residue;

#[inline(always)]
fn cell(before: u32, word: u32) -> u16 {
    let half = word ^ word >> 16;
    ((before % RESIDUES as u32) << 8 | (half ^ half >> 8) & 0xff) as u16
}

impl Counter for Residue {
    /// A row of 256 cells for each residue.
    fn tables(&self) -> Vec<usize> {
        vec![RESIDUES << 8]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let (words, mut cells) = (chunk.packed32(), [0; BATCH]);
        for (before, after) in words.chunks(BATCH).zip(words.get(1..).unwrap_or_default().chunks(BATCH)) {
            vectorised!({
                for (kept, (&before, &word)) in cells.iter_mut().zip(before.iter().zip(after)) {
                    *kept = cell(before, word);
                }
            });
            tables[0].add(&cells[..after.len()]);
        }
    }

    /// Whatever came before, the next word is uniform, so each row is a run of fair draws.
    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let rule = Rule::Rows(Rows {
            rows: RESIDUES as u16,
            says: "after a 32-bit word that is {row} modulo 255, the XOR {cell} of the next word's bytes {came}".into(),
            typical: "an output that is a factor of the next product".into(),
        });
        vec![Tally::of_table(ID, rule, &tables[0]).needing("about 1 MiB")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_in_blocks, z_luck};

    #[test]
    fn convicts_the_folded_product_of_an_output_and_noise_and_counts_as_a_loop_does() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 1 << 22);
        for at in 1..values.len() {
            let product = (values[at - 1] + 7) * (values[at] | 1);
            values[at] = (product ^ product >> 32) & layout.max;
        }
        let outcome = run_in_blocks(build(&plan(&layout)), &layout, &values, 1 << 22).remove(0);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.contains(" 248 modulo"), "{outcome:?}");

        let mut row = [0.0; 256];
        for pair in values.windows(2).filter(|pair| pair[0] % 255 == 248) {
            row[usize::from(pair[1].to_le_bytes().iter().fold(0, |fold, byte| fold ^ byte))] += 1.0;
        }
        let mean = row.iter().sum::<f64>() / 256.0;
        let naive: f64 = row.iter().map(|count| (count - mean).powi(2) / mean).sum();
        assert!((outcome.score.unwrap().statistic - naive).abs() < 1e-6);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(64), 200_000, 30);
    }
}

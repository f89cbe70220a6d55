//! The part of `stride` that finds bits whose XOR over 2^k blocks in a row is zero: the integral attack.
//!
//! A cipher with too few rounds is a polynomial of low degree in the bits of its counter, or a sum of permutations of its
//! bytes. Either sums to zero while the counter's low bits take all of their values. The counter may start anywhere,
//! so every start is tried, as a difference of running sums.

use serde_json::json;

use crate::battery::probe::{Plan, Probes};
use crate::battery::structure::search::sample::{Positions, Sample, Shape};
use crate::battery::structure::search::{Finding, GIB, KIB, LaneInfo, MIB, Search, search_probes};
use crate::luck::ln_choose;
use crate::wording::{counted, grouped};

/// The least and the most runs that are summed from one start. The most are enough to convict on a single bit.
const LEAST_RUNS: usize = 3;
const MOST_RUNS: usize = 256;

/// Takes one word of each block.
#[derive(Debug, Clone, Copy)]
struct Cubes(Shape);

pub(super) fn probes(plan: &Plan) -> Probes {
    search_probes(plan, "stride/cubes", |lane: LaneInfo| {
        let rung = |(due, rows, block_bytes): (u64, u64, u64)| {
            (due, Cubes(Shape::comb(rows, 1, block_bytes / if lane.bits > 32 { 8 } else { 4 })))
        };
        let ladder = [(32 * KIB, 1 << 12, 16), (MIB, 1 << 16, 64), (16 * MIB, 1 << 19, 64), (3 * GIB, 1 << 20, 128)];
        ladder.into_iter().filter(|_| lane.is_widest).map(rung).collect()
    })
}

/// The bits of `mask` that are zero in the XOR of each run of `at.step` words, given the running XORs.
fn zero_bits(running: &[u64], at: Positions, mask: u64) -> u64 {
    let narrow =
        |zeros: u64, start: usize| Some(zeros & !(running[start] ^ running[start + at.step])).filter(|&it| it != 0);
    at.iter().try_fold(mask, narrow).unwrap_or(0)
}

impl Search for Cubes {
    const NOTHING: &'static str = "no bit sums to zero over 2^k blocks in a row";
    const PERIOD: u64 = 4 * GIB;

    fn shape(self) -> Shape {
        self.0
    }

    fn run(self, sample: &Sample) -> Option<Finding> {
        let mut running = vec![0; sample.words.len() + 1];
        sample.words.iter().enumerate().for_each(|(index, word)| running[index + 1] = running[index] ^ word);
        let powers = (sample.words.len() / (LEAST_RUNS + 1)).ilog2();
        let of_length = |step: usize| {
            let starts =
                (0..step).map(|first| Positions { first, step, count: (sample.words.len() / step - 1).min(MOST_RUNS) });
            let tries = starts.map(|at| (zero_bits(&running, at, sample.mask()), at));
            let (mask, at) = tries.max_by_key(|(mask, _)| mask.count_ones())?;
            // Runs share no word, so all the bits of their sums are independent and fair.
            let ln_zeros = -2f64.ln() * f64::from(mask.count_ones()) * at.count as f64;
            Some((ln_zeros + ln_choose(sample.bits.into(), mask.count_ones().into()) + (step as f64).ln(), mask, at))
        };
        let (ln_p, mask, at) =
            (1..=powers).filter_map(|power| of_length(1 << power)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (bits, length, apart) = (counted(mask.count_ones().into(), "bit"), grouped(at.step as u64), self.0.spacing);
        let explanation = format!(
            "the XOR of {length} words that lie {apart} apart is zero in the same {bits} for {} such runs in a row\n\
             typical of a counter behind a cipher with too few rounds",
            at.count
        );
        let relation = json!({ "kind": "cube", "mask": mask, "length": at.step, "apart": apart });
        let witness = sample.witness(relation, at, at.count);
        let finding = Finding { ln_p, statistic: mask.count_ones().into(), explanation, witness };
        Some(finding.best_of(powers as usize)).filter(|finding| finding.ln_p < 0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::battery::structure::test_support::*;

    #[test]
    fn convicts_a_sum_of_tables_of_the_counters_digits_from_any_start_with_a_witness_that_a_loop_confirms() {
        let tables: [Vec<u64>; 2] = [1, 2].map(|seed| Vec::from_iter((0..1 << 16).map(good(64, seed))));
        let mut noise = good(64, 3);
        // No table takes in both of the counter's bits 0 and 5, so runs of 64 sum to zero, in the bits without noise.
        let words = Vec::from_iter((0..1u64 << 13).map(|index| {
            let counter = (index / 2 + 12_345) as usize;
            tables[0][counter & !1] ^ tables[1][counter & !32] ^ noise(index) & !0xf0f0
        }));
        let witness = assert_convicts(Cubes(Shape::comb(1 << 12, 1, 2)), 64, |index| words[index as usize]).witness;
        let [first, step, count, length] =
            ["first", "step", "count", "length"].map(|key| witness[key].as_u64().unwrap());
        assert!(witness["mask"] == 0xf0f0 && length == 64 && first == 2 * (64 - 12_345 % 64), "{witness}");
        let sum = |start: u64| (0..length).fold(0, |sum, index| sum ^ words[(start + 2 * index) as usize]);
        assert!((0..count).all(|run| sum(first + run * step) & 0xf0f0 == 0));
    }

    #[test]
    fn is_calibrated() {
        assert_search_calibrated(|_| Cubes(Shape::comb(256, 1, 2)), 200);
    }
}

//! Finds XORs of a few bits that are biased.
//!
//! - Source: linear cryptanalysis; the avalanche criterion.
//! - Statistic: the most biased XOR among all pairs of bits a few words apart, all the bits of short patterns, and
//!   all pairs of the bits that change between words a power of two apart.
//! - Null law: a binomial tail, times the number of XORs searched. Each case includes a bit that no earlier case used.
//! - Validity: exact at any length.
//! - Cost: the wide searches see a share of the data; their best candidates are then counted on all of it.

mod avalanche;
mod distances;
mod echo;
mod fold;
mod pair_counts;

use crate::battery::probe::{Plan, Probe, Probes};
use crate::battery::tools::overlaps::{self, Overlaps};
use crate::battery::tools::select::pack_flags;
use crate::battery::tools::share::Share;
use crate::block::{Block, Field, Lane, Word, with_words};
use crate::simd::dispatch;

pub(super) fn probes(plan: &Plan) -> Probes {
    let mut probes = Probes::new();
    for lane in Lane::for_statistics(&plan.layout) {
        probes.push(echo::probe(plan, lane));
        probes.extend(avalanche::probes(plan, lane));
        probes.extend(fold::probe(plan, lane));
        for field in [1, 4, 8].into_iter().flat_map(|bits| Field::both_ends(lane, bits)) {
            let share = if field.bits == 1 { Share::new(plan, 256, 8) } else { Share::new(plan, 32, 64) };
            probes.push(patterns(lane, field, share.staggered(probes.len())));
        }
    }
    probes
}

/// A bit of the word `lag` places after word n.
fn term(bit: impl std::fmt::Display, lag: u64) -> String {
    if lag == 0 { format!("bit {bit} of x[n]") } else { format!("bit {bit} of x[n+{lag}]") }
}

/// Every XOR within 16 bits: one field of successive words.
fn patterns(lane: Lane, field: Field, share: Share) -> Box<dyn Probe> {
    // Single bits go eight to a letter, which saves seven eighths of the counting.
    let is_single = field.bits == 1;
    let view = move |block: &Block, table: &mut Overlaps| {
        with_words!(block.words(lane), |words| match is_single {
            true => table.add(&column(words, field.shift), u32::from),
            false => table.add(words, |word| field.of(word.wide()) as u32),
        });
    };
    let letter = if is_single { 8 } else { field.bits };
    overlaps::probe(Overlaps::new(1 << letter, 16 / letter), share, view, move |table| {
        let name = |place: u32| term(field.shift + place % field.bits, (place / field.bits).into());
        let id = format!("parity/{}/{}", lane.label(), field.label());
        vec![table.parity(id, is_single, name, format!("x are the {}", lane.noun()))]
    })
}

/// One bit of each word, eight to a byte.
fn column<W: Word>(words: &[W], bit: u32) -> Vec<u8> {
    let (mut bytes, mask) = (Vec::with_capacity(words.len() / 8), 1 << bit);
    dispatch(
        #[inline(always)]
        || pack_flags(words, |word| W::low(word.wide() & mask) != W::default(), &mut bytes),
    );
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run, z_luck};

    #[test]
    fn a_planted_xor_is_named_and_counted_as_a_naive_loop_counts_it() {
        let layout = Layout::bits(64);
        for (id, [first, second, third]) in [("parity/w64/low4", [1, 3, 0]), ("parity/w64/high1", [63; 3])] {
            let mut values = good_values(&layout, 1, 1 << 17);
            let xor = |words: &[u64]| (words[0] >> first ^ words[1] >> second ^ words[3] >> third) & 1;
            (0..values.len() - 3).step_by(9).for_each(|at| values[at + 3] ^= xor(&values[at..]) << third);
            let outcomes = run(probes(&plan(&layout)), &layout, &values);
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
        assert_calibrated(probes, &Layout::bits(32), 140_000, 20);
        assert_calibrated(probes, &Layout::bits(15), 3000, 60);
    }
}

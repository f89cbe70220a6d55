//! Counts the ones at each bit position of the word, and over all bits.

use crate::battery::RulesOut;
use crate::battery::pearson::least_lean;
use crate::battery::probe::{Outcome, Plan, Probe, Probes};
use crate::battery::tally::{Binomials, Coins, Lopsided, Rule, Shape, Tally};
use crate::battery::tools::bit_counts::add_ones;
use crate::block::{Block, Lane, with_words};

pub(super) fn probes(plan: &Plan) -> Probes {
    let lanes = Lane::for_statistics(&plan.layout);
    let halves = lanes.iter().copied().find(|lane| lane.bits == 32);
    let probe = |(index, lane): (usize, Lane)| -> Box<dyn Probe> {
        let halves = halves.filter(|_| lane.bits == 64);
        Box::new(Bits {
            plan: plan.clone(),
            lane,
            halves,
            has_total: index == 0,
            ones: [0; 64],
            words: 0,
            odd_half: None,
        })
    };
    // The counts of 64-bit words give those of their halves.
    lanes.into_iter().filter(|&lane| Some(lane) != halves).enumerate().map(probe).collect()
}

struct Bits {
    plan: Plan,
    lane: Lane,
    halves: Option<Lane>,
    has_total: bool,
    ones: [u64; 64],
    words: u64,
    /// Half a word at the very end of the data.
    odd_half: Option<u32>,
}

impl Bits {
    /// Each lane, with the ones at each of its bits and its words.
    fn tables(&self) -> Vec<(Lane, Vec<u64>, u64)> {
        let mut tables = vec![(self.lane, self.ones[..self.lane.bits as usize].to_vec(), self.words)];
        if let Some(halves) = self.halves {
            let odd = u64::from(self.odd_half.unwrap_or(0));
            let ones = (0..32).map(|bit| self.ones[bit] + self.ones[bit + 32] + (odd >> bit & 1)).collect();
            tables.insert(0, (halves, ones, 2 * self.words + u64::from(self.odd_half.is_some())));
        }
        tables
    }
}

impl Probe for Bits {
    fn feed(&mut self, block: &Block) {
        let words = block.words(self.lane);
        with_words!(words, |words| add_ones(words, &mut self.ones));
        self.words += words.len() as u64;
        self.odd_half = self.halves.and_then(|_| block.packed32().get(2 * words.len()).copied());
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let tables = self.tables();
        let (lane, ones, words) = &tables[0];
        let total = self.has_total.then(|| all_bits(ones.iter().sum(), words * u64::from(lane.bits)));
        total.into_iter().chain(tables.into_iter().map(|(lane, ones, words)| worst_bit(lane, ones, words))).collect()
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let (tables, width, ln_proof) = (self.tables(), self.plan.layout.fair_bits(), self.plan.ln_proof);
        let bits = tables[0].2 * u64::from(tables[0].0.bits);
        // Values under 4 bits have no test by position. A bias at one position is diluted by their width in the total.
        let of_total = self.has_total.then(|| (width < 4).then(|| f64::from(width) * least_bias(bits, 1, ln_proof)));
        let by_position =
            tables.iter().map(|(lane, _, words)| (lane.bits == width).then(|| least_bias(*words, width, ln_proof)));
        let outcome = |(tally, bit_bias): (&Tally<'_>, _)| Outcome {
            rules_out: RulesOut { bit_bias, ..RulesOut::default() },
            ..tally.outcome()
        };
        self.tallies().iter().zip(of_total.into_iter().chain(by_position)).map(outcome).collect()
    }
}

/// The least bias that is detected in one of `positions` coins, after `tosses` tosses of each.
fn least_bias(tosses: u64, positions: u32, ln_proof: f64) -> f64 {
    least_lean(tosses, ln_proof - f64::from(positions).ln()) / (2.0 * (tosses as f64).sqrt())
}

fn all_bits(ones: u64, bits: u64) -> Tally<'static> {
    let rule = Rule::Binomials(Binomials { chance: 0.5, says: vec!["a bit is 1 {share}".into()] });
    Tally::new("frequency/ones", rule, bits, move || vec![ones, bits])
}

fn worst_bit(lane: Lane, ones: Vec<u64>, words: u64) -> Tally<'static> {
    let coins =
        Coins { shape: Shape::Bits(0, lane.bits as u8), says: format!("bit {{a}} is 1 {{heads}} {}", lane.noun()) };
    let rule = Rule::Lopsided(Lopsided { groups: vec![coins], least_rivals: 0.0, typical: String::new() });
    Tally::new(format!("frequency/{}/bits", lane.label()), rule, words, move || [&[words], &ones[..]].concat())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{good_values, plan, run, worst, z_luck};

    #[test]
    fn counts_reach_the_last_word() {
        let layout = Layout::bits(32);
        let values = good_values(&layout, 1, 5001);
        let naive: Vec<u64> = (0..32).map(|bit| values.iter().map(|value| value >> bit & 1).sum()).collect();
        assert_eq!(run(probes(&plan(&layout)), &layout, &values)[1].score.as_ref().unwrap().counts, naive);
    }

    #[test]
    fn too_few_ones_are_as_lucky_as_too_many_and_exactly_half_is_unlucky() {
        let [few, half, many] = [450_000, 500_000, 550_000].map(|ones| z_luck(&all_bits(ones, 1_000_000).outcome()));
        assert!(few > 70.0 && (few - many).abs() < 1e-9 && (-2.3..-2.2).contains(&half), "{few} {half} {many}");
    }

    #[test]
    fn a_slightly_biased_bit_is_named() {
        let layout = Layout::bits(64);
        let mut values = good_values(&layout, 1, 500_000);
        values.iter_mut().step_by(40).for_each(|value| *value |= 1 << 45);
        let outcome = worst(probes, &layout, &values);
        assert!(z_luck(&outcome) > 10.0 && outcome.explanation.starts_with("bit 45 is 1 in 51."), "{outcome:?}");
    }
}

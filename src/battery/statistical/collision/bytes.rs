//! Counts the bytes that equal the one before, within and across words. A serial link can drop such bytes, or send a
//! byte twice.

use crate::battery::probe::{Plan, Probe};
use crate::battery::tally::{Binomials, Rule, Tally};
use crate::block::Block;
use crate::simd::dispatch;

pub(super) fn probe(plan: &Plan) -> Option<Box<dyn Probe>> {
    let has_bytes = plan.layout.is_binary() && matches!(plan.layout.fair_bits(), 16 | 32 | 64);
    has_bytes.then(|| Box::new(Doubled::default()) as _)
}

#[derive(Default)]
struct Doubled {
    last: Option<u8>,
    pairs: u64,
    equal: u64,
}

impl Probe for Doubled {
    fn feed(&mut self, block: &Block) {
        let bytes = block.packed_bytes();
        let Some((&first, rest)) = bytes.split_first() else { return };
        self.pairs += rest.len() as u64 + u64::from(self.last.is_some());
        self.equal += u64::from(self.last == Some(first));
        self.last = bytes.last().copied();
        dispatch(
            #[inline(always)]
            || {
                // Sums that fit a byte vectorise best.
                for (run, before) in rest.chunks(128).zip(bytes.chunks(128)) {
                    self.equal +=
                        u64::from(run.iter().zip(before).fold(0u8, |sum, (a, b)| sum.wrapping_add(u8::from(a == b))));
                }
            },
        );
    }

    fn tallies(&self) -> Vec<Tally<'_>> {
        let rule = Binomials { chance: 1.0 / 256.0, says: vec!["a byte equal to the one before {came}".into()] };
        vec![Tally::new("collision/bytes/doubled", Rule::Binomials(rule), self.pairs, || vec![self.equal, self.pairs])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::widen;
    use crate::stream::Layout;
    use crate::testing::{good_values, worst, z_luck};

    #[test]
    fn equal_neighbours_are_counted_and_their_absence_fails() {
        let mut bytes = Vec::from_iter(good_values(&Layout::bits(8), 1, 60_000).into_iter().map(|byte| byte as u8));
        let outcome = |bytes: &[u8]| worst(|plan| Vec::from_iter(probe(plan)), &Layout::bits(32), &widen(bytes, 4));
        let naive = bytes.windows(2).filter(|pair| pair[0] == pair[1]).count();
        assert_eq!(outcome(&bytes).score.unwrap().statistic, naive as f64);
        bytes.dedup();
        assert!(z_luck(&outcome(&bytes)) > 10.0);
    }
}

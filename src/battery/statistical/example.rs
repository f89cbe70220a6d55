//! A complete family in few lines, to copy when you add one. It is compiled only for its tests.
//!
//! - Source: the sign test.
//! - Statistic: of the disjoint pairs of successive values that differ, those in which the second is greater.
//! - Null law: binomial with chance 1/2, because two independent values of one law are as likely in either order.
//! - Validity: exact at any length and depth of the tail, for any range of values.
//! - Cost: one comparison a pair, on all of the data.

use crate::battery::probe::{Outcome, Plan, Probe, Probes, Score};
use crate::block::{Block, with_words};
use crate::wording::grouped;

const ID: &str = "example/rises";

pub(super) fn probes(_plan: &Plan) -> Probes {
    vec![Box::new(Rises::default())]
}

#[derive(Default)]
struct Rises {
    rises: u64,
    falls: u64,
}

impl Probe for Rises {
    fn feed(&mut self, block: &Block) {
        // Every block but the last holds an even number of values, so no pair spans two.
        with_words!(block.values(), |values| {
            for [first, second] in values.as_chunks().0 {
                self.rises += u64::from(first < second);
                self.falls += u64::from(first > second);
            }
        });
    }

    fn outcomes(&self) -> Vec<Outcome> {
        let pairs = self.rises + self.falls;
        if pairs == 0 {
            return vec![Outcome::waiting(ID, "two different values")];
        }
        let seen = format!("the second value is the greater in {} of {} pairs", grouped(self.rises), grouped(pairs));
        vec![Outcome::scored(ID, Score::binomial(self.rises, pairs, 0.5), seen).typical_of("a counter or a ramp")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, worst, z_luck};

    #[test]
    fn agrees_with_a_naive_count() {
        let layout = Layout::range(1, 6);
        let values = good_values(&layout, 1, 100_001);
        let naive = (0..50_000).filter(|pair| values[2 * pair] < values[2 * pair + 1]).count();
        assert_eq!(worst(probes, &layout, &values).score.unwrap().statistic, naive as f64);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(probes, &Layout::bits(32), 2000, 400);
    }

    #[test]
    fn convicts_a_source_that_sorts_one_pair_in_ten() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 100_000);
        values.chunks_mut(2).step_by(10).for_each(<[u64]>::sort_unstable);
        assert!(z_luck(&worst(probes, &layout, &values)) > 10.0);
    }
}

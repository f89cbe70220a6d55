//! A complete counter in few lines, to copy when you add one. It is compiled only for its tests.
//!
//! - Source: the sign test.
//! - Statistic: of the disjoint pairs of successive values that differ, those in which the second is greater.
//! - Null law: binomial with chance 1/2, because two independent values of one law are as likely in either order.
//! - Validity: exact at any length and depth of the tail, for any range of values.

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Binomials, Rule, Tally};
use crate::block::{Chunk, with_words};

pub(crate) fn build(_plan: &Plan) -> Tests {
    vec![Test::counter(Rises)]
}

struct Rises;

impl Counter for Rises {
    /// One table: the rises, and the pairs that differ.
    fn tables(&self) -> Vec<usize> {
        vec![2]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        let (mut rises, mut unequal) = (0, 0);
        with_words!(chunk.values(), |values| for [first, second] in values.as_chunks().0 {
            rises += u64::from(first < second);
            unequal += u64::from(first != second);
        });
        tables[0].add_sums(0, &[rises, unequal]);
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let rule = Rule::Binomials(Binomials {
            chance: 0.5,
            says: vec!["the second of two values is the greater {share}".into()],
        });
        let tally = Tally::new("serial/rises", rule, tables[0].to_vec()[1], || tables[0].to_vec());
        vec![tally.needing("two different values")]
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
        assert_eq!(worst(build, &layout, &values).score.unwrap().statistic, naive as f64);
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 2000, 400);
    }

    #[test]
    fn convicts_a_source_that_sorts_one_pair_in_ten() {
        let layout = Layout::bits(32);
        let mut values = good_values(&layout, 1, 100_000);
        values.chunks_mut(2).step_by(10).for_each(<[u64]>::sort_unstable);
        assert!(z_luck(&worst(build, &layout, &values)) > 10.0);
    }
}

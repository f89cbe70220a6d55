//! Scores the repeated tokens of a text, however far apart. The `input` module counts them, since only it knows the
//! tokens and their lines.
//!
//! - Source: the occupancy problem.
//! - Statistic: the tokens that equal an earlier one.
//! - Null law: Poisson with the exact mean, for the upper tail alone: a list may have had its repeats taken out.
//! - Validity: the count is a sum of independent indicators, so Poisson's tail is the heavier one.
//! - Cost: one look-up a token.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::luck::Tails;
use crate::stream::Repeats;
use crate::wording::{about, counted};

pub(crate) const ID: &str = "collision/tokens";

/// There is no outcome until a token is repeated, so a text without repeats gets the same report as its bytes would.
pub(crate) fn outcome(Repeats { count, expected, lines }: Repeats) -> Option<Outcome> {
    (count > 0).then(|| {
        let score = Score::bound(count as f64, Tails::poisson(expected, count).ln_upper);
        let (repeats, mean, [first, second]) = (counted(count, "token"), about(expected), lines);
        let explanation =
            format!("{repeats} came again where {mean} were expected, first when line {first} recurs on line {second}");
        let outcome = Outcome::scored(ID, Score { expected: Some(expected), ..score }, explanation);
        outcome.with_witness(json!({ "lines": lines }))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::z_luck;

    #[test]
    fn one_repeat_has_the_chance_of_its_pairs() {
        // 60,000 keys of 128 bits make 1.8e9 pairs, each equal with a chance of 2.9e-39.
        let once = outcome(Repeats { count: 1, expected: 5.29e-30, lines: [7, 9] }).unwrap();
        assert!((once.score.as_ref().unwrap().tails.ln_upper - 5.29e-30f64.ln()).abs() < 1e-6, "{once:?}");
        assert!(z_luck(&outcome(Repeats { count: 14, expected: 13.5, lines: [7, 9] }).unwrap()) < 1.0);
    }
}

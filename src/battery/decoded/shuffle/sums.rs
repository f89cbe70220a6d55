//! Counts that are summed over lines, and scored by Bennett's bound.

use crate::battery::outcome::{Outcome, Score};
use crate::declared::Deck;
use crate::luck::ln_bennett;
use crate::wording::{counted, figure};

/// A count that is summed over lines.
pub(super) struct Sum {
    pub total: u64,
    pub lines: u64,
    /// The mean and the variance for one line.
    pub mean: f64,
    pub variance: f64,
    /// The most by which one of its independent terms can miss its mean; 0 for terms that are uniform.
    pub reach: f64,
}

impl Sum {
    pub fn excess(&self) -> f64 {
        self.total as f64 - self.lines as f64 * self.mean
    }

    fn score(&self) -> Score {
        let ln_p = ln_bennett(self.excess().abs(), self.lines as f64 * self.variance, self.reach) + 2f64.ln();
        Score { expected: Some(self.lines as f64 * self.mean), ..Score::bound(self.total as f64, ln_p) }
    }

    /// `what` has `{}` for the mean count.
    pub fn outcome(&self, name: &str, noun: &str, what: &str) -> Outcome {
        let id = format!("shuffle/{name}");
        if self.lines == 0 {
            return Outcome::waiting(id, format!("2 {noun}s"));
        }
        let seen = self.total as f64 / self.lines as f64;
        let precision = ((seen - self.mean).abs() / 10.0).clamp(1e-6, 0.1f64.max(self.mean / 1000.0));
        let [seen, expected] = [seen, self.mean].map(|mean| figure(mean, precision));
        let what = what.replace("{}", &seen);
        Outcome::scored(
            id,
            self.score(),
            format!("on average over {}, {what}, where {expected} were expected", counted(self.lines, noun)),
        )
    }
}

/// The counts that are summed over shuffles, each with its test's name and a sentence for its mean.
pub(super) fn of_deck(deck: &Deck) -> [(&'static str, &'static str, Sum); 6] {
    let (lines, size) = (deck.hands.lines, deck.hands.items.count as f64);
    // The factorial moments of these are at most those of Poisson's law.
    let rare = |total, lines, mean| Sum { total, lines, mean, variance: mean, reach: 1.0 };
    let harmonic = |power: i32| (1..=size as u32).map(|term| f64::from(term).powi(-power)).sum::<f64>();
    let cycles = Sum { variance: harmonic(1) - harmonic(2), ..rare(deck.cycles, lines, harmonic(1)) };
    let rising = Sum { variance: (size + 1.0) / 12.0, ..rare(deck.overtakings + lines, lines, (size + 1.0) / 2.0) };
    [
        ("fixed", "{} items stay in their place", rare(deck.fixed_points, lines, 1.0)),
        ("cycles", "a shuffle has {} cycles", cycles),
        ("inversions", "{} pairs of items are out of order", inversions(deck)),
        ("successions", "{} items still follow the one before them", rare(deck.successions, lines, 1.0 - 1.0 / size)),
        ("rising", "the deck falls into {} rising sequences", rising),
        (
            "previous",
            "{} items lie where they lay in the shuffle before",
            rare(deck.unmoved, lines.saturating_sub(1), 1.0),
        ),
    ]
}

/// The pairs of items that are out of order, summed over all shuffles.
fn inversions(deck: &Deck) -> Sum {
    let (size, lines) = (deck.hands.items.count as f64, deck.hands.lines);
    let pairs = size * (size - 1.0) / 2.0;
    Sum { total: deck.inversions, lines, mean: pairs / 2.0, variance: pairs * (2.0 * size + 5.0) / 36.0, reach: 0.0 }
}

//! Rules for overlapping words of letters, as in the monkey test.

use serde::{Deserialize, Serialize};

use super::letters::{Letters, digits, joint_chances};
use super::scoring::{Scoring, Sums, total};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{Cell, Fit, LEAST_EXPECTED, lean, picked_count, share_of};
use crate::battery::walsh;

/// The longest word.
pub(crate) const LONGEST: usize = 32;

/// Marsaglia's Q_r − Q_{r−1} for r = `length`. The counts are of the words in a circular text; a case is a letter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Words {
    pub letters: Letters,
    pub length: u32,
    /// What the letters stand for.
    pub subject: String,
}

/// Pearson's sum for the last letter of each word, given those before it.
fn fit_of_last(counts: &[u64], chances: &[f64], prefix_chances: &[f64]) -> Fit {
    let total = counts.iter().sum::<u64>() as f64;
    let cells = counts.chunks(chances.len()).zip(prefix_chances).flat_map(|(row, prefix_chance)| {
        let (prefixes, scale) = (row.iter().sum::<u64>() as f64, total * prefix_chance);
        let cell = move |(&observed, chance)| Cell { observed, expected: prefixes * chance, scale: scale * chance };
        row.iter().zip(chances.iter().copied()).map(cell)
    });
    Fit::new(cells, (counts.len() - prefix_chances.len()) as u64)
}

impl Scoring for Words {
    fn least_cases(&self, cases: u64) -> u64 {
        (LEAST_EXPECTED / self.letters.rarest(cases, self.length)).ceil() as u64
    }

    /// If a circular text is too long for two words to overlap at both ends, the mean and the covariance of its counts
    /// are exactly proportional to its length. So the sum of many circles has those of one long circle.
    fn least_to_pool(&self) -> u64 {
        2 * LONGEST as u64
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(self.letters.words(self.length))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let chances = self.letters.chances(sums.cases);
        // Q_r − Q_{r−1} equals Pearson's sum for the last letter, given those before it.
        let fit = fit_of_last(&sums.counts, &chances, &joint_chances(&chances, self.length - 1));
        let word = self.letters.spell(fit.worst_index, self.length);
        let explanation = match word.split_last()? {
            (last, []) => fit.describe(&self.subject, last),
            (last, prefix) => fit.describe(&self.subject, &format!("{last} after {}", prefix.join(", "))),
        };
        Some(Outcome::scored(id, fit.score, explanation))
    }
}

/// The worst of several tables of one field given an earlier one, each of `side` × `side` equally likely cells.
/// No table holds more pairs than there are cases.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pairs {
    pub side: u16,
    /// The two fields of each table.
    pub subjects: Vec<String>,
}

impl Pairs {
    fn cells(&self) -> usize {
        usize::from(self.side).pow(2)
    }
}

impl Scoring for Pairs {
    fn least_cases(&self, _: u64) -> u64 {
        self.cells() as u64 * LEAST_EXPECTED as u64
    }

    fn is_possible(&self, Sums { cases, counts, .. }: &Sums) -> bool {
        let is_whole = self.side > 1 && Some(counts.len()) == self.cells().checked_mul(self.subjects.len());
        is_whole && counts.chunks(self.cells()).all(|table| total(table) <= u128::from(*cases))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (side, tables) = (usize::from(self.side), sums.counts.chunks(self.cells()).zip(&self.subjects));
        let chances = vec![1.0 / side as f64; side];
        let filled = tables.filter(|(table, _)| total(table) >= self.least_cases(0).into());
        let fits: Vec<_> = filled.map(|(table, subject)| (fit_of_last(table, &chances, &chances), subject)).collect();
        let (fit, subject) =
            fits.iter().min_by(|a, b| a.0.score.tails.ln_upper.total_cmp(&b.0.score.tails.ln_upper))?;
        let explanation =
            fit.describe(subject, &format!("{} after {}", fit.worst_index % side, fit.worst_index / side));
        let score = Score::bound(fit.score.statistic, fit.score.tails.ln_upper + (fits.len() as f64).ln());
        Some(Outcome::scored(id, score, explanation))
    }
}

/// The most biased XOR of the bits of a word, whose letters are `letter_bits` fair bits each. A case is a word.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Xors {
    pub letter_bits: u32,
    /// The name of each bit of a word: first letter first, low bit first.
    pub bits: Vec<String>,
    /// Whether a word is two bytes of successive bits of one kind, so that the shifts of an XOR are pooled too.
    pub are_alike: bool,
    /// What the names mean.
    pub legend: String,
}

impl Scoring for Xors {
    /// Searching the parities of fewer words would cost more than it could find.
    fn least_cases(&self, _: u64) -> u64 {
        1 << 13
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        let bits = self.bits.len();
        let is_whole = (1..32).contains(&bits) && bits.is_multiple_of(self.letter_bits as usize);
        is_whole && (!self.are_alike || (bits, self.letter_bits) == (16, 8)) && sums.is_table_of(Some(1 << bits))
    }

    fn outcome(&self, id: &str, &Sums { cases, ref counts, .. }: &Sums) -> Option<Outcome> {
        let (sums, width) = (walsh::transform(counts), self.letter_bits);
        // An XOR that includes a bit of the last letter uses a new bit at every step, so its count is exactly binomial.
        let fresh = (1..sums.len()).filter(|mask| mask & ((1 << width) - 1) != 0);
        let mask = fresh.max_by_key(|&mask| (sums[mask].abs(), std::cmp::Reverse(mask)))?;
        let in_order = digits(mask, 1 << width, self.bits.len() as u32 / width);
        let places = in_order.enumerate().fold(0, |places, (at, letter)| places | letter << (width * at as u32));
        let single = Parity::new(places, sums[mask], cases);
        let pooled = self.are_alike.then(|| pool_shifts(&sums, cases));
        let best = pooled.filter(|pooled| pooled.lean() > single.lean()).unwrap_or(single);
        let score = picked_count(best.odd, best.cases, 0.5, sums.len() as f64 * if self.are_alike { 1.5 } else { 1.0 });
        let terms = self.bits.iter().enumerate().filter(|(place, _)| best.places >> place & 1 == 1);
        let terms: Vec<&str> = terms.map(|(_, name)| name.as_str()).collect();
        let at = if self.are_alike && best.cases == cases { ", for n a multiple of 8" } else { "" };
        let share = share_of(best.odd, best.cases, "cases");
        Some(Outcome::scored(id, score, format!("{} is 1 {share}{at}; {}", terms.join(" ^ "), self.legend)))
    }
}

#[derive(Clone, Copy, Default)]
struct Parity {
    places: u32,
    odd: u64,
    cases: u64,
}

impl Parity {
    fn new(places: u32, even_less_odd: i64, cases: u64) -> Self {
        Self { places, odd: ((i128::from(cases) - i128::from(even_less_odd)) / 2) as u64, cases }
    }

    fn lean(self) -> f64 {
        lean(self.odd, self.cases)
    }
}

/// The best XOR within two bytes of successive bits, summed over every shift that ends in the second byte.
fn pool_shifts(sums: &[i64], total: u64) -> Parity {
    let pooled = |places: u16| {
        let shifts = places.leading_zeros().saturating_sub(7)..=places.leading_zeros();
        let sum = shifts.clone().map(|shift| sums[usize::from((places << shift).swap_bytes())]).sum();
        Parity::new(places.into(), sum, total * shifts.count() as u64)
    };
    // Longer ones have too few shifts to gain from pooling.
    (1..1 << 14).step_by(2).map(pooled).max_by(|a, b| a.lean().total_cmp(&b.lean())).unwrap_or_default()
}

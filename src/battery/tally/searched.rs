//! Rules that pick the worst of very many counts by a cheap measure, and compute the tail probability of that one only.

use std::f64::consts::LN_2;

use serde::{Deserialize, Serialize};

use super::scoring::{Scoring, Sums, fill};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{came, in_cases, lean, share_of};
use crate::luck::{Tails, ln_few_uneven, ln_uneven, ln_uneven_rows, pearson_of_rows};
use crate::wording::{about, grouped};

/// A likelihood-ratio bound on the most uneven of some tables of 256 cells. It holds wherever the counting stops, so the
/// data may decide how many cases a table gets. A case is one draw.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rows {
    pub rows: u16,
    /// A sentence about one `{cell}` of a `{row}`. `{came}` stands for its count and its mean.
    pub says: String,
    pub typical: String,
}

impl Scoring for Rows {
    fn least_cases(&self, _: u64) -> u64 {
        1 << 18
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(Some(usize::from(self.rows) << 8))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let mean = |counts: &[u64]| counts.iter().sum::<u64>() as f64 / 256.0;
        let pearson = |counts: &[u64], mean: f64| {
            counts.iter().map(|&count| (count as f64 - mean).powi(2)).sum::<f64>() / mean.max(f64::MIN_POSITIVE)
        };
        let rows =
            sums.counts.chunks(256).enumerate().map(|(row, counts)| (pearson(counts, mean(counts)), row, counts));
        let (statistic, row, counts) = rows.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let (score, mean) = (Score::bound(statistic, ln_uneven(counts) + f64::from(self.rows).ln()), mean(counts));
        let (cell, &count) = counts.iter().enumerate().max_by_key(|(_, count)| count.abs_diff(mean as u64))?;
        let (row, cell, came) = (row.to_string(), format!("{cell:#04x}"), came(count, mean));
        let explanation = fill(&self.says, &[("row", &row), ("cell", &cell), ("came", &came)]);
        Some(Outcome::scored(id, score, explanation).typical_of(&self.typical))
    }
}

/// A likelihood-ratio bound on the most uneven of some tables of 256 cells, which count 8 bits of a column beside
/// some event. There is a table for each event and each column, in that order. A case is one draw.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Flanks {
    /// The number of columns.
    pub bits: u8,
    /// A sentence for each event, about the column `{bit}` and those `{bits}`. `{share}` stands for their count.
    pub says: Vec<String>,
    pub typical: String,
}

impl Scoring for Flanks {
    fn least_cases(&self, _: u64) -> u64 {
        256
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.is_table_of(Some((self.says.len() * usize::from(self.bits)) << 8))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let tables = sums.counts.chunks(256).enumerate();
        let tables = tables.map(|(index, counts)| (pearson_of_rows(counts, 256).0, index, counts));
        let (statistic, index, counts) = tables.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let ln_p = ln_uneven_rows(counts, 256).min(ln_few_uneven(counts)) + LN_2;
        let score = Score::bound(statistic, ln_p + (sums.counts.len() as f64 / 256.0).ln());
        let cases: u64 = counts.iter().sum();
        let (cell, &count) = counts.iter().enumerate().max_by_key(|(_, count)| count.abs_diff(cases / 256))?;
        let (says, bit) = (&self.says[index / usize::from(self.bits)], (index % usize::from(self.bits)).to_string());
        let share = in_cases(count, cases, cases as f64 / 256.0);
        let explanation = fill(says, &[("bit", &bit), ("bits", &format!("{cell:08b}")), ("share", &share)]);
        Some(Outcome::scored(id, score, explanation).typical_of(&self.typical))
    }
}

/// The most extreme of some counts whose tails are no heavier than Poisson's. `amount` is the mean of each, and `cases`
/// is nonzero if that is positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rarest {
    pub names: Vec<String>,
    /// A sentence with `{name}`, `{count}` and `{mean}`.
    pub says: String,
    pub typical: String,
}

impl Scoring for Rarest {
    fn is_possible(&self, sums: &Sums) -> bool {
        sums.counts.len() == self.names.len() && (sums.cases == 0 || sums.amount > 0.0)
    }

    fn outcome(&self, id: &str, &Sums { amount: mean, ref counts, .. }: &Sums) -> Option<Outcome> {
        let named = || counts.iter().copied().zip(&self.names);
        let scored = |(count, name)| (Tails::poisson(mean, count).ln_smaller(), count, name);
        let [few, many] = [named().min_by_key(|it| it.0)?, named().max_by_key(|it| it.0)?].map(scored);
        let (ln_p, count, name): (_, _, &String) = if few.0 < many.0 { few } else { many };
        let score = Score::bound(count as f64, ln_p + (2.0 * counts.len() as f64).ln());
        let explanation = fill(&self.says, &[("name", name), ("count", &grouped(count)), ("mean", &about(mean))]);
        Some(Outcome::scored(id, Score { expected: Some(mean), ..score }, explanation).typical_of(&self.typical))
    }
}

/// A likelihood-ratio bound on the most biased XOR of up to three bits of a word, for several kinds of word. The counts
/// of each kind are its words, and then those that are odd under each of [`Triples::masks`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Triples {
    /// The bits that are examined, and the position of the lowest.
    pub bits: u8,
    pub lowest: u8,
    /// A sentence for each kind. `{bits}` stands for the XOR, and `{odd}` for "in 50.1% of 999 pairs".
    pub says: Vec<String>,
    pub typical: String,
}

impl Triples {
    /// The masks within `bits` bits, as three positions of which 0 stands for none and 1 for the lowest bit.
    pub fn masks(bits: u32) -> impl Iterator<Item = [usize; 3]> {
        let below = |a: usize| (0..a).flat_map(move |b| (0..b.max(1)).map(move |c| [a, b, c]));
        (1..=bits as usize).flat_map(below)
    }

    /// How many of them there are.
    pub fn count(bits: u32) -> usize {
        let bits = bits as usize;
        bits * (bits * bits + 5) / 6
    }

    fn kinds<'a>(&self, counts: &'a [u64]) -> impl Iterator<Item = (&'a u64, &'a [u64])> {
        counts.chunks(1 + Self::count(self.bits.into())).filter_map(<[u64]>::split_first)
    }
}

impl Scoring for Triples {
    fn least_cases(&self, _: u64) -> u64 {
        64
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        let is_whole = sums.counts.len() == self.says.len() * (1 + Self::count(self.bits.into()));
        is_whole
            && self.kinds(&sums.counts).all(|(words, odd)| *words <= sums.cases && odd.iter().all(|it| it <= words))
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let leaders = self.kinds(&sums.counts).zip(&self.says).filter_map(|((&words, odd), says)| {
            let (mask, &odd) = odd.iter().enumerate().max_by_key(|(_, odd)| (2 * **odd).abs_diff(words))?;
            Some((odd, words, mask, says))
        });
        let (odd, words, mask, says) = leaders.max_by(|a, b| lean(a.0, a.1).total_cmp(&lean(b.0, b.1)))?;
        let ln_p = ln_uneven(&[odd, words - odd]) + (sums.counts.len() as f64).ln();
        let score = Score { trials: Some(words), ..Score::bound(odd as f64, ln_p) };
        let positions = Self::masks(self.bits.into()).nth(mask)?.into_iter().rev().filter(|&position| position > 0);
        let bits = Vec::from_iter(positions.map(|position| position - 1 + usize::from(self.lowest)));
        let named = Vec::from_iter(bits.iter().map(|bit| format!("bit {bit}"))).join(" ^ ");
        let explanation = fill(says, &[("bits", &named), ("odd", &share_of(odd, words, "pairs"))]);
        Some(Outcome::scored(id, score, explanation).typical_of(&self.typical))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_masks_are_all_those_of_up_to_three_bits() {
        let value = |mask: [usize; 3]| mask.iter().map(|at| 1u32 << at >> 1).sum::<u32>();
        let mut listed = Vec::from_iter(Triples::masks(10).map(value));
        listed.sort_unstable();
        assert_eq!(listed, Vec::from_iter((1..1u32 << 10).filter(|mask| mask.count_ones() <= 3)));
        assert_eq!(listed.len(), Triples::count(10));
    }
}

//! Rules for many counts of fair coins, such as the ones at each bit of a word.

use serde::{Deserialize, Serialize};

use super::scoring::{Scoring, Sums, fill, total};
use crate::battery::outcome::{Outcome, Score};
use crate::battery::pearson::{came, lean, picked_count, share_of};
use crate::luck::{Tails, ln_uneven};

/// The most tosses of one coin, with room to double them.
const MOST_TOSSES: u64 = 1 << 62;

/// Coins that are tossed together. Their counts are the tosses, and then the heads of each.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Coins {
    pub shape: Shape,
    /// A sentence about one coin. `{a}` and `{b}` stand for its bits, and `{heads}` or `{tails}` for "in 50.1% of 999".
    pub says: String,
}

/// The bits that each coin stands for, in the order of the counts.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Shape {
    /// Each a from the first number up to, but without, the second.
    Bits(u8, u8),
    /// Each a < b below this.
    Pairs(u8),
    /// Each a and b below this.
    Grid(u8),
}

impl Shape {
    fn coins(self) -> impl Iterator<Item = (u8, u8)> {
        let (Self::Bits(_, end) | Self::Pairs(end) | Self::Grid(end)) = self;
        let first = if let Self::Bits(first, _) = self { first } else { 0 };
        let seconds = move |a: u8| match self {
            Self::Bits(..) => 0..1,
            Self::Pairs(_) => a + 1..end,
            Self::Grid(_) => 0..end,
        };
        (first..end).flat_map(move |a| seconds(a).map(move |b| (a, b)))
    }

    fn len(self) -> usize {
        match self {
            Self::Bits(first, end) => end.saturating_sub(first).into(),
            Self::Pairs(bits) => usize::from(bits) * usize::from(bits.saturating_sub(1)) / 2,
            Self::Grid(bits) => usize::from(bits).pow(2),
        }
    }
}

impl Coins {
    pub fn describe(&self, (a, b): (u8, u8), heads: u64, tosses: u64) -> String {
        let [heads, tails] = [heads, tosses - heads].map(|count| share_of(count, tosses, ""));
        let (a, b) = (a.to_string(), b.to_string());
        fill(&self.says, &[("a", &a), ("b", &b), ("heads", heads.trim_end()), ("tails", tails.trim_end())])
    }
}

/// The counts of some `Coins`.
#[derive(Clone, Copy)]
struct Tossed<'a> {
    coins: &'a Coins,
    tosses: u64,
    heads: &'a [u64],
}

impl Tossed<'_> {
    fn is_possible(&self) -> bool {
        self.tosses <= MOST_TOSSES && self.heads.iter().all(|&heads| heads <= self.tosses)
    }

    /// The coin that is furthest from fair, and its heads.
    fn worst(&self) -> Option<(usize, u64)> {
        self.heads.iter().copied().enumerate().max_by_key(|(_, heads)| (2 * heads).abs_diff(self.tosses))
    }

    fn describe(&self, coin: usize) -> String {
        self.coins.describe(self.coins.shape.coins().nth(coin).unwrap_or_default(), self.heads[coin], self.tosses)
    }
}

/// The counts of as many of `groups` as have them, and the counts that follow those.
fn split<'a>(groups: &'a [Coins], mut counts: &'a [u64]) -> (Vec<Tossed<'a>>, &'a [u64]) {
    let next = |coins: &'a Coins| {
        let (&tosses, heads) = counts.split_off(..=coins.shape.len())?.split_first()?;
        Some(Tossed { coins, tosses, heads })
    };
    (groups.iter().map_while(next).collect(), counts)
}

/// Of all the coins that were tossed, the one that leans most: its heads, its tosses and what was seen.
fn leader(groups: &[Tossed<'_>]) -> Option<(u64, u64, String)> {
    let leaders = groups.iter().filter(|group| group.tosses > 0).filter_map(|group| Some((group, group.worst()?)));
    let (group, (coin, heads)) = leaders.max_by(|a, b| lean(a.1.1, a.0.tosses).total_cmp(&lean(b.1.1, b.0.tosses)))?;
    Some((heads, group.tosses, group.describe(coin)))
}

/// The binomial tail of the most biased coin, times the number of coins tossed. The number of tosses must not depend on
/// the data. The counts of the last groups may be left out until they are tossed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lopsided {
    pub groups: Vec<Coins>,
    /// The least Bonferroni factor, for a test that searches more than these coins.
    pub least_rivals: f64,
    /// What a finding is typical of, if anything.
    pub typical: String,
}

impl Scoring for Lopsided {
    fn is_possible(&self, sums: &Sums) -> bool {
        let (groups, rest) = split(&self.groups, &sums.counts);
        rest.is_empty() && groups.iter().all(Tossed::is_possible)
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (groups, _) = split(&self.groups, &sums.counts);
        let (heads, tosses, explanation) = leader(&groups)?;
        let tossed: usize = groups.iter().filter(|group| group.tosses > 0).map(|group| group.heads.len()).sum();
        let mut score = picked_count(heads, tosses, 0.5, self.least_rivals.max(tossed as f64));
        if self.groups.len() == 1 {
            score.counts = groups[0].heads.to_vec();
        }
        Some(Outcome::scored(id, score, explanation).typical_of(&self.typical))
    }
}

/// The sum of the squared leans of coins that are independent in pairs. A case is a toss of all, and the counts are
/// their heads.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Squares {
    /// For each coin, what it means that it shows heads.
    pub coins: Vec<String>,
    /// What is tossed, in the plural.
    pub noun: String,
    pub typical: String,
}

impl Scoring for Squares {
    fn least_cases(&self, _: u64) -> u64 {
        1 << 16
    }

    fn is_possible(&self, sums: &Sums) -> bool {
        sums.counts.len() == self.coins.len() && sums.counts.iter().all(|&heads| heads <= sums.cases)
    }

    fn outcome(&self, id: &str, &Sums { cases, ref counts, .. }: &Sums) -> Option<Outcome> {
        let statistic: f64 = counts.iter().map(|&heads| lean(heads, cases).powi(2)).sum();
        // The coins are not independent in triples, which thickens the far tail by less than this factor.
        let triples = 1.0 + (statistic / cases as f64).sqrt();
        let score = Score::bound(statistic, Tails::chi2(counts.len() as f64, statistic / triples).ln_upper);
        let (coin, &heads) = self.coins.iter().zip(counts).max_by_key(|(_, heads)| (2 * *heads).abs_diff(cases))?;
        let explanation = format!("{coin} {}", share_of(heads, cases, &self.noun));
        Some(Outcome::scored(id, score, explanation).typical_of(&self.typical))
    }
}

/// A likelihood-ratio bound on the most uneven of some coins and tables of bytes. It holds wherever the counting
/// stops, so the data may decide the tosses. The 256 counts of each table follow those of the coins.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mixtures {
    pub groups: Vec<Coins>,
    /// For each table, where its bytes were found.
    pub tables: Vec<String>,
    /// The Bonferroni factor for the tables, if it is more than their number.
    pub least_rivals: f64,
}

impl Scoring for Mixtures {
    fn is_possible(&self, sums: &Sums) -> bool {
        let (groups, tables) = split(&self.groups, &sums.counts);
        let is_whole = groups.len() == self.groups.len() && tables.len() == 256 * self.tables.len();
        is_whole && groups.iter().all(Tossed::is_possible) && total(tables) <= u128::from(sums.cases)
    }

    fn outcome(&self, id: &str, sums: &Sums) -> Option<Outcome> {
        let (groups, tables) = split(&self.groups, &sums.counts);
        let (heads, tosses, of_coin) = leader(&groups)?;
        let coins: usize = groups.iter().map(|group| group.heads.len()).sum();
        let mut best = (ln_uneven(&[heads, tosses - heads]) + (coins as f64).ln(), heads, of_coin);
        for (table, place) in tables.chunks(256).zip(&self.tables).filter(|(table, _)| total(table) >= 16) {
            let (ln_p, cases) = (ln_uneven(table) + self.least_rivals.max(self.tables.len() as f64).ln(), total(table));
            if ln_p < best.0 {
                let byte = (0..256).max_by_key(|&byte| (256 * u128::from(table[byte])).abs_diff(cases))?;
                let times = came(table[byte], cases as f64 / 256.0);
                best = (ln_p, table[byte], format!("{place}, the 8 bits {byte:08b} {times}"));
            }
        }
        Some(Outcome::scored(id, Score::bound(best.1 as f64, best.0 + 2f64.ln()), best.2))
    }
}

//! The list of rules, which are the ways to score a tally.

use serde::{Deserialize, Serialize};

use super::cells::{Cells, Distance, Extreme, Places};
use super::coins::{Lopsided, Mixtures, Squares};
use super::events::{Binomials, Maxima, Rare};
use super::scoring::Scoring;
use super::searched::{Flanks, Rarest, Rows, Triples};
use super::waits::{Gaps, Returns};
use super::words::{Pairs, Words, Xors};

/// Tallies are added only under equal rules. The names here, and those of their fields, are part of the file format.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Rule {
    Cells(Cells),
    Extreme(Extreme),
    Distance(Distance),
    Places(Places),
    Words(Words),
    Xors(Xors),
    Pairs(Pairs),
    Lopsided(Lopsided),
    Squares(Squares),
    Mixtures(Mixtures),
    Gaps(Gaps),
    Returns(Returns),
    Binomials(Binomials),
    Rare(Rare),
    Maxima(Maxima),
    Rows(Rows),
    Rarest(Rarest),
    Triples(Triples),
    Flanks(Flanks),
}

impl Rule {
    pub(super) fn scoring(&self) -> &dyn Scoring {
        match self {
            Self::Cells(rule) => rule,
            Self::Extreme(rule) => rule,
            Self::Distance(rule) => rule,
            Self::Places(rule) => rule,
            Self::Words(rule) => rule,
            Self::Xors(rule) => rule,
            Self::Pairs(rule) => rule,
            Self::Lopsided(rule) => rule,
            Self::Squares(rule) => rule,
            Self::Mixtures(rule) => rule,
            Self::Gaps(rule) => rule,
            Self::Returns(rule) => rule,
            Self::Binomials(rule) => rule,
            Self::Rare(rule) => rule,
            Self::Maxima(rule) => rule,
            Self::Rows(rule) => rule,
            Self::Rarest(rule) => rule,
            Self::Triples(rule) => rule,
            Self::Flanks(rule) => rule,
        }
    }
}

//! Implements `--dist` and `--same-as`: parses the declared distribution (the "law"), and transforms the values to
//! uniform words.
//!
//! The conversion gives the whole battery independent uniform words if the declaration is true. On the way it keeps
//! [`Evidence`] in the user's own units, which the families `fit` and `shuffle` score.

mod bands;
mod bins;
mod cdf;
mod curve;
mod deck;
mod distribution;
mod echoes;
mod grid;
mod hands;
mod keys;
mod listed;
mod named;
mod noise;
mod numbers;
mod options;
mod ranks;
mod rehearsal;
mod rivals;
mod rounding;
mod split;
mod stays;
mod table;
#[cfg(any(test, feature = "python"))]
mod tabulate;
mod toggles;
mod transform;
mod two_sample;
mod vitals;

pub(crate) use bands::{Band, Bands, Counts, STEP};
pub(crate) use bins::Bins;
pub(crate) use deck::{Deck, MOST_ORDERED};
pub(crate) use distribution::Distribution;
pub(crate) use echoes::{Echo, Echoes, REACH};
pub(crate) use hands::{Draws, Hands, MOST_ITEMS};
pub(crate) use keys::MOST_WEIGHTS;
pub(crate) use listed::Listed;
pub(crate) use numbers::Histogram;
pub(crate) use options::Declared;
pub use options::{DistributionInfo, distributions};
pub(crate) use rehearsal::Rehearsal;
pub(crate) use rivals::{Rival, rivals};
pub(crate) use rounding::half_gap;
pub(crate) use stays::{Slot, Stay, Stays};
pub(crate) use table::LawTable;
#[cfg(feature = "python")]
pub(crate) use tabulate::Foreign;
pub(crate) use toggles::{Toggle, Toggles};
pub(crate) use transform::{Evidence, SharedEvidence, transform};
pub(crate) use two_sample::{Feature, Names, Partition, Reference, Side, Trusted, TwoSamples};

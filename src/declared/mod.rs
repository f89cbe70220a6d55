//! Implements `--dist`: parses the declared distribution (the "law"), and transforms the values to uniform words.
//!
//! The conversion gives the whole battery independent uniform words if the declaration is true. On the way it keeps
//! [`Evidence`] in the user's own units, which the families `fit` and `shuffle` score.

mod bins;
mod deck;
mod distribution;
mod grid;
mod hands;
mod noise;
mod numbers;
mod options;
mod ranks;
mod rounding;
mod transform;

pub(crate) use bins::Bins;
pub(crate) use deck::{Deck, MOST_ORDERED};
pub(crate) use distribution::Distribution;
pub(crate) use hands::{Draws, Hands, MOST_ITEMS};
pub(crate) use numbers::Histogram;
pub(crate) use options::Declared;
pub use options::{DistributionInfo, distributions};
pub(crate) use rounding::half_gap;
pub(crate) use transform::{Evidence, SharedEvidence, transform};

//! The searches: pure functions from a sample to a finding and candidates. `common_word` is a plain one.
//!
//! Those of `linear`, `rank`, `stride`, `lag` and `lattice` look for a relation that predicts the data, and print it as a
//! witness. `lanes`, `views`, `relation` and `gf2` hold what they share.

pub(super) mod autocorrelation;
pub(super) mod avalanche;
pub(super) mod common_word;
pub(super) mod copy;
mod gf2;
pub(super) mod keys;
pub(super) mod lag;
mod lanes;
pub(super) mod lattice;
pub(super) mod linear;
pub(super) mod rank;
pub(super) mod records;
mod relation;
pub(super) mod stride;
#[cfg(test)]
mod test_support;
mod views;

pub(super) use relation::evidence::word_name;

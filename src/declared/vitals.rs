//! The counts that show whether a source of an unknown law is still alive.
//!
//! Ranks cannot show that: they break ties at random, and they start afresh, so they forget what the source was like.

use super::bands::Bands;
use super::echoes::Echoes;
use super::stays::Stays;
use super::toggles::Toggles;

#[derive(Debug, Clone, Default)]
pub(crate) struct Vitals {
    pub stays: Stays,
    pub toggles: Toggles,
    pub echoes: Echoes,
    pub bands: Bands,
}

impl Vitals {
    /// None of the `numbers` may be NaN.
    pub(super) fn count(&mut self, numbers: &[f64]) {
        self.stays.count(numbers);
        self.toggles.count(numbers);
        self.echoes.count(numbers);
        self.bands.count(numbers);
    }
}

//! Keeps the greatest value in each bin of a logarithmic axis, for the HTML report's plots of lags and periods.

use serde::{Deserialize, Serialize};

/// Bins in each doubling.
const FINENESS: u32 = 3;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct LogBins(Vec<Option<f32>>);

impl LogBins {
    /// Bins are floating-point numbers with a short fraction, so their edges are the same on every machine.
    fn index(place: f64) -> usize {
        ((place.max(1.0).to_bits() - 1f64.to_bits()) >> (52 - FINENESS)) as usize
    }

    fn edge(index: usize) -> f64 {
        f64::from_bits(((index as u64) << (52 - FINENESS)) + 1f64.to_bits())
    }

    /// Where the bin of `place` ends.
    pub fn end_of(place: f64) -> f64 {
        Self::edge(Self::index(place) + 1)
    }

    pub fn raise(&mut self, place: f64, value: f32) {
        let index = Self::index(place);
        self.0.resize(self.0.len().max(index + 1), None);
        self.0[index] = Some(self.0[index].map_or(value, |old| old.max(value)));
    }

    pub fn merge(&mut self, other: &Self) {
        other.points().into_iter().for_each(|(place, value)| self.raise(place, value as f32));
    }

    /// The start and the value of each bin that has one.
    pub fn points(&self) -> Vec<(f64, f64)> {
        self.0.iter().enumerate().filter_map(|(index, value)| Some((Self::edge(index), f64::from((*value)?)))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_bin_keeps_its_greatest_value() {
        let mut bins = LogBins::default();
        [(1.0, 2.0), (1024.0, 1.0), (1151.0, 5.0), (1152.0, 3.0)].into_iter().for_each(|(at, it)| bins.raise(at, it));
        assert_eq!(bins.points(), [(1.0, 2.0), (1024.0, 5.0), (1152.0, 3.0)]);
        assert_eq!(LogBins::end_of(1024.0), 1152.0);
    }
}

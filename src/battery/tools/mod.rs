//! Tables, transforms and samplers that several statistical families share.

pub(super) mod binning;
pub(super) mod bit_counts;
pub(super) mod counts;
pub(super) mod fft;
pub(super) mod history;
pub(super) mod log_bins;
pub(super) mod occupancy;
pub(super) mod overlaps;
pub(super) mod points;
pub(super) mod select;
pub(super) mod share;
pub(super) mod sort;
pub(super) mod tuples;

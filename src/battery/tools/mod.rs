//! Kernels and small structures that several tests share.

pub(super) mod binning;
pub(super) mod bit_counts;
pub(super) mod fft;
pub(super) mod occupancy;
pub(super) mod pair_counts;
pub(super) mod select;
pub(super) mod sort;
pub(super) mod xor_count;

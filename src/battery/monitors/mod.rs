//! The monitors: tests that take a summary of each chunk in order. `replay` is a plain one.

pub(super) mod anchored;
pub(super) mod birthday;
pub(super) mod bits;
pub(super) mod collision;
mod course;
pub(super) mod landmarks;
pub(super) mod low_bits;
pub(super) mod neighbours;
mod points;
pub(super) mod replay;
pub(super) mod returns;
pub(super) mod scan;
pub(super) mod spectrum;
pub(super) mod streams;
pub(super) mod twins;

//! Turns fractions, raw or printed, into the integers of the grid that they lie on.

pub mod fractions;
mod grid;
pub mod interval;
pub mod precision;

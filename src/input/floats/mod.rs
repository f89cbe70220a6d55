//! The grid that fractions, raw or printed, lie on.

mod grid;
pub mod interval;
pub mod precision;

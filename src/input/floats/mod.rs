//! Recovers the integers behind uniform floats, whether those are raw or printed.

mod grid;
pub mod interval;
pub mod precision;

//! The third stage: turns fields or raw words into values.

pub mod cells;
pub mod digits;
pub mod dump;
pub mod fractions;
pub mod literal;
pub mod numbers;
mod repeats;
pub mod symbols;
pub mod text;
pub mod uuid;
pub mod values;

//! The third stage of input: decodes fields of text, or raw words, into values.

pub mod cells;
pub mod counter;
pub mod digits;
pub mod doubles;
pub mod dump;
pub mod fractions;
pub mod items;
pub mod labels;
pub mod literal;
pub mod numbers;
pub mod phrases;
pub mod prefixed;
mod repeats;
pub mod symbols;
pub mod text;
pub mod timed;
pub mod ulid;
pub mod uuid;
pub mod values;
pub mod wide;

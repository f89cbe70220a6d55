//! The second stage of input: splits text into fields.

pub mod field;
pub mod json;
pub mod rows;
pub mod shape;
pub mod splitter;
pub mod words;

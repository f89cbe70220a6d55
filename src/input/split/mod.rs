//! The second stage: cuts text into fields.

pub mod field;
pub mod rows;
pub mod shape;
pub mod splitter;
pub mod words;

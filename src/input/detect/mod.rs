//! Detects the format of an input from a sample of its start.

pub mod binary;
mod columns;
mod deck;
mod dieharder;
mod dump;
mod fields;
pub mod hands;
mod json;
mod judge;
mod kind;
mod label_comments;
pub mod label_lines;
mod labels;
mod layout;
mod margins;
mod notation;
mod outline;
mod prefix;
pub mod raw;
mod readings;
mod sample;
mod surprise;
pub mod text;
mod vectors;

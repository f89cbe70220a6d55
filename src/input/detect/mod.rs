//! Detects the format of an input from a sample of its start.

pub mod binary;
mod columns;
mod dieharder;
mod dump;
pub mod hands;
mod kind;
mod label_comments;
pub mod label_lines;
mod labels;
mod layout;
mod margins;
mod outline;
mod prefix;
pub mod raw_numbers;
mod sample;
pub mod text;
mod vectors;

//! Decides what a file is, from a sample of it.

pub mod binary;
mod columns;
mod dieharder;
mod dump;
pub mod hands;
mod kind;
mod labels;
mod layout;
mod margins;
mod outline;
mod prefix;
pub mod raw_numbers;
mod sample;
pub mod text;

//! Decides what a file is, from a sample of it.

pub mod binary;
mod columns;
mod dieharder;
mod dump;
mod kind;
mod labels;
mod layout;
mod margins;
mod outline;
mod prefix;
mod sample;
pub mod text;

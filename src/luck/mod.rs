//! The mathematics of luck.

mod tails;

pub(crate) use tails::Tails;

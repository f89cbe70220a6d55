//! The mathematics of luck.

mod incomplete;
mod special;
mod tails;

pub(crate) use special::{ln_add_exp, ln_choose};
pub(crate) use tails::{Tails, ln_tail_of_z_luck};

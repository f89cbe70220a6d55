//! What the first values say about how the data was captured or declared.

pub(super) mod damage;
pub mod diagnose;
mod range;

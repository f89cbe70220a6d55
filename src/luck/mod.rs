//! The luck of an observation, after Warren MacEvoy's *Luck* (2023).
//!
//! The luck L of an outcome is the chance of any more probable outcome, plus half the chance of an equally probable
//! one. It is near 1 for an outcome that is surprisingly rare, and near 0 for one that is surprisingly typical.
//!
//! ```
//! let four_heads_of_eight = zluck::luck::binomial(8, 0.5, 4)?;
//! assert!((four_heads_of_eight.luck - 35.0 / 256.0).abs() < 1e-12);
//! println!("{}", four_heads_of_eight.meaning);
//! # Ok::<(), zluck::Error>(())
//! ```

mod answer;
mod continuous;
mod counts;
mod finite;
mod incomplete;
mod mixture;
mod multinomial;
mod special;
mod split;
mod tails;

pub use crate::input::table::{Table, parse_number};
pub use answer::{Luck, Method};
pub use continuous::{chi2, exponential, multivariate_normal, normal};
pub use counts::{bernoulli, binomial, poisson};
pub use finite::{finite, from_sample, uniform};
pub(crate) use mixture::ln_uneven;
pub use multinomial::{Multinomial, pearson};
pub(crate) use special::{first_where, ln_choose};
pub(crate) use tails::{Tails, book_z_luck, chi2_of_z_luck, ln_tail_of_z_luck, normal_luck};

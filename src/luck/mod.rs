//! The mathematics: the tails of the null laws, and the luck of an observation. The public part is `zluck::luck`.

mod answer;
mod continuous;
mod counts;
mod finite;
mod incomplete;
mod mixture;
mod multinomial;
mod special;
mod split;
mod sums;
mod tails;
mod two_sample;

pub use answer::{Luck, Method};
pub use continuous::{chi2, exponential, multivariate_normal, normal};
pub use counts::{bernoulli, binomial, poisson};
pub use finite::{finite, from_sample, uniform};
pub(crate) use mixture::{ln_few_uneven, ln_uneven, ln_uneven_rows, pearson_of_rows};
pub use multinomial::{Multinomial, pearson};
pub(crate) use special::{first_where, ln_add_exp, ln_choose, ln_complement};
pub(crate) use sums::{ln_bennett, ln_chernoff};
pub(crate) use tails::{Tails, book_z_luck, chi2_of_z_luck, ln_tail_of_z_luck, normal_luck};
pub(crate) use two_sample::{ln_blocks_tail, ln_hypergeometric_tail, ln_polya};

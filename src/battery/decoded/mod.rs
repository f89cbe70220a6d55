//! The tests whose counts the decoder takes, since only it knows the user's own units: numbers under a declared law,
//! shuffles, and tokens. They read no blocks, and are scored at each checkpoint.

mod fit;
mod shuffle;
mod tokens;

use super::outcome::Outcome;
use crate::census::Census;
use crate::declared::Evidence;
use crate::stream::Repeats;

/// The decoder's counts at a checkpoint.
pub(crate) struct Decoded<'a> {
    pub evidence: Option<&'a Evidence>,
    pub census: Option<&'a Census>,
    pub repeats: Repeats,
    /// ln of the p-value below which a test fails.
    pub ln_proof: f64,
}

pub(crate) fn outcomes(Decoded { evidence, census, repeats, ln_proof }: Decoded<'_>) -> impl Iterator<Item = Outcome> {
    let of_law = evidence
        .into_iter()
        .flat_map(move |it| [fit::outcomes(it, ln_proof), shuffle::outcomes(it, ln_proof)].concat());
    of_law.chain(census.into_iter().flat_map(tokens::outcomes)).chain(tokens::repeats::outcome(repeats))
}

/// Whether an id that begins so could be among the outcomes. Which ones there are depends on the data.
pub(super) fn may_give(start: &str) -> bool {
    ["fit/", "shuffle/", "tokens/", tokens::repeats::ID].iter().any(|own| start.starts_with(own))
}

//! Tests whether numbers of an unknown law repeat earlier ones in order, as those of a frozen buffer or a short cycle do.
//!
//! The chance of an echo holds for a given end, lag and length, so the bound is charged for all of them.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::declared::{Echo, Echoes, REACH};
use crate::wording::grouped;

const ID: &str = "fit/echo";

pub(super) fn outcome(echoes: &Echoes) -> Outcome {
    if echoes.values == 0 {
        return Outcome::waiting(ID, "one value");
    }
    let Some(Echo { start, length, lag, ln_chance }) = echoes.rarest() else {
        return Outcome::scored(ID, Score::bound(0.0, 0.0), "no long stretch repeats an earlier one");
    };
    let (ends, lags_or_lengths) = (echoes.values as f64, echoes.values.min(REACH as u64) as f64);
    let score = Score::bound(length as f64, (ln_chance + ends.ln() + 2.0 * lags_or_lengths.ln()).min(0.0));
    let how_long = if start + length == echoes.values { "to the last one read" } else { "in a row" };
    let seen = format!(
        "from value number {} on, {} values {how_long} each equal the one {} before",
        grouped(start + 1),
        grouped(length),
        grouped(lag)
    );
    let is_finding = score.z_luck() > 3.0;
    let outcome = Outcome::scored(ID, score, seen);
    if is_finding { outcome.with_witness(json!({ "index": start, "count": length, "lag": lag })) } else { outcome }
}

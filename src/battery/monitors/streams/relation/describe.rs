//! Puts a relation into words that a user can check against the streams' outputs.

use serde_json::json;

use super::ID;
use super::departures::Pattern;
use super::search::{Against, Finding};
use crate::battery::monitors::streams::{LN_TELLING, difference};
use crate::battery::outcome::{Outcome, Score};
use crate::stream::Layout;

pub(super) fn outcome(finding: &Finding, layout: &Layout, rows: &[Vec<u64>]) -> Outcome {
    let Finding { form, series, excess, .. } = finding;
    let score = Score::bound(excess.hits as f64, excess.ln_p);
    if excess.ln_p >= LN_TELLING {
        return Outcome::scored(ID, score, "no sum or xor of three or four neighbouring streams stands out");
    }
    let group = series.first..series.first + form.streams;
    let names = &layout.interleaved[group.clone()];
    let letters = &"a, b, c, d"[..3 * form.streams - 2];
    let indices = match series.indices.len() {
        1 => format!("index {}", series.indices.start),
        count => format!("each of the first {count} indices"),
    };
    let rough = match layout.rough_bits {
        0 => String::new(),
        _ => format!(", scaled to {} bits,", layout.fair_bits()),
    };
    let others = match series.stride {
        _ if series.groups == 1 => String::new(),
        1 => format!(", and of any {} in a row after them", form.streams),
        stride => format!(", and of the groups that begin every {stride} streams after them"),
    };
    let text =
        format!("{}; {letters} are the values{rough} at {indices} of {}{others}", claim(finding), names.join(", "));
    if has_copies(&rows[group], finding.max) {
        // A witness here would push that of `copy`, which says more, out of the short report.
        return Outcome::scored(ID, score, text + "\ntwo of these streams differ only by a constant, if at all");
    }
    let mut witness = json!({
        "expression": form.expression(),
        "modulus": (u128::from(finding.max) + 1).to_string(),
        "streams": names,
        "stride": series.stride,
        "groups": series.groups,
        "first_index": series.indices.start,
        "indices": series.indices.len(),
        "against": match series.against {
            Against::Constant => "constant",
            Against::PreviousGroup => "previous group",
            Against::PreviousIndex => "previous index",
        },
        "first_result": finding.example.to_string(),
        "hits": excess.hits,
        "of": excess.trials,
    });
    match excess.pattern {
        Pattern::Within(slack) => witness["within"] = slack.to_string().into(),
        Pattern::Bits { mask, value } => {
            witness["mask"] = format!("{mask:#x}").into();
            witness["value"] = format!("{value:#x}").into();
        }
    }
    let text = text + "\ntypical of a seeding routine that is linear in the seed: hash the seed first";
    Outcome::scored(ID, score, text).with_witness(witness)
}

/// Such as "a - b - c + d modulo 2^64 is within 255 of 0, 16 times in 16".
fn claim(finding: &Finding) -> String {
    let Finding { form, series, excess, max, example } = finding;
    let range = u128::from(*max) + 1;
    let modulo = match form.minus {
        None => String::new(),
        Some(_) if range.is_power_of_two() => format!(" modulo 2^{}", range.ilog2()),
        Some(_) => format!(" modulo {range}"),
    };
    let previous = match series.against {
        Against::Constant => None,
        Against::PreviousGroup => Some(format!("its value in the group before (at first {example})")),
        Against::PreviousIndex => Some(format!("its value at the index before (at first {example})")),
    };
    let (what, unit) = match (excess.pattern, previous) {
        (Pattern::Within(0), previous) => (format!("equals {}", previous.as_deref().unwrap_or("0")), "times"),
        (Pattern::Within(slack), previous) => {
            (format!("is within {slack} of {}", previous.as_deref().unwrap_or("0")), "times")
        }
        (Pattern::Bits { mask, value }, previous) => {
            let target = match (previous, value) {
                (None, _) => format!("{value:#x}"),
                (Some(previous), 0) => previous,
                (Some(previous), _) => format!("{value:#x} xor {previous}"),
            };
            let bits = if mask == *max { String::new() } else { format!("in the bits {mask:#x} ") };
            (format!("agrees {bits}with {target}"), "bits")
        }
    };
    format!("{}{modulo} {what}, {} {unit} in {}", form.expression(), excess.hits, excess.trials)
}

fn has_copies(group: &[Vec<u64>], max: u64) -> bool {
    let are_copies = |a: &[u64], b: &[u64]| {
        let is_constant = |gap: &dyn Fn(u64, u64) -> u64| a.iter().zip(b).all(|(&x, &y)| gap(x, y) == gap(a[0], b[0]));
        a.len().min(b.len()) >= 8 && (is_constant(&|x, y| x ^ y) || is_constant(&|x, y| difference(x, y, max)))
    };
    (1..group.len()).any(|later| group[..later].iter().any(|earlier| are_copies(earlier, &group[later])))
}

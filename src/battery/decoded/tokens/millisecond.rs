//! Compares each ID with the previous one from the same millisecond.
//!
//! - Source: the counters of RFC 9562, section 6.2, and the monotonic mode of ULIDs.
//! - Statistic: the pairs that rise, or fall; those that lie within 2^k of each other; those that share their last k bits.
//! - Null law: binomial, times the number of candidates. The steps between the IDs of one millisecond are independent
//!   and uniform modulo 2^bits. The number of rises is distributed as a sum of independent coins, so its tails are
//!   lighter than the binomial's (Hoeffding, 1956).
//! - Validity: any number of pairs.
//! - Cost: one look-up an ID.

use serde_json::json;

use crate::battery::outcome::{Outcome, Score};
use crate::census::{Class, Steps};
use crate::luck::Tails;
use crate::wording::{about, counted, grouped};

const ID: &str = "tokens/millisecond";

/// Some of the pairs, with the chance that a pair is among them.
struct Event {
    kind: Kind,
    class: Class,
    chance: f64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Rise,
    Fall,
    /// The step is below 2 to this power.
    Near(u32),
    /// This many last bits are equal.
    Ending(u32),
}

/// The classes together, with the earliest of their first pairs.
fn joined(classes: &[Class]) -> Class {
    let seen = || classes.iter().filter(|class| class.count > 0);
    let lines = seen().map(|class| class.lines).min().unwrap_or_default();
    Class { count: seen().map(|class| class.count).sum(), rises: seen().map(|class| class.rises).sum(), lines }
}

/// `noun` is "UUID" or "ULID", and `bits` of each are tested.
pub(super) fn outcome(steps: &Steps, bits: u32, noun: &str) -> Outcome {
    let event = |kind, class, power: u32| Event { kind, class, chance: (-f64::from(power)).exp2() };
    let order = |kind, count, rises| event(kind, Class { count, rises, ..joined(&steps.sizes) }, 1);
    let mut events = vec![order(Kind::Rise, steps.rises, steps.rises), order(Kind::Fall, steps.falls, 0)];
    events.extend((0..bits - 1).map(|k| event(Kind::Near(k), joined(&steps.sizes[..=k as usize]), bits - 1 - k)));
    events.extend((1..bits).map(|k| event(Kind::Ending(k), joined(&steps.endings[k as usize..]), k)));
    let ln_p = |event: &Event| Tails::binomial(steps.pairs, event.chance, event.class.count).ln_upper;
    let scored = events.iter().filter(|_| steps.pairs > 0).map(|event| (ln_p(event), event));
    let Some((ln_p, worst)) = scored.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Outcome::skipped(ID, "no two IDs share a millisecond");
    };
    let Class { count, rises, lines: [first, second] } = worst.class;
    let expected = steps.pairs as f64 * worst.chance;
    let score = Score::bound(count as f64, ln_p + (events.len() as f64).ln());
    let score = Score { trials: Some(steps.pairs), expected: Some(expected), ..score };
    let is_upward = score.z_luck() > 3.0 && 4 * rises > 3 * count;
    let what = match worst.kind {
        Kind::Rise => "rise".into(),
        Kind::Fall => "fall".into(),
        Kind::Near(0) => "are equal".into(),
        Kind::Near(1) => "differ by 1 at most".into(),
        Kind::Near(k) => format!("differ by less than 2^{k}"),
        Kind::Ending(k) => format!("share their last {}", counted(k.into(), "bit")),
    };
    let (pairs, count, expected) = (counted(steps.pairs, "pair"), grouped(count), about(expected));
    let seen = format!("of {pairs} of {noun}s from one millisecond, {count} {what} where {expected} were expected");
    let example =
        if worst.chance < 0.5 && first > 0 { format!(", as on lines {first} and {second}") } else { "".into() };
    let verdict = match is_upward {
        true => upward(steps, worst, bits, noun),
        // A counter whose IDs were shuffled, or come from several threads.
        false if score.z_luck() > 3.0 && matches!(worst.kind, Kind::Near(1..)) => {
            format!("\ntypical of IDs that count upward and are listed out of order: {}", allowance(noun))
        }
        false if score.z_luck() > 3.0 && worst.kind != Kind::Fall => {
            "\ntypical of a generator that is seeded from the clock, or of IDs that are listed twice".into()
        }
        false => String::new(),
    };
    Outcome::scored(ID, score, format!("{seen}{example}{verdict}"))
        .with_witness(json!({ "lines": [first, second], "counts_upward": is_upward }))
}

fn allowance(noun: &str) -> String {
    let specification = if noun == "ULID" { "the ULID specification" } else { "their specification, RFC 9562," };
    format!("{specification} allows it, but it makes them guessable")
}

/// Says that the IDs count upward, and what can be told of the counter.
fn upward(steps: &Steps, worst: &Event, bits: u32, noun: &str) -> String {
    let counters = (0..bits).rev().map(|low| (steps.increments[low as usize], low));
    let counter = counters.max_by_key(|it| it.0).filter(|(count, _)| 4 * count > 3 * worst.class.rises);
    // Sorting random IDs leaves steps of about the range divided by the number of IDs in a millisecond.
    let are_leaps = worst.kind == Kind::Rise || matches!(worst.kind, Kind::Near(k) if k + 16 >= bits);
    let detail = match counter {
        Some((_, low @ 1..)) => {
            format!("\nthe counter lies above the last {low} bits: --bits {} tests those alone", low.min(64))
        }
        None if are_leaps => "\na list that was sorted looks the same: test IDs in the order of their making".into(),
        _ => String::new(),
    };
    format!("\nthe IDs count upward within a millisecond: {}{detail}", allowance(noun))
}

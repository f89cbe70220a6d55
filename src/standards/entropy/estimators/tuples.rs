//! The t-tuple estimate, from frequent substrings, and the longest repeated substring (LRS) estimate, from longer and
//! rarer ones (sections 6.3.5 and 6.3.6).

use super::estimate::{Estimate, Outcome, percent, upper_bound};
use crate::standards::entropy::repeats::{COMMON, Repeats, ln_chance_a_symbol};
use crate::standards::entropy::symbols::Symbols;
use crate::wording::{counted, grouped};

pub fn t_tuple(symbols: &Symbols, repeats: &Repeats) -> Outcome {
    let (length, count) = repeats.likeliest.ok_or_else(|| format!("needs a value that occurs {COMMON} times"))?;
    let size = symbols.sequence.len();
    let chance = ln_chance_a_symbol(size, length, count).exp();
    let (stretch, count) = (counted(length as u64, symbols.noun), grouped(count as u64));
    let saw = format!("one pattern of {stretch} occurs {count} times, as if each had a chance of {}", percent(chance));
    Ok(Estimate::of_chance(upper_bound(chance, size), saw))
}

pub fn longest_repeated_substring(symbols: &Symbols, repeats: &Repeats) -> Outcome {
    let (size, mut pairs) = (symbols.sequence.len(), 0);
    let by_length = (repeats.longest_common + 1..=repeats.longest).rev().map(|length| {
        pairs += u64::from(repeats.pairs[length]);
        let possible = (size - length + 1) as f64 * (size - length) as f64 / 2.0;
        ((pairs as f64 / possible).ln() / length as f64, length, pairs)
    });
    let (ln_chance, length, pairs) = by_length
        .max_by(|one, other| one.0.total_cmp(&other.0))
        .ok_or_else(|| format!("needs a repeated stretch that occurs fewer than {COMMON} times"))?;
    let saw = format!(
        "stretches of {} are equal in {}, and the longest that repeats has {}",
        counted(length as u64, symbols.noun),
        counted(pairs, "pair"),
        grouped(repeats.longest as u64)
    );
    Ok(Estimate::of_chance(upper_bound(ln_chance.exp(), size), saw))
}

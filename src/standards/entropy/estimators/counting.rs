//! The most common value, collision and Markov estimates (sections 6.3.1 to 6.3.3).

use super::estimate::{Estimate, Outcome, Z, percent, upper_bound};
use crate::standards::entropy::symbols::Symbols;

pub fn most_common_value(symbols: &Symbols) -> Outcome {
    let (count, value) = symbols.counts().into_iter().zip(&symbols.values).max().ok_or("needs samples")?;
    let share = count as f64 / symbols.sequence.len() as f64;
    let saw = format!("the value {value} makes up {} of the {}s", percent(share), symbols.noun);
    Ok(Estimate::of_chance(upper_bound(share, symbols.sequence.len()), saw))
}

/// With two symbols, a collision always comes after two or three samples.
pub fn collision(symbols: &Symbols) -> Outcome {
    let (bits, mut used, mut waits) = (&symbols.sequence, 0, 0usize);
    while let [first, second, rest @ ..] = &bits[used..]
        && (!rest.is_empty() || first == second)
    {
        (used, waits) = (used + 2 + usize::from(first != second), waits + 1);
    }
    if waits < 2 {
        return Err("needs two collisions".into());
    }
    let mean = used as f64 / waits as f64;
    let standard_error = ((mean - 2.0) * (3.0 - mean) / (waits - 1) as f64).sqrt();
    // The mean wait is 2 + 2p(1 − p), which the standard solves by a search.
    let chance = 0.5 + (1.25 - 0.5 * (mean - Z * standard_error).clamp(2.0, 2.5)).sqrt();
    let saw = format!("a value comes again within {mean:.4} {}s on average, where a fair coin takes 2.5", symbols.noun);
    Ok(Estimate::of_chance(chance, saw))
}

/// The likeliest 128 steps of a chain with the observed transitions.
pub fn markov(symbols: &Symbols) -> Outcome {
    const STEPS: usize = 128;
    let bits = &symbols.sequence;
    let count = |from: u8, to: u8| bits.iter().zip(&bits[1..]).filter(|&(&a, &b)| (a == from) & (b == to)).count();
    let [[p00, p01], [p10, p11]] = [0, 1].map(|from| {
        let counts = [count(from, 0), count(from, 1)];
        counts.map(|count| count as f64 / (counts[0] + counts[1]).max(1) as f64)
    });
    let p1 = bits.iter().map(|&bit| usize::from(bit)).sum::<usize>() as f64 / bits.len() as f64;
    // From either start: stay there, cross over and stay, or alternate.
    let paths = [(1.0 - p1, p00, p01, p10, p11), (p1, p11, p10, p01, p00)].map(|(start, stay, leave, back, away)| {
        let steps = STEPS as i32;
        let alternating = leave.powi(steps / 2) * back.powi(steps / 2 - 1);
        start * stay.powi(steps - 1).max(leave * away.powi(steps - 2)).max(alternating)
    });
    let [zero, one] = [symbols.values[0], symbols.values[1]];
    let saw =
        format!("a {zero} follows {} of the {zero}s, and a {one} follows {} of the {one}s", percent(p00), percent(p11));
    Ok(Estimate::of_chance(paths[0].max(paths[1]).powf(1.0 / STEPS as f64).max(0.5), saw))
}

//! The compression estimate of section 6.3.4: Maurer's statistic on groups of six bits.

use super::estimate::{Estimate, Outcome, Z, bisect};
use crate::standards::entropy::symbols::Symbols;

const GROUP: usize = 6;
const PATTERNS: f64 = (1 << GROUP) as f64;
/// The groups that only fill the dictionary.
const WARM_UP: usize = 1000;
/// Successive distances are dependent, which shrinks the deviation of their mean by this factor.
const DEPENDENCE: f64 = 0.5907;

pub fn compression(symbols: &Symbols) -> Outcome {
    let groups = symbols.sequence.len() / GROUP;
    if groups < WARM_UP + 2 {
        return Err(format!("needs 6,012 {}s", symbols.noun));
    }
    let (mut last_seen, mut sum, mut squares) = ([0; 1 << GROUP], 0.0, 0.0);
    let mut logs = Logarithms(Vec::new());
    for (group, number) in symbols.sequence.chunks_exact(GROUP).zip(1..) {
        let pattern = group.iter().fold(0, |pattern, &bit| pattern << 1 | usize::from(bit));
        let distance = number - std::mem::replace(&mut last_seen[pattern], number);
        if number > WARM_UP {
            let log = logs.up_to(distance)[distance - 1];
            (sum, squares) = (sum + log, squares + log * log);
        }
    }
    let tested = (groups - WARM_UP) as f64;
    let mean = sum / tested;
    let deviation = DEPENDENCE * (squares / (tested - 1.0) - mean * mean).max(0.0).sqrt();
    let bound = mean - Z * deviation / tested.sqrt();
    // The mean of a source with one favoured pattern, and the others equally likely.
    let mut expected = |chance: f64| {
        let others = PATTERNS - 1.0;
        logs.share_of_mean(chance, groups) + others * logs.share_of_mean((1.0 - chance) / others, groups)
    };
    let fair = expected(1.0 / PATTERNS);
    let chance = match bound {
        ..=0.0 => 1.0,
        _ if bound >= fair => 1.0 / PATTERNS,
        _ => bisect(1.0 / PATTERNS, 1.0, |chance| expected(chance) > bound),
    };
    let (noun, seen, fair) = (symbols.noun, mean.exp2(), fair.exp2());
    let saw = format!("a group of six {noun}s typically recurs after {seen:.2} groups, where fair bits take {fair:.2}");
    Ok(Estimate::of_chance(chance.powf(1.0 / GROUP as f64), saw))
}

/// log₂ of 1, 2, 3 …, as far as they have been asked for.
struct Logarithms(Vec<f64>);

impl Logarithms {
    fn up_to(&mut self, last: usize) -> &[f64] {
        if self.0.len() < last {
            self.0.extend((self.0.len() + 1..=last).map(|number| (number as f64).log2()));
        }
        &self.0[..last]
    }

    /// The standard's function G: what a pattern of this `chance` adds to the mean. Its double sum is regrouped by
    /// distance.
    fn share_of_mean(&mut self, chance: f64, groups: usize) -> f64 {
        // Longer distances have a chance under e^−45.
        let reach = (45.0 / chance).min(groups as f64) as usize;
        let (mut sum, mut absent) = (0.0, 1.0);
        for (log, distance) in self.up_to(reach).iter().zip(1usize..) {
            let (recurs, is_new) = (groups - distance.max(WARM_UP), distance > WARM_UP);
            sum += log * absent * (chance * recurs as f64 + f64::from(u8::from(is_new)));
            absent *= 1.0 - chance;
        }
        chance * sum / (groups - WARM_UP) as f64
    }
}

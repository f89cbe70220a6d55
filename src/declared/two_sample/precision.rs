//! Rounds one column of both samples alike, so that the way in which each was printed or stored is no difference.
//!
//! Both go through the same function. So if they do have one law, they still have one law afterwards.

use std::collections::BTreeSet;

use super::names::Names;
use crate::declared::rounding::{Found, HALF_GAP, Rounding, SINGLE_GAP};
use crate::error::{Result, refuse};
use crate::wording::figure;

/// Neighbouring floats are merged into steps of at most this share of the spread of the values.
const FINEST_SHARE: f64 = 1.0 / 4096.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Precision {
    /// The decimal rounding of each sample, where they differ.
    roundings: Option<[Rounding; 2]>,
    /// How many more mantissa bits a double has than the narrower of their floats.
    gap: u32,
    has_labels: bool,
    /// A power of two that bounds the step of merged floats.
    widest_step: f64,
}

/// The power of two at or below `size`.
fn binade(size: f64) -> f64 {
    f64::from_bits(size.to_bits() >> 52 << 52)
}

impl Precision {
    /// `heads` is the first values of the trusted sample and of the new one.
    pub fn of(heads: [Vec<f64>; 2], has_labels: bool) -> Result<Self> {
        let heads = heads.map(|mut head| {
            head.retain(|&number| number.is_finite() && !(has_labels && Names::is_code(number)));
            head.sort_by(f64::total_cmp);
            head
        });
        let [trusted, new] = [&heads[0], &heads[1]].map(|head| found_in(head));
        let quartile = |which: usize| heads[0].get(heads[0].len() * which / 4).copied().unwrap_or(0.0);
        let widest_step = Some(binade((quartile(3) - quartile(1)) * FINEST_SHARE)).filter(|&step| step > 0.0);
        let roundings = [decimal(trusted.rounding, &heads[0]), decimal(new.rounding, &heads[1])];
        let precision = Self {
            roundings: Some(roundings),
            has_labels,
            gap: trusted.gap.max(new.gap),
            widest_step: widest_step.unwrap_or(f64::INFINITY),
        };
        // A few values with more digits than the rest are a fault, not a way of printing.
        let are_printed_apart = matches!(roundings, [Rounding::Digits(_), _] | [_, Rounding::Digits(_)])
            || heads.iter().any(|head| Self { gap: 0, ..precision }.share_moved(head) > 0.25);
        let precision =
            Self { roundings: precision.roundings.filter(|[a, b]| a != b && are_printed_apart), ..precision };
        if let Some((atom, step)) = heads.iter().find_map(|head| precision.atom_on_edge(head)) {
            refuse!(
                "--same-as: one sample often has the value {}, which could be printed as either of its neighbours in the \
                 other, whose step is {}: print or store both samples alike",
                figure(atom, 0.0),
                figure(step, step / 1e3)
            );
        }
        Ok(precision)
    }

    /// A value of the sorted `head` that has a chance of its own and lies on the edge between two coarse steps, with that
    /// step. Printing always sends it the same way, but which way is not known.
    fn atom_on_edge(self, head: &[f64]) -> Option<(f64, f64)> {
        head.chunk_by(|a, b| a == b).find_map(|run| {
            let (number, (fine, coarse)) = (run[0], self.steps_at(run[0])?);
            let doubt = fine.max(self.float_step(number));
            let to_edge = ((number / coarse).rem_euclid(1.0) - 0.5).abs() * coarse;
            let below = |steps: f64| head.partition_point(|&it| it < number + steps * doubt);
            let neighbours = below(1.5).saturating_sub(below(-1.5) + run.len());
            // Rounding to the finer decimals repeats the values of a density too, but not far more than their neighbours.
            let is_atom = run.len() > 2 * neighbours + if fine > 0.0 { 12 } else { 2 };
            (is_atom && coarse > doubt && to_edge <= doubt / 2.0 + 4.0 * f64::EPSILON * number.abs())
                .then_some((number, coarse))
        })
    }

    /// The finer and the coarser decimal step about `number`. The finer is 0 if there is only one.
    #[inline(always)]
    fn steps_at(self, number: f64) -> Option<(f64, f64)> {
        let [a, b] = self.roundings?.map(|rounding| rounding.step_at(number.abs()).unwrap_or(0.0));
        Some((if a == b { 0.0 } else { a.min(b) }, a.max(b)))
    }

    /// The share of the inner values of the sorted `head` that rounding to the coarser decimals changes.
    fn share_moved(self, head: &[f64]) -> f64 {
        let inner = head.iter().filter(|&&number| number != 0.0 && number != head[0] && number != head[head.len() - 1]);
        let is_moved = |&&number: &&f64| (self.to_decimals(number, 0.5) - number).abs() > 1e-12 * number.abs();
        inner.clone().filter(is_moved).count() as f64 / inner.count().max(1) as f64
    }

    /// The decimal roundings that both samples are given.
    pub fn roundings(self) -> impl Iterator<Item = Rounding> {
        self.roundings.into_iter().flatten()
    }

    /// The distance between the floats about `number`.
    #[inline(always)]
    fn float_step(self, number: f64) -> f64 {
        binade(number.abs()) * (f64::EPSILON * (1u64 << self.gap) as f64)
    }

    /// Rounds to the coarser decimals, unless the floats are coarser still. `share` first places the number within the
    /// finer step. Without that, a number that had been rounded to 0.125 would always go the same way.
    #[inline(always)]
    fn to_decimals(self, number: f64, share: f64) -> f64 {
        let Some((fine, coarse)) = self.steps_at(number) else { return number };
        let float_step = self.float_step(number);
        if coarse <= float_step {
            return number + (share - 0.5) * coarse;
        }
        // The ties of a row go all to even or all to odd, which keeps a tie between its columns such as x + y = 1.
        let side = if (number / coarse).rem_euclid(2.0) < 1.0 { 1.0 } else { -1.0 };
        ((number + side * (share - 0.5) * fine.max(float_step)) / coarse).round() * coarse
    }

    /// `number` at the common precision. `share` is a random fraction, the same for a whole row.
    #[inline(always)]
    pub fn round(self, number: f64, share: f64) -> f64 {
        if !number.is_finite() || self.has_labels && Names::is_code(number) {
            return number;
        }
        let number = self.to_decimals(number, share);
        // The smallest and largest size of its floats, and how many of their last bits two samplers may differ in.
        let (number, least, most, noisy_bits) = match self.gap {
            0 => (number, 1e-280, f64::MAX, 24),
            SINGLE_GAP => (f64::from(number as f32), 2.0 * f64::from(f32::MIN_POSITIVE), f64::MAX, 8),
            HALF_GAP => (number, 2f64.powi(-13), 65_000.0, 0),
            _ => (number, 2.0 * f64::from(f32::MIN_POSITIVE), 3e38, 0),
        };
        let to_step = |number: f64, step: f64| (number / step).round_ties_even() * step;
        let own_step = self.float_step(number);
        match to_step(number, own_step) {
            _ if number.abs() >= most => f64::INFINITY.copysign(number),
            number if number.abs() >= least => {
                to_step(number, (own_step * f64::from(1 << noisy_bits)).min(self.widest_step).max(own_step)) + 0.0
            }
            _ => 0.0,
        }
    }
}

/// The rounding of `head`. Half floats that all have one exponent look like any other multiples of a step.
fn found_in(head: &[f64]) -> Found {
    let unused_bits = head.iter().map(|number| number.to_bits().trailing_zeros()).min();
    let are_halves = unused_bits == Some(HALF_GAP) && head.iter().any(|number| number.fract() != 0.0);
    if are_halves { Found::plain(Rounding::None, HALF_GAP) } else { Found::of(head) }
}

/// `rounding`, if it is one that printing gives. Any other grid, and that of just two whole numbers, is part of the law.
fn decimal(rounding: Rounding, head: &[f64]) -> Rounding {
    let has_many_values = || BTreeSet::from_iter(head.iter().map(|number| number.to_bits())).len() > 2;
    let is_power_of_ten = |step: f64| (step.log10() - step.log10().round()).abs() < 1e-9;
    match rounding {
        Rounding::Multiples(step) if is_power_of_ten(step) && (step < 1.0 || has_many_values()) => rounding,
        Rounding::Digits(_) => rounding,
        _ => Rounding::None,
    }
}

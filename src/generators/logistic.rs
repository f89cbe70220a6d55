//! The logistic map x = r·x·(1 − x) in double precision, giving ⌊x·2^32⌋.

use super::generator::{Generator, expand};
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;

pub(super) fn map(spec: &Spec, seed: u64) -> Result<Generator> {
    let r = spec.real("r")?.unwrap_or(4.0);
    if !(3.57..=4.0).contains(&r) {
        refuse!("logistic: with r={r} the map settles or diverges; it is chaotic only from 3.57 to 4");
    }
    let from_seed = expand(seed).next().map_or(0.0, |word| (word >> 11 | 1) as f64 / (1u64 << 53) as f64);
    let x = spec.real("x")?.unwrap_or(from_seed);
    if !(0.0..=1.0).contains(&x) {
        refuse!("logistic: from x={x} the map diverges; give a number between 0 and 1");
    }
    let step = move |x: f64| r * x * (1.0 - x);
    let settled = (0..64).fold(x, |x, _| step(x));
    if step(settled) == settled {
        refuse!("logistic: from x={x} the map sticks at {settled} for ever; give another x");
    }
    let word = move |x: &mut f64| {
        *x = step(*x);
        ((*x * (1u64 << 32) as f64) as u32).into()
    };
    Ok(Generator::stepping(Layout::bits(32), x, word).seeded_unless(spec, "x"))
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    /// For r = 4 the orbit of sin²θ is sin²(2^n·θ).
    #[test]
    fn the_orbit_follows_its_closed_form() {
        let angle = 0.3f64.sqrt().asin();
        for (n, word) in (1..).zip(outputs("logistic:x=0.3", 0, 15)) {
            let exact = (angle * f64::from(1 << n)).sin().powi(2) * 2f64.powi(32);
            assert!((word as f64 - exact).abs() < 2.0, "step {n}");
        }
    }

    #[test]
    fn orbits_without_chaos_are_refused() {
        assert!(refusal("logistic:r=2", 1).contains("chaotic only"));
        assert!(refusal("logistic:x=0.25", 1).contains("sticks at 0.75"));
        assert!(refusal("logistic:x=0.5", 1).contains("sticks at 0 "));
        assert!(refusal("logistic:x=2", 1).contains("diverges"));
    }
}

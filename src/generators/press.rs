//! The xorshift and combined generators of Press's lectures, and Ran of Numerical Recipes, third edition.

use serde::{Deserialize, Serialize};

use super::generator::{Generator, stuck};
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;

const SHIFTS: [u32; 3] = [3, 13, 7];

#[inline(always)]
fn xorshift(mut x: u32, [a, b, c]: [u32; 3]) -> u32 {
    x ^= x >> a;
    x ^= x << b;
    x ^ x >> c
}

pub(super) fn xorshift32(spec: &Spec, seed: u64) -> Result<Generator> {
    let shift = |key, default| Ok(spec.integer(key, 1..=31)?.map_or(default, |shift| shift as u32));
    let shifts = [shift("a", SHIFTS[0])?, shift("b", SHIFTS[1])?, shift("c", SHIFTS[2])?];
    let x = seed as u32;
    if xorshift(x, shifts) == x {
        return Err(stuck(spec, seed, x));
    }
    Ok(Generator::stepping(Layout::bits(32), x, move |x| {
        *x = xorshift(*x, shifts);
        (*x).into()
    }))
}

pub(super) fn combined(spec: &Spec, seed: u64) -> Result<Generator> {
    let j = seed as u32;
    let k = j.wrapping_mul(747_796_405);
    if j == 0 {
        refuse!("{}: from seed {seed} the xorshift half stays 0 for ever; give another seed", spec.name);
    }
    Ok(Generator::stepping(Layout::bits(32), (j, k), |(j, k)| {
        *j = xorshift(*j, SHIFTS);
        *k = k.wrapping_mul(32_310_901).wrapping_add(626_627_237);
        j.wrapping_add(*k).into()
    }))
}

pub(super) fn ran(spec: &Spec, seed: u64) -> Result<Generator> {
    const V: u64 = 4_101_842_887_655_102_017;
    let mut ran = Ran { u: seed ^ V, v: V, w: 1 };
    ran.step();
    ran.v = ran.u;
    ran.step();
    ran.w = ran.v;
    ran.step();
    if seed == V || ran.v == 0 {
        refuse!("{}: seed {seed} cancels a part of the state; give another seed", spec.name);
    }
    Ok(Generator::stepping(Layout::bits(64), ran, Ran::step))
}

/// The states of an LCG, a xorshift and a multiply-with-carry generator.
#[derive(Serialize, Deserialize)]
struct Ran {
    u: u64,
    v: u64,
    w: u64,
}

impl Ran {
    #[inline(always)]
    fn step(&mut self) -> u64 {
        self.u = self.u.wrapping_mul(2_862_933_555_777_941_757).wrapping_add(7_046_029_254_386_353_087);
        self.v ^= self.v >> 17;
        self.v ^= self.v << 31;
        self.v ^= self.v >> 8;
        self.w = 4_294_957_665 * (self.w & 0xffff_ffff) + (self.w >> 32);
        let mut x = self.u ^ self.u << 21;
        x ^= x >> 35;
        x ^= x << 4;
        x.wrapping_add(self.v) ^ self.w
    }
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    #[test]
    fn ran_matches_the_code_of_the_book() {
        let expected = [269_952_321_389_814_056, 7_477_734_313_819_993_120, 16_294_976_781_531_816_119];
        assert_eq!(outputs("nr3-ran", 17, 3), expected);
    }

    #[test]
    fn xorshift32_gives_the_chi_square_of_the_slides() {
        let mut bins = [0.0f64; 256];
        for pair in outputs("xorshift32", 11_281_975, 2_000_000).chunks(2) {
            bins[(pair[0] % 16 * 16 + pair[1] % 16) as usize] += 1.0;
        }
        let mean = 1e6 / 256.0;
        let chi2: f64 = bins.iter().map(|count| (count - mean).powi(2) / (mean * 255.0 / 256.0)).sum();
        assert!((chi2 - 236.495).abs() < 5e-4, "{chi2}");
    }

    /// The step is linear over GF(2), so its powers come from squaring its matrix.
    #[test]
    fn xorshift32_has_full_period() {
        let apply = |map: &[u64], x: u64| (0..32).filter(|bit| x >> bit & 1 == 1).fold(0, |sum, bit| sum ^ map[bit]);
        let after = |steps: u32| {
            let mut map: Vec<u64> = (0..32).map(|bit| outputs("xorshift32", 1 << bit, 1)[0]).collect();
            (0..32).fold(1, |x, bit| {
                let x = if steps >> bit & 1 == 1 { apply(&map, x) } else { x };
                map = map.iter().map(|&column| apply(&map, column)).collect();
                x
            })
        };
        assert_eq!(after(u32::MAX), 1);
        assert!([3, 5, 17, 257, 65537].iter().all(|prime| after(u32::MAX / prime) != 1));
    }

    #[test]
    fn the_combined_toy_is_the_sum_of_its_parts() {
        let parts = outputs("xorshift32", 9, 50).into_iter().zip(outputs("toyran", 9 * 747_796_405, 50));
        assert_eq!(outputs("toyran-combined", 9, 50), parts.map(|(j, k)| (j + k) % (1 << 32)).collect::<Vec<_>>());
    }

    #[test]
    fn degenerate_seeds_are_refused() {
        assert!(refusal("xorshift32", 1 << 32).contains("sticks at 0"));
        assert!(refusal("toyran-combined", 0).contains("stays 0"));
        assert!(refusal("nr3-ran", 4_101_842_887_655_102_017).contains("cancels"));
    }
}

//! Lattice reduction (Lenstra, Lenstra and Lovász, 1982) for integer relations modulo 1.
//!
//! A lattice vector is a list of coefficients c, followed by the distance of Σ cᵢ·uᵢ from an integer for each training
//! window u. Windows are added one at a time to a reduced basis, which keeps the numbers within the precision of f64.
//! Only the coefficients are exact; the geometry is a triangular factor maintained by Givens rotations. All arithmetic
//! is element by element, so every machine finds the same basis. Wider vectors would only slow it down.

use crate::battery::searches::relation::sum::Modulus;

/// Lovász's constant while windows are added, and for the last reduction, which decides what is found.
const ROUGH: f64 = 0.85;
const FINE: f64 = 0.99;
/// The most by which a new window's weight may exceed the basis. With more, rounding errors would swamp the basis.
const MAX_GAIN: f64 = (1u64 << 34) as f64;
/// During a reduction, size-reduce against a distant vector only beyond this multiple of its length. That saves work,
/// but a much larger value loses precision.
const SLACK: f64 = 1.0;
/// Vectors are padded to a multiple of this many entries.
const LANES: usize = 4;

struct Vector {
    /// Its coordinates along the orthogonalised basis.
    shape: Vec<f64>,
    coefficients: Vec<i64>,
}

/// A reduced basis of the relations that fit the windows so far.
pub(super) struct Basis {
    vectors: Vec<Vector>,
    terms: usize,
}

impl Basis {
    /// All lists of `terms` coefficients, with room for `windows` windows.
    pub fn new(terms: usize, windows: usize) -> Self {
        let mut vectors = Vec::with_capacity(terms + windows);
        for index in 0..terms {
            let mut unit = Vector::zero(terms, (terms + windows).next_multiple_of(LANES));
            (unit.shape[index], unit.coefficients[index]) = (1.0, 1);
            vectors.push(unit);
        }
        Self { vectors, terms }
    }

    /// Asks that Σ cᵢ·`window[i]` be near a multiple of `modulus`. An error of a whole modulus weighs like a
    /// coefficient of `weight`.
    pub fn require(&mut self, window: &[u64], modulus: Modulus, weight: f64) {
        let size = self.vectors.len();
        let weight = weight.min(MAX_GAIN * self.vectors[size / 2].shape[size / 2].abs());
        let scale = weight / modulus.size() as f64;
        for vector in &mut self.vectors {
            vector.shape.copy_within(..size, 1);
            vector.shape[0] =
                modulus.dot(vector.coefficients.iter().copied().zip(window.iter().copied())) as f64 * scale;
        }
        let mut wrap = Vector::zero(self.terms, self.vectors[0].shape.len());
        wrap.shape[0] = weight;
        self.vectors.insert(0, wrap);
        reduce(&mut self.vectors, ROUGH);
    }

    /// The coefficients of each basis vector, roughly the shortest first.
    pub fn relations(&mut self) -> impl Iterator<Item = &[i64]> {
        reduce(&mut self.vectors, FINE);
        self.vectors.iter().map(|vector| &vector.coefficients[..self.terms])
    }
}

impl Vector {
    fn zero(terms: usize, dimension: usize) -> Self {
        Self { shape: vec![0.0; dimension], coefficients: vec![0; terms.next_multiple_of(LANES)] }
    }

    /// Shortens it against each of the first basis vectors along which it reaches more than `slack` times its length.
    #[inline(always)]
    fn shorten_against(&mut self, earlier: &[Self], lengths: &[f64], slack: f64) {
        for (index, (other, length)) in earlier.iter().zip(lengths).enumerate().rev() {
            if self.shape[index].abs() > slack * length {
                self.shorten(other, index);
            }
        }
    }

    /// Subtracts the multiple of `other`, the basis vector at `index`, that leaves the least along it.
    #[inline(always)]
    fn shorten(&mut self, other: &Self, index: usize) {
        let ratio = self.shape[index] / other.shape[index];
        let times = (ratio + 0.5f64.copysign(ratio)) as i64;
        let runs = self.shape.as_chunks_mut::<LANES>().0.iter_mut().zip(other.shape.as_chunks::<LANES>().0);
        for (run, other) in runs.take(index / LANES + 1) {
            *run = std::array::from_fn(|lane| run[lane] - times as f64 * other[lane]);
        }
        let others = other.coefficients.as_chunks::<LANES>().0;
        for (run, other) in self.coefficients.as_chunks_mut::<LANES>().0.iter_mut().zip(others) {
            *run = std::array::from_fn(|lane| run[lane].wrapping_sub(times.wrapping_mul(other[lane])));
        }
    }
}

fn reduce(vectors: &mut [Vector], delta: f64) {
    let size = vectors.len();
    let mut lengths: Vec<f64> = (0..size).map(|index| vectors[index].shape[index].abs()).collect();
    // A limit far above what any reduction needs. It stops one that rounding errors have sent into a loop.
    let mut patience = 16 * size * size + 4096;
    let mut at = 1;
    while at < size && patience > 0 {
        patience -= 1;
        let (earlier, later) = vectors.split_at_mut(at);
        let (vector, before) = (&mut later[0], lengths[at - 1]);
        if 2.0 * vector.shape[at - 1].abs() > before {
            vector.shorten(&earlier[at - 1], at - 1);
        }
        let (along, across) = (vector.shape[at - 1], vector.shape[at]);
        let square = along * along + across * across;
        if square >= delta * before * before {
            vector.shorten_against(&earlier[..at - 1], &lengths, SLACK);
            at += 1;
            continue;
        }
        vectors.swap(at - 1, at);
        let length = square.sqrt();
        let (cos, sin) = (along / length, across / length);
        for vector in &mut vectors[at..] {
            let pair = &mut vector.shape[at - 1..=at];
            (pair[0], pair[1]) = (cos * pair[0] + sin * pair[1], cos * pair[1] - sin * pair[0]);
        }
        (vectors[at - 1].shape[at - 1], vectors[at - 1].shape[at]) = (length, 0.0);
        (lengths[at - 1], lengths[at]) = (length, vectors[at].shape[at].abs());
        at = (at - 1).max(1);
    }
    for at in 1..size {
        let (earlier, later) = vectors.split_at_mut(at);
        later[0].shorten_against(earlier, &lengths, 0.5);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_shortest_relation_that_trying_them_all_finds() {
        for multiplier in [65_539u64, 1_664_525, 22_695_477, 69_069] {
            // Four successive words of x·multiplier modulo 2^20, at the top of 64 bits.
            let window = |seed: u64| [0, 1, 2, 3].map(|power| seed.wrapping_mul(multiplier.wrapping_pow(power)) << 44);
            let holds = |relation: &[i64]| {
                let terms = relation.iter().zip(window(1)).map(|(&factor, word)| word.wrapping_mul(factor as u64));
                terms.fold(0, u64::wrapping_add) == 0
            };
            let square = |relation: &[i64]| relation.iter().map(|factor| factor * factor).sum::<i64>();
            let all = (0..1 << 23)
                .map(|code: i64| [code >> 18, (code >> 12) % 64 - 32, (code >> 6) % 64 - 32, code % 64 - 32]);
            let shortest =
                all.filter(|relation| holds(relation) && *relation != [0; 4]).map(|relation| square(&relation)).min();
            let mut basis = Basis::new(4, 3);
            for seed in [12_345, 777_777, 31_337] {
                basis.require(&window(seed), Modulus::power(64), 2f64.powi(30));
            }
            let found = basis.relations().filter(|relation| holds(relation)).map(square).filter(|&size| size > 0).min();
            assert_eq!(found, shortest, "{multiplier}");
        }
    }
}

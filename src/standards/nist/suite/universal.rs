//! Maurer's universal test, section 2.9.

use super::score::Score;
use crate::standards::nist::bits::Bits;
use crate::standards::nist::evidence::Evidence;

/// The bits of a group, with the standard's mean and variance of log₂ of the distance to its last occurrence.
const LAWS: [(usize, f64, f64); 7] = [
    (6, 5.2177052, 2.954),
    (7, 6.1962507, 3.125),
    (8, 7.1836656, 3.238),
    (9, 8.1764248, 3.311),
    (10, 9.1723243, 3.356),
    (11, 10.170032, 3.384),
    (12, 11.168765, 3.401),
];

/// `None` for fewer than 387,840 bits.
#[inline(always)]
pub fn universal(bits: &Bits) -> Option<Score> {
    let &(size, mean, variance) = LAWS.iter().rfind(|(size, ..)| bits.len() >= (1010 * size) << size)?;
    let (warm_up, mut last_seen, mut sum, mut product) = (10 << size, vec![0; 1 << size], 0.0, 1.0f64);
    for (group, number) in bits.blocks(size).zip(1usize..) {
        let distance = number - std::mem::replace(&mut last_seen[bits.number(group.start, size)], number);
        product *= if number > warm_up { distance as f64 } else { 1.0 };
        // Take one logarithm per 32 distances, whose product cannot overflow.
        if number % 32 == 0 {
            (sum, product) = (sum + product.log2(), 1.0);
        }
    }
    let (tested, size) = ((bits.len() / size - warm_up) as f64, size as f64);
    let dependence = 0.7 - 0.8 / size + (4.0 + 32.0 / size) * tested.powf(-3.0 / size) / 15.0;
    let z = ((sum + product.log2()) / tested - mean) / (dependence * (variance / tested).sqrt());
    Some(Score::normal(z, vec![Evidence::roughly_chi_square(1.0, z * z)]))
}

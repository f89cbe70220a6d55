//! The laws of counts in one sample, given another from the same law.

use statrs::function::gamma::ln_gamma;

use super::special::ln_choose;

/// Of `marked` items among `all`, `hits` were among `draws`. Gives ln of the chance of a count as far out on that side
/// of its mean, by the hypergeometric law.
pub(crate) fn ln_hypergeometric_tail(all: u64, marked: u64, draws: u64, hits: u64) -> f64 {
    // Too few marked items are too many of the others.
    let is_high = u128::from(hits) * u128::from(all) >= u128::from(draws) * u128::from(marked);
    let (marked, hits) = if is_high { (marked, hits) } else { (all - marked, draws - hits) };
    let ln_first = ln_choose(marked, hits) + ln_choose(all - marked, draws - hits) - ln_choose(all, draws);
    let (mut term, mut sum) = (1.0, 1.0);
    for count in hits..marked.min(draws) {
        let others_left = (all - marked + count + 1 - draws) as f64;
        term *= (marked - count) as f64 * (draws - count) as f64 / ((count + 1) as f64 * others_left);
        sum += term;
        if term < 1e-17 * sum {
            break;
        }
    }
    (ln_first + f64::ln(sum)).min(0.0)
}

/// `count` of `values` new values fell in `blocks` of the `all_blocks` gaps of a trusted sample. Gives ln of the chance
/// of a count as far out on that side, by the beta-binomial law.
pub(crate) fn ln_blocks_tail(all_blocks: u64, blocks: u64, values: u64, count: u64) -> f64 {
    let is_high = u128::from(count) * u128::from(all_blocks) >= u128::from(values) * u128::from(blocks);
    let (blocks, count) = if is_high { (blocks, count) } else { (all_blocks - blocks, values - count) };
    // The gaps may as well be the first ones. Then at least `count` new values lie below trusted value number `blocks`.
    let (all, draws) = (all_blocks - 1 + values, (blocks + count).saturating_sub(1));
    let is_beyond_mean = u128::from(count) * u128::from(all) >= u128::from(draws) * u128::from(values);
    if count > 0 && blocks < all_blocks && is_beyond_mean {
        ln_hypergeometric_tail(all, values, draws, count)
    } else {
        0.0
    }
}

/// ln of the chance of one sequence with these two `counts`, from Pólya's urn with these two `weights`.
pub(crate) fn ln_polya(weights: [f64; 2], counts: [u64; 2]) -> f64 {
    let ln_rising = |weight: f64, count: u64| ln_gamma(weight + count as f64) - ln_gamma(weight);
    ln_rising(weights[0], counts[0]) + ln_rising(weights[1], counts[1])
        - ln_rising(weights[0] + weights[1], counts[0] + counts[1])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_of_blocks_is_the_sum_of_the_urns_chances() {
        for (all_blocks, blocks, values) in [(2, 1, 9), (11, 3, 40), (400, 7, 25), (50, 49, 300)] {
            let weights = [blocks as f64, (all_blocks - blocks) as f64];
            let chance = |count: u64| (ln_choose(values, count) + ln_polya(weights, [count, values - count])).exp();
            assert!(((0..=values).map(chance).sum::<f64>() - 1.0).abs() < 1e-9);
            for count in 0..=values {
                let is_high = count * all_blocks >= values * blocks;
                let exact: f64 =
                    if is_high { (count..=values).map(chance).sum() } else { (0..=count).map(chance).sum() };
                let found = ln_blocks_tail(all_blocks, blocks, values, count);
                assert!((found - exact.ln()).abs() < 1e-8 || found == 0.0 && exact > 0.25, "{blocks} {values} {count}");
            }
        }
    }

    #[test]
    fn the_lady_tasting_tea_has_fishers_chances() {
        let chances = [4, 3, 1, 0].map(|hits| 70.0 * ln_hypergeometric_tail(8, 4, 4, hits).exp());
        assert!(chances.iter().zip([1.0, 17.0, 17.0, 1.0]).all(|(found, exact)| (found - exact).abs() < 1e-9));
    }
}

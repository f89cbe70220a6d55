//! A radix sort for keys that should be uniform, about three times as fast as a comparison sort.

/// Keys that are sorted within the cache.
const LEAF: usize = 1 << 13;

/// Sorts keys of `bits` bits. Uneven keys take longer, but no longer than a comparison sort.
pub(crate) fn sort(keys: &mut [u64], bits: u32) {
    if keys.len() < 256 {
        return keys.sort_unstable();
    }
    let digit = keys.len().div_ceil(LEAF).next_power_of_two().ilog2().min(bits).min(11);
    let mut spare = vec![0; keys.len()];
    let mut start = 0;
    for end in distribute(keys, &mut spare, bits - digit, digit) {
        sort_leaf(&mut spare[start..end as usize], &mut keys[start..end as usize], bits - digit);
        start = end as usize;
    }
}

/// Copies `from` into `to`, ordered by one digit and otherwise as they were, and gives where each digit ends.
fn distribute(from: &[u64], to: &mut [u64], shift: u32, digit: u32) -> Vec<u32> {
    let mut places = vec![0u32; 1 << digit];
    let of = |key: u64| key.wrapping_shr(shift) as usize & ((1 << digit) - 1);
    from.iter().for_each(|&key| places[of(key)] += 1);
    places.iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
    for &key in from {
        let place = &mut places[of(key)];
        to[*place as usize] = key;
        *place += 1;
    }
    places
}

/// Sorts `from` into `to`: two digits put nearly every key in its place, and insertion does the rest.
fn sort_leaf(from: &mut [u64], to: &mut [u64], bits: u32) {
    let digit = (from.len().max(1).ilog2() / 2 + 3).min(bits / 2).min(11);
    distribute(from, to, bits - 2 * digit, digit);
    distribute(to, from, bits - digit, digit);
    let mut moves_left = 4 * from.len();
    for (end, &key) in from.iter().enumerate() {
        let mut place = end;
        while place > 0 && to[place - 1] > key {
            to[place] = to[place - 1];
            place -= 1;
        }
        to[place] = key;
        let Some(left) = moves_left.checked_sub(end - place) else {
            to.copy_from_slice(from);
            return to.sort_unstable();
        };
        moves_left = left;
    }
}

/// How many of the sorted `keys` equal the one before.
pub(crate) fn repeats(keys: &[u64]) -> u64 {
    keys.windows(2).filter(|pair| pair[0] == pair[1]).count() as u64
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn agrees_with_the_standard_sort(bits in 1..=64u32, count in 0..40_000usize, skew in 0..64u32) {
            let mut keys = crate::testing::good_values(&Layout::bits(bits), 1, count);
            keys.iter_mut().step_by(2).for_each(|key| *key >>= skew);
            let mut expected = keys.clone();
            expected.sort_unstable();
            sort(&mut keys, bits);
            prop_assert!(keys == expected);
        }
    }
}

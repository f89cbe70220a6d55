//! Advice on which bits of wide values to keep.

/// The advice rests on this many of the first values, however they were read.
pub const VALUES: usize = 1 << 12;

/// From the lowest bit that changes, as many as a typical step changes. A value has `cell` bytes.
pub fn bits_to_keep(values: &[u64], cell: usize) -> String {
    let width = 64 - values.iter().fold(0, |used, value| used | value).leading_zeros();
    let (low, step) = lowest_bit_and_step(values);
    let bits = step.checked_ilog2().map_or(1, |log| (log + 2).min(8));
    let high = (low + bits - 1).min(width.saturating_sub(1)).max(low);
    let advice = format!(
        "of their {width} bits, the lowest that change hold the most noise, so give --keep-bits {low}..{high}: the \
         entropy of some bits is a lower bound for the whole sample"
    );
    let swapped = Vec::from_iter(values.iter().map(|value| value.swap_bytes() >> (64 - 8 * cell)));
    match lowest_bit_and_step(&swapped).1 < step / 8 {
        true => {
            format!("{advice}; but first check the byte order of --format, since the other gives far smaller steps")
        }
        false => advice,
    }
}

/// The lowest bit that changes, and the median step in units of that bit.
fn lowest_bit_and_step(values: &[u64]) -> (u32, u64) {
    let changed = values.iter().fold(0, |changed, value| changed | (value ^ values[0]));
    let Some(top) = changed.checked_ilog2() else { return (0, 0) };
    // Signed values pass from −1 to 0 in a small step, by wrapping round.
    let step = |pair: &[u64]| (pair[1].wrapping_sub(pair[0]) << (63 - top)) as i64 >> (63 - top);
    let low = changed.trailing_zeros();
    let mut steps = Vec::from_iter(values.windows(2).map(|pair| step(pair).unsigned_abs() >> low));
    steps.sort_unstable();
    (low, steps[steps.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    fn advice(written: impl Fn(u16) -> u16) -> String {
        let noise = good_values(&Layout::bits(4), 1, VALUES);
        bits_to_keep(&Vec::from_iter(noise.iter().map(|&noise| written(noise as u16).into())), 2)
    }

    #[test]
    fn the_advice_begins_at_the_lowest_bit_that_changes() {
        // About 2048, or about 0 if it is signed, every bit of a reading changes half of the time.
        assert!(advice(|noise| 2040 + noise).contains("--keep-bits 0..3"));
        assert!(advice(|noise| noise.wrapping_sub(8)).contains("--keep-bits 0..3"));
        assert!(advice(|noise| (2040 + noise) << 4).contains("--keep-bits 4..7"));
        assert!(bits_to_keep(&[999], 2).contains("--keep-bits 0..0"));
    }

    #[test]
    fn only_swapped_bytes_get_a_word_on_their_order() {
        assert!(advice(|noise| (2040 + noise).swap_bytes()).contains("byte order"));
        assert!([0, 4].iter().all(|shift| !advice(|noise| (2040 + noise) << shift).contains("byte order")));
    }
}

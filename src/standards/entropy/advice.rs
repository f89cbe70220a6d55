//! Advice on how to read a capture: which bits to keep, and how wide its samples are.

/// Fewer bytes than this can differ by place through chance.
const FEWEST_BYTES: usize = 1 << 13;

/// Advice on which bits of wide `values` to keep: from the lowest that changes, as many as a typical step changes.
pub fn bits_to_keep(values: &[u64]) -> String {
    let width = 64 - values.iter().fold(0, |used, value| used | value).leading_zeros();
    let changed = values.iter().fold(0, |changed, value| changed | (value ^ values[0]));
    let low = if changed == 0 { 0 } else { changed.trailing_zeros() };
    let mut steps = Vec::from_iter(values.windows(2).map(|pair| pair[0].abs_diff(pair[1]) >> low));
    steps.sort_unstable();
    let bits = steps.get(steps.len() / 2).and_then(|median| median.checked_ilog2()).map_or(1, |log| (log + 2).min(8));
    let high = (low + bits - 1).min(width.saturating_sub(1));
    format!(
        "of their {width} bits, the lowest that change hold the most noise, so give --keep-bits {low}..{high}: the \
         entropy of some bits is a lower bound for the whole sample"
    )
}

/// A warning if `bytes` look like the parts of wider samples: those at one place in a word are unlike those at another.
pub fn wider_samples(bytes: &[u8]) -> Option<String> {
    let differ = |size: &usize| {
        let mut excess = [0i64; 256];
        for word in bytes.chunks_exact(*size) {
            excess[usize::from(word[0])] += 1;
            excess[usize::from(word[size / 2])] -= 1;
        }
        // The total variation distance exceeds 1/2.
        excess.iter().map(|count| count.unsigned_abs()).sum::<u64>() > (bytes.len() / size) as u64
    };
    let size = [4, 2].into_iter().filter(|_| bytes.len() >= FEWEST_BYTES).find(differ)?;
    Some(format!(
        "each byte is taken for a sample, but the bytes follow a pattern of {size}: if a sample has {0} bits, this figure \
         is wrong, so give --format u{0} (or u{0}be) and --keep-bits",
        8 * size
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    #[test]
    fn the_advice_begins_at_the_lowest_bit_that_changes() {
        // About 2048 every bit of a reading changes half of the time.
        let readings = Vec::from_iter(good_values(&Layout::bits(4), 1, 9000).iter().map(|noise| 2040 + noise));
        assert!(bits_to_keep(&readings).contains("--keep-bits 0..3"));
        assert!(bits_to_keep(&Vec::from_iter(readings.iter().map(|it| it << 4))).contains("--keep-bits 4..7"));
        assert!(bits_to_keep(&[999]).contains("--keep-bits 0..0"));
    }

    #[test]
    fn wide_samples_are_told_from_bytes() {
        let readings = good_values(&Layout::bits(11), 1, 9000);
        for (size, format) in [(1, None), (2, Some("u16 ")), (4, Some("u32 "))] {
            let bytes = Vec::from_iter(readings.iter().flat_map(|it| it.to_le_bytes().into_iter().take(size)));
            let warning = wider_samples(&bytes);
            assert!(warning.is_some() == format.is_some() && warning.zip(format).is_none_or(|it| it.0.contains(it.1)));
        }
    }
}

//! Notices bytes that are the parts of wider samples: those at one place in a word are unlike those at another.

/// The sizes that a sample may have, each with the period that its bytes would have if it were any smaller.
const SIZES: [(usize, usize); 4] = [(8, 4), (4, 2), (3, 1), (2, 1)];
/// The least total variation distance that counts. Converters that take turns may differ a little.
const LEAST_DISTANCE: f64 = 0.1;
/// For n independent bytes at each place, the distance exceeds this over √n with a chance below e^−20: it averages at
/// most 11.4, and McDiarmid's inequality gives the rest.
const BY_CHANCE: f64 = 21.0;

/// The bytes in a word, if `bytes` look like the parts of words.
pub fn word_size(bytes: &[u8]) -> Option<usize> {
    let sizes = SIZES.into_iter().filter(|&(size, period)| has_pattern(bytes, size, period)).map(|(size, _)| size);
    sizes.min_by(|&one, &other| mean_step(bytes, one).total_cmp(&mean_step(bytes, other)))
}

pub fn warning(size: usize) -> String {
    let remedy = match 8 * size {
        24 => "write each as a number on a line, or in 32 bits, and give --keep-bits".into(),
        bits => format!("give --format u{bits} (or u{bits}be) and --keep-bits"),
    };
    format!(
        "each byte is taken for a sample, but the bytes follow a pattern of {size}: if a sample has {} bits, this figure \
         is wrong, so {remedy}",
        8 * size
    )
}

/// Whether some two places that lie `period` apart, in words of `size` bytes, differ in their bytes or in their steps.
fn has_pattern(bytes: &[u8], size: usize, period: usize) -> bool {
    let words = (bytes.len() / size).saturating_sub(1);
    if words == 0 {
        return false;
    }
    let at = |place: usize| bytes[place..].iter().copied().step_by(size).take(words);
    // A high byte may take all values as evenly as a low one, but it does so in small steps.
    let steps_at = |place: usize| at(place + size).zip(at(place)).map(|(next, byte)| next.wrapping_sub(byte));
    let least = LEAST_DISTANCE.max(BY_CHANCE / (words as f64).sqrt()) * words as f64;
    let differs = |place: usize| {
        let other = (place + period) % size;
        unmatched(at(place), at(other)).max(unmatched(steps_at(place), steps_at(other))) as f64 > least
    };
    // Hum in narrower samples can have such a period too, but then a byte is nearer to that of the next sample.
    mean_step(bytes, size) < mean_step(bytes, period) && (0..size).any(differs)
}

/// How many of `some` bytes are left once each is paired with an equal one of the `others`.
fn unmatched(some: impl Iterator<Item = u8>, others: impl Iterator<Item = u8>) -> i64 {
    let mut excess = [0i64; 256];
    some.for_each(|byte| excess[usize::from(byte)] += 1);
    others.for_each(|byte| excess[usize::from(byte)] -= 1);
    excess.into_iter().filter(|&count| count > 0).sum()
}

/// How far apart, round the circle of 256, two bytes at this `lag` are on average.
fn mean_step(bytes: &[u8], lag: usize) -> f64 {
    let steps = bytes[lag..].iter().zip(bytes).map(|(later, byte)| (later.wrapping_sub(*byte) as i8).unsigned_abs());
    steps.map(u64::from).sum::<u64>() as f64 / (bytes.len() - lag) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::good_values;

    const COUNT: usize = 12_000;

    #[test]
    fn words_are_noticed_in_either_order_and_from_any_byte() {
        let noise = |bits| good_values(&Layout::bits(bits), 1, COUNT);
        let full_saw = Vec::from_iter(noise(8).iter().zip(0..).map(|(noise, time)| (noise + 700 * time) & 0xffff));
        for (values, size) in
            [(noise(11), 2), (full_saw, 2), (noise(20), 3), (noise(8), 4), (noise(24), 4), (noise(9), 8)]
        {
            let mut bytes = Vec::from_iter(values.iter().flat_map(|it| it.to_le_bytes().into_iter().take(size)));
            assert_eq!(word_size(&bytes), Some(size));
            bytes.reverse();
            assert_eq!(word_size(&bytes[1..]), Some(size));
        }
    }

    #[test]
    fn samples_are_not_taken_to_be_wider_than_they_are() {
        for (bits, count) in [1, 4, 8].into_iter().flat_map(|bits| [0, 3, 9, 900, COUNT].map(|count| (bits, count))) {
            let bytes = Vec::from_iter(good_values(&Layout::bits(bits), 1, count).iter().map(|&it| it as u8));
            assert_eq!(word_size(&bytes), None);
        }
        // 50 Hz at 1,200 samples a second.
        let hum = |time: usize| (128.0 + 90.0 * (std::f64::consts::TAU * time as f64 / 24.0).sin()) as u8;
        let noise = good_values(&Layout::bits(2), 1, COUNT).into_iter().enumerate();
        let bytes = Vec::from_iter(noise.map(|(time, noise)| hum(time) + noise as u8));
        assert_eq!(word_size(&bytes), None);
        assert_eq!(
            word_size(&Vec::from_iter(bytes.iter().flat_map(|&it| (u16::from(it) << 6).to_le_bytes()))),
            Some(2)
        );
    }
}

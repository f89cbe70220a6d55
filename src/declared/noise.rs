//! Seeded noise for the randomised probability integral transform: it places a rounded or discrete value uniformly
//! within its step of the CDF.

/// A source of fractions in 0..1 that is seeded from the data, so that the same data gives the same report.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Noise {
    count: u64,
    key: u64,
}

pub(super) fn mix(word: u64) -> u64 {
    let word = (word ^ word >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let word = (word ^ word >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 32).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 29
}

impl Noise {
    /// The next fraction, which depends on `data` and on all that came before it.
    #[inline(always)]
    pub fn next(&mut self, data: u64) -> f64 {
        self.count = self.count.wrapping_add(0x9e37_79b9_7f4a_7c15);
        self.key = (self.key.rotate_left(23) ^ data).wrapping_mul(0x2545_f491_4f6c_dd1d);
        (mix(self.key.wrapping_add(self.count)) >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    /// The uniform word for `choice`, one of `choices` that are equally likely.
    pub fn spread(&mut self, choice: usize, choices: usize) -> u32 {
        word_of((choice as f64 + self.next(choice as u64)) / choices as f64)
    }
}

/// A fraction as a 32-bit word. It is rounded, not truncated: a sampler that inverts the CDF gives fractions right at
/// multiples of 2^−32, where truncation would magnify the smallest error.
#[inline(always)]
pub(super) fn word_of(fraction: f64) -> u32 {
    (fraction * (1u64 << 32) as f64 + 0.5) as u32
}

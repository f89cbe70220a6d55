//! The 19 statistics of the permutation tests, sections 5.1.1 to 5.1.11.

use std::io::Write;

use crate::standards::entropy::symbols::Symbols;

/// One order of the samples, in the forms that the statistics take.
pub struct Arrangement {
    /// The values of the samples.
    samples: Vec<u8>,
    /// The least value that is not below the median.
    median: u8,
    /// For binary data, the standard's two conversions: the number of ones in each eight samples, and those eight as a
    /// byte.
    grouped: Option<[Vec<u8>; 2]>,
}

pub type Statistic = fn(&Arrangement) -> f64;

/// Compression comes last, as it costs more than all the others together.
pub const STATISTICS: [(&str, Statistic); 19] = [
    ("excursion", excursion),
    ("directional_runs", |it| runs(it.rises()).0),
    ("longest_directional_run", |it| runs(it.rises()).1),
    ("increases_decreases", increases_or_decreases),
    ("median_runs", |it| runs(it.highs()).0),
    ("longest_median_run", |it| runs(it.highs()).1),
    ("average_collision", |it| collisions(it).0),
    ("maximum_collision", |it| collisions(it).1),
    ("periodicity_1", periodicity::<1>),
    ("periodicity_2", periodicity::<2>),
    ("periodicity_8", periodicity::<8>),
    ("periodicity_16", periodicity::<16>),
    ("periodicity_32", periodicity::<32>),
    ("covariance_1", covariance::<1>),
    ("covariance_2", covariance::<2>),
    ("covariance_8", covariance::<8>),
    ("covariance_16", covariance::<16>),
    ("covariance_32", covariance::<32>),
    ("compression", compressed_size),
];

impl Arrangement {
    /// `sequence` is that of `symbols`, in any order.
    pub fn new(symbols: &Symbols, median: u8, mut sequence: Vec<u8>) -> Self {
        let grouped = (symbols.alphabet() == 2).then(|| {
            let byte = |eight: &[u8]| eight.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - eight.len());
            let bytes: Vec<u8> = sequence.chunks(8).map(byte).collect();
            [bytes.iter().map(|byte| byte.count_ones() as u8).collect(), bytes]
        });
        sequence.iter_mut().for_each(|symbol| *symbol = symbols.values[usize::from(*symbol)]);
        Self { samples: sequence, median, grouped }
    }

    /// The input of the directional, periodicity and covariance statistics: the samples, or for binary data their sums
    /// by eights.
    fn levels(&self) -> &[u8] {
        self.grouped.as_ref().map_or(&self.samples, |[sums, _]| sums)
    }

    fn lagged(&self, lag: usize) -> impl Iterator<Item = (&u8, &u8)> {
        self.levels().iter().zip(self.levels().get(lag..).unwrap_or_default())
    }

    fn rises(&self) -> impl Iterator<Item = bool> {
        self.lagged(1).map(|(earlier, later)| earlier <= later)
    }

    fn highs(&self) -> impl Iterator<Item = bool> {
        self.samples.iter().map(|&sample| sample >= self.median)
    }
}

/// The least value that is not below the median. For binary data, the median lies between the two values.
pub fn median(symbols: &Symbols) -> u8 {
    let mut below = 0;
    let middle = symbols.counts().iter().position(|count| {
        below += count;
        below > symbols.sequence.len() / 2
    });
    symbols.values[if symbols.alphabet() == 2 { 1 } else { middle.unwrap_or(0) }]
}

/// In whole numbers, so that equal excursions compare as equal.
fn excursion(it: &Arrangement) -> f64 {
    let (size, total) = (it.samples.len() as i64, it.samples.iter().map(|&sample| i64::from(sample)).sum::<i64>());
    let (mut distance, mut farthest) = (0i64, 0);
    for &sample in &it.samples {
        distance += i64::from(sample) * size - total;
        farthest = distance.abs().max(farthest);
    }
    farthest as f64 / size as f64
}

/// How many runs there are, and the longest.
fn runs(signs: impl Iterator<Item = bool>) -> (f64, f64) {
    let (mut count, mut length, mut longest, mut last) = (0u32, 0u32, 0, 2);
    for sign in signs.map(u8::from) {
        count += u32::from(sign != last);
        length = std::hint::select_unpredictable(sign == last, length + 1, 1);
        (longest, last) = (length.max(longest), sign);
    }
    (count.into(), longest.into())
}

fn increases_or_decreases(it: &Arrangement) -> f64 {
    let rises = it.rises().filter(|&rises| rises).count();
    rises.max(it.levels().len() - 1 - rises) as f64
}

/// The mean and the greatest number of samples up to a repeated value, starting anew after each.
fn collisions(it: &Arrangement) -> (f64, f64) {
    let (mut last_seen, mut start, mut count, mut longest) = ([0u32; 256], 0, 0u32, 0);
    for (&value, number) in it.grouped.as_ref().map_or(&it.samples, |[_, bytes]| bytes).iter().zip(1..) {
        if std::mem::replace(&mut last_seen[usize::from(value)], number) > start {
            (longest, start, count) = (longest.max(number - start), number, count + 1);
        }
    }
    (f64::from(start) / f64::from(count.max(1)), longest.into())
}

fn periodicity<const LAG: usize>(it: &Arrangement) -> f64 {
    it.lagged(LAG).map(|(earlier, later)| u32::from(earlier == later)).fold(0, u32::wrapping_add).into()
}

fn covariance<const LAG: usize>(it: &Arrangement) -> f64 {
    it.lagged(LAG).map(|(&earlier, &later)| u64::from(earlier) * u64::from(later)).fold(0, u64::wrapping_add) as f64
}

/// The size of the values in decimal with spaces between, under bzip2 with the block size of NIST's program.
fn compressed_size(it: &Arrangement) -> f64 {
    let words: Vec<String> = (0..=255).map(|value| format!(" {value}")).collect();
    let mut text = Vec::with_capacity(4 * it.samples.len());
    it.samples.iter().for_each(|&sample| text.extend_from_slice(words[usize::from(sample)].as_bytes()));
    let mut encoder = bzip2::write::BzEncoder::new(std::io::sink(), bzip2::Compression::new(5));
    // Writing to a sink cannot fail.
    let _ = encoder.write_all(&text[1..]).and_then(|()| encoder.try_finish());
    encoder.total_out() as f64
}

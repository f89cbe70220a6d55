//! The χ² tests of sections 5.2.1 to 5.2.4. Each gives its statistic and degrees of freedom.

use crate::standards::entropy::symbols::{Symbols, histogram};

/// The least that a bin should expect.
const LEAST: f64 = 5.0;
const PARTS: usize = 10;

pub fn independence(symbols: &Symbols) -> (f64, usize) {
    let (sequence, alphabet, shares) = (&symbols.sequence, symbols.alphabet(), shares(symbols));
    if let [zero, one] = shares[..] {
        return binary_independence(sequence, zero, one);
    }
    let mut counts = vec![0; alphabet * alphabet];
    sequence.chunks_exact(2).for_each(|pair| counts[usize::from(pair[0]) * alphabet + usize::from(pair[1])] += 1);
    let pairs = (sequence.len() / 2) as f64;
    let expected: Vec<f64> =
        shares.iter().flat_map(|first| shares.iter().map(move |second| first * second * pairs)).collect();
    let bins = bins(&expected);
    (pearson(&bins, &counts, &expected), bins.len().saturating_sub(alphabet))
}

/// Counts patterns of up to 11 bits: the longest for which the rarest pattern is expected at least five times.
fn binary_independence(bits: &[u8], zero: f64, one: f64) -> (f64, usize) {
    let is_enough = |&length: &usize| zero.min(one).powi(length as i32) * (bits.len() / length) as f64 >= LEAST;
    let Some(length) = (2..=11).rev().find(is_enough) else { return (0.0, 0) };
    let mut counts = vec![0; 1 << length];
    for group in bits.chunks_exact(length) {
        counts[group.iter().fold(0, |pattern, &bit| pattern << 1 | usize::from(bit))] += 1;
    }
    let expected = |pattern: usize| {
        let ones = pattern.count_ones() as i32;
        one.powi(ones) * zero.powi(length as i32 - ones) * (bits.len() / length) as f64
    };
    let expected: Vec<f64> = (0..counts.len()).map(expected).collect();
    (pearson(&singles(counts.len()), &counts, &expected), counts.len() - 2)
}

/// Whether each tenth of the data has the same distribution.
pub fn goodness_of_fit(symbols: &Symbols) -> (f64, usize) {
    let part = symbols.sequence.len() / PARTS;
    if part == 0 {
        return (0.0, 0);
    }
    let expected: Vec<f64> = shares(symbols).iter().map(|share| share * part as f64).collect();
    let bins = if symbols.alphabet() == 2 { singles(2) } else { bins(&expected) };
    let parts = symbols.sequence.chunks(part).take(PARTS);
    (parts.map(|part| pearson(&bins, &histogram(part), &expected)).sum(), (PARTS - 1) * (bins.len() - 1))
}

/// Summed sample by sample, as NIST's program does: its rounding decides the order of cells that would tie.
fn shares(symbols: &Symbols) -> Vec<f64> {
    let step = 1.0 / symbols.sequence.len() as f64;
    symbols.counts().iter().map(|&count| std::iter::repeat_n(step, count).sum()).collect()
}

fn singles(cells: usize) -> Vec<Vec<usize>> {
    (0..cells).map(|cell| vec![cell]).collect()
}

/// Merges cells, the rarest first, into bins with an expected count of at least [`LEAST`]. Leftover cells join the last
/// bin.
fn bins(expected: &[f64]) -> Vec<Vec<usize>> {
    let mut cells: Vec<usize> = (0..expected.len()).collect();
    cells.sort_by(|&one, &other| expected[one].total_cmp(&expected[other]));
    let (mut bins, mut open, mut sum) = (Vec::<Vec<usize>>::new(), Vec::new(), 0.0);
    for cell in cells {
        open.push(cell);
        sum += expected[cell];
        if sum >= LEAST {
            bins.push(std::mem::take(&mut open));
            sum = 0.0;
        }
    }
    match bins.last_mut() {
        Some(last) => last.append(&mut open),
        None => bins.push(open),
    }
    bins
}

fn pearson(bins: &[Vec<usize>], counts: &[usize], expected: &[f64]) -> f64 {
    let term = |bin: &Vec<usize>| {
        let expected: f64 = bin.iter().map(|&cell| expected[cell]).sum();
        (bin.iter().map(|&cell| counts[cell]).sum::<usize>() as f64 - expected).powi(2) / expected
    };
    bins.iter().map(term).sum()
}

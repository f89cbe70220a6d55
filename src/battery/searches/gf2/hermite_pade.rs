//! Hermite–Padé approximation over GF(2): the shortest XOR relation among several bit sequences and their delays.
//!
//! It finds what Gaussian elimination on the matrix of all windows would, in O(w·n²) instead of O(n³) for w sequences
//! of n bits. It keeps a basis of w + 1 relations that hold so far. At each position, the shortest relation that fails
//! is XORed into the others that fail, and is then delayed by one step.

use crate::simd::clmul::xor_into;
use crate::simd::vectorised;

/// A relation under construction.
struct Row {
    /// Where it fails, from the current position on.
    errors: Vec<u64>,
    /// For each delay from the longest down, the sequences that it reads there: `group` words a delay.
    taps: Vec<u64>,
}

/// The taps of the relation with the shortest span among `sequences`, which are equally long: oldest first,
/// `sequences.len().div_ceil(64)` words an offset. There is always one, of a span near their length over their number.
pub(crate) fn shortest_relation(sequences: Vec<Vec<u64>>) -> Vec<u64> {
    let (count, words) = (sequences.len(), sequences.first().map_or(0, Vec::len));
    let group = count.div_ceil(64);
    let mut rows: Vec<Row> = Vec::with_capacity(count + 1);
    for (index, errors) in sequences.into_iter().enumerate() {
        let mut taps = vec![0; group];
        taps[index / 64] = 1 << (index % 64);
        rows.push(Row { errors, taps });
    }
    // The extra row absorbs errors at the first positions, where a relation would read before the start.
    let mut errors = vec![0; words];
    errors.iter_mut().take(1).for_each(|word| *word = 1);
    rows.push(Row { errors, taps: vec![0; 2 * group] });
    vectorised!({
        let (mut failing, mut delayed) = (Vec::with_capacity(rows.len()), vec![0; words]);
        for position in 0..64 * words {
            step(&mut rows, position, group, &mut failing, &mut delayed);
        }
    });
    rows.into_iter().map(|row| row.taps).min_by_key(Vec::len).unwrap_or_default()
}

#[inline(always)]
fn step(rows: &mut [Row], position: usize, group: usize, failing: &mut Vec<usize>, delayed: &mut Vec<u64>) {
    let (word, bit) = (position / 64, position % 64);
    // Half of the rows fail, at random, so they are listed without a branch.
    failing.resize(rows.len(), 0);
    let mut count = 0;
    for (index, row) in rows.iter().enumerate() {
        failing[count] = index;
        count += (row.errors[word] >> bit & 1) as usize;
    }
    let failing = &failing[..count];
    let Some(&shortest) = failing.iter().min_by_key(|&&index| rows[index].taps.len()) else { return };
    let (errors, mut taps) = (std::mem::take(&mut rows[shortest].errors), std::mem::take(&mut rows[shortest].taps));
    let from = word / 8 * 8;
    for &index in failing.iter().filter(|&&index| index != shortest) {
        let row = &mut rows[index];
        xor_into(&mut row.errors[from..], &errors[from..]);
        let aligned = row.taps.len() - taps.len();
        xor_into(&mut row.taps[aligned..], &taps);
    }
    delayed[from..=word].fill(0);
    delayed[word] = errors[word] << 1;
    for (out, pair) in delayed[word + 1..].iter_mut().zip(errors[word..].windows(2)) {
        *out = pair[1] << 1 | pair[0] >> 63;
    }
    taps.resize(taps.len() + group, 0);
    rows[shortest] = Row { errors: std::mem::replace(delayed, errors), taps };
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    /// Whether the windows of `span` positions leave some of the sequences' delays dependent, by Gaussian elimination.
    fn has_relation(sequences: &[u128], span: usize) -> bool {
        let mut basis: Vec<u128> = Vec::new();
        for column in
            sequences.iter().flat_map(|sequence| (0..span).map(move |offset| sequence >> offset << (span - 1)))
        {
            basis.push(basis.iter().fold(column, |column, known| column.min(column ^ known)));
        }
        basis.contains(&0)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(64))]

        #[test]
        fn the_relation_holds_and_elimination_finds_no_shorter(mut sequences in vec(any::<u128>(), 3..9), delay in 0..40u32) {
            sequences[2] = sequences[0] << delay ^ sequences[1] ^ 1;
            for _ in crate::simd::every_level() {
                let halves = sequences.iter().map(|&bits| vec![bits as u64, (bits >> 64) as u64]);
                let taps = shortest_relation(halves.collect());
                let picked = |offset: usize| (0..sequences.len()).filter(|index| taps[offset] >> index & 1 == 1).fold(0, |sum, index| sum ^ sequences[index]);
                let errors = (0..taps.len()).fold(0, |sum, offset| sum ^ picked(offset) >> offset);
                prop_assert!(errors << (taps.len() - 1) == 0 && taps.iter().any(|&tap| tap != 0));
                prop_assert!(!has_relation(&sequences, taps.len() - 1));
            }
        }
    }
}

//! The Berlekamp–Massey algorithm by divide and conquer, in O(n^1.6).
//!
//! The algorithm keeps two polynomials: the current recurrence, and the one from before the order last grew (the
//! spare). Each has a series of errors (discrepancies). A run of steps depends only on those errors, and acts on both
//! polynomials as a 2 × 2 matrix of polynomials.

use crate::simd::clmul::{add_product, shift_up};

/// Up to this many words of errors are taken one word after the other.
const LEAF: usize = 24;

type Matrix = [[Vec<u64>; 2]; 2];

/// The order of the shortest linear recurrence that `bits` follows, 64 bits a word.
pub(super) fn linear_complexity(bits: &[u64]) -> usize {
    solve(bits, false).0
}

/// That order L, and c with c₀ = 1 and Σ cᵢ·bits[n − i] = 0 for all n ≥ L.
pub(super) fn shortest_recurrence(bits: &[u64]) -> (usize, Vec<u64>) {
    let (order, [[mut recurrence, mut from_spare], _]) = solve(bits, true);
    // The two polynomials began as 1 and z.
    recurrence.resize(order / 64 + 1, 0);
    from_spare.resize(order / 64 + 1, 0);
    shift_up(&mut from_spare, 1);
    crate::simd::clmul::xor_into(&mut recurrence, &from_spare);
    (order, recurrence)
}

fn solve(bits: &[u64], wants_matrix: bool) -> (usize, Matrix) {
    let mut spare = bits.to_vec();
    shift_up(&mut spare, 1);
    spare.iter_mut().take(1).for_each(|word| *word |= 1);
    let mut solver = Solver { excess: 0 };
    let matrix = solver.steps([bits, &spare], wants_matrix);
    (((64 * bits.len()) as i64 - solver.excess) as usize / 2, matrix)
}

/// Once a recurrence holds, the spare is a high power of z times a short polynomial: skip its zeros.
fn add(out: &mut [u64], a: &[u64], b: &[u64]) {
    let [skip_a, skip_b] = [a, b].map(|factor| factor.iter().take_while(|&&word| word == 0).count());
    add_product(&mut out[skip_a + skip_b..], &a[skip_a..], &b[skip_b..]);
}

struct Solver {
    /// The steps taken, less twice the order.
    excess: i64,
}

impl Solver {
    /// Takes a step for each bit of the errors.
    fn steps(&mut self, errors: [&[u64]; 2], wants_matrix: bool) -> Matrix {
        let size = errors[0].len();
        if size <= LEAF {
            return self.leaf(errors);
        }
        let half = size / 2;
        let first = self.steps(errors.map(|error| &error[..half]), true);
        let later = first.each_ref().map(|row| {
            let mut sum = vec![0; size + half + 2];
            for (entry, error) in row.iter().zip(errors) {
                let from = half.saturating_sub(entry.len());
                add(&mut sum[from..], entry, &error[from..]);
            }
            sum
        });
        let second = self.steps(later.each_ref().map(|error| &error[half..size]), wants_matrix);
        if !wants_matrix {
            return Matrix::default();
        }
        second.map(|row| {
            [0, 1].map(|column| {
                let mut sum = vec![0; size + 2];
                add(&mut sum, &row[0], &first[0][column]);
                add(&mut sum, &row[1], &first[1][column]);
                sum.truncate(used(&sum));
                sum
            })
        })
    }

    fn leaf(&mut self, errors: [&[u64]; 2]) -> Matrix {
        // Each row is laid out as [entry, entry, errors], so that one product updates all three.
        let size = errors[0].len();
        let (entry, end) = (size + 1, 3 * size + 2);
        let mut rows = [[0; 3 * LEAF + 3]; 2];
        for (index, row) in rows.iter_mut().enumerate() {
            row[index * entry] = 1;
            row[2 * entry..end].copy_from_slice(errors[index]);
        }
        for at in 2 * entry..end {
            let matrix = self.word(rows[0][at], rows[1][at]);
            rows = matrix.map(|factors| {
                let mut sum = [0; 3 * LEAF + 3];
                for (factor, row) in factors.into_iter().zip(&rows) {
                    add_product(&mut sum, &[factor], &row[..end]);
                }
                sum
            });
            shift_up(&mut rows[1][..end], 1);
        }
        rows.map(|row| [&row[..entry], &row[entry..2 * entry]].map(|words| words[..used(words)].to_vec()))
    }

    /// The matrix of 64 steps, short of the spare's last factor z, which would not fit a word.
    fn word(&mut self, current: u64, spare: u64) -> [[u64; 2]; 2] {
        let (mut current, mut spare) = ([1, 0, current], [0, 1, spare]);
        for step in 0..64 {
            let is_wrong = (current[2] >> step & 1).wrapping_neg();
            let grows = is_wrong & !(self.excess >> 63) as u64;
            // When the order grows from L to steps + 1 − L, the excess e becomes −e − 1.
            self.excess = (self.excess ^ grows as i64) + 1 + grows as i64;
            for (current, spare) in current.iter_mut().zip(&mut spare) {
                *current ^= *spare & is_wrong;
                *spare = (*spare ^ *current & grows) << u32::from(step < 63);
            }
        }
        [[current[0], current[1]], [spare[0], spare[1]]]
    }
}

/// The words up to the last that is not zero.
fn used(words: &[u64]) -> usize {
    words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    /// The algorithm as Massey gives it, one bit at a time.
    fn textbook(bits: &[bool]) -> usize {
        let (mut current, mut spare, mut order, mut delay) = (vec![true], vec![true], 0, 0);
        for at in 0..bits.len() {
            delay += 1;
            if current.iter().zip(bits[..=at].iter().rev()).fold(false, |sum, (tap, bit)| sum ^ (tap & bit)) {
                let before = current.clone();
                current.resize(current.len().max(spare.len() + delay), false);
                current[delay..].iter_mut().zip(&spare).for_each(|(tap, other)| *tap ^= other);
                if 2 * order <= at {
                    (spare, order, delay) = (before, at + 1 - order, 0);
                }
            }
        }
        order
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(24))]

        #[test]
        fn agrees_with_the_textbook(start in vec(prop_oneof![Just(0), any::<u64>()], 1..40), words in 1..110usize, tail: bool) {
            let mut packed: Vec<u64> = start.iter().copied().cycle().take(words).collect();
            packed[words - 1] ^= u64::from(tail);
            let bit = |words: &[u64], at: usize| words[at / 64] >> (at % 64) & 1 == 1;
            let bits: Vec<bool> = (0..64 * words).map(|at| bit(&packed, at)).collect();
            let (order, taps) = shortest_recurrence(&packed);
            prop_assert_eq!(order, textbook(&bits));
            for _ in crate::simd::every_level() {
                prop_assert_eq!(linear_complexity(&packed), order);
            }
            let fails = |at: usize| (0..=order).fold(false, |sum, lag| sum ^ (bit(&taps, lag) & bits[at - lag]));
            prop_assert!(bit(&taps, 0) && !(order..bits.len()).any(fails));
        }
    }

    #[test]
    fn few_sequences_have_low_complexity() {
        let orders = (0..1 << 12).map(|word: u32| textbook(&Vec::from_iter((0..12).map(|at| word >> at & 1 == 1))));
        let orders: Vec<usize> = orders.collect();
        for most in 0..6 {
            assert_eq!(orders.iter().filter(|&&order| order <= most).count(), ((2 << (2 * most)) + 1) / 3);
        }
    }
}

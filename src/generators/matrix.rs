//! Matrix congruential generators: X = A·X mod m, giving the components of each new X in turn.

use super::generator::{Generator, state_or_seed, stuck};
use super::modulus::Modulus;
use crate::error::{Result, refuse};
use crate::spec::Spec;
use crate::stream::Layout;

/// Its characteristic polynomial is primitive modulo 2^31 − 1, so the period is m³ − 1 steps.
const DEFAULT: [u64; 9] = [
    1_494_289_708,
    956_461_718,
    571_940_513,
    1_549_495_423,
    1_721_909_018,
    491_263_128,
    1_269_492_320,
    2_029_953_361,
    219_531_151,
];

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let (modulus, matrix) = Modulus::with_coefficients(spec, &DEFAULT)?;
    let order = matrix.len().isqrt();
    if order * order != matrix.len() {
        refuse!("matrix-cg: a= has {} entries; give a square matrix, row by row", matrix.len());
    }
    if !is_invertible(&matrix, order, modulus) {
        refuse!("matrix-cg: the matrix has no inverse modulo m, so states would merge; give another a=");
    }
    let times = move |vector: &[u64], product: &mut [u64]| {
        for (component, row) in product.iter_mut().zip(matrix.chunks(order)) {
            *component = row.iter().zip(vector).fold(0, |sum, (&a, &x)| modulus.mul_add(a, x, sum));
        }
    };
    let previous = state_or_seed(spec, seed, order, modulus.max)?;
    let mut state = previous.clone();
    times(&previous, &mut state);
    if state == previous {
        return Err(stuck(spec, seed, format_args!("{state:?}")));
    }
    let step = move |(previous, state, given): &mut (Vec<u64>, Vec<u64>, usize)| {
        if *given == order {
            std::mem::swap(previous, state);
            times(previous, state);
            *given = 0;
        }
        *given += 1;
        state[*given - 1]
    };
    Ok(Generator::stepping(Layout::range(0, modulus.max), (previous, state, 0), step)
        .holding(order * (order + 2))
        .seeded_unless(spec, "state"))
}

/// Makes the matrix triangular by Euclid's algorithm on rows, which needs no division modulo m.
fn is_invertible(matrix: &[u64], order: usize, modulus: Modulus) -> bool {
    let mut rows: Vec<Vec<u64>> = matrix.chunks(order).map(<[u64]>::to_vec).collect();
    (0..order).all(|column| {
        let mut pivot = rows.swap_remove(0);
        for row in &mut rows {
            while row[column] != 0 {
                let factor = modulus.negate(pivot[column] / row[column]);
                pivot.iter_mut().zip(&*row).for_each(|(entry, &x)| *entry = modulus.mul_add(factor, x, *entry));
                std::mem::swap(&mut pivot, row);
            }
        }
        num_integer::gcd(pivot[column].into(), modulus.size()) == 1
    })
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};
    use super::*;

    #[test]
    fn a_companion_matrix_gives_the_fibonacci_numbers() {
        assert_eq!(outputs("matrix-cg:a=0/1/1/1,m=10,state=3/5", 0, 8), [5, 8, 8, 3, 3, 1, 1, 4]);
    }

    #[test]
    fn the_default_agrees_with_python_integers() {
        assert_eq!(outputs("matrix-cg:state=1/2/3", 0, 300)[297..], [1_917_975_541, 1_608_068_436, 706_117_081]);
    }

    #[test]
    fn invertible_means_a_determinant_prime_to_the_modulus() {
        for code in 0..6u64.pow(4) {
            let matrix = [1, 6, 36, 216].map(|place| code / place % 6);
            let determinant = (matrix[0] * matrix[3] + 36 - matrix[1] * matrix[2]) % 6;
            assert_eq!(is_invertible(&matrix, 2, Modulus { max: 5 }), [1, 5].contains(&determinant), "{matrix:?}");
        }
    }

    #[test]
    fn degenerate_matrices_are_refused() {
        assert!(refusal("matrix-cg:a=1/2/3", 1).contains("square"));
        assert!(refusal("matrix-cg:a=1/2/2/4", 1).contains("no inverse"));
        assert!(refusal("matrix-cg:a=1/0/0/1", 1).contains("sticks"));
    }
}

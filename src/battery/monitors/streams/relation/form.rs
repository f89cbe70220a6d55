//! The ways to combine neighbouring streams, such as a − b − c + d and a xor b xor c.

use crate::battery::monitors::streams::difference;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Form {
    pub streams: usize,
    /// For a sum, bit i is set if stream i is subtracted. An xor has no signs.
    pub minus: Option<u8>,
}

impl Form {
    /// A sum and its negative are one relation, so the first stream is always added.
    pub fn all() -> impl Iterator<Item = Self> {
        [3, 4].into_iter().flat_map(|streams| {
            let signs = (0..1 << streams).step_by(2).map(Some);
            signs.chain([None]).map(move |minus| Self { streams, minus })
        })
    }

    /// The result modulo `max` + 1 for each group of neighbours, at each of the first `length` indices.
    /// The values count from `origin`, as the user's do.
    pub fn results(self, rows: &[Vec<u64>], length: usize, origin: i128, max: u64) -> Vec<u64> {
        let back = (-origin).rem_euclid(i128::from(max) + 1) as u64;
        let mut results = vec![0; (rows.len() + 1).saturating_sub(self.streams) * length];
        for (results, group) in results.chunks_mut(length).zip(rows.windows(self.streams)) {
            for (stream, row) in group.iter().enumerate() {
                let terms = results.iter_mut().zip(row.iter().map(|&value| difference(back, value, max)));
                match self.minus.map(|minus| minus >> stream & 1 == 1) {
                    None => terms.for_each(|(sum, term)| *sum ^= term),
                    Some(true) => terms.for_each(|(sum, term)| *sum = difference(term, *sum, max)),
                    Some(false) => terms.for_each(|(sum, term)| *sum = difference(difference(term, 0, max), *sum, max)),
                }
            }
        }
        results
    }

    /// With the streams called a, b, c and d.
    pub fn expression(self) -> String {
        let sign = |stream: usize| self.minus.map_or("xor", |minus| if minus >> stream & 1 == 1 { "-" } else { "+" });
        let terms = (1..self.streams).zip('b'..).map(|(stream, letter)| format!(" {} {letter}", sign(stream)));
        format!("a{}", terms.collect::<String>())
    }
}

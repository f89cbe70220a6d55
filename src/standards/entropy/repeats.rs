//! Finds the repeated substrings of a sequence from its suffix array. Time and memory are about linear, even for
//! periodic data.

/// A substring is common if it occurs at least this often.
pub const COMMON: usize = 35;

/// Only suffixes that start at multiples of this store their common prefix length, which saves a second full-size
/// array.
const SPACING: usize = 16;

pub struct Repeats {
    /// The length of the longest substring that occurs twice.
    pub longest: usize,
    /// The length of the longest common substring, or 0.
    pub longest_common: usize,
    /// The length and count of the common substring with the highest frequency^(1/length).
    pub likeliest: Option<(usize, usize)>,
    /// At index n: the number of pairs of positions that agree for exactly n symbols, modulo 2^32. Beyond
    /// `longest_common` a position has fewer than 34 partners, so there the counts are exact.
    pub pairs: Vec<u32>,
}

impl Repeats {
    /// `text` has at most 2^27 symbols.
    pub fn of(text: &[u8]) -> Self {
        let shared = common_prefixes(text);
        let longest = shared.iter().max().map_or(0, |&length| length as usize);
        let mut repeats = Self { longest, longest_common: 0, likeliest: None, pairs: vec![0; longest + 1] };
        let mut highest = f64::NEG_INFINITY;
        // A stack of positions in the suffix array with rising common prefix lengths. The first is never popped.
        let mut rising = vec![0u32];
        for end in 1..=shared.len() {
            let next = shared.get(end).copied().unwrap_or(0);
            while let [.., start, middle] = rising[..]
                && shared[middle as usize] >= next
            {
                rising.pop();
                // The suffixes from `start` to before `end` share `length` symbols, and no more across `middle`.
                let (length, count) = (shared[middle as usize] as usize, end - start as usize);
                let across = (middle - start).wrapping_mul(end as u32 - middle);
                repeats.pairs[length] = repeats.pairs[length].wrapping_add(across);
                if count >= COMMON && length > 0 {
                    repeats.longest_common = repeats.longest_common.max(length);
                    let ln_chance = ln_chance_a_symbol(text.len(), length, count);
                    if ln_chance > highest {
                        (highest, repeats.likeliest) = (ln_chance, Some((length, count)));
                    }
                }
            }
            rising.push(end as u32);
        }
        repeats
    }
}

/// ln of a substring's frequency^(1/length). For a fixed count, it rises with the length.
pub fn ln_chance_a_symbol(symbols: usize, length: usize, count: usize) -> f64 {
    (count as f64 / (symbols - length + 1) as f64).ln() / length as f64
}

/// How many symbols each suffix shares with the one before it in sorted order, by the sparse Φ algorithm of
/// Kärkkäinen, Manzini and Puglisi: a suffix shares at most one symbol fewer than the suffix that starts before it.
fn common_prefixes(text: &[u8]) -> Vec<i32> {
    let mut sorted = vec![0; text.len()];
    divsufsort::sort_in_place(text, &mut sorted);
    // The first suffix follows the empty one.
    let mut sparse = vec![text.len() as u32; text.len().div_ceil(SPACING)];
    for pair in sorted.windows(2).filter(|pair| (pair[1] as usize).is_multiple_of(SPACING)) {
        sparse[pair[1] as usize / SPACING] = pair[0] as u32;
    }
    let mut length = 0usize;
    for (index, entry) in sparse.iter_mut().enumerate() {
        length = agreement(text, index * SPACING, *entry as usize, length.saturating_sub(SPACING));
        *entry = length as u32;
    }
    let mut before = text.len();
    for batch in sorted.chunks_mut(128) {
        // Prefetch: with no branch between them, these reads overlap their cache misses.
        let touch = |start: usize| text[start] ^ text[(start + 31).min(text.len() - 1)] ^ sparse[start / SPACING] as u8;
        std::hint::black_box(batch.iter().fold(0, |touched, &start| touched ^ touch(start as usize)));
        for entry in batch {
            let start = *entry as usize;
            let known = (sparse[start / SPACING] as usize).saturating_sub(start % SPACING);
            (*entry, before) = (agreement(text, start, before, known) as i32, start);
        }
    }
    sorted
}

/// How far the suffixes at `one` and `other` agree, given that they do for `known` symbols.
#[inline(always)]
fn agreement(text: &[u8], one: usize, other: usize, mut known: usize) -> usize {
    let rest = |start: usize| text.get(start..).unwrap_or_default();
    while let (Some(&ours), Some(&theirs)) = (rest(one + known).first_chunk(), rest(other + known).first_chunk()) {
        match u128::from_le_bytes(ours) ^ u128::from_le_bytes(theirs) {
            0 => known += 16,
            difference => return known + difference.trailing_zeros() as usize / 8,
        }
    }
    known + rest(one + known).iter().zip(rest(other + known)).take_while(|(ours, theirs)| ours == theirs).count()
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn repeats_agree_with_counting_every_stretch(
            pattern in prop::collection::vec(0u8..3, 1..90), size in 2usize..260, flaws in prop::collection::vec(0usize..260, 0..4),
        ) {
            let text: Vec<u8> = (0..size).map(|at| pattern[at % pattern.len()] ^ u8::from(flaws.contains(&at))).collect();
            let repeats = Repeats::of(&text);
            let mut highest = f64::NEG_INFINITY;
            for length in 1..=size {
                let mut counts = HashMap::<_, usize>::new();
                text.windows(length).for_each(|stretch| *counts.entry(stretch).or_default() += 1);
                let most = *counts.values().max().unwrap();
                prop_assert_eq!((most >= 2, most >= COMMON), (length <= repeats.longest, length <= repeats.longest_common));
                let pairs: usize = counts.values().map(|count| count * (count - 1) / 2).sum();
                prop_assert_eq!(pairs as u32, repeats.pairs.iter().skip(length).sum::<u32>());
                if most >= COMMON {
                    highest = highest.max((most as f64 / (size - length + 1) as f64).ln() / length as f64);
                }
            }
            let found = repeats.likeliest.map(|(length, count)| ln_chance_a_symbol(size, length, count));
            prop_assert_eq!(found.unwrap_or(f64::NEG_INFINITY), highest);
        }
    }
}

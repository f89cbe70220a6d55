//! Turns numbers of an unknown law into uniform words, by their ranks.
//!
//! The rank of each number among those before it is uniform and independent of the earlier ranks, whatever the law
//! (Rényi, 1962). That stays exact with ties if noise places a number among its equals.

use super::noise::{Noise, word_of};

/// The ranking starts afresh after this many numbers, which bounds its memory.
const WINDOW: usize = 1 << 20;
/// The sorted numbers are kept in runs, and a run is split in two at this length, so that inserting stays cheap.
const LONGEST_RUN: usize = 1024;

pub(super) struct Ranks {
    window: usize,
    /// The numbers so far, in order. No run is empty.
    runs: Vec<Vec<f64>>,
    /// The last number of each run, and how many there are up to it.
    lasts: Vec<f64>,
    ends: Vec<u32>,
}

impl Default for Ranks {
    fn default() -> Self {
        Self::one_of(1)
    }
}

impl Ranks {
    /// One of so many that share the memory.
    pub fn one_of(count: usize) -> Self {
        Self { window: WINDOW / count, runs: Vec::new(), lasts: Vec::new(), ends: Vec::new() }
    }

    /// Finds the first number for which `is_before` is false. Returns its run, its index in that run, and its overall
    /// rank.
    fn find(&self, is_before: impl Fn(&f64) -> bool) -> (usize, usize, usize) {
        let run = self.lasts.partition_point(&is_before).min(self.runs.len() - 1);
        let place = self.runs[run].partition_point(is_before);
        (run, place, self.ends[run] as usize - self.runs[run].len() + place)
    }

    /// The uniform word for the next number, which must not be NaN.
    pub fn convert(&mut self, number: f64, noise: &mut Noise) -> u32 {
        let (share, count) = (noise.next(number.to_bits()), self.ends.last().map_or(0, |&end| end as usize));
        if count == 0 || count == self.window {
            (self.runs, self.lasts, self.ends) = (vec![vec![number]], vec![number], vec![1]);
            return word_of(share);
        }
        let (run, place, less) = self.find(|&other| other < number);
        let is_tied = self.runs[run].get(place) == Some(&number);
        let equal = if is_tied { self.find(|&other| other <= number).2 - less } else { 0 };
        self.runs[run].insert(place, number);
        self.lasts[run] = self.lasts[run].max(number);
        self.ends[run..].iter_mut().for_each(|end| *end = end.wrapping_add(1));
        if self.runs[run].len() == LONGEST_RUN {
            let upper = self.runs[run].split_off(LONGEST_RUN / 2);
            self.lasts.insert(run, self.runs[run][LONGEST_RUN / 2 - 1]);
            self.ends.insert(run, self.ends[run] - upper.len() as u32);
            self.runs.insert(run + 1, upper);
        }
        word_of((less as f64 + share * (equal + 1) as f64) / (count + 1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::stream::Layout;

    proptest! {
        #![proptest_config(crate::testing::seeded_cases(8))]

        #[test]
        fn words_are_those_of_a_naive_count(bits in 1..14u32, seed: u64) {
            let values = crate::testing::good_values(&Layout::bits(bits), seed, 4000);
            let (mut ranks, mut noise) = (Ranks::default(), Noise::default());
            for (count, &value) in values.iter().enumerate() {
                let share = { noise }.next((value as f64).to_bits());
                let [less, equal] = [u64::lt, u64::eq].map(|holds| values[..count].iter().filter(|it| holds(it, &value)).count());
                let naive = (less as f64 + share * (equal + 1) as f64) / (count + 1) as f64;
                prop_assert_eq!(ranks.convert(value as f64, &mut noise), word_of(naive));
            }
        }
    }
}

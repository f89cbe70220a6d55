//! A hash table of every rotation of the first words of a sample, for looking up which one has a given value.

use crate::battery::kinds::sample::Sample;
use crate::battery::tools::occupancy::Occupancy;

/// A word's index in the sample, and how far it is rotated left.
pub(super) type Term = (usize, u32);

/// The filter has 2^`FINENESS` bits for each slot.
const FINENESS: u32 = 4;

/// The value of `term`, so many words `later`.
pub(super) fn rotated(sample: &Sample, (index, turn): Term, later: usize) -> u64 {
    let word = sample.words[index + later];
    (word << turn | word >> 1 >> (sample.bits - 1 - turn)) & sample.mask()
}

pub(super) struct Table {
    bits: usize,
    /// Each word's rotations in order, word after word.
    pub values: Vec<u64>,
    /// A bitmap of the hashes. It fits the cache, and rejects most look-ups.
    filter: Occupancy,
    filter_bits: u32,
    slots: Vec<u32>,
}

impl Table {
    pub fn new(sample: &Sample, words: usize) -> Self {
        let terms = (0..words).flat_map(|index| (0..sample.bits).map(move |turn| (index, turn)));
        let values: Vec<u64> = terms.map(|term| rotated(sample, term, 0)).collect();
        let slot_bits = (2 * values.len()).next_power_of_two().ilog2();
        let (filter, filter_bits, slots) =
            (Occupancy::new(slot_bits + FINENESS), slot_bits + FINENESS, vec![0; 1 << slot_bits]);
        let mut table = Self { bits: sample.bits as usize, values, filter, filter_bits, slots };
        for index in 0..table.values.len() {
            let hash = table.hash(table.values[index]);
            table.filter.collides(hash);
            table.slots[(hash >> FINENESS) as usize] = index as u32;
        }
        table
    }

    fn hash(&self, value: u64) -> u32 {
        (value.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.filter_bits)) as u32
    }

    fn term(&self, index: usize) -> Term {
        (index / self.bits, (index % self.bits) as u32)
    }

    /// The first pair of terms that `confirm` accepts, among those where the first is `rest` of the second. A term
    /// whose slot a later one has taken is missed.
    #[inline(always)]
    pub fn search<T>(&self, rest: impl Fn(u64) -> u64, confirm: impl Fn(Term, Term) -> Option<T>) -> Option<T> {
        // Degenerate data matches everywhere, and each confirmation takes time.
        let mut patience = 256;
        for (second, &value) in self.values.iter().enumerate() {
            let wanted = rest(value);
            let hash = self.hash(wanted);
            if self.filter.is_taken(hash) {
                let first = self.slots[(hash >> FINENESS) as usize] as usize;
                if self.values[first] == wanted {
                    let found = confirm(self.term(first), self.term(second));
                    patience -= 1;
                    if found.is_some() || patience == 0 {
                        return found;
                    }
                }
            }
        }
        None
    }
}

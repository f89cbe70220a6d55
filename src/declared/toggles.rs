//! Finds, for numbers of an unknown law, the longest stretches in which the stream moves between just two values.

use super::noise::mix;

/// Pairs of values share this many slots by a hash, which bounds the memory.
const SLOTS: usize = 1024;
/// A stretch with fewer switches is a few stays, and no toggling.
const FEWEST_SWITCHES: u64 = 8;

/// A stretch that holds only two values.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Toggle {
    /// In the order in which they first come.
    pub values: [f64; 2],
    /// The index of its first value.
    pub start: u64,
    pub length: u64,
    switches: u64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Toggles {
    /// The longest stretch of each slot. Empty until there is one to keep.
    slots: Vec<Toggle>,
    current: Toggle,
    index: u64,
    /// The last value, and the index at which its stay began.
    last: Option<(f64, u64)>,
}

impl Toggles {
    pub fn longest(&self) -> impl Iterator<Item = &Toggle> {
        self.slots.iter().filter(|toggle| toggle.length > 0)
    }

    pub(super) fn count(&mut self, numbers: &[f64]) {
        for &number in numbers {
            // Adding 0 gives both zeros the same bits.
            let value = number + 0.0;
            let (last, since) = *self.last.get_or_insert((value, 0));
            if value != last {
                if self.current.switches == 0 || !self.current.values.contains(&value) {
                    self.current = Toggle { values: [last, value], start: since, ..Toggle::default() };
                }
                self.current.switches += 1;
                self.last = Some((value, self.index));
            }
            self.index += 1;
            self.current.length = self.index - self.current.start;
            if self.current.switches >= FEWEST_SWITCHES {
                self.keep_if_longest();
            }
        }
    }

    fn keep_if_longest(&mut self) {
        self.slots.resize(SLOTS, Toggle::default());
        let [one, other] = self.current.values.map(|value| mix(value.to_bits()));
        let slot = &mut self.slots[(one ^ other) as usize % SLOTS];
        if self.current.length > slot.length {
            *slot = self.current;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_takes_in_the_stays_at_its_ends() {
        let mut toggles = Toggles::default();
        for digit in "03355353535353533391".chars() {
            toggles.count(&[digit.to_digit(10).unwrap().into()]);
        }
        assert_eq!(Vec::from_iter(toggles.longest().map(|it| (it.values, it.start, it.length))), [([3.0, 5.0], 1, 17)]);
    }
}

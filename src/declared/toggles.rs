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

/// The stretches of one kind: the one that is going on, and the longest of each slot.
#[derive(Debug, Clone, Default)]
pub(crate) struct Stretches {
    current: Toggle,
    /// Empty until there is one to keep.
    slots: Vec<Toggle>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Toggles {
    pub in_any_order: Stretches,
    pub in_turn: Stretches,
    index: u64,
    /// The last value, and the index at which its stay began.
    last: Option<(f64, u64)>,
}

impl Toggles {
    pub(super) fn count(&mut self, numbers: &[f64]) {
        for &number in numbers {
            // Adding 0 gives both zeros the same bits.
            let (value, index) = (number + 0.0, self.index);
            match self.last {
                None => self.last = Some((value, index)),
                Some((last, _)) if last == value => {
                    self.in_any_order.lengthen();
                    self.in_turn.current = Toggle::default();
                }
                Some((last, since)) => {
                    self.in_any_order.switch([last, value], since, index);
                    self.in_turn.switch([last, value], index - 1, index);
                    self.last = Some((value, index));
                }
            }
            self.index += 1;
        }
    }
}

impl Stretches {
    pub fn longest(&self) -> impl Iterator<Item = &Toggle> {
        self.slots.iter().filter(|toggle| toggle.length > 0)
    }

    /// The stream goes from the first of `values` to the second at `index`. If that begins a stretch, it does so at `start`.
    fn switch(&mut self, values: [f64; 2], start: u64, index: u64) {
        if self.current.switches == 0 || !self.current.values.contains(&values[1]) {
            self.current = Toggle { values, start, length: index - start, switches: 0 };
        }
        self.current.switches += 1;
        self.lengthen();
    }

    fn lengthen(&mut self) {
        self.current.length += 1;
        if self.current.switches >= FEWEST_SWITCHES {
            self.slots.resize(SLOTS, Toggle::default());
            let [one, other] = self.current.values.map(|value| mix(value.to_bits()));
            let slot = &mut self.slots[(one ^ other) as usize % SLOTS];
            if self.current.length > slot.length {
                *slot = self.current;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_takes_in_the_stays_at_its_ends_unless_the_values_must_take_turns() {
        let mut toggles = Toggles::default();
        for digit in "0355353535353533391".chars() {
            toggles.count(&[digit.to_digit(10).unwrap().into()]);
        }
        let found =
            |stretches: &Stretches| Vec::from_iter(stretches.longest().map(|it| (it.values, it.start, it.length)));
        assert_eq!(found(&toggles.in_any_order), [([3.0, 5.0], 1, 16)]);
        assert_eq!(found(&toggles.in_turn), [([5.0, 3.0], 3, 12)]);
    }
}

//! Counts, for numbers of an unknown law, how long the stream stays at one value.

use super::noise::mix;

/// Values share this many slots by a hash. That bounds the memory, and can only overstate how common a value is.
const SLOTS: usize = 4096;

/// Equal values in a row.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Stay {
    pub value: f64,
    /// The index of the first.
    pub start: u64,
    pub length: u64,
}

/// The values of one hash: how many there were, and their longest stay.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slot {
    pub count: u64,
    pub longest: Stay,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Stays {
    pub values: u64,
    /// Empty until the first values come.
    pub slots: Vec<Slot>,
    last: Stay,
}

impl Stays {
    pub(super) fn count(&mut self, numbers: &[f64]) {
        self.slots.resize(SLOTS, Slot::default());
        for &number in numbers {
            // Adding 0 gives both zeros the same bits.
            let value = number + 0.0;
            if value != self.last.value {
                self.last = Stay { value, start: self.values, length: 0 };
            }
            self.last.length += 1;
            self.values += 1;
            let slot = &mut self.slots[slot_of(value)];
            slot.count += 1;
            if self.last.length > slot.longest.length {
                slot.longest = self.last;
            }
        }
    }

    /// The most times that `value` can have come.
    pub fn at_most(&self, value: f64) -> u64 {
        self.slots.get(slot_of(value)).map_or(0, |slot| slot.count)
    }

    /// The value of the whole stream, if it has only one.
    pub(super) fn only_value(&self) -> Option<f64> {
        (self.values > 0 && self.last.length == self.values).then_some(self.last.value)
    }
}

fn slot_of(value: f64) -> usize {
    mix(value.to_bits()) as usize % SLOTS
}

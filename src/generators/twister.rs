//! The Mersenne Twisters, seeded as by the reference code and by C++.

use std::collections::VecDeque;

use rand_mt::{Mt, Mt64};

use super::generator::Generator;
use crate::error::Result;
use crate::saved::{Saved, from_bytes, to_bytes, unfit};
use crate::spec::Spec;
use crate::stream::Layout;

/// A seed of more than 32 bits goes through `init_by_array`, as in Python.
pub(super) fn mt32(_: &Spec, seed: u64) -> Result<Generator> {
    let twister = u32::try_from(seed).map_or_else(|_| Mt::new_with_key([seed as u32, (seed >> 32) as u32]), Mt::new);
    let recover = |outputs: &[u64]| Mt::recover(outputs.iter().map(|&output| output as u32)).ok();
    Ok(start(32, twister, |twister| twister.next_u32().into(), recover))
}

pub(super) fn mt64(_: &Spec, seed: u64) -> Result<Generator> {
    Ok(start(64, Mt64::new(seed), Mt64::next_u64, |outputs| Mt64::recover(outputs.iter().copied()).ok()))
}

/// The bits of the outputs that make up a state.
const STATE_BITS: u32 = 624 * 32;

type Recover<T> = fn(&[u64]) -> Option<T>;

/// The crate keeps a twister's state private. So it is saved as its next outputs, from which the state after them follows.
#[derive(Clone)]
struct Twister<T, Next> {
    bits: u32,
    /// The outputs that come before those of `twister`.
    ahead: VecDeque<u64>,
    twister: T,
    next: Next,
    recover: Recover<T>,
}

fn start<T, Next>(bits: u32, twister: T, next: Next, recover: Recover<T>) -> Generator
where
    T: Clone + Send + 'static,
    Next: Fn(&mut T) -> u64 + Clone + Send + 'static,
{
    let twister = Twister { bits, ahead: VecDeque::new(), twister, next, recover };
    Generator::stepping(Layout::bits(bits), twister, Twister::step)
}

impl<T, Next: Fn(&mut T) -> u64> Twister<T, Next> {
    #[inline(always)]
    fn step(&mut self) -> u64 {
        self.ahead.pop_front().unwrap_or_else(|| (self.next)(&mut self.twister))
    }
}

impl<T: Clone, Next: Fn(&mut T) -> u64 + Clone> Saved for Twister<T, Next> {
    fn save(&self) -> Vec<u8> {
        let mut twin = self.clone();
        to_bytes(&Vec::from_iter((0..STATE_BITS / self.bits).map(|_| twin.step())))
    }

    fn restore(&mut self, saved: &[u8]) -> Result<()> {
        let outputs: Vec<u64> = from_bytes(saved)?;
        self.twister = (self.recover)(&outputs).ok_or_else(|| unfit("it is no state of the twister"))?;
        self.ahead = outputs.into();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::outputs;

    #[test]
    fn the_values_of_the_cpp_standard_and_of_python() {
        let words = outputs("mt19937", 5489, 10_000);
        assert_eq!([words[0], words[1], words[9999]], [3_499_211_612, 581_869_302, 4_123_659_995]);
        assert_eq!(outputs("mt19937-64", 5489, 10_000)[9999], 9_981_545_732_273_789_042);
        assert_eq!(outputs("mt19937", 1 << 40, 1), [445_128_065]);
    }
}

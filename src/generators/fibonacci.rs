//! Lagged Fibonacci generators: `x[n] = x[n−s] op x[n−r]`, or the same with more lags.

use serde::{Deserialize, Serialize};

use super::generator::{Generator, state_or_seed};
use crate::error::{Result, refuse};
use crate::spec::{Spec, parse_integer};
use crate::stream::Layout;

const LONGEST_LAG: u128 = 1 << 20;

pub(super) fn any(spec: &Spec, seed: u64) -> Result<Generator> {
    let lags = lags(spec, "lags", &[24, 55])?;
    let layout = Layout::bits(spec.integer("bits", 1..=64)?.map_or(32, |bits| bits as u32));
    let op = spec.text("op").unwrap_or("add");
    let mut state = state_or_seed(spec, seed, lags[0], layout.max)?;
    if op == "mul" {
        // An even factor would spread until every value was 0.
        state.iter_mut().for_each(|word| *word |= 1);
        if state.iter().all(|&word| word == 1) {
            refuse!("lfib: a product of ones stays 1 for ever; give more bits or another state");
        }
    }
    let generator = match op {
        "add" => start(layout, Lagged::new(lags, state), u64::wrapping_add),
        "sub" => start(layout, Lagged::new(lags, state), u64::wrapping_sub),
        "mul" => start(layout, Lagged::new(lags, state), u64::wrapping_mul),
        "xor" => start(layout, Lagged::new(lags, state), |a, b| a ^ b),
        _ => refuse!("lfib: op={op:?} is not add, sub, mul or xor"),
    };
    Ok(generator.seeded_unless(spec, "state"))
}

fn start(layout: Layout, lagged: Lagged, op: impl Fn(u64, u64) -> u64 + Send + 'static) -> Generator {
    let (mask, words) = (layout.max, lagged.words());
    Generator::stepping(layout, lagged, move |lagged| lagged.step(&op) & mask).holding(words)
}

/// The parameter `key`: two or more different lags, longest first.
pub(super) fn lags(spec: &Spec, key: &str, default: &[usize]) -> Result<Vec<usize>> {
    let lag = |text: &str| parse_integer(text).filter(|lag| (1..=LONGEST_LAG).contains(lag)).map(|lag| lag as usize);
    let mut lags = spec.list(key, &format!("whole numbers from 1 to {LONGEST_LAG}"), lag)?.unwrap_or(default.to_vec());
    lags.sort_unstable_by(|a, b| b.cmp(a));
    if lags.len() < 2 || lags.windows(2).any(|pair| pair[0] == pair[1]) {
        refuse!("{}: {key}= needs two or more numbers, all different, or the state only rotates", spec.name);
    }
    Ok(lags)
}

/// The latest values of a lagged recurrence.
#[derive(Serialize, Deserialize)]
pub(super) struct Lagged {
    /// Longest first.
    lags: Vec<usize>,
    /// Its length is a power of two.
    ring: Vec<u64>,
    next: usize,
}

impl Lagged {
    /// `state` holds as many values as the longest lag, oldest first.
    pub fn new(lags: Vec<usize>, mut state: Vec<u64>) -> Self {
        let next = state.len();
        state.resize(next.next_power_of_two(), 0);
        state.shrink_to_fit();
        Self { lags, ring: state, next }
    }

    /// The number of 64-bit words that it has on the heap.
    pub fn words(&self) -> usize {
        self.ring.capacity() + self.lags.capacity()
    }

    /// Folds the lagged values with `op`, from the oldest.
    #[inline(always)]
    pub fn step(&mut self, op: impl Fn(u64, u64) -> u64) -> u64 {
        let mask = self.ring.len() - 1;
        let lagged = |lag: &usize| self.ring[self.next.wrapping_sub(*lag) & mask];
        let value = self.lags[2..].iter().map(lagged).fold(op(lagged(&self.lags[0]), lagged(&self.lags[1])), &op);
        self.ring[self.next & mask] = value;
        self.next = self.next.wrapping_add(1);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::super::{outputs, refusal};

    /// glibc's `random` after `srandom(1)`: a state from minstd, 310 outputs dropped, and the low bit too.
    #[test]
    fn lags_3_and_31_give_glibc_random() {
        let mut words = [vec![1], outputs("minstd", 1, 30)].concat();
        words.rotate_left(3);
        let state: Vec<_> = words.iter().map(u64::to_string).collect();
        let values = outputs(&format!("lfib:lags=3/31,state={}", state.join("/")), 0, 313);
        assert_eq!([310, 311, 312].map(|at| values[at] >> 1), [1_804_289_383, 846_930_886, 1_681_692_777]);
    }

    #[test]
    fn each_operation_obeys_its_recurrence() {
        let ops = [("sub", u64::wrapping_sub as fn(_, _) -> _), ("mul", u64::wrapping_mul), ("xor", |a, b| a ^ b)];
        for (name, op) in ops {
            let x = outputs(&format!("lfib:lags=5/17,op={name},bits=64"), 3, 200);
            assert!((17..200).all(|n| x[n] == op(x[n - 17], x[n - 5]) && x[n] != 0), "{name}");
        }
    }

    #[test]
    fn degenerate_lags_are_refused() {
        for spec in ["lfib:lags=5", "lfib:lags=5/5", "lfib:lags=0/5", "lfib:op=div", "lfib:op=mul,bits=1"] {
            assert!(refusal(spec, 1).starts_with("lfib: "), "{spec}");
        }
    }
}

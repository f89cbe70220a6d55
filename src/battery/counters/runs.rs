//! Takes each bit column as a stream of its own, and counts what comes after and before a run of equal bits in it.
//!
//! A generator that reads a table at places which the table chooses can have a weak state, in which one bit of all the
//! entries is the same. The state is rare and soon ends, so other tests hardly see it. Such a generator works in rounds,
//! so each place in a round of eight words has its own counts.
//!
//! - Source: the runs test; PractRand finds the same states by the exponents of floats made from the lowest bits.
//! - Statistic: the counts of the 8 bits after a run of 8 zeros or 8 ones, or of the 8 before it, where they are most uneven.
//! - Null law: a likelihood ratio, as a bound, times the number of tables. The 8 bits are fresh, taking the words
//!   forwards or backwards.
//! - Validity: any length.

use std::ops::Range;

use bytemuck::Pod;

use crate::battery::counts::Counts;
use crate::battery::kinds::{Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Flanks, Rule, Tally};
use crate::block::{Chunk, Lane, Order, View, with_words};
use crate::simd::vectorised;

/// The words in a run, and on each side of it.
const GROUP: usize = 8;
/// The groups that are searched for runs at once.
const BATCH: usize = 1024;

/// Runs that begin at a multiple of eight words, for every width that the words may have.
pub(crate) fn aligned(plan: &Plan) -> Tests {
    let views = View::all(&plan.layout).into_iter().filter(|view| view.order == Order::Plain);
    views.map(|view| Test::counter(Runs::new(plan, view.bits, 0..1))).collect()
}

/// Runs that begin at the other seven places, which take turns at the data, in the stream's own words.
pub(crate) fn unaligned(plan: &Plan) -> Tests {
    vec![Test::counter(Runs::new(plan, View::all(&plan.layout)[0].bits, 1..GROUP))]
}

/// The bits that are the same in all words of a group, in the low bits of the result.
#[inline(always)]
fn steady_bits<W: Pod>(group: &[W; GROUP]) -> u64 {
    // Narrow words are taken several at a time, and those are then folded together.
    let words = bytemuck::cast_slice(group).as_chunks().0.iter().map(|&bytes| u64::from_ne_bytes(bytes));
    let (mut all, mut any) = words.fold((u64::MAX, 0), |(all, any), word| (all & word, any | word));
    for half in [32, 16, 8] {
        if half >= 8 * size_of::<W>() {
            (all, any) = (all & all >> half, any | any >> half);
        }
    }
    all | !any
}

struct Runs {
    width: u32,
    native: Lane,
    places: Range<usize>,
}

impl Runs {
    fn new(plan: &Plan, width: u32, places: Range<usize>) -> Self {
        Self { width, native: Lane::native(&plan.layout), places }
    }

    /// Gives each place an equal part of the words, which begin at a multiple of eight.
    fn add<W: Pod + Into<u64>>(&self, words: &[W], counts: &mut Counts) {
        let length = words.len().div_ceil(self.places.len()).next_multiple_of(GROUP).max(GROUP);
        for ((words, place), index) in words.chunks(length).zip(self.places.clone()).zip(0..) {
            let groups = words.get(place..).unwrap_or_default().as_chunks().0;
            for start in (0..groups.len()).step_by(BATCH) {
                counts.add(&self.cells(&groups[start..groups.len().min(start + BATCH + 2)], index));
            }
        }
    }

    /// The cells of each run in any group but the first and the last, on each side.
    fn cells<W: Pod + Into<u64>>(&self, groups: &[[W; GROUP]], place_index: u32) -> Vec<u32> {
        let (mask, mut runs) = (u64::MAX >> (64 - self.width), [0; BATCH]);
        let (mut with_runs, mut count) = ([0u16; BATCH + 1], 0);
        let mut cells = Vec::with_capacity(2 * groups.len());
        vectorised!({
            for (runs, group) in runs.iter_mut().zip(groups.get(1..groups.len() - 1).unwrap_or_default()) {
                *runs = steady_bits(group) & mask;
            }
            // Groups are listed first, for a branch on each would often be mispredicted.
            for (&runs, index) in runs.iter().zip(0..) {
                with_runs[count] = index;
                count += usize::from(runs != 0);
            }
            for index in with_runs[..count].iter().map(|&index| usize::from(index)) {
                let mut columns = runs[index];
                while columns != 0 {
                    let bit = columns.trailing_zeros();
                    let of = |word: &W| ((*word).into() >> bit) as u32 & 1;
                    let event = 2 * (2 * place_index + of(&groups[index + 1][0]));
                    for (side, event) in [(&groups[index + 2], event), (&groups[index], event + 1)] {
                        let bits = side.iter().fold(0, |bits, word| bits << 1 | of(word));
                        cells.push((event * self.width + bit) << GROUP | bits);
                    }
                    columns &= columns - 1;
                }
            }
        });
        cells
    }
}

impl Counter for Runs {
    /// A row of 256 cells for each place, value of the run, side and column.
    fn tables(&self) -> Vec<usize> {
        vec![(self.places.len() * 4 * self.width as usize) << GROUP]
    }

    fn count(&self, chunk: &Chunk, tables: &mut [Counts]) {
        match self.width {
            8 => self.add(&chunk.packed_bytes(), &mut tables[0]),
            16 => self.add(bytemuck::cast_slice::<_, u16>(chunk.packed32()), &mut tables[0]),
            32 => self.add(chunk.packed32(), &mut tables[0]),
            64 => self.add(chunk.packed64(), &mut tables[0]),
            _ => with_words!(chunk.words(self.native), |words| self.add(words, &mut tables[0])),
        }
    }

    fn tallies<'a>(&'a self, tables: &'a [Counts]) -> Vec<Tally<'a>> {
        let width = self.width;
        let says = |place: usize| {
            [(0, "after"), (0, "before"), (1, "after"), (1, "before")].map(|(value, side)| {
                format!(
                    "where n is {place} modulo 8 and bit {{bit}} is {value} in all of x[n] to x[n+7], that bit of the eight \
                     words {side} them reads {{bits}} {{share}}\nx are the {width}-bit words"
                )
            })
        };
        let rule = Rule::Flanks(Flanks {
            bits: width as u8,
            says: self.places.clone().flat_map(says).collect(),
            typical: "a table that is read at places which it chooses itself".into(),
        });
        let id = format!("serial/w{width}/runs/{}", if self.places.start == 0 { "aligned" } else { "unaligned" });
        vec![Tally::of_table(id, rule, &tables[0]).needing("128 runs")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{assert_calibrated, good_values, plan, run_in_blocks, z_luck};
    use crate::wording::grouped;

    fn build(plan: &Plan) -> Tests {
        aligned(plan).into_iter().chain(unaligned(plan)).collect()
    }

    #[test]
    fn a_run_that_goes_on_too_often_is_named_and_counted_as_a_naive_loop_counts_it() {
        for (width, bit, value, place) in [(32, 0, 0, 0), (64, 41, 1, 0), (16, 9, 1, 0), (8, 7, 0, 0), (21, 20, 0, 5)] {
            let layout = Layout::bits(width);
            let mut values = good_values(&layout, 1, 7 << 17);
            let is_run = |words: &[u64]| words.iter().all(|word| word >> bit & 1 == value);
            for start in (place..values.len() - 16).step_by(8).filter(|start| start % 5 > 0) {
                if is_run(&values[start..start + 8]) {
                    values[start + 8..start + 16]
                        .iter_mut()
                        .for_each(|word| *word = *word & !(1 << bit) | value << bit);
                }
            }
            let id = format!("serial/w{width}/runs/{}", if place == 0 { "aligned" } else { "unaligned" });
            let outcomes = run_in_blocks(build(&plan(&layout)), &layout, &values, 7 << 17);
            let outcome = outcomes.iter().find(|outcome| outcome.id == id).unwrap();
            let seen = if place == 0 { &values[..] } else { &values[((place - 1) << 17) + place..place << 17] };
            let side = if outcome.explanation.contains("before them") { 0..8 } else { 16..24 };
            let runs = || seen.windows(24).step_by(8).filter(|words| is_run(&words[8..16]));
            let [hits, cases] = [runs().filter(|words| is_run(&words[side.clone()])).count(), runs().count()]
                .map(|it| grouped(it as u64));
            let named = format!("n is {place} modulo 8 and bit {bit} is {value} in");
            let counted = format!("reads {} in {hits} of {cases} cases", value.to_string().repeat(8));
            assert!(outcome.explanation.contains(&named) && outcome.explanation.contains(&counted), "{outcome:?}");
            assert!(z_luck(outcome) > 10.0, "{outcome:?}");
        }
    }

    #[test]
    fn is_calibrated() {
        assert_calibrated(build, &Layout::bits(32), 100_000, 20);
        assert_calibrated(build, &Layout::bits(15), 30_000, 20);
    }
}

//! Counts pairs of 4-bit fields in successive words, at every bit position.
//!
//! One table of pairs of 6-bit fields gives the counts for all three 4-bit fields within them. To halve the cost, two
//! sets of tables take turns at the data. So every word is counted, and every position in at least half of the words.

use std::collections::BTreeSet;

use crate::battery::counts::Counts;
use crate::battery::kinds::{Candidate, Counter, Test, Tests};
use crate::battery::plan::Plan;
use crate::battery::tally::{Pairs, Rule, Tally};
use crate::block::{Chunk, Lane, Word, with_words};
use crate::simd::vectorised;
use crate::wording::grouped;

/// The words whose cells are worked out at once.
const BATCH: usize = 1024;
/// The most words that one set of tables takes before the other's turn.
const TURN: usize = 1 << 15;
/// A table of pairs of fields this wide fits the nearest cache, and covers three positions of a 4-bit field.
const SPAN: u32 = 6;
/// A table becomes a candidate if Pearson's sum for one of its pairs of fields passes this, which is 2.5 standard deviations
/// above its mean of 255. At most so many do at a time.
const PROMISING: f64 = 311.0;
const LEADERS: usize = 2;

/// The same field of successive words: the values themselves, or else the first lane whose words have two fields.
pub(crate) fn of_own_words(plan: &Plan) -> Tests {
    let lanes = Lane::for_statistics(&plan.layout).into_iter().filter(|lane| lane.bits >= 8);
    Vec::from_iter(lanes.min_by_key(|&lane| lane != Lane::native(&plan.layout)).map(at_equal_places))
}

fn at_equal_places(lane: Lane) -> Test {
    let shifts = (0..lane.bits - SPAN).step_by(3).chain([lane.bits - SPAN]);
    let turns = if lane.bits == 8 { 1 } else { 2 };
    let table = |(shift, index): (u32, usize)| Table {
        pair: Pair { lag: 1, shifts: [shift; 2] },
        bits: SPAN,
        turn: index % turns,
    };
    let tables = shifts.zip(0..).map(table).collect();
    Test::counter(Fields { id: format!("serial/{}/fields", lane.label()), lane, tables, turns })
}

/// Two different fields, in one word or in successive ones.
pub(crate) fn crossed(plan: &Plan) -> Tests {
    let lanes = Lane::for_statistics(&plan.layout);
    let Some(&lane) = lanes.iter().find(|lane| lane.bits >= 32).or(lanes.first().filter(|lane| lane.bits >= 16)) else {
        return Vec::new();
    };
    // The two bytes at each end.
    let shifts = BTreeSet::from([0, 8, lane.bits - 16, lane.bits - 8]);
    let both = shifts.iter().flat_map(|&first| shifts.iter().map(move |&second| [first, second]));
    let pairs = both.flat_map(|shifts| [0, 1].map(|lag| Pair { lag, shifts }));
    let is_crossed = |&Pair { lag, shifts: [first, second] }: &Pair| {
        if lag == 0 { first + 8 <= second } else { first != second }
    };
    let tables = pairs.filter(is_crossed).map(|pair| Table { pair, bits: 8, turn: 0 }).collect();
    vec![Test::counter(Fields { id: format!("serial/{}/fields/crossed", lane.label()), lane, tables, turns: 1 })]
}

/// The bits from `shifts[0]` on in one word, and those from `shifts[1]` on in the word `lag` places later.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    lag: usize,
    shifts: [u32; 2],
}

#[derive(Clone, Copy)]
struct Table {
    pair: Pair,
    bits: u32,
    turn: usize,
}

impl Table {
    fn add<W: Word>(&self, words: &[W], counts: &mut Counts) {
        let (Pair { lag, shifts: [first, second] }, mut cells) = (self.pair, [0u32; BATCH]);
        let (bits, mask) = (self.bits, (1 << self.bits) - 1);
        for (earlier, later) in words.chunks(BATCH).zip(words.get(lag..).unwrap_or_default().chunks(BATCH)) {
            vectorised!({
                for ((cell, a), b) in cells.iter_mut().zip(earlier).zip(later) {
                    *cell = (a.shifted(first) & mask).wrapping_shl(bits) | b.shifted(second) & mask;
                }
            });
            counts.add(&cells[..later.len()]);
        }
    }

    /// The pairs of 4-bit fields within its wider ones: those at equal positions, or for crossed fields each half with
    /// each.
    fn pairs(&self) -> Vec<Pair> {
        let Pair { lag, shifts } = self.pair;
        let offsets = match shifts[0] == shifts[1] {
            true => (0..=self.bits - 4).map(|offset| [offset; 2]).collect(),
            false => vec![[0, 0], [0, 4], [4, 0], [4, 4]],
        };
        offsets
            .into_iter()
            .map(|[first, second]| Pair { lag, shifts: [shifts[0] + first, shifts[1] + second] })
            .collect()
    }

    /// Each of those pairs with its counts.
    fn fields(&self, counts: &Counts) -> Vec<(Pair, [u64; 256])> {
        let (counts, mut fields) = (counts.to_vec(), Vec::new());
        for pairs in self.pairs().chunk_by(|a, b| a.shifts[0] == b.shifts[0]) {
            let (first, mut rows) = (pairs[0].shifts[0] - self.pair.shifts[0], [[0; 256]; 16]);
            for (earlier, row) in counts.chunks(1 << self.bits).enumerate() {
                rows[earlier >> first & 15].iter_mut().zip(row).for_each(|(sum, count)| *sum += count);
            }
            for &pair in pairs {
                let (second, mut cells) = (pair.shifts[1] - self.pair.shifts[1], [0; 256]);
                rows.as_flattened()
                    .iter()
                    .enumerate()
                    .for_each(|(at, count)| cells[at >> 8 << 4 | at >> second & 15] += count);
                fields.push((pair, cells));
            }
        }
        fields
    }
}

struct Fields {
    id: String,
    lane: Lane,
    tables: Vec<Table>,
    turns: usize,
}

impl Fields {
    /// One table, to be counted on all of the words.
    fn candidate(&self, table: Table, patience: u64) -> Candidate {
        let alone = Self { id: self.id.clone(), lane: self.lane, tables: vec![Table { turn: 0, ..table }], turns: 1 };
        Candidate::counter(self.id.clone(), format!("{:?}", table.pair), patience, alone)
    }

    /// Each pair of fields, with its counts in all the turns.
    fn pairs(&self, counts: &[Counts]) -> Vec<(Pair, [u64; 256])> {
        let of_table = |(table, counts): (&Table, &Counts)| {
            let turn = table.turn;
            table.fields(counts).into_iter().map(move |(pair, cells)| (pair, turn, cells))
        };
        let mut all: Vec<_> = self.tables.iter().zip(counts).flat_map(of_table).collect();
        all.sort_by_key(|it| (it.0, it.1));
        // Two tables of one turn have counted the same words.
        all.dedup_by_key(|it| (it.0, it.1));
        let sum = |turns: &[(Pair, usize, [u64; 256])]| {
            (turns[0].0, std::array::from_fn(|cell| turns.iter().map(|it| it.2[cell]).sum()))
        };
        all.chunk_by(|a, b| a.0 == b.0).map(sum).collect()
    }
}

impl Counter for Fields {
    fn tables(&self) -> Vec<usize> {
        self.tables.iter().map(|table| 1 << (2 * table.bits)).collect()
    }

    fn count(&self, chunk: &Chunk, counts: &mut [Counts]) {
        with_words!(chunk.words(self.lane), |words| {
            let size = words.len().div_ceil(self.turns).clamp(1, TURN);
            for (table, counts) in self.tables.iter().zip(counts) {
                for start in (table.turn * size..words.len()).step_by(self.turns * size) {
                    table.add(&words[start..words.len().min(start + size + table.pair.lag)], counts);
                }
            }
        });
    }

    fn tallies<'a>(&'a self, counts: &'a [Counts]) -> Vec<Tally<'a>> {
        let subject = |pair: Pair| {
            let [first, second] = pair.shifts.map(|shift| format!("bits {shift} to {}", shift + 3));
            let later = if pair.lag == 0 { format!("its {second}") } else { format!("{second} of the next") };
            format!("{first} of a {}-bit word and {later}", self.lane.bits)
        };
        let pairs: BTreeSet<Pair> = self.tables.iter().flat_map(Table::pairs).collect();
        let rule = Rule::Pairs(Pairs { side: 16, subjects: pairs.into_iter().map(subject).collect() });
        let fullest = |turn| self.tables.iter().zip(counts).filter(|it| it.0.turn == turn).map(|it| it.1.total()).max();
        let cells = || self.pairs(counts).into_iter().flat_map(|(_, counts)| counts).collect();
        let tally = Tally::new(&self.id, rule, (0..self.turns).filter_map(fullest).sum(), cells);
        let words = (tally.least_cases() + 32) * self.turns as u64;
        vec![tally.needing(format!("{} words", grouped(words)))]
    }

    fn candidates(&self, counts: &[Counts], seen: u64) -> Option<Vec<Candidate>> {
        let pearson = |(_, cells): (Pair, [u64; 256])| {
            let mean = (cells.iter().sum::<u64>() as f64 / 256.0).max(1.0);
            cells.iter().map(|&count| (count as f64 - mean).powi(2) / mean).sum::<f64>()
        };
        let worst =
            |(table, counts): (&Table, _)| (table.fields(counts).into_iter().map(pearson).fold(0.0, f64::max), *table);
        let mut leaders = Vec::from_iter(self.tables.iter().zip(counts).map(worst).filter(|&(sum, _)| sum > PROMISING));
        leaders.sort_by(|a, b| b.0.total_cmp(&a.0));
        let patience = 3 * seen / self.turns as u64;
        Some(leaders.into_iter().take(LEADERS).map(|(_, table)| self.candidate(table, patience)).collect())
    }

    fn possible_candidates(&self) -> Vec<Candidate> {
        self.tables.iter().map(|&table| self.candidate(table, 0)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::Layout;
    use crate::testing::{chunks, coins, good_values, worst, z_luck};

    #[test]
    fn fields_are_counted_as_a_naive_loop_counts_them() {
        let layout = Layout::bits(32);
        let (values, lane) = (good_values(&layout, 1, 20_000), Lane::native(&layout));
        let tables =
            [(0, 0), (2, 1)].map(|(shift, turn)| Table { pair: Pair { lag: 1, shifts: [shift; 2] }, bits: SPAN, turn });
        let (fields, mut counts) =
            (Fields { id: String::new(), lane, tables: tables.into(), turns: 2 }, vec![Counts::new(4096); 2]);
        fields.count(&chunks(&layout, &values, 1 << 15)[0], &mut counts);
        for (shift, words) in [(1, 0..10_001), (2, 0..20_000), (4, 10_000..20_000)] {
            let mut naive = [0; 256];
            values[words]
                .windows(2)
                .for_each(|pair| naive[(pair[0] >> shift & 15) as usize * 16 + (pair[1] >> shift & 15) as usize] += 1);
            assert_eq!(fields.pairs(&counts)[shift as usize], (Pair { lag: 1, shifts: [shift; 2] }, naive));
        }
    }

    #[test]
    fn a_field_that_follows_another_is_named_wherever_they_lie() {
        for (width, from, to) in [(32, 14, 14), (31, 27, 27), (64, 41, 41), (32, 4, 24), (8, 3, 3)] {
            let (layout, mut coin) = (Layout::bits(width), coins(1));
            let mut values = good_values(&layout, 1, 200_000);
            for at in (1..values.len()).filter(|_| coin(0.03)) {
                values[at] = values[at] & !(15 << to)
                    | (0x9e37_c1f8_5b02_d46a >> (4 * (values[at - 1] >> from & 15)) & 15) << to;
            }
            let outcome = worst(
                |plan| [of_own_words, crossed].into_iter().flat_map(|build| build(plan)).collect(),
                &layout,
                &values,
            );
            let named = format!("of bits {from} to {} of a {width}-bit word and bits {to} to", from + 3);
            assert!(z_luck(&outcome) > 10.0 && outcome.explanation.starts_with(&named), "{outcome:?}");
        }
    }
}

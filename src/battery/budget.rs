//! The whole battery, and each test's share of the CPU time. The budget is read and changed here, and nowhere else.
//!
//! Times are milliseconds on one core with AVX2. They only set proportions: what a test sees follows from this table, never
//! from a clock. `scripts/benchmark.py costs` measures what each test then takes.

use super::counters::{echo, fold, frequency, gap, hamming, ks, max64, monkey, patterns, residue, serial};
use super::kinds::{Share, Tests};
use super::monitors::{
    anchored, birthday, bits, collision, low_bits, neighbours, replay, returns, scan, spectrum, streams, twins,
};
use super::plan::Plan;
use super::searches::{autocorrelation, avalanche, common_word, keys, lag, lattice, linear, rank, records, stride};
use Budget::{EveryByte, Repeats, Time};

/// In a thorough run a test may take this long for each gibibyte. That is every byte for all but the costliest.
const THOROUGH_TIME: u64 = 550;

#[derive(Clone, Copy)]
enum Budget {
    /// It sees every byte.
    EveryByte,
    /// What it takes to see a whole gibibyte; the time that it may spend on the start of the stream, of which it then sees
    /// every byte; and the time that it may spend on each later gibibyte.
    Time(u64, u64, u64),
    /// A search: its time does not grow with the stream, but with these repeats of a costly rung in each doubling.
    Repeats(u64),
}

type Row = (fn(&Plan) -> Tests, Budget);

#[rustfmt::skip]
const BATTERY: &[Row] = &[
    // Monitors                           a GiB  start  later
    (bits::build,                    EveryByte),
    (neighbours::build,              EveryByte),
    (replay::build,                  EveryByte),
    (streams::build,                 EveryByte),
    (spectrum::of_values,            EveryByte),
    (scan::of_bytes,                 Time(  380,    48,     3)),
    (spectrum::of_bits,              Time( 5600,    88,    16)),
    (spectrum::of_weights,           Time(  120,    30,     4)),
    (returns::build,                 Time(  210,    53,   105)),
    (collision::build,               Time(   60,    60,     8)),
    (low_bits::build,                Time(   60,    60,     6)),
    (birthday::of_narrow_points,     Time( 2048,     4,     2)),
    (birthday::of_wide_points,       Time(  160,   160,     5)),
    (anchored::build,                Time(   28,    28,     4)),
    (twins::build,                   Time(   42,    42,     7)),
    // Counters
    (frequency::of_few_values,       EveryByte),
    (frequency::of_ends,             Time(   18,    18,     2)),
    (frequency::of_halves,           Time(  160,   160,    10)),
    (frequency::of_cells,            Time(  640,    10,     2)),
    (ks::build,                      Time(  300,     5,     1)),
    (max64::of_high_bits,            Time(   50,    12,     2)),
    (max64::of_other_views,          Time(  300,     5,     1)),
    (monkey::of_bytes,               Time(  530,    33,    12)),
    (monkey::of_values,              Time( 1000,    63,   125)),
    (patterns::of_columns,           Time(  160,    40,    14)),
    (patterns::of_fields,            Time(  980,    61,    22)),
    (serial::of_tuples,              Time(  640,     5,     2)),
    (serial::fields::of_own_words,   Time(  440,   110,    20)),
    (serial::fields::of_other_words, Time(  680,    11,     5)),
    (serial::fields::crossed,        Time( 1900,    30,    10)),
    (serial::residues::by_3_and_5,   Time(  135,    34,     6)),
    (serial::residues::by_others,    Time(  320,    10,     3)),
    (serial::zeros::build,           Time(  190,    95,    12)),
    (gap::of_intervals,              Time(  128,     4,     1)),
    (gap::recurrence::build,         Time(  940,    59,    15)),
    (hamming::of_narrow_words,       Time(  260,     8,     3)),
    (hamming::of_words,              Time(  230,    58,    14)),
    (fold::build,                    Time(   84,    84,     6)),
    (residue::build,                 Time(  140,     9,     2)),
    (echo::build,                    Time(19000,   223,    24)),
    // Searches
    (autocorrelation::build,         Repeats(1)),
    (records::build,                 Repeats(1)),
    (avalanche::build,               Repeats(1)),
    (common_word::build,             Repeats(1)),
    (keys::build,                    Repeats(0)),
    (linear::build,                  Repeats(1)),
    (rank::build,                    Repeats(1)),
    (stride::build,                  Repeats(2)),
    (lag::build,                     Repeats(1)),
    (lattice::build,                 Repeats(1)),
];

/// Every default test for this data, each with its share.
pub(super) fn tests(plan: &Plan) -> Tests {
    let mut all = Tests::new();
    for ((build, budget), row) in BATTERY.iter().zip(0..) {
        for (mut test, sibling) in build(plan).into_iter().zip(0..) {
            match *budget {
                EveryByte => {}
                Time(cost, start, later) => {
                    let later = if plan.thorough { THOROUGH_TIME } else { later };
                    // A whole number of mebibytes, so that the opening ends with a block.
                    let opening = ((start << 10) / cost) << 20;
                    test.share = Share::new(&plan.layout, opening, cost.div_ceil(later), row << 8 | sibling);
                }
                Repeats(repeats) => test.repeats = repeats,
            }
            all.push(test);
        }
    }
    all
}
